"""Publishing each new attention item once, so that its reader can be told."""

from __future__ import annotations

import time
from collections import defaultdict
from typing import TYPE_CHECKING, ClassVar

from sqlalchemy import bindparam, select

from shuka_kit.attention import AttentionItem, Audience, gather
from shuka_kit.messages import Message
from shuka_kit.tables import announced

if TYPE_CHECKING:
    from shuka_kit.runtime import Runtime
    from shuka_kit.service import Service

_ITEMS_IN_EVENT = 50
_REST_FACTOR = 50
"""After a search the loop rests this many times as long, so it takes 2% of a large service."""
_LONGEST_REST_SECONDS = 120
_FORGET = announced.delete().filter_by(
    reader=bindparam("of"), code=bindparam("kind"), subject=bindparam("thing")
)


class AttentionRaised(Message):
    """Items that are new in one reader's attention list."""

    publisher: ClassVar[str]

    reader: str
    """A role, or `party:` and a participant. Nobody else sees the event in the feed."""
    items: list[AttentionItem]

    @property
    def key(self) -> str:
        return self.reader

    def readers(self) -> list[str]:
        return [self.reader]


def event_of(service: Service) -> type[AttentionRaised] | None:
    return next((each for each in service.publishes if issubclass(each, AttentionRaised)), None)


async def announce(runtime: Runtime) -> None:
    """Publish the items that are new. One that has gone is forgotten, as it may come again."""
    if not (event := event_of(runtime.service)):
        return
    async with runtime.work() as work:
        await work.lock("attention")
        found = await gather(work, Audience())
        items = {(reader, item.code, item.subject): item for reader, item in found}
        known = {tuple(row) for row in await work.rows(select(announced))}
        if gone := known - items.keys():
            await work.execute(_FORGET, [{"of": r, "kind": c, "thing": s} for r, c, s in gone])
        new = sorted(items.keys() - known, key=lambda name: items[name].urgency)
        await work.insert(announced, *({"reader": r, "code": c, "subject": s} for r, c, s in new))
        by_reader = defaultdict(list)
        for name in new:
            by_reader[name[0]].append(items[name])
        for reader, own in by_reader.items():
            for start in range(0, len(own), _ITEMS_IN_EVENT):
                work.emit(event(reader=reader, items=own[start : start + _ITEMS_IN_EVENT]))


async def announce_and_rest(runtime: Runtime) -> float:
    """A loop's step; returns the seconds until the next."""
    started = time.monotonic()
    await announce(runtime)
    rest = min((time.monotonic() - started) * _REST_FACTOR, _LONGEST_REST_SECONDS)
    return max(rest, runtime.settings.attention_seconds)
