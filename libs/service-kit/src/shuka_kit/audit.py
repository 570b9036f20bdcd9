"""The audit trail: who asked for which change, each entry chained to the one before by its hash.

An entry is written in the transaction of its change and chained a moment later, so that requests
never wait for each other. It holds no body: even a digest of one could unseal a bid.
"""

from __future__ import annotations

import hashlib
from collections.abc import AsyncIterator
from datetime import datetime
from typing import TYPE_CHECKING

from sqlalchemy import select
from sqlalchemy.ext.asyncio import AsyncConnection

from shuka_kit.messages import Model
from shuka_kit.tables import audit, unchained
from shuka_kit.work import Work

if TYPE_CHECKING:
    from shuka_kit.runtime import Runtime

_BATCH = 2000
_OLDEST = select(unchained.c.id).order_by(unchained.c.id).limit(_BATCH)
_TAKE = unchained.delete().where(unchained.c.id.in_(_OLDEST)).returning(unchained)
_LAST = select(audit).order_by(audit.c.position.desc()).limit(1)


class Action(Model):
    at: datetime
    subject: str | None
    """The credential or user; null for a route that needs none."""
    role: str | None
    party: str | None
    request: str
    status: int
    location: str | None
    """What the request made."""
    traceparent: str | None
    delegate: str | None = None
    """The party or role whose `subject` this is, if it acted for `party` under a mandate."""
    mandate: int | None = None


class Tampered(Exception):
    """The stored trail is not the one that was written."""


async def record(work: Work, *actions: Action) -> None:
    await work.insert(unchained, *({"action": each.model_dump_json()} for each in actions))


async def chain(runtime: Runtime) -> float | None:
    async with runtime.work() as work:
        await work.lock("audit")
        taken = sorted(await work.rows(_TAKE))
        last = await work.first(_LAST) if taken else None
        position, link = (last.position, last.hash) if last else (0, "")
        entries = []
        for row in taken:
            position, link = position + 1, _link(link, row.action)
            entries.append({"position": position, "action": row.action, "hash": link})
        await work.insert(audit, *entries)
    return 0 if len(taken) == _BATCH else None


async def verified(connection: AsyncConnection) -> AsyncIterator[tuple[int, str]]:
    """Each entry's position and hash, worked out afresh. Raises `Tampered` at the first break."""
    position, link = 0, ""
    async for entry in await connection.stream(select(audit).order_by(audit.c.position)):
        position, link = position + 1, _link(link, entry.action)
        if (entry.position, entry.hash) != (position, link):
            raise Tampered(f"entry {position} was changed or removed")
        yield position, link


def _link(before: str, action: str) -> str:
    return hashlib.sha256((before + action).encode()).hexdigest()
