"""Who may see a point's things."""

from datetime import date

from shuka_contracts.access import require
from shuka_contracts.reference import REGISTER
from shuka_contracts.values import AUTHORITIES, Actor
from shuka_kit.auth import Caller
from shuka_kit.work import Work


def operates(work: Work, caller: Caller) -> bool:
    """Whether the routes that change things for the market operator admit this caller."""
    return caller.role == Actor.MARKET_OPERATOR and work.may_write(caller)


async def require_party(work: Work, caller: Caller, point: str, day: date) -> None:
    """Refuse all but the authorities, the two parties to a point on a day, and their BRPs then."""
    register = await REGISTER.read(work)
    parties = boundary.parties() if (boundary := register.point(point, day)) else set()
    require(caller, parties | {register.brp_of(each, day) for each in parties}, AUTHORITIES)
