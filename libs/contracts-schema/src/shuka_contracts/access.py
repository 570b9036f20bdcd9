"""Who may call a route, in the market's words."""

from collections.abc import Collection
from typing import Annotated

from fastapi import Depends

from shuka_contracts.values import AUTHORITIES, MARKET_OVERSIGHT, Actor, Id, Power
from shuka_kit.auth import Caller
from shuka_kit.faults import Forbidden
from shuka_kit.http.access import SignedIn, allow

MarketOperator = Annotated[Caller, Depends(allow(Actor.MARKET_OPERATOR))]
SystemOperator = Annotated[Caller, Depends(allow(Actor.SYSTEM_OPERATOR))]
Regulator = Annotated[Caller, Depends(allow(Actor.REGULATOR))]
Overseer = Annotated[Caller, Depends(allow(*MARKET_OVERSIGHT))]
Authority = Annotated[Caller, Depends(allow(*AUTHORITIES))]


def require(caller: Caller, parties: Collection[str | None], roles: Collection[Actor] = ()) -> None:
    """Refuse everyone but these participants and these roles (§77-83)."""
    if caller.role not in roles and (caller.party is None or caller.party not in parties):
        raise Forbidden.because("forbidden", "This belongs to another participant", "§77-83")


def require_confirmation(caller: Caller, document_hash: str) -> None:
    """A person signs only with a token got for this document by a fresh code (§77-83)."""
    if caller.is_person and caller.confirms != document_hash:
        message = "Confirm this document with a fresh code at /registry/v1/confirmations"
        if caller.delegation:
            message += ", with your own token, and exchange the token that it gives"
        raise Forbidden.because("confirmation_needed", message, "§77-83")


def sees_sealed_prices(caller: Caller) -> bool:
    """Of its own party's bids (§147). A delegate does only with the power to trade."""
    if caller.delegation:
        return Power.TRADE in (caller.powers or ())
    return caller.party is not None


async def _owner(participant: Id, caller: SignedIn) -> Caller:
    require(caller, [participant])
    return caller


async def _owner_or_operator(participant: Id, caller: SignedIn) -> Caller:
    require(caller, [participant], [Actor.MARKET_OPERATOR])
    return caller


async def _owner_or_overseer(participant: Id, caller: SignedIn) -> Caller:
    require(caller, [participant], MARKET_OVERSIGHT)
    return caller


async def _owner_or_authority(participant: Id, caller: SignedIn) -> Caller:
    require(caller, [participant], AUTHORITIES)
    return caller


# For routes with `{participant}` in their path.
Owner = Annotated[Caller, Depends(_owner)]
OwnerOrOperator = Annotated[Caller, Depends(_owner_or_operator)]
OwnerOrOverseer = Annotated[Caller, Depends(_owner_or_overseer)]
OwnerOrAuthority = Annotated[Caller, Depends(_owner_or_authority)]
