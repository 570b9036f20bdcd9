"""A past day is settled with what held on that day, so only a correction may change it."""

from collections.abc import Iterator
from datetime import date, datetime
from typing import TypeVar

from shuka_contracts.calendar import Calendar
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.timeline import Timeline
from shuka_kit.faults import Fault

T = TypeVar("T")


def backdating_faults(valid_from: date, earliest: date, field: str) -> Iterator[Fault]:
    if valid_from < earliest:
        message = f"It cannot take effect on {valid_from}; the earliest day is {earliest}"
        yield Fault(
            "backdated", message, field=field, figures={"day": valid_from, "first_day": earliest}
        )


def first_untraded_day(rulebook: Rulebook, now: datetime) -> date:
    """The first day whose terms no bid relies on yet."""
    tomorrow = rulebook.day_of(now) + ONE_DAY
    return tomorrow + ONE_DAY if rulebook.trading_opens(tomorrow) <= now else tomorrow


def after_notice(calendar: Calendar, now: datetime, working_days: int) -> date:
    """The first day once so many whole working days of notice have run."""
    return calendar.rulebook.day_of(calendar.deadline(now, working_days))


def onward(timeline: Timeline[T], day: date) -> Iterator[tuple[date, T]]:
    """What holds on a day, and each change that is already registered for a later one."""
    for start in (day, *(each for each in timeline.days if each > day)):
        if (value := timeline.on(start)) is not None:
            yield start, value
