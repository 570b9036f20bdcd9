"""The routes of a sandbox: each service's own, and the shared clock of one process."""

import asyncio
from collections.abc import Sequence
from datetime import UTC, datetime

from fastapi import APIRouter
from fastapi.routing import APIRoute
from pydantic import AwareDatetime, Field

from shuka_kit import backlog
from shuka_kit.announcing import announce
from shuka_kit.http.access import Operator
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.messages import Model
from shuka_kit.runtime import Runtime
from shuka_kit.sandbox import EmbeddedSandbox

router = new_router("Sandbox")


class Time(Model):
    now: AwareDatetime = Field(
        ge=datetime(2000, 1, 1, tzinfo=UTC), lt=datetime(2200, 1, 1, tzinfo=UTC)
    )


@router.get("/sandbox/backlog")
async def read_backlog(_: Operator, work: Reading) -> backlog.Backlog:
    """The counts from which a driver can tell that every service has come to rest."""
    return await backlog.read_backlog(work)


@router.put("/sandbox/clock")
async def set_clock(time: Time, _: Operator, work: Writing) -> Time:
    """Set this service's clock alone, without waiting for what becomes due."""
    await backlog.set_clock(work, time.now)
    return time


def shared_clock(runtimes: Sequence[Runtime]) -> APIRouter:
    # It is no service's, so it has neither a transaction nor an audit trail.
    shared, sandbox = new_router("Clock", APIRoute), EmbeddedSandbox(runtimes)

    @shared.get("/clock")
    async def read_clock() -> Time:
        """The time that all the services share."""
        async with runtimes[0].work() as work:
            return Time(now=work.now)

    @shared.put("/clock")
    async def advance_clock(time: Time, _: Operator) -> Time:
        """Step forward. It answers once all that became due on the way has been done."""
        await sandbox.advance(time.now)
        if runtimes[0].settings.attention_seconds:
            await asyncio.gather(*map(announce, runtimes))
            await sandbox.drain()
        return time

    return shared
