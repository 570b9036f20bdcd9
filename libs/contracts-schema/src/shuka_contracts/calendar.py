"""Months and working days."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import cache
from threading import Lock

import holidays

from shuka_contracts.rulebooks import ONE_DAY, Rulebook

_public_holidays = cache(holidays.country_holidays)
# `holidays` fills in a year when it is first asked, and rules run in several threads.
_holidays_lock = Lock()


def month_of(day: date) -> str:
    return f"{day:%Y-%m}"


def first_day(month: str, months_later: int = 0) -> date:
    year, index = divmod(int(month[:4]) * 12 + int(month[5:]) - 1 + months_later, 12)
    return date(year, index + 1, 1)


def days_between(first: date, last: date) -> list[date]:
    """Both included."""
    return [first + timedelta(days) for days in range((last - first).days + 1)]


def days_of(month: str) -> list[date]:
    return days_between(first_day(month), first_day(month, 1) - ONE_DAY)


def day_ranges(days: Iterable[date]) -> list[tuple[date, date]]:
    """The first and the last of each unbroken run of days."""
    ranges: list[tuple[date, date]] = []
    for day in sorted(days):
        follows = bool(ranges) and ranges[-1][1] + ONE_DAY == day
        ranges.append((ranges.pop()[0] if follows else day, day))
    return ranges


def format_days(days: Iterable[date]) -> str:
    """
    >>> format_days(date(2027, 3, day) for day in (4, 9, 10, 11))
    '2027-03-04, 2027-03-09 to 2027-03-11'
    """
    return ", ".join(f"{a}" if a == b else f"{a} to {b}" for a, b in day_ranges(days))


@dataclass(frozen=True)
class Calendar:
    rulebook: Rulebook
    overrides: Mapping[date, bool]

    def is_working(self, day: date) -> bool:
        if day in self.overrides:
            return self.overrides[day]
        with _holidays_lock:
            return _public_holidays(self.rulebook.country).is_working_day(day)

    def after(self, day: date, count: int | timedelta) -> date:
        """The working day that is `count` of them after a day, which itself never counts.

        A `timedelta` is calendar days, and may end on a day off.
        """
        if isinstance(count, timedelta):
            return day + count
        while count:
            day += ONE_DAY
            count -= self.is_working(day)
        return day

    def deadline(self, start: datetime, count: int) -> datetime:
        """The end of "within `count` working days" of an instant."""
        return self.rulebook.end_of(self.after(self.rulebook.day_of(start), count))
