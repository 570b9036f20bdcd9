"""A line's payment is recorded and reversed as any other is."""

from decimal import Decimal
from typing import Any

from shuka_finance_guarantees import bank_journal, payment_journal, payment_reports
from shuka_finance_guarantees.payment_journal import InvoicePart, Payment
from shuka_finance_guarantees.rules.statements.model import Line
from shuka_finance_guarantees.tables import payments
from shuka_kit.auth import Caller
from shuka_kit.work import Work


def payment_of(line: Line) -> Payment:
    named: dict[str, Any] = {"invoice": next(iter(line.invoices), None)}
    if len(line.invoices) > 1:
        parts = line.invoices.items()
        named = {"invoices": [InvoicePart(invoice=each, amount=amount) for each, amount in parts]}
    figures = {"day": line.transfer.day, "amount": line.transfer.amount}
    parties = {"payer": line.payer, "payee": line.payee}
    return Payment.model_validate({"reference": line.payment} | parties | figures | named)


async def record(work: Work, payment: Payment, caller: Caller) -> Decimal:
    """Returns the part that is held."""
    held = await payment_journal.record(work, payment, caller)
    await payment_reports.follow(work, payment, "confirm")
    return held


async def reverse(work: Work, line: Any, reason: str, caller: Caller) -> None:
    last = await bank_journal.latest(work, payments, payer=line.payer, reference=line.payment)
    asked = bank_journal.Reversal(reference=line.payment, reason=reason)
    await payment_journal.reverse(work, last, asked, caller)
    await payment_reports.follow(work, Payment.model_validate(last), "reverse", reason)
