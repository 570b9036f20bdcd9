"""The day before delivery (§125, 146-150)."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from shuka_contracts.rulebooks import Rulebook
from shuka_kit.faults import Fault
from shuka_kit.messages import Model


class Timetable(Model):
    gate_opens: datetime
    gate_closes: datetime
    review_ends: datetime
    book_closes: datetime
    publication: datetime
    trading_closes: datetime


def timetable(rulebook: Rulebook, day: date, delay: timedelta = timedelta(0)) -> Timetable:
    """The gate never moves. The auction's later steps shift by the wait for late verdicts."""
    auction = rulebook.auction
    return Timetable(
        gate_opens=rulebook.on_eve(day, auction.gate_opens),
        gate_closes=rulebook.on_eve(day, auction.gate_closes),
        review_ends=rulebook.on_eve(day, auction.review_ends) + delay,
        book_closes=rulebook.on_eve(day, auction.book_closes) + delay,
        publication=rulebook.on_eve(day, auction.publication) + delay,
        trading_closes=rulebook.on_eve(day, rulebook.trading_closes),
    )


def delay_after(gate_closes: datetime, last_verdict_at: datetime) -> timedelta:
    """Whole minutes, so that the usual moment's wait shifts nothing."""
    minute = timedelta(minutes=1)
    return (last_verdict_at - gate_closes) // minute * minute


def gate_faults(rulebook: Rulebook, day: date, now: datetime, closed: bool) -> Iterator[Fault]:
    """The moment of opening is in, and the moment of closing is out."""
    times = timetable(rulebook, day)
    if now < times.gate_opens:
        opens = times.gate_opens.astimezone(rulebook.zone).isoformat()
        message = f"Bidding for {day} opens at {opens}"
        yield Fault("gate_not_open", message, "§146", figures={"day": day, "at": opens})
    elif closed or now >= times.gate_closes:
        closes = times.gate_closes.astimezone(rulebook.zone).isoformat()
        message = f"Bidding for {day} closed at {closes}"
        yield Fault("gate_closed", message, "§146", figures={"day": day, "at": closes})
