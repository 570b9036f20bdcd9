"""Prices and awards by date range, without the trades that an emergency voided (§16, 163)."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from typing import Any

from fastapi import Response
from sqlalchemy import select

from shuka_clearing.tables import auctions, cleared_bids, prices
from shuka_contracts.access import OwnerOrOverseer
from shuka_contracts.emergencies import emergency_periods_by_day
from shuka_contracts.ranges import DayRange, PeriodRow, Ranged
from shuka_contracts.values import Energy, Id, Money, Price, Side
from shuka_formats.ranges import range_reply, range_route
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.tables import one_of
from shuka_kit.work import Work

router = new_router("Date ranges")


class PriceRow(PeriodRow):
    price: Price | None = None
    """Null if nothing was traded, or the trades are void."""
    volume: Energy | None = None
    emergency: bool
    """The period's trades are void, so it has no figures."""


class AwardRow(PeriodRow):
    series_field = "side"

    side: Side
    price: Price | None = None
    quantity: Energy | None = None
    amount: Money | None = None
    emergency: bool
    """The period's trades are void, so it has no figures."""


@router.get("/published/prices", **range_route(PriceRow))
async def list_prices(asked: Ranged, work: Reading) -> Response:
    """Each period's price and volume. A day is public from its hour of publication (§150)."""
    published = await _cleared_days(work, asked, auctions.c.publish_at <= work.now)
    days = asked.remaining(published)
    found, void = await _prices(work, days), await emergency_periods_by_day(work, days)

    def rows() -> Iterator[PriceRow]:
        for day in days:
            for period, when in enumerate(asked.periods(day), 1):
                if period in void[day]:
                    yield PriceRow(**when, emergency=True)
                else:
                    cleared = found[day, period]
                    yield PriceRow(
                        **when, price=cleared.price, volume=cleared.volume, emergency=False
                    )

    return await range_reply(asked, PriceRow, rows(), asked.absent(published, "not_published"))


@router.get("/awards/{participant}", **range_route(AwardRow))
async def list_awards(
    participant: Id, _: OwnerOrOverseer, asked: Ranged, work: Reading
) -> Response:
    """A participant's award in every period that it bid in, as soon as the day has cleared."""
    cleared = await _cleared_days(work, asked)
    days = asked.remaining(cleared)
    found, void = await _prices(work, days), await emergency_periods_by_day(work, days)
    own = select(cleared_bids).filter_by(participant=participant)
    own = own.where(one_of(cleared_bids.c.day, days))
    bids = await work.rows(own.order_by(cleared_bids.c.day, cleared_bids.c.side))

    def rows() -> Iterator[AwardRow]:
        for bid in bids:
            filled: Counter[int] = Counter()
            for period, energy_wh in zip(bid.periods, bid.filled_wh, strict=True):
                filled[period] += energy_wh
            for period, when in enumerate(asked.periods(bid.day), 1):
                if period in filled and period in void[bid.day]:
                    yield AwardRow(**when, side=bid.side, emergency=True)
                elif period in filled:
                    yield AwardRow(
                        **when,
                        side=bid.side,
                        price=found[bid.day, period].price,
                        quantity=filled[period],
                        amount=bid.amounts[period - 1],
                        emergency=False,
                    )

    return await range_reply(asked, AwardRow, rows(), asked.absent(cleared, "not_cleared"))


async def _cleared_days(work: Work, asked: DayRange, *conditions: Any) -> list[date]:
    within = auctions.c.day.between(asked.first, asked.last)
    return [row.day for row in await work.rows(select(auctions.c.day).where(within, *conditions))]


async def _prices(work: Work, days: list[date]) -> dict[tuple[date, int], Any]:
    rows = await work.rows(select(prices).where(one_of(prices.c.day, days)))
    return {(row.day, row.period): row for row in rows}
