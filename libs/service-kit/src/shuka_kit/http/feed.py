"""A service's events over HTTP, by cursor or as a stream, cut to what the caller may see."""

import logging
from collections.abc import AsyncIterator, Collection
from fnmatch import fnmatchcase
from typing import Annotated, Any
from uuid import UUID

from fastapi import Depends, Header, Query, Request
from fastapi.responses import StreamingResponse
from fastapi.sse import format_sse_event
from sqlalchemy import select

from shuka_kit.auth import Caller
from shuka_kit.database import describe, is_transient
from shuka_kit.faults import Conflict, Fault, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.messages import EVERYONE, Envelope, Model
from shuka_kit.outbox import EVENT_ID, HEAD
from shuka_kit.runtime import Runtime
from shuka_kit.service import Service
from shuka_kit.signals import Watch
from shuka_kit.tables import outbox
from shuka_kit.work import Work

router = new_router("Events")

_KEEP_ALIVE_SECONDS = 5
_CATCH_UP_EVENTS = 100
Position = Annotated[int, Query(ge=0, lt=2**63, description="The last position already seen.")]
PositionId = Annotated[
    UUID | None,
    Query(description="The id of the event at `after`. With it, a restore is answered by 409."),
]
Topics = Annotated[
    list[str] | None, Query(description="Only these topics. `*` stands for any text.")
]

log = logging.getLogger(__name__)


class FeedEntry(Model):
    position: int
    event: Envelope


Entry = FeedEntry
"""The released name."""


class Feed(Model):
    items: list[FeedEntry]
    next: int
    """Pass it as `after` to go on. The feed never ends; an empty page means up to date."""
    next_id: UUID | None = None
    """Pass it as `after_id`. Null while the service has published nothing."""


@router.get("/events")
async def read_events(
    caller: SignedIn,
    work: Reading,
    after: Position = 0,
    topic: Topics = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    after_id: PositionId = None,
) -> Feed:
    """The events that this service has published and the caller may see, oldest first."""
    topics = _matching(work.runtime.service, topic)
    await _check_cursor(work, after, after_id)
    entries, reached = await _read(work, caller, after, topics, limit)
    return Feed(items=entries, next=reached, next_id=await _id_at(work, reached))


async def _stream_place(caller: SignedIn, request: Request) -> AsyncIterator[None]:
    runtime: Runtime = request.app.state.runtime
    # A delegate must not use up its principal's streams.
    owner = caller.party if caller.party and not caller.delegation else caller.subject
    with runtime.tail.stream(owner, caller.readers) as request.state.watch:
        yield


@router.get(
    "/events/stream",
    response_class=StreamingResponse,
    responses={200: {"content": {"text/event-stream": {}}}},
    dependencies=[Depends(_stream_place)],
)
async def stream_events(
    caller: SignedIn,
    request: Request,
    after: Position = 0,
    topic: Topics = None,
    last_event_id: Annotated[int | None, Header(ge=0, lt=2**63)] = None,
    after_id: PositionId = None,
) -> StreamingResponse:
    """The same as server-sent events, with positions as ids. It ends when the token expires."""
    runtime: Runtime = request.app.state.runtime
    topics = _matching(runtime.service, topic)
    async with runtime.admission.slot(caller.subject), runtime.work() as work:
        await _check_cursor(work, after, after_id)
        await _check_cursor(work, last_event_id or 0, None)
    stream = _stream(runtime, caller, last_event_id or after, topics, request.state.watch)
    return StreamingResponse(stream, media_type="text/event-stream")


async def _stream(
    runtime: Runtime, caller: Caller, after: int, topics: Collection[str], watch: Watch
) -> AsyncIterator[bytes]:
    while not runtime.draining and not caller.has_expired:
        try:
            entries, after = await _next_entries(runtime, caller, after, topics)
        except Exception as error:
            if not is_transient(error):
                raise
            # The status has been sent. The client reconnects, and is then told what is wrong.
            log.warning("a stream of %s ends: %s", runtime.service.name, describe(error))
            return
        for entry in entries:
            data = entry.event.model_dump_json()
            yield format_sse_event(data_str=data, event=entry.event.type, id=str(entry.position))
        if not entries:
            yield format_sse_event(comment="up to date")
            await watch.sleep(_KEEP_ALIVE_SECONDS)


async def _next_entries(
    runtime: Runtime, caller: Caller, after: int, topics: Collection[str]
) -> tuple[list[FeedEntry], int]:
    if (rows := runtime.tail.after(after)) is None:
        async with runtime.tail.catching_up, runtime.work() as work:
            return await _read(work, caller, after, topics, _CATCH_UP_EVENTS)
    readers = set(caller.readers)
    own = [row for row in rows if row.topic in topics and not readers.isdisjoint(row.readers)]
    entries = [_entry(runtime.service, caller, row) for row in own]
    return entries, rows[-1].position if rows else after


async def _read(
    work: Work, caller: Caller, after: int, topics: Collection[str], limit: int
) -> tuple[list[FeedEntry], int]:
    """The entries, and the position that they reach."""
    head = await work.scalar(HEAD)
    rows = await work.rows(
        select(outbox.c.position, outbox.c.envelope)
        .where(
            outbox.c.position > after,
            outbox.c.position <= head,
            outbox.c.readers.overlap(caller.readers),
            outbox.c.topic.in_(topics),
        )
        .order_by(outbox.c.position)
        .limit(limit)
    )
    entries = [_entry(work.runtime.service, caller, row) for row in rows]
    return entries, rows[-1].position if len(rows) == limit else max(head, after)


def _entry(service: Service, caller: Caller, row: Any) -> FeedEntry:
    envelope = Envelope.model_validate_json(row.envelope)
    kind = next(kind for kind in service.publishes if kind.topic == envelope.type)
    if caller.party and not {EVERYONE, caller.role} & set(kind.roles):
        own_part = kind.model_validate(envelope.data).shown_to(caller.party)
        envelope = envelope.model_copy(update={"data": own_part})
    return FeedEntry(position=row.position, event=envelope)


def _matching(service: Service, patterns: list[str] | None) -> list[str]:
    """A topic that only other rulebooks publish is known, and has no events."""
    published = service.topics_out
    if not patterns:
        return published
    known = [*published, *(kind.topic for part in service.elsewhere() for kind in part.publishes)]
    listed = ", ".join(published)
    refuse(
        Fault("topic_unknown", f"No topic matches {pattern!r}. There are: {listed}", field="topic")
        for pattern in patterns
        if not any(fnmatchcase(topic, pattern) for topic in known)
    )
    return [topic for topic in published if any(fnmatchcase(topic, each) for each in patterns)]


async def _check_cursor(work: Work, position: int, event_id: UUID | None) -> None:
    """After a restore, positions are given out again, to other events."""
    if not position:
        return
    advice = "Go back to a cursor from before the restore, or to 0, and skip the ids that you have"
    if not (found := await _id_at(work, position)):
        raise Conflict.because(
            "cursor_ahead",
            f"The feed ends at {await work.scalar(HEAD)}, before {position}: the cursor is "
            f"another feed's, or this one was restored from a backup. {advice}",
        )
    if event_id and found != event_id:
        raise Conflict.because(
            "feed_restored",
            f"Position {position} holds another event than {event_id}: the feed was restored "
            f"from a backup. {advice}",
        )


async def _id_at(work: Work, position: int) -> UUID | None:
    found = await work.scalar(select(EVENT_ID).where(outbox.c.position == position))
    return UUID(found) if found else None
