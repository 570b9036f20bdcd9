"""Every participant by the cover that it has used, and a participant's own figures."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from sqlalchemy import case, func, select

from shuka_contracts.access import Overseer, OwnerOrOverseer
from shuka_contracts.events.finance_guarantees import Blocked
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import ZERO
from shuka_contracts.values import Day, Id, Money
from shuka_finance_guarantees import cover
from shuka_finance_guarantees.credit.debtor_calls import callable_debtors
from shuka_finance_guarantees.credit.standing import at_least, read_standings
from shuka_finance_guarantees.ledger import HELD, PAYMENT
from shuka_finance_guarantees.moves import is_operator, open_moves
from shuka_finance_guarantees.rules import credit
from shuka_finance_guarantees.rules.cover import Exposure
from shuka_finance_guarantees.rules.escalation import Level, Standing
from shuka_finance_guarantees.rules.lines import total
from shuka_finance_guarantees.tables import accounts, ledger
from shuka_kit.auth import Caller
from shuka_kit.faults import NotFound
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.messages import Model
from shuka_kit.work import Work

router = new_router("Accounts")
_DAILY_SOURCES = ("auction", "imbalance", "positions", "transit", "transit_recharge")
"""The others post a month at a time, or once, and so are no rate."""


class CreditRisk(Model):
    """A guarantor's cover and rates include the members that draw on it."""

    participant: Id
    level: Level
    """The worst warning that holds."""
    guarantor: Id
    limit: Money
    held: Money
    debts: Money
    free: Money
    used_percent: Decimal | None
    """Holds and debts, of the limit. Null with no limit, and for the guaranteed supplier."""
    blocked: Blocked
    trend: credit.Trend
    week_change: Money
    """In its debts over the last 7 days: charges less payments."""
    daily_rate: Money
    """The mean of the last 7 delivery days' charges, without those that come by the month."""
    days_left: int | None
    """Until the cover is exhausted at that rate. Null if it has none, or is not using it up."""
    receivable: Money
    """What others owe it."""
    overdue: Money
    overdue_invoices: int
    overdue_since: Day | None
    """The earliest due day that it has missed."""
    guarantee_ends: Day | None
    """The last day of its last guarantee that has money left."""
    due_after_guarantee: Money
    """Debts that fall due when the guarantee can no longer be called for them."""
    moves: list[str]
    """`call`, for the operator, if a guarantee can be called for an overdue invoice."""


class RankedRisk(CreditRisk):
    rank: int


@router.get("/accounts")
async def list_accounts(caller: Overseer, work: Reading, paging: Paged) -> Page[RankedRisk]:
    """Every participant, by the share of its cover that is used. Debt with no cover comes first."""
    standings, exposure = await read_standings(work)
    standings.sort(key=lambda each: each.rank_key)
    ranks = {each.participant: rank for rank, each in enumerate(standings, start=1)}
    page = paging.of(ranks, lambda party: f"{ranks[party]:09}")
    risks = await _risks(
        work, caller, [standings[ranks[party] - 1] for party in page.items], exposure
    )
    items = [RankedRisk(**dict(each), rank=ranks[each.participant]) for each in risks]
    return Page(items=items, next=page.next)


@router.get("/accounts/{participant}/risk")
async def read_risk(participant: Id, caller: OwnerOrOverseer, work: Reading) -> CreditRisk:
    """A participant's figures as `/accounts` has them, without its rank."""
    standings, exposure = await read_standings(work, [participant])
    if not standings:
        raise NotFound.because("participant_unknown", f"{participant} is not registered")
    [risk] = await _risks(work, caller, standings, exposure)
    return risk


async def _risks(
    work: Work, caller: Caller, standings: Sequence[Standing], exposure: Exposure
) -> list[CreditRisk]:
    today, day = work.use(Rulebook).day_of(work.now), cover.next_delivery_day(work)
    groups = [exposure.debtors(each.participant, day) for each in standings]
    debtors = {each for group in groups for each in group}
    rates, changes = await _daily_rates(work, debtors, today), await _week_changes(work, debtors)
    late = {each.participant for each in standings if each.overdue.invoices}
    guarantors = {party: exposure.guarantor(party, today) for party in late}
    to_call = await callable_debtors(work, guarantors) if late and is_operator(caller) else set()
    return [
        _risk(
            standing,
            rate=total(rates.get(each, ZERO) for each in group),
            change=total(changes.get(each, ZERO) for each in group),
            moves=open_moves(work, caller, call=standing.participant in to_call),
        )
        for standing, group in zip(standings, groups, strict=True)
    ]


def _risk(standing: Standing, *, rate: Decimal, change: Decimal, moves: list[str]) -> CreditRisk:
    own, overdue = standing.cover, standing.overdue
    has_cover = standing.relies_on_own_cover and standing.has_lodged
    is_in_use = has_cover and (own.limit or own.used)
    return CreditRisk(
        participant=standing.participant,
        level=standing.level,
        guarantor=standing.guarantor,
        **vars(own),
        free=own.free,
        used_percent=credit.used_percent(own) if has_cover else None,
        blocked=standing.blocked,
        trend=credit.trend(change),
        week_change=change,
        daily_rate=rate,
        days_left=credit.days_left(own.free, rate) if is_in_use else None,
        receivable=standing.receivable,
        overdue=overdue.amount,
        overdue_invoices=overdue.invoices,
        overdue_since=overdue.due_on,
        guarantee_ends=max((g.valid_to for g in standing.guarantees if g.amount), default=None),
        due_after_guarantee=standing.due_after_guarantee,
        moves=moves,
    )


async def _daily_rates(work: Work, debtors: set[str], today: date) -> dict[str, Decimal]:
    # The week before the last tells a quiet day from one before the debtor began to buy.
    sums = (
        select(ledger.c.payer, ledger.c.day, func.sum(ledger.c.amount))
        .where(ledger.c.day >= today - 2 * credit.WEEK, ledger.c.day < today)
        .where(ledger.c.source.in_(_DAILY_SOURCES), at_least(ledger.c.payer, debtors))
        .group_by(ledger.c.payer, ledger.c.day)
    )
    charged: defaultdict[str, dict[date, Decimal]] = defaultdict(dict)
    for payer, day, amount in await work.rows(sums):
        charged[payer][day] = amount
    return {payer: credit.daily_rate(days, today) for payer, days in charged.items()}


async def _week_changes(work: Work, debtors: set[str]) -> dict[str, Decimal]:
    signed = case((ledger.c.source == PAYMENT, -ledger.c.amount), else_=ledger.c.amount)
    week = (
        select(ledger.c.payer, func.sum(signed).label("posted"))
        .where(ledger.c.posted_at > work.now - credit.WEEK, ledger.c.source != HELD)
        .where(at_least(ledger.c.payer, debtors))
        .group_by(ledger.c.payer)
        .subquery()
    )
    balances = select(week.c.payer, accounts.c.owed - accounts.c.paid, week.c.posted)
    balances = balances.join(accounts, accounts.c.participant == week.c.payer)
    rows = await work.rows(balances)
    return {payer: credit.change_in_debts(balance, posted) for payer, balance, posted in rows}
