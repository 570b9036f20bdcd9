"""Payments, which free as much cover as they pay (§200), and their reversal."""

from collections.abc import Sequence
from datetime import datetime
from uuid import UUID

from fastapi import Response
from pydantic import Field
from sqlalchemy import select

from shuka_contracts.values import Actor, Id
from shuka_finance_guarantees import bank_journal, ledger, payment_journal, payment_reports
from shuka_finance_guarantees.access import account_of, require, visible
from shuka_finance_guarantees.billing import settling
from shuka_finance_guarantees.moves import is_party_or_operator, open_moves
from shuka_finance_guarantees.payment_journal import Payment
from shuka_finance_guarantees.tables import payments
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Forbidden, NotFound
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph

router = new_router("Payments")
_ORDER = [payments.c.day, payments.c.payer, payments.c.reference, payments.c.version]


class StandingPayment(Payment):
    version: int
    """Above 1 if an earlier payment under this reference was reversed."""
    call: UUID | None
    """The call on a guarantee under which a bank paid it."""
    moves: Sequence[str] = ()
    """`reverse`, unless a bank paid it or some of it is refunded."""


class PaymentReversal(bank_journal.Reversal):
    payer: Id = Field(examples=["NORTH"])


class ReversedPayment(Payment):
    """The payment as it was recorded, with its amount negated."""

    version: int
    reason: str
    reported_at: datetime
    """When it was reversed."""


@router.post(
    "/payments",
    status_code=201,
    responses={200: {"model": Payment, "description": "It was recorded before."}},
    openapi_extra=paragraph("§200"),
)
async def report_payment(
    body: Payment, caller: SignedIn, work: Writing, reply: Response
) -> Payment:
    """Record a payment, as its payee or the operator. A payer uses `/payments/reports`.

    What exceeds the invoice that it names, or names an unknown one, is held: see `/unapplied`.
    """
    _require_payee(caller, body.payer, body.payee, "A payer tells of it at /payments/reports")
    await ledger.lock(work)
    if await payment_journal.is_recorded(work, body):
        reply.status_code = 200
        return body
    await payment_journal.check(work, body, caller)
    await payment_journal.record_typed(work, body, caller)
    await payment_reports.follow(work, body, "confirm")
    return body


@router.get("/payments")
async def list_payments(caller: SignedIn, work: Reading, paging: Paged) -> Page[StandingPayment]:
    """The payments that the caller made or got, or everyone's for an overseer. None is reversed."""
    found = select(payments).where(visible(caller, payments.c.payer, payments.c.payee))
    found = found.where(bank_journal.stands(payments))
    page = await paging.query(work, found, _ORDER[:-1], StandingPayment.model_validate)
    funds = await settling.refunded(work, {each.payer for each in page.items})
    refunded = {(each.payer, each.reference) for each in funds}

    def listed(each: StandingPayment) -> StandingPayment:
        is_free = not each.call and (each.payer, each.reference) not in refunded
        reverse = is_free and is_party_or_operator(caller, each.payee)
        return each.model_copy(update={"moves": open_moves(work, caller, reverse=reverse)})

    return Page(items=[*map(listed, page.items)], next=page.next)


@router.post("/payments/reversals", status_code=201, openapi_extra=paragraph("§200"))
async def reverse_payment(
    body: PaymentReversal, caller: SignedIn, work: Writing
) -> ReversedPayment:
    """As its payee or the operator, undo a payment and all that its money did.

    The right payment can then be recorded under the same reference.
    """
    await ledger.lock(work)
    key = {"payer": body.payer, "reference": body.reference}
    last = await bank_journal.latest(work, payments, **key)
    is_party = last and account_of(caller) in (last.payer, last.payee)
    if last is None or not (is_party or caller.role == Actor.MARKET_OPERATOR):
        raise NotFound.because("not_found", f"You have no payment {body.reference} by {body.payer}")
    _require_payee(caller, last.payer, last.payee, "Ask one of them")
    if last.call and not last.reason:
        message = f"A bank paid this under a guarantee: reverse the answer to call {last.call}"
        raise Conflict.because("paid_under_call", message, "§197")
    await payment_journal.reverse(work, last, body, caller)
    await payment_reports.follow(work, Payment.model_validate(last), "reverse", body.reason)
    return ReversedPayment.model_validate(await bank_journal.latest(work, payments, **key))


@router.get("/payments/reversals")
async def list_payment_reversals(
    caller: SignedIn, work: Reading, paging: Paged
) -> Page[ReversedPayment]:
    """The reversed payments that name the caller, or everyone's for an overseer."""
    found = select(payments).where(visible(caller, payments.c.payer, payments.c.payee))
    found = found.where(payments.c.reason.is_not(None))
    return await paging.query(work, found, _ORDER, ReversedPayment.model_validate)


def _require_payee(caller: Caller, payer: str, payee: str, advice: str) -> None:
    if caller.role != Actor.MARKET_OPERATOR and account_of(caller) == payer != payee:
        message = f"Only the payee or the market operator may do this. {advice}"
        raise Forbidden.because("forbidden", message, "§200")
    require(caller, [payee], [Actor.MARKET_OPERATOR])
