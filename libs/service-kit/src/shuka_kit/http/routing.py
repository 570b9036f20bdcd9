"""Routes that run in one transaction, committed before the reply leaves."""

import asyncio
import re
from collections.abc import Awaitable, Callable, Coroutine
from contextlib import AsyncExitStack
from datetime import datetime
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Request, Response
from fastapi.routing import APIRoute
from opentelemetry.trace import Span

from shuka_kit import audit, telemetry
from shuka_kit.auth import Caller, mandate_ended
from shuka_kit.database import can_repeat_at_once
from shuka_kit.faults import Forbidden, NotYet
from shuka_kit.http import idempotency
from shuka_kit.http.idempotency import IdempotencyKey, KeyedWrite, Repeated
from shuka_kit.http.problems import MEDIA_TYPE, Problem
from shuka_kit.runtime import Runtime
from shuka_kit.work import Work

AS_OF = "Shuka-As-Of"
_RETRY_SECONDS = (0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0, 1.0, 2.0)

Handler = Callable[[Request], Awaitable[Response]]


async def _reading(request: Request) -> Work:
    runtime: Runtime = request.app.state.runtime
    caller = _caller(request)
    address = request.client.host if request.client else ""
    exits: AsyncExitStack = request.state.exits
    await exits.enter_async_context(runtime.admission.slot(caller.subject if caller else address))
    work = await exits.enter_async_context(runtime.work())
    if caller and caller.outlasts_mandate(work.now):
        raise mandate_ended()
    work.caller = caller
    work.insist_on(versions_seen(request))
    request.state.work = work
    return work


async def _writing(request: Request, idempotency_key: IdempotencyKey = None) -> Work:
    # A body is read first, so that a slow sender never holds a connection to the database.
    await request.body()
    subject = require_power(request).subject
    arrived_at = stamp_arrival(request)
    work = await _reading(request)
    work.now = arrived_at or work.now
    if idempotency_key:
        request.state.keyed = await KeyedWrite.of(request, subject, idempotency_key)
        for stop in (await idempotency.claim(work, [request.state.keyed])).values():
            raise stop
    return work


def stamp_arrival(request: Request) -> datetime | None:
    """When a write had come in whole. Later deadlines wait until it is stored or refused."""
    runtime: Runtime = request.app.state.runtime
    if not request.state.arrival:
        request.state.arrival = runtime.arrivals.stamp(runtime.clock)
    return request.state.arrival.at if request.state.arrival else None


def _finish_arrival(request: Request) -> None:
    if request.state.arrival:
        request.state.arrival.finish()


def versions_seen(request: Request) -> list[tuple[str, int]]:
    """The journals' versions that the caller knows of, by its token and its header."""
    if not (caller := _caller(request)):
        return []
    told = re.findall(r"(\w+)=(\d{1,15})", request.headers.get(AS_OF, ""))
    return [*caller.as_of.items(), *((name, int(version)) for name, version in told)]


def require_power(request: Request) -> Caller:
    """The caller, who must be allowed to write to this service."""
    if not (caller := _caller(request)):
        raise TypeError("a route that writes must name its caller before its work")
    power = request.app.state.runtime.service.power
    if not caller.has_power(power):
        message = f"This needs a user with the power to {power}"
        if caller.delegation:
            message = f"This needs the power to {power}, in the mandate and in its user"
        raise Forbidden.because("power_missing", message, powers=[power])
    return caller


def _caller(request: Request) -> Caller | None:
    return getattr(request.state, "caller", None)


Reading = Annotated[Work, Depends(_reading)]
Writing = Annotated[Work, Depends(_writing)]
"""A route's transaction. It comes after the caller among the route's parameters."""


class TransactionalRoute(APIRoute):
    def get_route_handler(self) -> Callable[[Request], Coroutine[Any, Any, Response]]:
        handler = super().get_route_handler()

        async def handle(request: Request) -> Response:
            request.state.arrival = None
            try:
                for pause in _RETRY_SECONDS:
                    try:
                        return await self.attempt(handler, request)
                    except Exception as error:
                        if not isinstance(error, NotYet) and not can_repeat_at_once(error):
                            raise
                    await asyncio.sleep(pause)
                return await self.attempt(handler, request)
            finally:
                _finish_arrival(request)

        return handle

    async def attempt(self, handler: Handler, request: Request) -> Response:
        request.state.work = request.state.keyed = None
        try:
            async with AsyncExitStack() as request.state.exits:
                reply = await handler(request)
                work: Work | None = request.state.work
                if work and work.appended:
                    versions = (f"{name}={version}" for name, version in work.appended.items())
                    reply.headers[AS_OF] = ", ".join(versions)
                if work and request.state.keyed:
                    await idempotency.remember(work, {request.state.keyed: reply})
                if work and request.method != "GET":
                    await _audit(work, request, reply.status_code, reply.headers.get("location"))
        except Repeated as repeated:
            reply = repeated.reply
        except Forbidden as refusal:
            async with AsyncExitStack() as request.state.exits:
                await _audit(await _reading(request), request, refusal.status, None)
            raise
        _finish_arrival(request)  # A route may go on to wait for the outcome.
        return reply


async def _audit(work: Work, request: Request, status: int, location: str | None) -> None:
    await audit.record(work, action_of(request, work.caller, work.now, status, location))


def action_of(
    request: Request,
    caller: Caller | None,
    at: datetime,
    status: int,
    location: str | None,
    span: Span | None = None,
) -> audit.Action:
    acting = caller.delegation if caller else None
    return audit.Action(
        at=at,
        subject=acting.holder if acting else (caller.subject if caller else None),
        delegate=acting.delegate if acting else None,
        mandate=acting.mandate if acting else None,
        role=caller.role if caller else None,
        party=caller.party if caller else None,
        request=f"{request.method} {request.url.path}",
        status=status,
        location=location,
        traceparent=telemetry.traceparent(span),
    )


def new_router(tag: str, route_class: type[APIRoute] = TransactionalRoute) -> APIRouter:
    refused = {
        "description": "Refused, with every fault. Nothing was stored.",
        "content": {MEDIA_TYPE: {"schema": {"$ref": "#/components/schemas/Problem"}}},
        "model": Problem,
    }
    return APIRouter(prefix="/v1", tags=[tag], route_class=route_class, responses={"4XX": refused})


def paragraph(reference: str) -> dict[str, str]:
    """As a route's `openapi_extra`: the rule that a malformed request is refused under."""
    return {"x-paragraph": reference}
