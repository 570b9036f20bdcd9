"""The market that is being exported, and the days that were asked for."""

import asyncio
from collections.abc import Awaitable, Callable, Iterable, Iterator
from dataclasses import dataclass, field
from datetime import date
from typing import Any, TypeVar

from shuka_cli.client import Session
from shuka_cli.console import BadInput
from shuka_contracts.calendar import days_between, month_of
from shuka_contracts.reference import REGISTER, TARIFFS
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import ONE_DAY, RULEBOOKS, Rulebook
from shuka_contracts.tariff_book import TariffBook
from shuka_contracts.timeline import Timeline
from shuka_contracts.values import MARKET_OVERSIGHT
from shuka_kit.faults import Refusal
from shuka_kit.journal import Journal, S

Record = dict[str, Any]
T = TypeVar("T")
R = TypeVar("R")

_AT_ONCE = 4


@dataclass
class Source:
    session: Session
    actor: str
    rulebook: Rulebook
    register: Register
    tariffs: TariffBook
    today: date
    first: date
    last: date
    notes: list[str] = field(default_factory=list)
    """What the folder leaves out, or has otherwise than the market."""

    @property
    def days(self) -> list[date]:
        return days_between(self.first, self.last)

    @property
    def months(self) -> list[str]:
        return sorted(set(map(month_of, self.days)))

    def has(self, day: str) -> bool:
        return self.first <= date.fromisoformat(day) <= self.last

    async def listed(self, path: str, **query: Any) -> list[Any]:
        return [each async for each in self.session.items(path, **query)]

    async def events(self, service: str, topic: str) -> list[Any]:
        feed = await self.listed(f"/{service}/v1/events", topic=topic)
        return [entry["event"]["data"] for entry in feed]

    def note(self, what: str, subjects: Iterable[object]) -> None:
        """One line for all the records of which the same is true, if there are any."""
        if names := [*map(str, dict.fromkeys(subjects))]:
            self.notes.append(f"{what}: {', '.join(names)}")


async def open_source(session: Session, first: date, last: date) -> Source:
    me = await session.get("/registry/v1/me")
    if me["actor"] not in MARKET_OVERSIGHT:
        holder = me["participant"] or f"the {me['actor'].replace('_', ' ')}"
        raise BadInput(
            f"the credential is {holder}'s. An export has everyone's affairs, so it needs "
            "the market operator's or the regulator's"
        )
    if (rulebook := RULEBOOKS.get(me.get("rulebook"))) is None:
        raise BadInput("--url: that market runs another release. Export it with its own `shuka`")
    today = date.fromisoformat(me["today"])
    latest = today + ONE_DAY if rulebook.day_ahead else today
    for option, day in (("--from", first), ("--to", last)):
        if day > latest:
            raise BadInput(f"{option}: {day} is in the future. The last day to export is {latest}")
    register, tariffs = await _copy(session, REGISTER, Register()), TariffBook()
    await _copy(session, TARIFFS, tariffs)
    opened = min((each.days[0] for each in register.participants.values()), default=date.max)
    if last < opened:
        raise BadInput(f"--to: the market had no participant by {last}")
    return Source(
        session, me["actor"], rulebook, register, tariffs, today, max(first, opened), last
    )


async def _copy(session: Session, journal: Journal[S], state: S) -> S:
    """As every service builds its copy, so that corrections count here as they do there."""
    kinds = {change.topic: change for change in journal.changes}
    feed = session.items(f"/{journal.name}/v1/events", topic=list(kinds))
    changes = [kinds[e["event"]["type"]].model_validate(e["event"]["data"]) async for e in feed]
    for change in sorted(changes, key=lambda change: change.version):
        state.apply(change)
        state.version = change.version
    return state


async def unless_absent(request: Awaitable[T]) -> T | None:
    try:
        return await request
    except Refusal as refusal:
        if refusal.status != 404:
            raise
        return None


async def each_of(items: Iterable[T], fetch: Callable[[T], Awaitable[R]]) -> list[R]:
    """A few requests at a time, so as not to crowd the market's own users out."""
    waiting, found = list(items), []
    for start in range(0, len(waiting), _AT_ONCE):
        some = map(fetch, waiting[start : start + _AT_ONCE])
        for each in await asyncio.gather(*some, return_exceptions=True):
            if isinstance(each, BaseException):
                raise each
            found.append(each)
    return found


def within(timeline: Timeline[T], first: date, last: date) -> Iterator[tuple[date, T]]:
    """What holds on the first day, and each change up to the last."""
    for day in (first, *(each for each in timeline.days if first < each <= last)):
        if (value := timeline.on(day)) is not None:
            yield day, value
