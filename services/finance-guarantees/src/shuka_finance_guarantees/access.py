"""Who may see and move money between two parties, of which one may be an operator."""

from collections.abc import Collection
from typing import Annotated

from fastapi import Depends
from sqlalchemy import ColumnElement, or_, true

from shuka_contracts.events.finance_guarantees import OPERATORS
from shuka_contracts.values import MARKET_OVERSIGHT, Actor, Id
from shuka_kit.attention import Audience
from shuka_kit.auth import Caller
from shuka_kit.faults import Forbidden
from shuka_kit.http.access import SignedIn
from shuka_kit.messages import party_reader


def account_of(caller: Caller) -> str | None:
    """The name that a caller pays and is paid under. No participant passes for an operator."""
    if caller.role in OPERATORS:
        return caller.role
    return None if caller.party in OPERATORS else caller.party


def reader_of(account: str) -> str:
    """An operator pays and is paid under its role's name."""
    return account if account in OPERATORS else party_reader(account)


def accounts_of(audience: Audience) -> list[str] | None:
    """The names that an audience pays and is paid under. None for everybody."""
    if audience.parties is None:
        return None
    return [*audience.parties, *(each for each in OPERATORS if each in audience)]


def require(caller: Caller, parties: Collection[str], roles: Collection[Actor] = ()) -> None:
    if caller.role not in roles and account_of(caller) not in parties:
        raise Forbidden.because("forbidden", "This belongs to another participant", "§77-83")


def visible(caller: Caller, *parties: ColumnElement[str]) -> ColumnElement[bool]:
    """The rows that name the caller in one of these columns, or all for an overseer."""
    if caller.role in MARKET_OVERSIGHT:
        return true()
    return or_(*(column == (account_of(caller) or "") for column in parties))


async def _holder_or_overseer(participant: Id, caller: SignedIn) -> Caller:
    require(caller, [participant], MARKET_OVERSIGHT)
    return caller


HolderOrOverseer = Annotated[Caller, Depends(_holder_or_overseer)]
"""For routes with `{participant}` in their path, which may be an operator's name."""
