"""An issued invoice: confirming it, and watching its due date (§235)."""

from datetime import date
from typing import Annotated, Any

from fastapi import Path, Response
from sqlalchemy import ColumnElement, select

from shuka_contracts.events.finance_guarantees import (
    SettlementInvoiceChanged,
    SettlementInvoiceIssued,
)
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Id, Month
from shuka_finance_guarantees import cover, ledger
from shuka_finance_guarantees.access import require, visible
from shuka_finance_guarantees.billing import documents, printing
from shuka_finance_guarantees.billing.documents import Signature
from shuka_finance_guarantees.rules.documents import invoice_state
from shuka_finance_guarantees.tables import invoices
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, NotFound
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.service import job
from shuka_kit.work import Work

router = new_router("Invoices")
Number = Annotated[str, Path(pattern=r"^[\w .+&-]+$", examples=["HYDRO-000001"])]
IS_UNPAID = invoices.c.outstanding > 0
OWED = invoices.c.outstanding - invoices.c.credit_pending
"""What is unpaid and that no correction has taken back."""


@router.get("/invoices")
async def list_invoices(
    caller: SignedIn,
    work: Reading,
    paging: Paged,
    month: Month | None = None,
    issuer: Id | None = None,
    payer: Id | None = None,
    unpaid: bool = False,
    overdue: bool = False,
) -> Page[SettlementInvoiceChanged]:
    """The invoices that the caller issued or has to pay, or everyone's for an overseer."""
    asked = {"month": month, "issuer": issuer, "payer": payer}
    found = select(invoices).where(_visible(caller))
    found = found.filter_by(**{name: value for name, value in asked.items() if value})
    if unpaid:
        found = found.where(IS_UNPAID)
    if overdue:
        found = found.where(is_overdue(work))
    order = [invoices.c.issuer, invoices.c.sequence]
    return await paging.query(work, found, order, lambda row: _standing(work, row))


@router.get(
    "/invoices/{number}/document",
    response_model=SettlementInvoiceIssued,
    responses=printing.INVOICE_FORMATS,
)
async def download_invoice(
    number: Number, caller: SignedIn, work: Reading, format: printing.InvoiceFormat = "json"
) -> Response:
    """The invoice or credit note as it was issued. `ubl` is UBL 2.1."""
    await find(work, caller, number)
    invoice = await documents.read(work, SettlementInvoiceIssued, number)
    return await printing.download(invoice, format)


@router.post("/invoices/{number}/confirmation", openapi_extra=paragraph("§235"))
async def confirm_invoice(
    number: Number, body: Signature, caller: SignedIn, work: Writing
) -> SettlementInvoiceChanged:
    """Confirm, as its payer, the invoice whose hash is given. The printed day to pay stays."""
    await ledger.lock(work)
    invoice = await find(work, caller, number)
    require(caller, [invoice.payer])
    body.check(caller, invoice.hash, "§235")
    if not awaits_confirmation(work, invoice):
        raise Conflict.because("wrong_state", "The invoice is already confirmed", "§235")
    signed = {"confirmed_at": work.now, "confirmed_by": caller.subject}
    [confirmed] = await change(work, invoices.c.number == number, **signed)
    return confirmed


@job("invoices.overdue", date.fromisoformat)
async def announce_overdue(work: Work, day: date) -> None:
    await ledger.lock(work)
    await change(work, IS_UNPAID & (invoices.c.due_on == day))
    # An invoice that carries a credit relieves the older ones only until it is due itself.
    relieved = select(invoices.c.payer).where(invoices.c.credit_pending > 0).distinct()
    ledger.review_later(work, [row.payer for row in await work.rows(relieved)])


def awaits_confirmation(work: Work, invoice: SettlementInvoiceChanged) -> bool:
    return not invoice.confirmed_at and work.now < invoice.confirm_by


def is_overdue(work: Work) -> ColumnElement[bool]:
    return (OWED > 0) & (invoices.c.due_on < work.use(Rulebook).day_of(work.now))


def watch(work: Work, due_on: date) -> None:
    work.schedule(announce_overdue, due_on, work.use(Rulebook).end_of(due_on))


async def find(work: Work, caller: Caller, number: str) -> SettlementInvoiceChanged:
    """Others' invoices are not found, so that nobody can count an issuer's customers."""
    row = await work.first(select(invoices).where(invoices.c.number == number, _visible(caller)))
    if row is None:
        raise NotFound.because("not_found", f"You have no invoice {number}")
    return _standing(work, row)


async def change(
    work: Work, which: ColumnElement[bool], **values: Any
) -> list[SettlementInvoiceChanged]:
    """Under the ledger's lock: update invoices, and announce where they stand."""
    update = invoices.update().where(which).values(**values, version=invoices.c.version + 1)
    changed = [_standing(work, row) for row in await work.rows(update.returning(invoices))]
    for event in changed:
        work.emit(event)
    if changed:
        cover.review_later(work)
    if "outstanding" in values:
        ledger.review_later(work, {each.payer for each in changed})
    return changed


def _standing(work: Work, row: Any) -> SettlementInvoiceChanged:
    credit = min(row.credit_pending, row.outstanding)
    state = invoice_state(row, work.now, work.use(Rulebook).day_of(work.now), credit)
    return SettlementInvoiceChanged(**{**row._mapping, "credit_pending": credit}, state=state)


def _visible(caller: Caller) -> ColumnElement[bool]:
    return visible(caller, invoices.c.issuer, invoices.c.payer)
