"""Imbalances, positions and their prices by date range, each day as of its latest run."""

from collections.abc import Iterator
from datetime import date

from fastapi import Response
from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import distinct_on

from shuka_contracts.access import OwnerOrOverseer
from shuka_contracts.brp_access import OwnerBrpOrOverseer, readable_days
from shuka_contracts.emergencies import emergency_periods_by_day
from shuka_contracts.events.imbalance import ImbalanceLine
from shuka_contracts.ranges import DayRange, PeriodRow, Ranged
from shuka_contracts.values import MARKET_OVERSIGHT, Energy, Id, Price
from shuka_formats.ranges import range_reply, range_route
from shuka_imbalance.gathering import PRICE_STANDS
from shuka_imbalance.prices import publication
from shuka_imbalance.rules.positions import Position
from shuka_imbalance.rules.totals import ImbalanceTotals
from shuka_imbalance.tables import balancing_prices, positions, results, runs, totals
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.tables import one_of
from shuka_kit.work import Work

router = new_router("Date ranges")


class ImbalanceRow(ImbalanceLine, PeriodRow):
    run: int
    emergency: bool
    """Trades are void, so they are not in `sold`, and the price is the cap (§163)."""


class PositionRow(PeriodRow):
    brp: Id
    metered: Energy
    """Its net injection, with its share of the deviations on border lines (§173)."""
    sold: Energy
    """Its net sales in all segments."""
    quantity: Energy
    """Metered less sold: its part of its group's imbalance."""
    emergency: bool
    """Trades are void, so they are not in `sold` (§163)."""


class ImbalanceTotalsRow(ImbalanceTotals, PeriodRow):
    pass


class BalancingPriceRow(PeriodRow):
    price: Price | None
    """Null where the plant set none."""


@router.get("/imbalances/{participant}", **range_route(ImbalanceRow))
async def list_own_imbalances(
    participant: Id, _: OwnerOrOverseer, asked: Ranged, work: Reading
) -> Response:
    """A BRP's imbalance, price and amount in each period (§171)."""
    settled = await _settled_days(work, asked)
    last_run = select(func.max(runs.c.run)).where(runs.c.day == results.c.day).scalar_subquery()
    own = select(results.c.day, results.c.run, results.c.lines).where(
        one_of(results.c.day, settled), results.c.brp == participant, results.c.run == last_run
    )
    found = {row.day: row for row in await work.rows(own)}
    void = await emergency_periods_by_day(work, found)
    rows = (
        ImbalanceRow(**line | when, run=found[day].run, emergency=line["period"] in void[day])
        for day in asked.remaining(found)
        for line, when in zip(found[day].lines, asked.periods(day), strict=True)
    )
    missing = asked.absent(found, "no_result") | asked.absent(settled, "not_settled")
    return await range_reply(asked, ImbalanceRow, rows, missing)


@router.get("/positions/{participant}", **range_route(PositionRow))
async def list_positions(
    participant: Id, caller: OwnerBrpOrOverseer, asked: Ranged, work: Reading
) -> Response:
    """A participant's own metered and traded energy. Its BRP reads the days of its membership."""
    readable = await readable_days(work, caller, participant, asked.days, MARKET_OVERSIGHT)
    settled = await _settled_days(work, asked)
    latest = (
        select(positions.c.day, positions.c.position)
        .where(one_of(positions.c.day, {*settled} & {*readable}))
        .filter_by(participant=participant)
        .ext(distinct_on(positions.c.day))
        .order_by(positions.c.day, positions.c.run.desc())
    )
    found = {row.day: row.position for row in await work.rows(latest)}
    void = await emergency_periods_by_day(work, found)

    def rows() -> Iterator[PositionRow]:
        for day in asked.remaining(found):
            own = Position.model_validate(found[day])
            columns = zip(asked.periods(day), own.injected(), own.net_sold(), strict=True)
            for when, metered, sold in columns:
                yield PositionRow(
                    **when,
                    brp=own.brp,
                    metered=metered,
                    sold=sold,
                    quantity=metered - sold,
                    emergency=when["period"] in void[day],
                )

    missing = asked.absent(found, "no_result") | asked.absent(settled, "not_settled")
    missing |= asked.absent(readable, "forbidden")
    return await range_reply(asked, PositionRow, rows(), missing)


@router.get("/published/imbalances", **range_route(ImbalanceTotalsRow))
async def list_imbalance_totals(asked: Ranged, work: Reading) -> Response:
    """Each period's imbalance prices and total volumes. A day is public once settled (§239)."""
    within = select(totals).where(totals.c.day.between(asked.first, asked.last))
    found = {row.day: row.periods for row in await work.rows(within)}
    rows = (
        ImbalanceTotalsRow(**figures | when)
        for day in asked.remaining(found)
        for figures, when in zip(found[day], asked.periods(day), strict=True)
    )
    return await range_reply(asked, ImbalanceTotalsRow, rows, asked.absent(found, "not_settled"))


@router.get("/published/balancing-prices", **range_route(BalancingPriceRow))
async def list_balancing_prices(asked: Ranged, work: Reading) -> Response:
    """The balancing plant's prices. A day is public from its hour of publication (§160)."""
    public = [day for day in asked.days if publication(asked.rulebook, day) <= work.now]
    prices = balancing_prices.c
    standing = select(prices.day, prices.period, prices.price).where(
        one_of(prices.day, public), PRICE_STANDS
    )
    in_order = await work.rows(standing.order_by(prices.version))
    found = {(row.day, row.period): row.price for row in in_order}
    days = {day for day, _ in found}
    rows = (
        BalancingPriceRow(**when, price=found.get((day, when["period"])))
        for day in asked.remaining(days)
        for when in asked.periods(day)
    )
    return await range_reply(asked, BalancingPriceRow, rows, asked.absent(days, "not_published"))


async def _settled_days(work: Work, asked: DayRange) -> list[date]:
    """A day that was put before the market's first has a run of zeros, but no totals."""
    within = select(totals.c.day).where(totals.c.day.between(asked.first, asked.last))
    return [row.day for row in await work.rows(within)]
