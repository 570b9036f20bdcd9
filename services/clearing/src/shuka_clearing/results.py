"""Reading results: prices for everyone, awards for their owner, the book for overseers."""

from collections.abc import Iterator, Sequence
from datetime import date
from typing import Any

from pydantic import Field
from sqlalchemy import select

from shuka_clearing.rules.outcomes import EXPLANATIONS, Outcome, outcome
from shuka_clearing.tables import auctions, cleared_bids, prices
from shuka_contracts.access import Overseer, OwnerOrOverseer
from shuka_contracts.emergencies import emergency_periods
from shuka_contracts.events.base import is_whole
from shuka_contracts.events.bidding import BookBid, DamBookClosed
from shuka_contracts.events.clearing import DamPublished, PeriodPrice
from shuka_contracts.values import Day, Energy, Id, Money, Period, Price, Side
from shuka_kit import facts
from shuka_kit.faults import NotFound
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.messages import Model
from shuka_kit.work import Work

router = new_router("Results")


class StepResult(Model):
    price: Price
    quantity: Energy
    filled: Energy
    outcome: Outcome
    paragraph: str
    reason: str


class PeriodAward(Model):
    side: Side
    bid_version: int
    """0 for the offer that the operator made of an unsold quota (§116)."""
    period: Period
    price: Price | None
    quantity: Energy
    amount: Money
    steps: list[StepResult]


class OwnAwards(Model):
    day: Day
    participant: Id
    awards: list[PeriodAward]
    """For every period that it bid in, whether it traded or not."""
    void_periods: list[Period] = Field(default_factory=list)
    """Those under an emergency, whose awards are neither delivered nor paid (§163)."""


@router.get("/published/days/{day}/prices", operation_id="read_published_prices")
@router.get("/days/{day}/prices")
async def read_prices(day: Day, work: Reading) -> DamPublished:
    """Public from the hour of publication: each period's price and volume (§150)."""
    await require_published(work, day)
    return await prices_of(work, day)


@router.get("/days/{day}/awards/{participant}")
async def read_awards(day: Day, participant: Id, _: OwnerOrOverseer, work: Reading) -> OwnAwards:
    """A participant's awards as soon as the day has cleared, with each step's outcome."""
    periods = await _periods(work, day)
    if not periods:
        message = f"The auction of {day} has not cleared"
        raise NotFound.because("not_cleared", message, "§149", day=day)
    bids = await work.rows(
        select(cleared_bids)
        .where(cleared_bids.c.day == day, cleared_bids.c.participant == participant)
        .order_by(cleared_bids.c.side)
    )
    awards = [award for bid in bids for award in _awards(bid, periods)]
    void = sorted(await emergency_periods(work, day))
    return OwnAwards(day=day, participant=participant, awards=awards, void_periods=void)


@router.get("/days/{day}/book")
async def list_book(day: Day, _: Overseer, work: Reading, paging: Paged) -> Page[BookBid]:
    """The bids that the auction cleared, with the offers of unsold quota (§116, 149)."""
    parts = await facts.recall(work, DamBookClosed, day)
    if not is_whole(parts):
        raise NotFound.because(
            "book_open", f"The book of {day} has not closed", "§147", day=str(day)
        )
    bids = (bid for part in parts for bid in part.bids)
    return paging.of(bids, lambda bid: f"{bid.participant}/{bid.side}")


async def require_published(work: Work, day: date) -> None:
    publish_at = await work.scalar(select(auctions.c.publish_at).where(auctions.c.day == day))
    if publish_at is None or work.now < publish_at:
        raise NotFound.because("not_published", f"The prices of {day} are not published", "§150")


async def prices_of(work: Work, day: date) -> DamPublished:
    periods = [PeriodPrice.model_validate(row) for row in await _periods(work, day)]
    return DamPublished(day=day, periods=periods)


async def _periods(work: Work, day: date) -> Sequence[Any]:
    return await work.rows(select(prices).where(prices.c.day == day).order_by(prices.c.period))


def _awards(bid: Any, periods: Sequence[Any]) -> Iterator[PeriodAward]:
    steps: dict[int, list[StepResult]] = {}
    columns = (bid.periods, bid.prices, bid.quantities_wh, bid.filled_wh)
    for period, price, quantity, filled in zip(*columns, strict=True):
        result = periods[period - 1]
        why = outcome(Side(bid.side), price, result.price, result.shortage)
        paragraph, reason = EXPLANATIONS[why]
        steps.setdefault(period, []).append(
            StepResult(
                price=price,
                quantity=quantity,
                filled=filled,
                outcome=why,
                paragraph=paragraph,
                reason=reason,
            )
        )
    for period in sorted(steps):
        yield PeriodAward(
            side=bid.side,
            bid_version=bid.version,
            period=period,
            price=periods[period - 1].price,
            quantity=sum(step.filled for step in steps[period]),
            amount=bid.amounts[period - 1],
            steps=steps[period],
        )
