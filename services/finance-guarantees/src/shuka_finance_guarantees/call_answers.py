"""The bank's answer to a call, as the operator records it, and its reversal (§197, 208)."""

from collections.abc import Iterator, Mapping
from datetime import date
from decimal import Decimal
from typing import Any, Literal
from uuid import UUID

from pydantic import Field

from shuka_contracts.access import MarketOperator
from shuka_contracts.notes import Reason
from shuka_contracts.reference import REGISTER, read_calendar
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Day, Money, Text
from shuka_finance_guarantees import bank_journal, call_book, cover, guarantees, payment_journal
from shuka_finance_guarantees.call_book import CALLING, Call, OfVersion
from shuka_finance_guarantees.guarantees import OPEN_CALL
from shuka_finance_guarantees.rules.lines import total
from shuka_finance_guarantees.rules.special_account import RENEWAL_DAYS
from shuka_finance_guarantees.tables import payments
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, Refusal, refuse
from shuka_kit.http.routing import Writing, new_router, paragraph
from shuka_kit.work import Work

router = new_router("Guarantees")


class CallAnswer(OfVersion):
    outcome: Literal["pay", "refuse", "withdraw"]
    """The bank paid or refused, or the call is no longer needed."""
    note: Text | None = None
    amount: Money | None = Field(None, examples=[None])
    """What the bank paid: by default the call's `share`. After less, the call stays open."""
    day: Day | None = Field(None, examples=[None])
    """When it paid: by default today."""


class AnswerReversal(Reason, OfVersion):
    pass


@router.post("/calls/{call}/answer", openapi_extra=paragraph("§197"))
async def answer_call(call: UUID, body: CallAnswer, caller: MarketOperator, work: Writing) -> Call:
    """Record the answer. Calls on the same guarantees share them in proportion to what is owed.

    A call can be paid after the last day of a guarantee that was valid when it was made.
    """
    row = await call_book.find(work, call, body.version)
    await call_book.review_debts(work, row.guarantor)
    share = (await call_book.shares(work, row.guarantor)).get(call)
    if row.state not in OPEN_CALL and not share:
        raise Conflict.because("wrong_state", f"The call is {row.state} already", "§197")
    if body.outcome == "pay":
        return await _pay(work, row, share or {}, body, caller)
    if body.amount is not None:
        raise Refusal(Fault("amount_unexpected", "Only a payment has an amount", field="amount"))
    case = await CALLING.move(work, str(call), body.outcome, caller, body.note)
    answered = await call_book.change(work, row, state=case.state)
    if body.outcome == "withdraw":
        call_book.announce(work, row, answered, "withdrawn", body.note or "No longer needed")
    return answered


@router.post("/calls/{call}/reversal")
async def reverse_answer(
    call: UUID, body: AnswerReversal, caller: MarketOperator, work: Writing
) -> Call:
    """Undo the last answer, so that the call is open again, as of the day when it was made.

    If that was a payment, the guarantee gets it back and the invoice lacks it.
    """
    row = await call_book.find(work, call, body.version)
    if row.state == "made":
        raise Conflict.because("wrong_state", "The call has no answer to reverse", "§197")
    if row.state not in OPEN_CALL:
        await call_book.require_no_open_call(work, row.invoice, row.contract)
    draws = row.draws
    if row.state in ("paid", "partly_paid"):
        draws = await _take_back(work, row, body.reason, caller)
    move = "reopen_part" if draws else "reopen"
    case = await CALLING.move(work, str(call), move, caller, body.reason)
    paid = total(Decimal(draw["amount"]) for draw in draws)
    renew_by = row.renew_by if draws else None
    reopened = await call_book.change(
        work, row, state=case.state, draws=draws, paid=paid, renew_by=renew_by
    )
    call_book.announce(work, row, reopened, "reversed", body.reason)
    return reopened


async def _pay(
    work: Work, row: Any, share: Mapping[UUID, Decimal], answer: CallAnswer, caller: Caller
) -> Call:
    if not (most := total(share.values())):
        message = "The debt is paid, or no guarantee is left: withdraw the call"
        raise Conflict.because("nothing_to_pay", message, "§197")
    rulebook = work.use(Rulebook)
    today, amount = rulebook.day_of(work.now), most if answer.amount is None else answer.amount
    day = answer.day or today
    refuse(_payment_faults(amount, most, day, rulebook.day_of(row.made_at), today))
    move = "pay" if amount == most else "pay_part"
    case = await CALLING.move(work, str(row.id), move, caller, answer.note)
    earlier = len({draw["reference"] for draw in row.draws})
    reference = f"call {row.id}/{earlier + 1}" if earlier else f"call {row.id}"
    taken, left = {}, amount
    for guarantee, part in share.items():
        if left:
            taken[guarantee] = min(left, part)
            left -= taken[guarantee]
    await guarantees.draw(work, row.guarantor, taken)
    # A contract's debt is not in the ledger, so neither is its payment.
    if row.invoice:
        payment = payment_journal.Payment(
            reference=reference,
            payer=row.debtor,
            payee=row.creditor,
            day=day,
            amount=amount,
            invoice=row.invoice,
        )
        await payment_journal.record(work, payment, caller, row.id)
    renew_by = row.renew_by
    if not renew_by and cover.is_exempt(work, await REGISTER.read(work), row.guarantor):
        renew_by = (await read_calendar(work)).deadline(rulebook.at(day), RENEWAL_DAYS)
    draws = [
        {"reference": reference, "guarantee": str(guarantee), "amount": str(part)}
        for guarantee, part in taken.items()
    ]
    paid = {"paid": row.paid + amount, "draws": [*row.draws, *draws]}
    return await call_book.change(work, row, **paid, state=case.state, renew_by=renew_by)


async def _take_back(work: Work, row: Any, reason: str, caller: Caller) -> list[Any]:
    """Undo the bank's last payment. Returns the draws of the earlier ones."""
    reference = row.draws[-1]["reference"]
    last = [draw for draw in row.draws if draw["reference"] == reference]
    returned = {UUID(draw["guarantee"]): -Decimal(draw["amount"]) for draw in last}
    await guarantees.draw(work, row.guarantor, returned)
    if row.invoice:
        payment = await bank_journal.latest(work, payments, payer=row.debtor, reference=reference)
        asked = bank_journal.Reversal(reference=reference, reason=reason)
        await payment_journal.reverse(work, payment, asked, caller)
    return [draw for draw in row.draws if draw not in last]


def _payment_faults(
    amount: Decimal, share: Decimal, day: date, called_on: date, today: date
) -> Iterator[Fault]:
    if amount <= 0:
        yield Fault("amount_not_positive", "The amount must be above zero", "§197", "amount")
    if amount > share:
        message = f"This call's share is {share}"
        yield Fault("above_share", message, "§197", "amount", figures={"share": share})
    if not called_on <= day <= today:
        message, days = (
            f"Give a day from {called_on} to {today}",
            {"first_day": called_on, "last_day": today},
        )
        yield Fault("day_out_of_range", message, "§197", "day", figures=days)
