"""Whom a credential or a user acts for, and who may give that organisation access."""

import hashlib
from typing import Any, Self

from pydantic import model_validator
from sqlalchemy import ColumnElement, Table, literal, select, true

from shuka_contracts.reference import REGISTER
from shuka_contracts.values import Actor, Id, Input, Power
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Forbidden, refuse
from shuka_kit.work import Work
from shuka_registry.keys import require_live
from shuka_registry.tables import credentials, users

NO_STORE = {"Cache-Control": "no-store"}


class Organisation(Input):
    actor: Actor = Actor.PARTICIPANT
    participant: Id | None = None

    @model_validator(mode="after")
    def _names_a_participant_only_for_one(self) -> Self:
        if (self.actor == Actor.PARTICIPANT) != (self.participant is not None):
            raise ValueError("name a participant exactly when the actor is `participant`")
        return self


def is_own(caller: Caller, holder: Any) -> bool:
    """`holder` is anything with an `actor` and a `participant`, or None."""
    return bool(holder) and (caller.role, caller.party) == (holder.actor, holder.participant)


def require_own(caller: Caller, holder: Any, *, or_operator: bool = False) -> None:
    if not (is_own(caller, holder) or (or_operator and caller.role == Actor.MARKET_OPERATOR)):
        raise Forbidden.because("forbidden", "This belongs to another organisation", "§77-83")


def visible_to(caller: Caller, holders: Table) -> ColumnElement[bool]:
    if caller.role == Actor.MARKET_OPERATOR:
        return true()
    return (holders.c.actor == caller.role) & (holders.c.participant == caller.party)


async def require_may_admit(work: Work, caller: Caller, to: Organisation) -> None:
    """The operator lets a participant in once; after that, only the participant does.

    So the operator cannot quietly sign in as a bidder and read sealed prices (§147).
    """
    require_own(caller, to, or_operator=True)
    await require_live(work, caller)
    refuse((await REGISTER.read(work)).unknown(participant=to.participant))
    if to.participant is None or is_own(caller, to):
        return
    await work.lock(f"access/{to.participant}")
    for holders in (credentials, users):
        live = (holders.c.participant == to.participant) & holders.c.revoked_at.is_(None)
        if await work.first(select(holders).where(live)):
            message = f"{to.participant} has access, and adds further {holders.name} itself"
            raise Conflict.because("credential_exists", message, "§147", participant=to.participant)


async def administrators_of(work: Work, caller: Caller) -> set[tuple[str, str]]:
    """Who can still give the caller's organisation access, each as its table's name and its key.

    An invitation may be lost or run out, so a person counts only once they have signed in.
    """
    live = {"actor": caller.role, "participant": caller.party, "revoked_at": None}
    systems = select(credentials.c.client_id, literal(credentials.name)).filter_by(**live)
    people = (
        select(users.c.username, literal(users.name))
        .filter_by(**live)
        .where(users.c.enrolled_at.is_not(None), users.c.powers.contains([Power.ADMINISTER]))
    )
    return {(table, key) for key, table in await work.rows(systems.union_all(people))}


async def require_another_administrator(work: Work, caller: Caller, user: Any) -> None:
    """A person cannot lock their organisation out. The operator may shut another's access."""
    if not is_own(caller, user):
        return
    await work.lock(f"access/{caller.party or caller.role}")
    if await administrators_of(work, caller) == {(users.name, user.username)}:
        message = (
            f"{user.username} is the last that may administer. First give that power to a person "
            "who has signed in, or issue another credential"
        )
        raise Conflict.because("last_administrator", message, username=user.username)


def digest(secret: str) -> bytes:
    """Of a secret that we made. It is long and random, so a fast hash is enough."""
    return hashlib.sha256(secret.encode()).digest()
