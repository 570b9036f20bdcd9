"""A user's record."""

import secrets
from datetime import UTC, datetime, timedelta
from typing import Any

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert

from shuka_contracts.values import Actor, Id, Power
from shuka_kit.faults import Conflict
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_registry.keys import new_session, revoke_session
from shuka_registry.mail.queue import (
    drop_invitation,
    portal_link,
    queue_mail,
    reader_of,
    sends_mail,
)
from shuka_registry.organisations import Organisation, digest
from shuka_registry.particulars import Person
from shuka_registry.tables import users

SUBJECT_PREFIX = "user:"
"""It keeps a person from taking a client's name in tokens and histories."""
_INVITATION_LASTS = timedelta(days=7)


class User(Model):
    username: str
    name: str
    email: str | None
    actor: Actor
    participant: Id | None
    powers: list[Power]
    created_at: datetime
    created_by: str | None
    enrolled_at: datetime | None
    """Null until the first sign-in."""
    locked_until: datetime | None
    revoked_at: datetime | None


class Invitation(Model):
    username: str
    invitation: str
    """Shown this once. The person enrols with it."""
    expires_at: datetime
    mailed_to: str | None = None
    """Null if the person has no address, or the market sends no mail."""


async def add_user(work: Work, person: Person, organisation: Organisation) -> Any:
    row = dict(person) | dict(organisation)
    made = {"created_at": work.now, "created_by": work.caller and work.caller.subject}
    adding = insert(users).values(**row, **made, session=new_session())
    added = await work.first(adding.on_conflict_do_nothing().returning(users))
    if added is None:
        raise Conflict.because(
            "username_taken", f"There is already a user {person.username}", username=person.username
        )
    return added


async def invite(work: Work, user: Any) -> Invitation:
    """Void the user's password and authenticator, if any, for new ones."""
    secret, expires_at = secrets.token_urlsafe(32), datetime.now(UTC) + _INVITATION_LASTS
    void = dict.fromkeys(("password_hash", "totp_secret", "enrolled_at", "locked_until"))
    await update_user(
        work,
        user,
        **void,
        attempts=0,
        last_totp_step=0,
        invitation_hash=digest(secret),
        invitation_expires_at=expires_at,
    )
    mailed_to = user.email if sends_mail(work) else None
    invitation = Invitation(
        username=user.username, invitation=secret, expires_at=expires_at, mailed_to=mailed_to
    )
    await drop_invitation(work, user.username)
    if mailed_to:
        reader, text = reader_of(user.actor, user.participant), _letter(work, user, invitation)
        await queue_mail(
            work, reader, [mailed_to], "Shuka: your invitation", text, invites=user.username
        )
    return invitation


def _letter(work: Work, user: Any, invitation: Invitation) -> str:
    organisation = user.participant or f"the {user.actor.replace('_', ' ')}"
    page = portal_link(work, "/enrol") or "Accept an invitation, in the market's portal,"
    return (
        f"You are invited to act for {organisation} in the electricity market, "
        f"under the username {user.username}.\n\n"
        f"Open {page} and enter this invitation:\n\n{invitation.invitation}\n\n"
        f"It lasts until {invitation.expires_at:%Y-%m-%d %H:%M} UTC. "
        "Whoever has it can take your place, so do not pass it on."
    )


async def lock_user(work: Work, username: str) -> Any:
    """The row, or None."""
    return await work.first(select(users).where(users.c.username == username).with_for_update())


async def update_user(work: Work, user: Any, **values: Any) -> Any:
    this = users.c.username == user.username
    return await work.first(users.update().where(this).values(values).returning(users))


async def end_tokens(work: Work, user: Any, **values: Any) -> Any:
    """Change a locked user in a way that the tokens it has must not outlive."""
    await revoke_session(work, user.session)
    return await update_user(work, user, session=new_session(), **values)


async def users_of(work: Work, participant: str) -> list[User]:
    live = (users.c.participant == participant) & users.c.revoked_at.is_(None)
    rows = await work.rows(select(users).where(live).order_by(users.c.username))
    return [User.model_validate(row) for row in rows]
