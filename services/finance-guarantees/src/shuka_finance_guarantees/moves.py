"""The `moves` of a reply: what its reader may do to the record now."""

from collections.abc import Awaitable

from shuka_contracts.values import Actor
from shuka_finance_guarantees.access import account_of
from shuka_kit.auth import Caller
from shuka_kit.faults import Refusal
from shuka_kit.work import Work


def open_moves(work: Work, caller: Caller, **is_open: object) -> list[str]:
    return [move for move in is_open if is_open[move]] if work.may_write(caller) else []


def is_operator(caller: Caller) -> bool:
    return caller.role == Actor.MARKET_OPERATOR


def is_party_or_operator(caller: Caller, party: str) -> bool:
    return is_operator(caller) or account_of(caller) == party


async def refusal_of(check: Awaitable[object]) -> Refusal | None:
    """Run a write route's own check, which must change nothing."""
    try:
        await check
    except Refusal as refusal:
        return refusal
    return None
