"""What a procedure asks of people besides its moves: acts outside it, and papers that are due."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from typing import Any, TypeVar

from shuka_contracts import habits
from shuka_contracts.papers.model import VOID, Context, Paper

Period = TypeVar("Period", date, str)

_NOTICE = timedelta(days=14)


@dataclass(frozen=True)
class Duty:
    """What a party must do about a paper's state, when it is no move of that paper."""

    of: str
    """The field that holds the party."""
    advice: str
    by_filing: type[Paper] | None = None


@dataclass(frozen=True)
class Owed:
    """A paper that should have been filed, and is not."""

    by: str
    """A participant, or an `Actor`."""
    period: date | str | int
    """A day, a month or a year."""
    deadline: datetime
    is_required: bool = True
    """By the rules; or else it is only usual."""


def is_asked_for(context: Context, last_day: date, lapses_on: date) -> bool:
    """A required paper is asked for from two weeks before its last day."""
    return last_day - _NOTICE <= context.terms.rulebook.day_of(context.now) < lapses_on


def filed_at(context: Context, kind: type[Paper], *identity: Any) -> datetime | None:
    """When a paper was first filed, unless it is void. It reads no other paper."""
    revisions = context.papers.record(kind, "~".join(map(str, identity))).values()
    return next((changes[0].at for changes in revisions if changes[-1].state != VOID), None)


def months_of(year: int) -> list[str]:
    return [f"{year}-{month:02}" for month in range(1, 13)]


def usually_filed(
    context: Context,
    filings: Iterable[tuple[str, Period, datetime | None]],
    gates: Mapping[Period, datetime],
    coming: Period,
) -> Iterator[Owed]:
    """`filings` has each party's `filed_at` for the coming period and the comparable ones."""
    patience = habits.DAILY if isinstance(coming, date) else habits.MONTHLY
    arrivals = ((party, period, at) for party, period, at in filings if at)
    for party in habits.usual_but_missing(arrivals, gates, coming, context.now, patience):
        yield Owed(party, coming, gates[coming], is_required=False)
