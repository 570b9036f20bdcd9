"""Matching money to invoices. All of it runs under the ledger's lock."""

from datetime import date
from decimal import Decimal

from sqlalchemy import exists, select

from shuka_contracts.events.finance_guarantees import Unapplied
from shuka_contracts.units import ZERO
from shuka_finance_guarantees import ledger
from shuka_finance_guarantees.billing.invoices import IS_UNPAID, change
from shuka_finance_guarantees.rules.lines import Line, by_payer
from shuka_finance_guarantees.tables import invoices, unapplied
from shuka_kit.work import Work

COUNTED = (Unapplied.ON_ACCOUNT, Unapplied.CREDIT)
"""Money of these kinds has reduced the payer's debts already."""


async def receive(
    work: Work,
    payer: str,
    payee: str,
    reference: str,
    *,
    day: date,
    amount: Decimal,
    invoice: str | None,
) -> Decimal:
    """Post money that was paid for an invoice or on account. Returns the part that is held."""
    held = ZERO
    if invoice is None:
        await keep(work, payer, payee, reference, Unapplied.ON_ACCOUNT, amount)
        await apply_funds(work, payer)
    elif (owed := await outstanding(work, payer, payee, invoice)) is None:
        held = amount
        await keep(work, payer, payee, reference, Unapplied.UNKNOWN_INVOICE, held)
    else:
        held = max(amount - owed, ZERO)
        await _pay(work, invoice, amount - held)
        await keep(work, payer, payee, reference, Unapplied.OVERPAYMENT, held)
    await post(work, ledger.PAYMENT, payer, payee, reference, day, amount - held)
    await post(work, ledger.HELD, payer, payee, reference, day, held)
    return held


async def post(
    work: Work, source: str, payer: str, payee: str, reference: str, day: date, amount: Decimal
) -> None:
    if amount:
        line = Line(payer, payee, source, 0, None, amount)
        await ledger.post(work, source, {day: by_payer([line])}, {"reference": reference})


async def outstanding(work: Work, payer: str, payee: str, number: str) -> Decimal | None:
    """None unless the invoice is this payee's to this payer."""
    found = select(invoices.c.outstanding).filter_by(number=number, payer=payer, issuer=payee)
    amount: Decimal | None = await work.scalar(found)
    return amount


async def keep(
    work: Work, payer: str, payee: str, reference: str, reason: Unapplied, amount: Decimal
) -> None:
    if amount:
        row = {"payer": payer, "payee": payee, "reference": reference}
        await work.insert(unapplied, {**row, "reason": reason, "amount": amount})


async def apply_funds(work: Work, payer: str | None = None) -> None:
    """Let money on account and credit notes pay their pairs' invoices, the oldest first."""
    same_pair = (invoices.c.payer == unapplied.c.payer) & (invoices.c.issuer == unapplied.c.payee)
    funds = select(unapplied).where(
        unapplied.c.amount > 0,
        unapplied.c.reason.in_(COUNTED),
        exists().where(same_pair, IS_UNPAID),
    )
    if payer:
        funds = funds.where(unapplied.c.payer == payer)
    for fund in await work.rows(funds.order_by(unapplied.c.id)):
        left = fund.amount
        unpaid = select(invoices).filter_by(payer=fund.payer, issuer=fund.payee).where(IS_UNPAID)
        for invoice in await work.rows(unpaid.order_by(invoices.c.sequence)):
            taken = min(left, invoice.outstanding)
            await _pay(work, invoice.number, taken)
            left -= taken
        await work.execute(unapplied.update().filter_by(id=fund.id).values(amount=left))


async def _pay(work: Work, number: str, amount: Decimal) -> None:
    if amount:
        await change(work, invoices.c.number == number, outstanding=invoices.c.outstanding - amount)
