"""An organisation manages its own people (§60, 67)."""

from datetime import UTC, datetime
from typing import Any, Literal

from fastapi import Response
from sqlalchemy import select

from shuka_contracts.corrections import announce_correction
from shuka_contracts.values import Input, Power, Text
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, NotFound
from shuka_kit.http.access import REVOKES, Undelegated
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.work import Work
from shuka_registry.keys import require_live
from shuka_registry.mail.queue import drop_invitation, sends_mail
from shuka_registry.organisations import (
    NO_STORE,
    Organisation,
    administrators_of,
    is_own,
    require_another_administrator,
    require_may_admit,
    require_own,
    visible_to,
)
from shuka_registry.particulars import Email, Person, Powers, Username
from shuka_registry.people.users import (
    Invitation,
    User,
    add_user,
    end_tokens,
    invite,
    lock_user,
    update_user,
)
from shuka_registry.tables import users

router = new_router("Users")


class NewUser(Person, Organisation):
    pass


State = Literal["invited", "lapsed", "active", "locked", "revoked"]


class ListedUser(User):
    state: State
    """`lapsed` once an invitation has run out unused."""
    moves: list[str]
    """Of `unlock`, `set_powers`, `correct`, `invite_again` and `revoke`, the caller's."""


class NewPowers(Input):
    powers: Powers


class UserCorrection(Input):
    name: Text
    email: Email | None = None
    """If omitted, it stays. Null clears it."""
    reason: Text


@router.post("/users", status_code=201)
async def create_user(
    body: NewUser, caller: Undelegated, work: Writing, response: Response
) -> Invitation:
    """Invite a person. The operator gives a participant its first access; it adds the rest."""
    await require_may_admit(work, caller, body)
    response.headers.update(NO_STORE)
    return await invite(work, await add_user(work, body, body))


@router.get("/users")
async def list_users(caller: Undelegated, work: Reading, paging: Paged) -> Page[ListedUser]:
    """An organisation's own people; for the market operator, everyone's."""
    visible = select(users).where(visible_to(caller, users))
    administrators = await administrators_of(work, caller)

    def listed(row: Any) -> ListedUser:
        state, is_last = _state(row), administrators == {(users.name, row.username)}
        manages = is_own(caller, row) or not row.participant
        allowed = {
            "unlock": state == "locked",
            **dict.fromkeys(("set_powers", "correct", "invite_again"), manages),
            "revoke": not is_last,
        }
        is_open = work.may_write(caller) and state != "revoked"
        moves = [move for move in allowed if is_open and allowed[move]]
        return ListedUser(**dict(User.model_validate(row)), state=state, moves=moves)

    return await paging.query(work, visible, [users.c.username], listed)


@router.put("/users/{username}/powers", dependencies=REVOKES)
async def set_powers(
    username: Username, body: NewPowers, caller: Undelegated, work: Writing
) -> User:
    """Change what a person may do. Their tokens end, since those name the earlier powers."""
    user = await _managed(work, caller, username)
    if Power.ADMINISTER not in body.powers:
        await require_another_administrator(work, caller, user)
    return User.model_validate(await end_tokens(work, user, powers=body.powers))


@router.post("/users/{username}/corrections", status_code=201)
async def correct_user(
    username: Username, body: UserCorrection, caller: Undelegated, work: Writing
) -> User:
    """Put right a person's name or email address.

    Where mail is sent, an invitation that is still open is voided, and a new one goes there.
    """
    user = await _managed(work, caller, username)
    values = {"name": body.name} | body.model_dump(include=body.model_fields_set & {"email"})
    announce_correction(
        work,
        "user",
        username,
        "corrected",
        body.reason,
        concerns=[user.participant or user.actor],
        before={name: getattr(user, name) for name in values},
        after=values,
    )
    corrected = await update_user(work, user, **values)
    if user.invitation_hash and corrected.email != user.email and sends_mail(work):
        await invite(work, corrected)  # A stranger may hold the first.
    return User.model_validate(corrected)


@router.post("/users/{username}/invitation", status_code=201, dependencies=REVOKES)
async def invite_again(
    username: Username, caller: Undelegated, work: Writing, response: Response
) -> Invitation:
    """After a lost password or authenticator: void both, and end the person's tokens."""
    user = await _managed(work, caller, username)
    response.headers.update(NO_STORE)
    return await invite(work, await end_tokens(work, user))


@router.delete("/users/{username}/lock", status_code=204)
async def unlock_user(username: Username, caller: Undelegated, work: Writing) -> None:
    """Let a person who is locked out try again now."""
    user = await _managed(work, caller, username, or_operator=True)
    await update_user(work, user, attempts=0, locked_until=None)


@router.delete("/users/{username}", status_code=204, dependencies=REVOKES)
async def revoke_user(username: Username, caller: Undelegated, work: Writing) -> None:
    """Shut a person out for good, and end their tokens in every service. The record stays."""
    user = await _managed(work, caller, username, or_operator=True)
    await require_another_administrator(work, caller, user)
    await end_tokens(work, user, revoked_at=work.now, invitation_hash=None, totp_secret=None)
    await drop_invitation(work, username)


def _state(user: Any) -> State:
    now = datetime.now(UTC)  # Locks and invitations keep wall time, even in a sandbox.
    if user.revoked_at:
        return "revoked"
    if user.locked_until and user.locked_until > now:
        return "locked"
    if user.enrolled_at:
        return "active"
    return "lapsed" if (user.invitation_expires_at or now) < now else "invited"


async def _managed(work: Work, caller: Caller, username: str, *, or_operator: bool = False) -> Any:
    user = await lock_user(work, username)
    # The operator may shut a participant's person out, but not take their place (§147).
    require_own(caller, user, or_operator=or_operator or not (user and user.participant))
    await require_live(work, caller)
    if not user:
        raise NotFound.because("not_found", f"There is no user {username}")
    if user.revoked_at:
        raise Conflict.because("user_revoked", f"{username} has been revoked", username=username)
    return user
