"""Each delivery day's deadlines: the gate, the book, and the close of trading."""

from datetime import date, timedelta
from decimal import Decimal
from typing import Any

from sqlalchemy import func, select

from shuka_bidding import long_term
from shuka_bidding.bids import book_record, review
from shuka_bidding.bids.versions import BidId, State, standing
from shuka_bidding.borders import lifecycle as borders
from shuka_bidding.contracts.lifecycle import OPEN_STATES
from shuka_bidding.gates import CONTRACTS_GATE, Gates, auction_gate, read_gates, suspension_faults
from shuka_bidding.regulated import leftovers
from shuka_bidding.rules.bid_shape import price_in_book
from shuka_bidding.rules.book import within_cap
from shuka_bidding.rules.timetable import Timetable, delay_after, timetable
from shuka_bidding.tables import bids, contracts, days, deliveries
from shuka_contracts.events.base import parts_that_fit
from shuka_contracts.events.bidding import BookBid, DamBookClosed, TradingDayClosed
from shuka_contracts.reference import read_terms
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Day, Price, Side
from shuka_kit.faults import NotYet
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.messages import Model
from shuka_kit.service import job
from shuka_kit.work import Work

router = new_router("Trading days")

# Even 100 periods of five of the longest figures keep such a part well under 1 MB.
_BIDS_PER_EVENT = 40


class TradingDay(Model):
    day: Day
    periods: int
    cap: Price | None
    timetable: Timetable
    gates: Gates
    pending_verdicts: int
    """While there are any, the gate's closing and all that follows it wait."""
    suspended: bool
    """Whether an emergency stops trading at this moment (§16)."""
    auction_suspended: bool = False
    """Whether one did when the book closed, so that the day had no auction."""
    in_review: bool = False
    """Whether the operator may confirm bids, or ask for their correction (§148)."""


@router.get("/days/{day}")
async def read_day(day: Day, _: SignedIn, work: Reading) -> TradingDay:
    """A delivery day's timetable, and how far along it is."""
    terms, gates = await read_terms(work), await read_gates(work, day)
    return TradingDay(
        day=day,
        periods=terms.rulebook.periods(day),
        cap=terms.tariffs.cap(day),
        timetable=timetable(terms.rulebook, day, gates.delay),
        gates=gates,
        pending_verdicts=await _pending_verdicts(work, day),
        suspended=bool(await suspension_faults(work)),
        auction_suspended=await book_record.auction_suspended(work, day),
        in_review=review.in_review(work, day, gates),
    )


async def open_first_day(work: Work) -> None:
    if not await work.first(select(days).limit(1)):
        await open_day.run(work, work.use(Rulebook).day_of(work.now) + ONE_DAY)


@job("day.open", date.fromisoformat)
async def open_day(work: Work, day: date) -> None:
    """Every day closes, with or without trades, because every day is settled."""
    rulebook = work.use(Rulebook)
    await work.upsert(days, {"day": day})
    if rulebook.day_ahead:
        work.schedule(close_gate, day, timetable(rulebook, day).gate_closes)
    closes = rulebook.on_eve(day, rulebook.trading_closes)
    work.schedule(close_trading, day, closes)
    work.schedule(open_day, day + ONE_DAY, closes)


@job("gate.close", date.fromisoformat)
async def close_gate(work: Work, day: date) -> None:
    await _shut_with_every_verdict_in(work, day)
    rulebook = work.use(Rulebook)
    has_bids = await work.first(select(bids.c.day).where(bids.c.day == day).limit(1))
    delay = (
        delay_after(timetable(rulebook, day).gate_closes, work.now) if has_bids else timedelta(0)
    )
    await work.upsert(days, {"day": day, "gate_closed_at": work.now, "delay": delay})
    work.schedule(close_book, day, timetable(rulebook, day, delay).book_closes)


@job("book.close", date.fromisoformat)
async def close_book(work: Work, day: date) -> None:
    await _shut_with_every_verdict_in(work, day)
    await leftovers.wait_for_month(work, day)
    terms = await read_terms(work)
    rows = await work.rows(standing(bids.c.day == day))
    dropped = await review.drop_uncorrected(work, [BidId.of(row) for row in rows])
    cap = terms.tariffs.cap(day) or Decimal(0)  # No bid is taken without one.
    book = [_in_book(row, cap) for row in rows if row.periods and BidId.of(row) not in dropped]
    capped = (within_cap(bid, cap) for bid in book)
    own = [bid for bid in capped if bid.periods]
    book = await leftovers.with_unsold_quotas(work, terms, day, own)
    if suspended := bool(await suspension_faults(work)):
        book = []  # §16: no auction is held. Clearing an empty book frees the bids' holds.
    times = timetable(terms.rulebook, day, (await read_gates(work, day)).delay)

    def make(part: int, parts: int, some: list[BookBid]) -> DamBookClosed:
        return DamBookClosed(
            day=day,
            part=part,
            parts=parts,
            total_bids=len(book),
            bids=some,
            publish_at=times.publication,
            made_under=terms.versions,
        )

    for event in parts_that_fit(book, _BIDS_PER_EVENT, make):
        work.emit(event)
    outcome = {"auction_suspended": suspended, "quota_offers_wh": book_record.added_wh(own, book)}
    await work.upsert(days, {"day": day, "book_closed_at": work.now, **outcome})


@job("trading.close", date.fromisoformat)
async def close_trading(work: Work, day: date) -> None:
    await work.lock(CONTRACTS_GATE)
    await leftovers.wait_for_month(work, day)
    of_day = (
        select(contracts.c.state, func.count(), func.sum(deliveries.c.times_amended))
        .join(deliveries, deliveries.c.contract == contracts.c.id)
        .where(deliveries.c.day == day)
        .group_by(contracts.c.state)
    )
    by_state = await work.rows(of_day)
    counts = {state: count for state, count, _ in by_state}
    if undecided := sum(counts.get(state, 0) for state in OPEN_STATES):
        raise NotYet(f"{undecided} contracts are not yet registered or dropped")
    terms, schedules = await read_terms(work), await borders.announced_on(work, day)
    work.emit(
        TradingDayClosed(
            day=day,
            contracts=counts.get("registered", 0) + counts.get("cancelled", 0),
            auction=terms.rulebook.day_ahead is not None,
            border_schedules=len(schedules),
            long_term_contracts=await long_term.announce(work, day),
            amendments=sum(schedules) + sum(amended for _, _, amended in by_state),
            made_under=terms.versions,
        )
    )
    await work.upsert(days, {"day": day, "trading_closed_at": work.now})


async def _shut_with_every_verdict_in(work: Work, day: date) -> None:
    await work.lock(auction_gate(day))
    if pending := await _pending_verdicts(work, day):
        raise NotYet(f"{pending} bids await the guarantee check")


async def _pending_verdicts(work: Work, day: date) -> int:
    pending = select(func.count()).where(bids.c.day == day, bids.c.state == State.PENDING)
    return int(await work.scalar(pending))


def _in_book(row: Any, cap: Decimal) -> BookBid:
    prices = [price_in_book(price, Side(row.side), cap) for price in row.prices]
    return BookBid.model_validate({**row._mapping, "prices": prices})
