"""Reading where parties stand, in the same few queries however many they are."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from datetime import date
from decimal import Decimal
from functools import cache, partial

from sqlalchemy import ColumnElement, func, select, true

from shuka_contracts.calendar import first_day, month_of
from shuka_contracts.reference import REGISTER, read_calendar
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import ZERO
from shuka_finance_guarantees import cover, ledger, tables
from shuka_finance_guarantees.billing.invoices import OWED, is_overdue
from shuka_finance_guarantees.rules import credit
from shuka_finance_guarantees.rules.cover import Exposure
from shuka_finance_guarantees.rules.escalation import Overdue, Standing
from shuka_finance_guarantees.tables import invoices, receivables
from shuka_kit.tables import one_of
from shuka_kit.work import Work

_ByDay = defaultdict[date, Decimal]
_MOST_IN_A_FILTER = 20


def at_least(column: ColumnElement[str], parties: Collection[str]) -> ColumnElement[bool]:
    """These parties' rows, and perhaps others: a prepared plan searches the list for each row."""
    return one_of(column, parties) if len(parties) <= _MOST_IN_A_FILTER else true()


async def read_standings(
    work: Work, parties: Iterable[str] | None = None
) -> tuple[list[Standing], Exposure]:
    """By default everyone's, but for those that have left and owe nothing."""
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    day = cover.next_delivery_day(work)
    asked = register.participants if parties is None else parties
    known = [party for party in asked if party in register.participants]
    exposure = await cover.read_exposure(work, known, [day])
    owed_to = select(receivables).where(one_of(receivables.c.participant, known))
    receivable = {party: max(amount, ZERO) for party, amount in await work.rows(owed_to)}
    late = (
        select(invoices.c.payer, func.sum(OWED), func.count(), func.min(invoices.c.due_on))
        .where(is_overdue(work), at_least(invoices.c.payer, known))
        .group_by(invoices.c.payer)
    )
    overdue = {payer: Overdue(*figures) for payer, *figures in await work.rows(late)}
    outlasting = await _due_after_guarantees(work, exposure, known)
    standings = []
    for party in known:
        own, entry = exposure.cover(party, day), register.participants[party].nearest(day)
        has_left = entry.withdrawn or (entry.valid_to or day) < rulebook.day_of(work.now)
        if parties is None and has_left and not own.used and party not in overdue:
            continue
        standings.append(
            Standing(
                participant=party,
                guarantor=exposure.guarantor(party, day),
                cover=own,
                blocked=cover.blocked(work, exposure, party, day),
                guarantees=exposure.guarantees[party],
                has_lodged=exposure.has_lodged(party, day),
                is_exempt=cover.is_exempt(work, register, party),
                is_bound=rulebook.guarantees is not None,
                receivable=receivable.get(party, ZERO),
                overdue=overdue.get(party, Overdue()),
                due_after_guarantee=outlasting.get(party, ZERO),
            )
        )
    return standings, exposure


async def _due_after_guarantees(
    work: Work, exposure: Exposure, parties: Collection[str]
) -> dict[str, Decimal]:
    today, day = work.use(Rulebook).day_of(work.now), cover.next_delivery_day(work)
    # Nothing is charged further ahead than next month's regulated contracts, and this leaves room
    # for their invoices.
    horizon = first_day(month_of(today), 4)
    groups = {
        party: exposure.debtors(party, day)
        for party in parties
        if exposure.guarantor(party, day) == party
        and any(each.amount and each.valid_to < horizon for each in exposure.guarantees[party])
    }
    debts = {each: exposure.debts[each] for group in groups.values() for each in group}
    due = await _by_due_day(work, {party: amount for party, amount in debts.items() if amount})
    found = {}
    for party, group in groups.items():
        together: _ByDay = defaultdict(Decimal)
        for debtor in group:
            for due_on, amount in due.get(debtor, {}).items():
                together[due_on] += amount
        found[party] = credit.due_after_guarantee(exposure.guarantees[party], together, today)
    return found


async def _by_due_day(work: Work, debts: dict[str, Decimal]) -> dict[str, _ByDay]:
    """Divide each debtor's unpaid total by the day when it is, or is expected to be, due."""
    if not debts:
        return {}
    due: dict[str, _ByDay] = {party: defaultdict(Decimal) for party in debts}
    unbilled, key = dict(debts), (invoices.c.payer, invoices.c.due_on)
    unpaid = select(*key, func.sum(OWED)).where(OWED > 0, at_least(invoices.c.payer, debts))
    for payer, due_on, amount in await work.rows(unpaid.group_by(*key).order_by(*key)):
        if payer in debts:
            due[payer][due_on] = min(amount, unbilled[payer])
            unbilled[payer] -= due[payer][due_on]
    open_month, posted = await ledger.open_month(work), tables.ledger.c
    unclosed = (
        select(posted.payer, posted.billed_in, func.sum(posted.amount))
        .where(posted.billed_in >= open_month, at_least(posted.payer, debts))
        .where(posted.source.not_in([ledger.PAYMENT, ledger.HELD]))
        .group_by(posted.payer, posted.billed_in)
    )
    charged: defaultdict[str, dict[str, Decimal]] = defaultdict(dict)
    for payer, month, amount in await work.rows(unclosed):
        charged[payer][month] = amount
    today, calendar = work.use(Rulebook).day_of(work.now), await read_calendar(work)
    due_day = cache(partial(credit.expected_due_day, calendar, today=today))
    for payer, rest in unbilled.items():
        for month, amount in credit.unbilled_by_month(rest, charged[payer], open_month).items():
            due[payer][due_day(month)] += amount
    return due
