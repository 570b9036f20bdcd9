"""What is "usually sent": a bid or a plan that came on most of the recent comparable occasions."""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import islice
from typing import TypeVar

from shuka_contracts.calendar import Calendar, first_day, month_of

Sender = TypeVar("Sender", bound=Hashable)
Occasion = TypeVar("Occasion", bound=Hashable)

_DAYS_COMPARED, _MONTHS_COMPARED = 5, 3
_DAYS_SEARCHED = 28


@dataclass(frozen=True)
class Patience:
    """How long a reminder waits, so that a punctual sender never gets one."""

    grace: timedelta
    """Beyond the sender's latest recent time."""
    last_call: timedelta
    """This long before the gate, every usual sender is reminded."""


DAILY = Patience(grace=timedelta(minutes=15), last_call=timedelta(hours=1))
MONTHLY = Patience(grace=timedelta(days=1), last_call=timedelta(days=3))


def comparable_days(calendar: Calendar, day: date) -> list[date]:
    """The five working days before a working day, or the five days off before a day off."""
    earlier = (day - timedelta(back) for back in range(1, _DAYS_SEARCHED + 1))
    alike = (each for each in earlier if calendar.is_working(each) == calendar.is_working(day))
    return [*islice(alike, _DAYS_COMPARED)]


def comparable_months(month: str) -> list[str]:
    return [month_of(first_day(month, -back)) for back in range(1, _MONTHS_COMPARED + 1)]


def usual_but_missing(
    arrivals: Iterable[tuple[Sender, Occasion, datetime]],
    gates: Mapping[Occasion, datetime],
    coming: Occasion,
    now: datetime,
    patience: Patience,
) -> list[Sender]:
    """Who should be reminded now that nothing of theirs is in for the `coming` occasion.

    `gates` has its gate, and those of the comparable occasions. `arrivals` has the time of each
    sender's first message for each. A sender is usual if it sent for more than half of them.
    """
    remaining = gates[coming] - now
    if remaining <= timedelta(0):
        return []
    leads: defaultdict[Sender, dict[Occasion, timedelta]] = defaultdict(dict)
    for sender, occasion, at in arrivals:
        if occasion in gates:
            leads[sender][occasion] = gates[occasion] - at
    return [
        sender
        for sender, own in leads.items()
        if coming not in own
        and 2 * len(own) > len(gates) - 1
        and remaining <= max(min(own.values()) - patience.grace, patience.last_call)
    ]
