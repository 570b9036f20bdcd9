"""Matching money to invoices, and taking it back. All of it runs under the ledger's lock.

Every sum received is a fund, and its allocations say which invoices it pays.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from typing import Any

from sqlalchemy import exists, select

from shuka_contracts.events.finance_guarantees import Unapplied
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import ZERO
from shuka_finance_guarantees import ledger
from shuka_finance_guarantees.billing.invoices import IS_UNPAID, change
from shuka_finance_guarantees.rules.lines import Line, by_payer, total
from shuka_finance_guarantees.rules.payments import Allocation, allocate
from shuka_finance_guarantees.tables import allocations, fund_uses, invoices, unapplied
from shuka_kit.faults import Conflict
from shuka_kit.tables import one_of
from shuka_kit.work import Work

COUNTED = (Unapplied.ON_ACCOUNT, Unapplied.CREDIT)
"""Money of these kinds has reduced the payer's debts already."""
_IS_COUNTED = unapplied.c.reason.in_(COUNTED)


async def receive(
    work: Work,
    payer: str,
    payee: str,
    reference: str,
    *,
    day: date,
    amount: Decimal,
    invoice: str | None,
    assigned_from: int | None = None,
) -> Decimal:
    """Post money that was paid for an invoice or on account. Returns the part that is held."""
    fund = unapplied.insert().returning(unapplied.c.id)
    fund = fund.values(payer=payer, payee=payee, reference=reference, assigned_from=assigned_from)
    if invoice is None:
        held = ZERO
        await work.execute(fund.values(reason=Unapplied.ON_ACCOUNT, amount=amount))
        await _match(work, payer, payee)
    elif (owed := await outstanding(work, payer, payee, invoice)) is None:
        held = amount
        await work.execute(fund.values(reason=Unapplied.UNKNOWN_INVOICE, amount=held))
    else:
        held = max(amount - owed, ZERO)
        excess = fund.values(reason=Unapplied.OVERPAYMENT, invoice=invoice, amount=held)
        fund_id = await work.scalar(excess)
        if owed:
            await _store(work, [Allocation(fund_id, invoice, amount - held)])
    await post(work, ledger.PAYMENT, payer, payee, reference, day, amount - held)
    await post(work, ledger.HELD, payer, payee, reference, day, held)
    return held


async def take_back(
    work: Work, funds: Sequence[Any], day: date, reason: str, *, restoring: Any = None
) -> Decimal:
    """Undo the receipt of one payment's funds. Returns the part that was held.

    If an assignment made them, `restoring` is that assignment, whose fund gets the money back.
    """
    ids = [each.id for each in funds]
    payer, payee, reference = funds[0].payer, funds[0].payee, funds[0].reference
    uses = one_of(fund_uses.c.fund, ids) & fund_uses.c.reversed_because.is_(None)
    if refund := await work.first(select(fund_uses).where(uses, fund_uses.c.kind == "refund")):
        message = f"{refund.amount} of it was refunded on {refund.day}: reverse the refund first"
        raise Conflict.because("refunded", message, "§200", amount=refund.amount, day=refund.day)
    await work.execute(fund_uses.update().where(uses).values(reversed_because=reason))
    undone = allocations.delete().where(one_of(allocations.c.fund, ids)).returning(allocations)
    reopened = await work.rows(undone)
    held = total(each.amount for each in funds if each.reason not in COUNTED)
    counted = total(each.amount for each in (*funds, *reopened)) - held
    await work.execute(unapplied.update().where(one_of(unapplied.c.id, ids)).values(amount=0))
    if restoring:
        await restore(work, restoring.fund, restoring.amount, day)
    await rematch(work, payer, payee, reopened)
    await post(work, ledger.PAYMENT, payer, payee, reference, day, -counted)
    await post(work, ledger.HELD, payer, payee, reference, day, -held)
    return held


async def refunded(work: Work, payers: Collection[str]) -> Sequence[Any]:
    """These payers' funds with a standing refund, which `take_back` refuses to undo."""
    refunds = select(fund_uses.c.fund).filter_by(kind="refund", reversed_because=None)
    own = select(unapplied).where(one_of(unapplied.c.payer, payers))
    return await work.rows(own.where(unapplied.c.id.in_(refunds)))


async def restore(work: Work, fund: int, amount: Decimal, day: date) -> None:
    """Give a fund back what was assigned or refunded out of it. `rematch` must follow."""
    more = unapplied.update().filter_by(id=fund).values(amount=unapplied.c.amount + amount)
    row = await work.first(more.returning(unapplied))
    await post(work, source_of(row.reason), row.payer, row.payee, row.reference, day, amount)


def source_of(reason: str) -> str:
    """Where the ledger has a fund's unapplied money."""
    return ledger.PAYMENT if reason in COUNTED else ledger.HELD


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
    pairs = select(unapplied.c.payer, unapplied.c.payee).distinct()
    pairs = pairs.where(unapplied.c.amount > 0, _IS_COUNTED, exists().where(same_pair, IS_UNPAID))
    if payer:
        pairs = pairs.where(unapplied.c.payer == payer)
    for pair in await work.rows(pairs.order_by(unapplied.c.payer, unapplied.c.payee)):
        await _match(work, *pair)


async def rematch(work: Work, payer: str, payee: str, reopened: Sequence[Any] = ()) -> None:
    """After a correction, a pair's other money goes where it would have gone without the slip."""
    movable = select(unapplied.c.id).filter_by(payer=payer, payee=payee).where(_IS_COUNTED)
    undone = allocations.delete().where(allocations.c.fund.in_(movable)).returning(allocations)
    await _match(work, payer, payee, reopened, await work.rows(undone))


async def _match(
    work: Work, payer: str, payee: str, lost: Sequence[Any] = (), moved: Sequence[Any] = ()
) -> None:
    """Apply a pair's funds. Two kinds of allocation are undone: `moved` ones keep their money."""
    undone = [*lost, *moved]
    own = select(invoices).filter_by(payer=payer, issuer=payee).order_by(invoices.c.sequence)
    owed = {row.number: row.outstanding for row in await work.rows(own)}
    for each in undone:
        owed[each.invoice] += each.amount
    returned: defaultdict[int, Decimal] = defaultdict(Decimal)
    for each in moved:
        returned[each.fund] += each.amount
    waiting = select(unapplied).filter_by(payer=payer, payee=payee).order_by(unapplied.c.id)
    waiting = waiting.where(_IS_COUNTED | unapplied.c.invoice.is_not(None))
    waiting = waiting.where((unapplied.c.amount > 0) | one_of(unapplied.c.id, returned))
    funds = await work.rows(waiting)
    offered = [(each.id, each.invoice, each.amount + returned[each.id]) for each in funds]
    made = list(allocate(offered, owed))
    await _store(work, made, undone)
    today = work.use(Rulebook).day_of(work.now)
    for fund in funds:
        if spent := total(each.amount for each in made if each.fund == fund.id) - returned[fund.id]:
            left = fund.amount - spent
            await work.execute(unapplied.update().filter_by(id=fund.id).values(amount=left))
            if fund.reason not in COUNTED:  # An overpayment, whose invoice has reopened.
                await post(work, ledger.HELD, payer, payee, fund.reference, today, -spent)
                await post(work, ledger.PAYMENT, payer, payee, fund.reference, today, spent)


async def _store(work: Work, made: Sequence[Allocation], undone: Sequence[Any] = ()) -> None:
    """Only invoices that end up changed are announced."""
    await work.insert(allocations, *(each._asdict() for each in made))
    paid: defaultdict[str, Decimal] = defaultdict(Decimal)
    for sign, some in ((1, made), (-1, undone)):
        for each in some:
            paid[each.invoice] += sign * each.amount
    for number, amount in paid.items():
        if amount:
            left = invoices.c.outstanding - amount
            await change(work, invoices.c.number == number, outstanding=left)
