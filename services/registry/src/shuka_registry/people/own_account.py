"""What people do for themselves. It needs no power, so none of it is a `Writing`."""

import time
from dataclasses import replace
from typing import Annotated

import pyotp
from fastapi import Depends, Request, Response
from pydantic import Field
from sqlalchemy import ColumnElement, func, select

from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Day, Id, Input, Power, Role
from shuka_kit.auth import Caller
from shuka_kit.delegation import holder_of
from shuka_kit.faults import Forbidden, Unauthenticated
from shuka_kit.http.access import REVOKES, Bearer, SignedIn, Undelegated
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.messages import Model
from shuka_registry.encryption import encrypt_totp_secret
from shuka_registry.entrance import admitted, record_entry
from shuka_registry.keys import LIFETIME_SECONDS, require_live
from shuka_registry.organisations import NO_STORE, digest
from shuka_registry.people.factors import NewPassword, hash_password, proven
from shuka_registry.people.users import SUBJECT_PREFIX, User, end_tokens, lock_user, update_user
from shuka_registry.tables import confirmations, users
from shuka_registry.tokens import Token, grant

router = new_router("Own account")

_CONFIRMATION_SECONDS = 120
_LONGEST_SIGN_IN_SECONDS = 12 * 3600

Code = Annotated[str, Field(max_length=20, examples=["287082"])]


class Enrolment(Input):
    password: NewPassword


class Authenticator(Model):
    username: str
    totp_secret: str
    totp_uri: str
    """For a QR code."""


class Me(Model):
    subject: str
    actor: Actor
    participant: Id | None
    participant_name: str | None
    role: Role | None
    powers: list[Power] | None
    """Null for a system that acts for itself, and so has them all."""
    user: User | None
    today: Day
    """In the market's zone, and by its clock."""
    rulebook: str
    """The one that the market runs under, such as `am-2019`."""
    delegate: Id | None = None
    """The caller's own organisation, if it acts for `participant` under a mandate."""
    mandate: int | None = None


class Confirmation(Input):
    code: Code
    document_hash: str = Field(pattern=r"^[!-~]{1,200}$")
    """As the service that keeps the document gives it."""


class PasswordChange(Input):
    password: str = Field(max_length=256)
    new_password: NewPassword
    code: Code


async def _person(caller: Undelegated) -> Caller:
    if not caller.is_person:
        raise Forbidden.because("forbidden", "This is for people, not for systems")
    return caller


SignedInPerson = Annotated[Caller, Depends(_person)]


async def _invitation(request: Request, invitation: Bearer) -> str:
    """Checked before the password is hashed, which a stranger must not be able to ask for."""
    async with admitted(request) as work:
        if not await work.first(select(users).where(_is_invited(invitation))):
            raise _uninvited()
    return invitation


@router.post("/enrolment")
async def enrol(
    body: Enrolment,
    invitation: Annotated[str, Depends(_invitation)],
    request: Request,
    response: Response,
) -> Authenticator:
    """With an invitation as the bearer token: choose a password, and get the authenticator's key.

    It can be repeated until the first sign-in, which spends the invitation.
    """
    password_hash, secret = await hash_password(body.password), pyotp.random_base32()
    async with admitted(request) as work:
        user = await work.first(select(users).where(_is_invited(invitation)).with_for_update())
        if user is None:
            raise _uninvited()
        stored = encrypt_totp_secret(work, user.username, secret)
        await update_user(work, user, password_hash=password_hash, totp_secret=stored)
        await record_entry(work, request, SUBJECT_PREFIX + user.username, user)
    response.headers.update(NO_STORE)
    uri = pyotp.TOTP(secret, name=user.username, issuer="Shuka").provisioning_uri()
    return Authenticator(username=user.username, totp_secret=secret, totp_uri=uri)


@router.get("/me")
async def read_me(caller: SignedIn, work: Reading) -> Me:
    """Whom this token stands for, and what it may do."""
    register, today = await REGISTER.read(work), work.use(Rulebook).day_of(work.now)
    entry = register.participants[caller.party].nearest(today) if caller.party else None
    own = select(users).where(users.c.username == _username(caller))
    return Me.model_validate(
        {
            "subject": caller.subject,
            "actor": caller.role,
            "participant": caller.party,
            "participant_name": entry and entry.name,
            "role": entry and entry.role,
            "powers": caller.powers,
            "user": await work.first(own) if caller.is_person else None,
            "delegate": caller.delegation and caller.delegation.delegate,
            "mandate": caller.delegation and caller.delegation.mandate,
            "today": today,
            "rulebook": work.use(Rulebook).name,
        }
    )


@router.post("/confirmations")
async def confirm_document(
    body: Confirmation, caller: SignedInPerson, request: Request, response: Response
) -> Token:
    """Exchange a fresh code for a token, good for two minutes, that signs one document."""
    response.headers.update(NO_STORE)
    async with proven(request, _username(caller), body.code) as (work, user):
        await require_live(work, caller)
        record = {"username": user.username, "document_hash": body.document_hash, "at": work.now}
        await work.insert(confirmations, record)
        confirming = replace(caller, confirms=body.document_hash)
        return await grant(work, confirming, _CONFIRMATION_SECONDS)


@router.post("/me/tokens")
async def renew_token(caller: SignedInPerson, work: Reading, response: Response) -> Token:
    """Exchange a live token for a new one, for up to 12 hours after signing in."""
    await require_live(work, caller)
    left = int((caller.signed_in_at or 0) + _LONGEST_SIGN_IN_SECONDS - time.time())
    if left <= 0:
        raise Unauthenticated.because("sign_in_again", "Sign in with your password and a code")
    response.headers.update(NO_STORE)
    return await grant(work, replace(caller, confirms=None), min(left, LIFETIME_SECONDS))


@router.delete("/me/tokens", status_code=204, dependencies=REVOKES)
async def sign_out(caller: SignedInPerson, work: Reading) -> None:
    """End all of one's own tokens."""
    user = await lock_user(work, _username(caller))
    await require_live(work, caller)
    await end_tokens(work, user)


@router.put("/me/password", status_code=204, dependencies=REVOKES)
async def change_password(body: PasswordChange, caller: SignedInPerson, request: Request) -> None:
    """Change one's password, which ends all of one's tokens."""
    password_hash = await hash_password(body.new_password)
    async with proven(request, _username(caller), body.code, body.password) as (work, user):
        await end_tokens(work, user, password_hash=password_hash)


def _username(caller: Caller) -> str:
    return holder_of(caller.subject).removeprefix(SUBJECT_PREFIX)


def _is_invited(invitation: str) -> ColumnElement[bool]:
    in_time = users.c.invitation_expires_at > func.now()
    return (users.c.invitation_hash == digest(invitation)) & in_time


def _uninvited() -> Unauthenticated:
    message = "This invitation is unknown, spent or out of date"
    return Unauthenticated.because("invitation_invalid", message)
