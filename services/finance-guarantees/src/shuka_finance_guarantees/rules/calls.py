"""How the calls on one party's guarantees share them (§197, 208)."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass
from decimal import Decimal
from uuid import UUID

from shuka_contracts import pro_rata
from shuka_contracts.units import from_units, to_units
from shuka_kit.faults import Fault

Shares = dict[UUID, dict[UUID, Decimal]]
"""By call, what it gets of each guarantee."""


@dataclass(frozen=True)
class Claim:
    unpaid: Decimal
    received: Decimal
    """What banks have paid of this debt so far."""
    guarantees: Collection[UUID]
    """Those that it may draw on."""


ALREADY_CALLED = Fault("already_called", "A call for it awaits the bank", "§197")
NO_GUARANTEE = Fault("no_guarantee", "No valid guarantee is left to call", "§197")
NOT_A_PLEDGEE = Fault(
    "not_a_pledgee",
    "This guarantee answers only for the guaranteed supplier's debts to its pledgees",
    "§208",
)


def obstacle(*, is_called: bool, is_secured: bool, has_cover: bool) -> Fault | None:
    """Why a guarantee cannot be called for an overdue invoice."""
    if is_called:
        return ALREADY_CALLED
    if not is_secured:
        return NOT_A_PLEDGEE
    return None if has_cover else NO_GUARANTEE


def share_out(left: Mapping[UUID, Decimal], claims: Mapping[UUID, Claim]) -> Shares:
    """Each guarantee in turn brings its claims to the same fraction paid.

    What a claim has received counts, so the shares do not depend on who is paid first.
    """
    unpaid = {call: to_units(claim.unpaid, 2) for call, claim in claims.items()}
    whole = {call: unpaid[call] + to_units(claim.received, 2) for call, claim in claims.items()}
    shares: Shares = {call: {} for call in claims}
    for guarantee, amount in left.items():
        sharing = {
            call: whole[call]
            for call, claim in claims.items()
            if guarantee in claim.guarantees and unpaid[call]
        }
        received = {call: whole[call] - unpaid[call] for call in sharing}
        for call, share in _level(to_units(amount, 2), sharing, received).items():
            if share:
                shares[call][guarantee] = from_units(share, 2)
                unpaid[call] -= share
    return shares


def _level(amount: int, whole: dict[UUID, int], received: dict[UUID, int]) -> dict[UUID, int]:
    """A claim that is ahead of its proportion gives nothing back, and gets nothing more."""
    pool = min(amount + sum(received[call] for call in whole), sum(whole.values()))
    parts = pro_rata.shares(pool, whole)
    others = {call: size for call, size in whole.items() if received[call] <= parts[call]}
    if len(others) < len(whole):
        return _level(amount, others, received)
    return {call: part - received[call] for call, part in parts.items()}
