"""Route dependencies that say who may call."""

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import BackgroundTasks, Depends, Request
from fastapi.openapi.models import OAuthFlowClientCredentials, OAuthFlows
from fastapi.security import OAuth2

from shuka_kit.auth import TOKEN_PATH, Caller
from shuka_kit.faults import Forbidden, Unauthenticated

_authorization = OAuth2(
    flows=OAuthFlows(clientCredentials=OAuthFlowClientCredentials(tokenUrl=TOKEN_PATH)),
    auto_error=False,
)


async def _bearer(authorization: Annotated[str | None, Depends(_authorization)]) -> str:
    scheme, _, token = (authorization or "").partition(" ")
    if scheme.lower() != "bearer":
        raise Unauthenticated.because("token_missing", f"Send a bearer token from {TOKEN_PATH}")
    return token.strip()


Bearer = Annotated[str, Depends(_bearer)]


async def signed_in(request: Request, token: Bearer) -> Caller:
    caller: Caller = await request.app.state.verifier.caller(token)
    request.state.caller = caller
    return caller


SignedIn = Annotated[Caller, Depends(signed_in)]


async def _undelegated(caller: SignedIn) -> Caller:
    if caller.delegation:
        raise Forbidden.because("not_delegable", "No mandate covers this. Use your own token")
    return caller


Undelegated = Annotated[Caller, Depends(_undelegated)]
"""A caller that acts for its own organisation."""


def allow(*roles: str) -> Callable[[Caller], Awaitable[Caller]]:
    """A dependency that lets in only these roles."""

    async def check(caller: SignedIn) -> Caller:
        if caller.role not in roles:
            raise Forbidden.because("forbidden", f"This is open only to: {', '.join(roles)}")
        return caller

    return check


async def _operator(request: Request, caller: SignedIn) -> Caller:
    return await allow(request.app.state.operator_role)(caller)


Operator = Annotated[Caller, Depends(_operator)]
"""Whoever runs the system: it sees parked events and jobs, and sets a sandbox's clock."""


async def _refresh_afterwards(request: Request, afterwards: BackgroundTasks) -> None:
    afterwards.add_task(request.app.state.verifier.refresh)


REVOKES = [Depends(_refresh_afterwards)]
"""As a route's `dependencies`: this process drops the tokens that the route ends at once."""
