"""Recording a payment, whoever tells of it, and reversing one. All under the ledger's lock."""

from typing import Any
from uuid import UUID

from pydantic import Field
from sqlalchemy import func, select

from shuka_contracts.calendar import first_day
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.finance_guarantees import (
    OPERATORS,
    SettlementPaymentRecorded,
    Unapplied,
)
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import ZERO
from shuka_contracts.values import Actor, Day, Id, Input, Money, Text
from shuka_finance_guarantees import bank_journal, special_account
from shuka_finance_guarantees.billing import settling
from shuka_finance_guarantees.rules import payments as rules
from shuka_finance_guarantees.statements import links
from shuka_finance_guarantees.tables import invoices, months, payments, unapplied
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, refuse
from shuka_kit.tables import one_of
from shuka_kit.work import Work


class InvoicePart(Input):
    invoice: Text = Field(examples=["HYDRO-000001"])
    amount: Money | None = None
    """Without one, what is outstanding, as far as the transfer reaches."""


class Payment(Input):
    reference: Text = Field(max_length=200, examples=["TRN-2027-0001"])
    """The bank's reference. A payer's payment counts once, however often it is reported."""
    payer: Id = Field(examples=["NORTH"])
    payee: Id = Field(examples=["HYDRO"])
    day: Day
    amount: Money
    invoice: Text | None = Field(None, examples=["HYDRO-000001"])
    """Without one it is on account, and pays the pair's invoices from the oldest on."""
    invoices: list[InvoicePart] | None = Field(None, min_length=1, max_length=100, examples=[None])
    """In place of `invoice`, for one transfer that pays several."""

    def parts(self) -> list[tuple[str, Money | None]]:
        return [(each.invoice, each.amount) for each in self.invoices or ()]

    def as_row(self) -> dict[str, Any]:
        return dict(self) | self.model_dump(mode="json", include={"invoices"})


async def is_recorded(work: Work, payment: Payment) -> bool:
    """Refuses if its reference stands for other figures."""
    last = await bank_journal.latest(
        work, payments, payer=payment.payer, reference=payment.reference
    )
    if last is None or last.reason:
        return False
    if Payment.model_validate(last) != payment:
        message = (
            "Another payment has this reference. Reverse it if it is wrong; "
            "a transfer for several invoices is one payment, with `invoices`"
        )
        raise Conflict.because("reference_taken", message, reference=payment.reference)
    return True


async def check(work: Work, payment: Payment, caller: Caller) -> None:
    parties = {"payer": payment.payer, "payee": payment.payee}
    participants = {field: each for field, each in parties.items() if each not in OPERATORS}
    faults = list((await REGISTER.read(work)).unknown(**participants))
    if payment.amount <= 0:
        faults += [Fault("amount_not_positive", "The amount must be above zero", "§200", "amount")]
    if payment.payer == payment.payee:
        faults += [Fault("same_party", "The payer and the payee are the same", "§200", "payee")]
    if payment.invoices:
        faults += rules.part_faults(payment.amount, payment.parts())
        if payment.invoice:
            faults += [Fault("invoice_repeated", "Give invoice or invoices", "§200", "invoice")]
    named = await _named_invoices(work, payment)
    for number, _ in payment.parts():
        if number not in named:
            message = f"{payment.payee} has no invoice {number} to {payment.payer}"
            faults += [
                Fault(
                    "invoice_unknown",
                    message,
                    "§200",
                    "invoices",
                    figures=parties | {"invoice": number},
                )
            ]
    wrong_day = list(
        rules.date_faults(
            payment.day,
            today=work.use(Rulebook).day_of(work.now),
            first_month=await work.scalar(select(func.min(months.c.month))),
            by_operator=caller.role == Actor.MARKET_OPERATOR,
        )
    )
    for each in named.values():
        if not wrong_day and payment.day < first_day(each.month):
            message = f"{payment.day} is before {each.month}, the month that {each.number} bills"
            billed = {"invoice": each.number, "month": each.month}
            wrong_day += [Fault("paid_too_early", message, "§200", "day", figures=billed)]
    refuse([*faults, *wrong_day])


async def record(work: Work, payment: Payment, by: Caller, call: UUID | None = None) -> Money:
    """Returns the part that is held. `call` says that a bank paid under a guarantee."""
    payer, payee, reference = payment.payer, payment.payee, payment.reference
    last = await bank_journal.latest(work, payments, payer=payer, reference=reference)
    version = bank_journal.next_version(last)
    report = {"version": version, "reported_at": work.now, "reported_by": by.subject, "call": call}
    await work.insert(payments, payment.as_row() | report)
    shares: list[tuple[str | None, Money]] = [(payment.invoice, payment.amount)]
    if payment.invoices:
        named = await _named_invoices(work, payment)
        owed = {number: each.outstanding for number, each in named.items()}
        shares = [*rules.divide(payment.amount, payment.parts(), owed).items()]
    held = ZERO
    for number, share in shares:
        held += await settling.receive(
            work, payer, payee, reference, day=payment.day, amount=share, invoice=number
        )
    await _announce(work, payment, version=version, held=held)
    return held


async def record_typed(work: Work, payment: Payment, by: Caller) -> None:
    """Record what a person tells of, and close the statement's line that was waiting for it."""
    await record(work, payment, by)
    await links.close_line(
        work, payment.payer, payment.payee, payment.reference, payment.day, payment.amount
    )


async def reverse(work: Work, last: Any, asked: bank_journal.Reversal, by: Caller) -> None:
    """Reverse the last version under a reference. It is posted on the payment's own day."""
    row = bank_journal.reversing(last, asked) | {"reported_at": work.now, "reported_by": by.subject}
    await work.insert(payments, row)
    own = select(unapplied).filter_by(payer=last.payer, payee=last.payee, reference=last.reference)
    funds = await work.rows(own.where(unapplied.c.reason != Unapplied.CREDIT))
    held = await settling.take_back(work, funds, last.day, asked.reason) if funds else ZERO
    await links.reopen_line(work, last.payer, last.reference, asked.reason)
    negated = Payment.model_validate(last).model_copy(update={"amount": -last.amount})
    await _announce(work, negated, version=row["version"], held=ZERO - held, reversed=True)
    before = {name: row[name] for name in ("payer", "payee", "day")} | {"amount": last.amount}
    parties = [last.payer, last.payee]
    announce_correction(
        work, "payment", last.reference, "reversed", asked.reason, concerns=parties, before=before
    )


async def _announce(work: Work, payment: Payment, **fields: Any) -> None:
    numbers = [number for number, _ in payment.parts()]
    work.emit(SettlementPaymentRecorded(**dict(payment) | fields | {"invoices": numbers}))
    await special_account.report_again(work, payment.payer, payment.day)


async def _named_invoices(work: Work, payment: Payment) -> dict[str, Any]:
    numbers = [payment.invoice, *(number for number, _ in payment.parts())]
    own = select(invoices).filter_by(payer=payment.payer, issuer=payment.payee)
    return {
        row.number: row for row in await work.rows(own.where(one_of(invoices.c.number, numbers)))
    }
