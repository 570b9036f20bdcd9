"""What a person does with a line of a confirmed statement: assign, dismiss or reopen it."""

from collections.abc import Collection
from dataclasses import replace
from typing import Annotated, Any
from uuid import UUID

from fastapi import Path
from pydantic import Field
from sqlalchemy import select

from shuka_contracts.corrections import announce_correction
from shuka_contracts.notes import Reason
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Id, Input, Money, Text
from shuka_finance_guarantees import bank_journal, ledger, payment_journal
from shuka_finance_guarantees.access import require, visible
from shuka_finance_guarantees.payment_journal import InvoicePart, Payment
from shuka_finance_guarantees.rules.statements.duplicates import NEAR
from shuka_finance_guarantees.rules.statements.model import Basis, Line, LineState
from shuka_finance_guarantees.statements import links, planning, posting, store
from shuka_finance_guarantees.statements.store import BankStatementLine
from shuka_finance_guarantees.tables import invoices, payments, statement_lines
from shuka_formats.bank.model import MOST_TRANSFERS, Transfer
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, NotFound, Refusal, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.tables import one_of
from shuka_kit.work import Work

router = new_router("Bank statements")
LineNumber = Annotated[int, Path(ge=1, le=MOST_TRANSFERS)]


class LineAssignment(Input):
    invoice: Text | None = Field(None, examples=["HYDRO-000001"])
    """Without one, the money goes on account."""
    invoices: list[InvoicePart] | None = Field(None, min_length=1, max_length=100, examples=[None])
    """In place of `invoice`, for several."""
    payer: Id | None = Field(None, examples=["NORTH"])
    """By default the invoice's, or else the line's. So is `payee`."""
    payee: Id | None = Field(None, examples=["HYDRO"])
    amount: Money | None = Field(None, examples=[None])
    """Only for a line in another currency: what it is worth in the market's."""
    separate: bool = False
    """It is another transfer than the equal payment of about that day."""


class LineDismissal(Reason):
    lines: list[Annotated[int, Field(ge=1, le=MOST_TRANSFERS)]] = Field(
        min_length=1, max_length=MOST_TRANSFERS
    )


class DismissedLines(Model):
    items: list[BankStatementLine]


@router.post(
    "/bank-statements/{statement}/lines/{line}/assignment", openapi_extra=paragraph("§200")
)
async def assign_statement_line(
    statement: UUID, line: LineNumber, body: LineAssignment, caller: SignedIn, work: Writing
) -> BankStatementLine:
    """Record an unmatched line as a payment."""
    heading, [row] = await _find(work, caller, statement, [line], LineState.UNMATCHED)
    parts = [(each.invoice, each.amount) for each in body.invoices or ()]
    named = dict([(body.invoice, None)] if body.invoice else parts)
    payer, payee = await _parties(work, caller, body, row, next(iter(named), None))
    require(caller, [payee], [Actor.MARKET_OPERATOR])
    if heading.payee not in (None, payee):
        message = f"This is a statement of {heading.payee}'s account, not of {payee}'s"
        raise Refusal(
            Fault("other_payee", message, "§200", "payee", figures={"payee": heading.payee})
        )
    transfer = _in_own_currency(work, store.transfer_of(row), body.amount)
    is_own = transfer.currency in ("", work.use(Rulebook).currency)
    basis = Basis.BY_HAND if is_own else Basis.CONVERTED
    made = Line(transfer, payer, payee, named, LineState.MATCHED, basis)
    await planning.name_payments(work, heading, {line: made})
    asked = {"invoice": body.invoice, "invoices": body.invoices}
    payment = posting.payment_of(made).model_copy(update=asked)
    await payment_journal.check(work, payment, caller)
    if not body.separate:
        await _refuse_if_recorded(work, payment, statement)
    made.excess = await posting.record(work, payment, caller)
    [assigned] = await _change(work, [row], **store.outcome(made), note=None)
    return assigned


@router.post("/bank-statements/{statement}/dismissals")
async def dismiss_statement_lines(
    statement: UUID, body: LineDismissal, caller: SignedIn, work: Writing
) -> DismissedLines:
    """Set aside unmatched lines that are no payments of the market's, or are recorded already."""
    _, rows = await _find(work, caller, statement, body.lines, LineState.UNMATCHED)
    dismissed = await _change(work, rows, state=LineState.DISMISSED, note=body.reason)
    return DismissedLines(items=dismissed)


@router.post("/bank-statements/{statement}/lines/{line}/reopening")
async def reopen_statement_line(
    statement: UUID, line: LineNumber, body: Reason, caller: SignedIn, work: Writing
) -> BankStatementLine:
    """Make a matched, dismissed or duplicate line unmatched. A payment that it made is reversed."""
    closed = LineState.MATCHED, LineState.DISMISSED, LineState.DUPLICATE
    heading, [row] = await _find(work, caller, statement, [line], *closed)
    if row.state == LineState.MATCHED:
        await posting.reverse(work, row, body.reason, caller)
    else:
        announce_correction(
            work,
            "statement_line",
            f"{heading.name}, line {line}",
            "corrected",
            body.reason,
            concerns=[heading.owner],
            before={"state": row.state},
            after={"state": LineState.UNMATCHED},
        )
    [reopened] = await _change(work, [row], **links.REOPENED, note=body.reason)
    return reopened


async def _find(
    work: Work, caller: Caller, statement: UUID, numbers: Collection[int], *states: LineState
) -> tuple[Any, list[Any]]:
    await ledger.lock(work)
    heading = await store.find_to_change(work, caller, statement, "confirmed")
    wanted = select(statement_lines).filter_by(statement=statement)
    rows = await work.rows(wanted.where(one_of(statement_lines.c.line, numbers)))
    if missing := set(numbers) - {row.line for row in rows}:
        raise NotFound.because("not_found", f"The statement has no line {min(missing)}")
    if wrong := [row for row in rows if row.state not in states]:
        raise Conflict(
            *(Fault("wrong_state", f"Line {row.line} is {row.state}", "§200") for row in wrong)
        )
    return heading, [*rows]


async def _parties(
    work: Work, caller: Caller, body: LineAssignment, row: Any, number: str | None
) -> tuple[str, str]:
    payer, payee = row.payer, row.payee
    if number:
        own = select(invoices).where(visible(caller, invoices.c.issuer), invoices.c.total > 0)
        invoice = await work.first(own.filter_by(number=number))
        pair = invoice and (body.payer or invoice.payer, body.payee or invoice.issuer)
        if not invoice or pair != (invoice.payer, invoice.issuer):
            message = f"There is no invoice {number} between these parties"
            raise Refusal(
                Fault("invoice_unknown", message, "§200", "invoice", figures={"invoice": number})
            )
        payer, payee = pair
    parties = {"payer": body.payer or payer, "payee": body.payee or payee}
    refuse(
        Fault("party_missing", f"Give the invoice or the {part}", "§200", part)
        for part, party in parties.items()
        if not party
    )
    return parties["payer"], parties["payee"]


def _in_own_currency(work: Work, transfer: Transfer, amount: Money | None) -> Transfer:
    currency = work.use(Rulebook).currency
    if transfer.amount < 0:
        message = "This line takes money back. Reverse the payment, then dismiss the line"
        raise Conflict.because("money_out", message, "§200")
    if transfer.currency in ("", currency):
        if amount not in (None, transfer.amount):
            message = f"The bank's amount is {transfer.amount}, and cannot be changed"
            raise Refusal(
                Fault(
                    "amount_unexpected",
                    message,
                    "§200",
                    "amount",
                    figures={"amount": transfer.amount},
                )
            )
        return transfer
    if amount is None:
        message = f"The line is in {transfer.currency}: give its amount in {currency}"
        raise Refusal(
            Fault(
                "amount_missing",
                message,
                "§200",
                "amount",
                figures={"foreign": transfer.currency, "currency": currency},
            )
        )
    return replace(transfer, amount=amount)


async def _refuse_if_recorded(work: Work, payment: Payment, statement: UUID) -> None:
    """Another line of the same statement is another transfer, however alike they are."""
    figures = {name: getattr(payment, name) for name in ("payer", "payee", "amount")}
    equal = select(payments).filter_by(**figures)
    equal = equal.where(
        bank_journal.stands(payments),
        payments.c.day.between(payment.day - NEAR, payment.day + NEAR),
        ~links.IS_ON_A_STATEMENT.where(statement_lines.c.statement == statement),
    )
    if twin := await work.first(equal):
        message = (
            f"Payment {twin.reference} of {twin.day} has the same parties and amount. "
            "Dismiss the line if it is that one, or say that it is a separate transfer"
        )
        earlier = {"reference": twin.reference, "day": twin.day}
        raise Conflict(Fault("possible_duplicate", message, "§200", "separate", figures=earlier))


async def _change(work: Work, rows: list[Any], **values: Any) -> list[BankStatementLine]:
    these = statement_lines.update().where(one_of(statement_lines.c.id, [row.id for row in rows]))
    changed = await work.rows(these.values(values).returning(statement_lines))
    return [store.stored_line(row) for row in sorted(changed, key=lambda row: row.line)]
