"""A BRP pays for its members' imbalance, so it reads their energy for the days of membership."""

from collections.abc import Awaitable, Callable, Collection, Iterable
from datetime import date
from typing import Annotated

from fastapi import Depends

from shuka_contracts.access import require
from shuka_contracts.reference import REGISTER
from shuka_contracts.values import AUTHORITIES, MARKET_OVERSIGHT, Actor, Id
from shuka_kit.auth import Caller
from shuka_kit.faults import Forbidden
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Reading
from shuka_kit.work import Work


def reads_as_brp(caller: Caller, participant: str, roles: Collection[Actor]) -> bool:
    """Whether the caller has no right of its own here. A BRP sees energy, but no prices."""
    return caller.role not in roles and caller.party != participant


async def readable_days(
    work: Work, caller: Caller, participant: str, days: Iterable[date], roles: Collection[Actor]
) -> list[date]:
    """All the days for the participant and these roles; for anyone else, those as its BRP.

    Refuses a caller that may read none of them.
    """
    if not reads_as_brp(caller, participant, roles):
        return list(days)
    register = await REGISTER.read(work)
    if readable := [day for day in days if register.brp_of(participant, day) == caller.party]:
        return readable
    message = "This belongs to another participant, which was not in your balance group then"
    raise Forbidden.because("forbidden", message, "§77-83")


async def require_owner_or_brp(
    work: Work, caller: Caller, participant: str, day: date, roles: Collection[Actor]
) -> None:
    """Refuse everyone but the participant, its BRP on that day and these roles."""
    await readable_days(work, caller, participant, [day], roles)


def _owner_or_any_brp(roles: Collection[Actor]) -> Callable[..., Awaitable[Caller]]:
    async def check(participant: Id, caller: SignedIn, work: Reading) -> Caller:
        groups = (await REGISTER.read(work)).memberships.get(participant)
        require(caller, [participant, *(groups.values() if groups else ())], roles)
        return caller

    return check


# These refuse a stranger before its request is read. The route must still check the days.
OwnerBrpOrOverseer = Annotated[Caller, Depends(_owner_or_any_brp(MARKET_OVERSIGHT))]
OwnerBrpOrAuthority = Annotated[Caller, Depends(_owner_or_any_brp(AUTHORITIES))]
