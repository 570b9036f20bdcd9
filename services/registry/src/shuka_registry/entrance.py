"""For the routes by which a caller proves itself, which cannot run in one `Writing`.

They have the same rate limit and the same audit trail as any other.
"""

from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from typing import Any

from fastapi import Request

from shuka_kit import audit, telemetry
from shuka_kit.runtime import Runtime
from shuka_kit.work import Work


@asynccontextmanager
async def admitted(request: Request, subject: str | None = None) -> AsyncIterator[Work]:
    """The rate limit is that of the subject, if one is known, or else of the address."""
    runtime: Runtime = request.app.state.runtime
    address = request.client.host if request.client else ""
    async with runtime.admission.slot(subject or address), runtime.work() as work:
        yield work


async def record_entry(
    work: Work, request: Request, subject: str, holder: Any, status: int | None = None
) -> None:
    """`holder` is the row of a credential or a user. The status is by default the route's own."""
    action = audit.Action(
        at=work.now,
        subject=subject,
        role=holder.actor,
        party=holder.participant,
        request=f"{request.method} {request.url.path}",
        status=status or request.scope["route"].status_code or 200,
        location=None,
        traceparent=telemetry.traceparent(),
    )
    await audit.record(work, action)
