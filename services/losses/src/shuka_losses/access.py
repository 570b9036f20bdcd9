"""Who may see the network and its losses, and who may change what they are made from."""

from typing import Annotated

from fastapi import Depends

from shuka_contracts.access import require
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import AUTHORITIES, Actor
from shuka_kit.auth import Caller
from shuka_kit.http.access import SignedIn, allow
from shuka_kit.http.routing import Reading
from shuka_kit.work import Work
from shuka_losses.rules.boundary import transmitters_on


async def _inspecting(caller: SignedIn, work: Reading) -> Work:
    today = work.use(Rulebook).day_of(work.now)
    require(caller, transmitters_on(await REGISTER.read(work), today), AUTHORITIES)
    return work


Inspecting = Annotated[Work, Depends(_inspecting)]
"""A reading by an authority or the transmitter: a radial line's loss tells its customer's load."""
MODELLERS = (Actor.MARKET_OPERATOR, Actor.SYSTEM_OPERATOR)
Modeller = Annotated[Caller, Depends(allow(*MODELLERS))]


async def concerned(work: Work) -> list[str]:
    """Who is told of a correction to what the losses are calculated from."""
    transmitters = transmitters_on(await REGISTER.read(work), work.use(Rulebook).day_of(work.now))
    return [*transmitters, Actor.MARKET_OPERATOR, Actor.SYSTEM_OPERATOR]
