"""OAuth 2.0 tokens: client credentials for systems, a password and a code for people."""

import time
from dataclasses import replace
from typing import Annotated, Any, Literal

from fastapi import Depends, Form, Request, Response
from fastapi.security import HTTPBasicCredentials
from pydantic import Field

from shuka_contracts.reference import REGISTER
from shuka_kit import audit
from shuka_kit.auth import Caller
from shuka_kit.delegation import ACCESS_TOKEN
from shuka_kit.faults import Refusal
from shuka_kit.http.routing import action_of, new_router
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_registry.credentials import authenticate
from shuka_registry.entrance import admitted, record_entry
from shuka_registry.keys import LIFETIME_SECONDS, sign
from shuka_registry.mandates.exchange import acting_for, presented
from shuka_registry.oauth import (
    FAILURES,
    NOT_CACHED,
    ClientBasic,
    TokenRoute,
    client_of,
    refuse_repeated_parameters,
)
from shuka_registry.people.factors import proven
from shuka_registry.people.users import SUBJECT_PREFIX

router = new_router("Tokens", TokenRoute)

Entry = Annotated[str, Form(max_length=1000)]
Grant = Literal["client_credentials", "password", "urn:ietf:params:oauth:grant-type:token-exchange"]


class Token(Model):
    access_token: str
    token_type: Literal["Bearer"] = "Bearer"
    expires_in: int
    issued_token_type: str | None = Field(default=None, exclude_if=lambda value: value is None)
    """Only after an exchange."""


@router.post(
    "/token",
    responses=FAILURES,
    dependencies=[Depends(refuse_repeated_parameters)],
    openapi_extra={"security": [{}]},  # Basic is optional.
)
async def issue_token(
    grant_type: Annotated[Grant, Form()],
    basic: Annotated[HTTPBasicCredentials | None, Depends(ClientBasic(scheme_name="HTTPBasic"))],
    request: Request,
    response: Response,
    client_id: Entry = "",
    client_secret: Entry = "",
    username: Entry = "",
    password: Entry = "",
    code: Entry = "",
    subject_token: Annotated[str, Form(max_length=4000)] = "",
    subject_token_type: Entry = "",
    requested_subject: Entry = "",
) -> Token:
    """Get a bearer token.

    A system gives its client id and secret, in the form or as HTTP Basic. A person gives a
    username, a password and the code from their authenticator. A delegate exchanges its own
    token, as `subject_token`, for one that acts for the participant in `requested_subject`.
    """
    response.headers.update(NOT_CACHED)
    if grant_type == "password":
        async with proven(request, username, code, password) as (work, user):
            person = _caller(SUBJECT_PREFIX + user.username, user)
            return await grant(work, replace(person, powers=user.powers, signed_in_at=time.time()))
    if grant_type != "client_credentials":
        delegate = await presented(request, subject_token, subject_token_type, requested_subject)
        return await _exchange(request, delegate, requested_subject)
    client_id, secrets = client_of(basic) if basic else (client_id, [client_secret])
    async with admitted(request) as work:
        credential = await authenticate(work, client_id, *secrets)
        await record_entry(work, request, client_id, credential)
        return await grant(work, _caller(client_id, credential))


async def _exchange(request: Request, delegate: Caller, principal: str) -> Token:
    async with admitted(request, delegate.subject) as work:
        if found := await acting_for(work, delegate, principal):
            acting, seconds = found
            await audit.record(work, action_of(request, acting, work.now, 200, None))
            token = await grant(work, acting, seconds)
            return token.model_copy(update={"issued_token_type": ACCESS_TOKEN})
        await audit.record(work, action_of(request, delegate, work.now, 400, None))
    raise Refusal.because(
        "mandate_missing", f"You have no mandate from {principal} for today", participant=principal
    )


async def grant(work: Work, caller: Caller, seconds: int = LIFETIME_SECONDS) -> Token:
    as_of = {REGISTER.name: (await REGISTER.read(work)).version}
    caller = replace(caller, as_of=as_of, expires=int(time.time()) + seconds)
    return Token(access_token=await sign(work, caller), expires_in=seconds)


def _caller(subject: str, holder: Any) -> Caller:
    return Caller(subject, holder.actor, holder.participant, session=holder.session)
