"""Writes that come in crowds: a route hands its item to a batch instead of taking a `Work`.

Each request keeps its own limits, `Idempotency-Key`, audit entry and trace.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Annotated, Any, Protocol, TypeVar

from fastapi import Depends, Request, Response
from opentelemetry import trace

from shuka_kit import audit
from shuka_kit.auth import Caller, mandate_ended
from shuka_kit.batches import Batch
from shuka_kit.http import idempotency
from shuka_kit.http.idempotency import IdempotencyKey, KeyedWrite
from shuka_kit.http.routing import action_of, require_power, stamp_arrival, versions_seen
from shuka_kit.runtime import Runtime
from shuka_kit.work import Work

Item = TypeVar("Item")


class Receipt(Protocol):
    """The body of a 202."""

    @property
    def location(self) -> str: ...
    def model_dump_json(self) -> str: ...


@dataclass
class Write:
    request: Request
    caller: Caller
    keyed: KeyedWrite | None
    span: trace.Span
    arrived_at: datetime | None = None
    """What to stamp the item with. If None, the time of its batch."""

    async def join(self, handle: Batch[Item, Receipt], item: Item) -> Response:
        runtime: Runtime = self.request.app.state.runtime
        if self.caller.outlasts_mandate(self.arrived_at or runtime.clock.known_time()):
            raise mandate_ended()
        with runtime.admission.place(self.caller.subject):
            return await runtime.batches.join(_Writes(handle), (self, item))


@dataclass(frozen=True)
class _Writes:
    handle: Batch[Any, Receipt]

    async def __call__(
        self, work: Work, calls: Sequence[tuple[Write, Any]]
    ) -> list[Response | Exception]:
        stopped = await idempotency.claim(work, [each.keyed for each, _ in calls if each.keyed])
        items = []
        for write, item in calls:
            if write.keyed not in stopped:
                work.insist_on(versions_seen(write.request))
                work.spans[id(item)] = write.span
                items.append(item)
        receipts = iter(await self.handle(work, items) if items else ())
        outcomes: list[Response | Exception] = []
        answered, actions = {}, []
        for write, _ in calls:
            receipt = (write.keyed and stopped.get(write.keyed)) or next(receipts)
            if isinstance(receipt, Exception):
                outcomes.append(receipt)
                continue
            headers = {"Location": receipt.location}
            reply = Response(receipt.model_dump_json(), 202, headers, "application/json")
            outcomes.append(reply)
            at = write.arrived_at or work.now
            actions.append(
                action_of(write.request, write.caller, at, 202, receipt.location, write.span)
            )
            if write.keyed:
                answered[write.keyed] = reply
        await idempotency.remember(work, answered)
        await audit.record(work, *actions)
        return outcomes


async def _write(request: Request, idempotency_key: IdempotencyKey = None) -> Write:
    caller, key = require_power(request), idempotency_key
    keyed = await KeyedWrite.of(request, caller.subject, key) if key else None
    return Write(request, caller, keyed, trace.get_current_span(), stamp_arrival(request))


Batched = Annotated[Write, Depends(_write)]
"""In place of `Writing`. It too comes after the caller among the route's parameters."""
