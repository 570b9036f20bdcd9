"""Leaving the market (§73-76)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from shuka_contracts.events.registry import BalanceGroupChanged
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.values import Role
from shuka_kit.faults import Fault
from shuka_kit.messages import Change
from shuka_registry.rules.dating import onward
from shuka_registry.rules.registration import amended

_MUST_STAY = (
    Role.TRANSMITTER,
    Role.DISTRIBUTOR,
    Role.REGULATED_PLANT,
    Role.BALANCING_PLANT,
    Role.GUARANTEED_SUPPLIER,
)


@dataclass(frozen=True)
class Obligations:
    debts: Decimal
    held: Decimal
    last_delivery: date | None
    """Under its contracts, on either side, and its imports and exports."""
    members: list[str]


def exit_faults(role: Role, owed: Obligations, today: date) -> Iterator[Fault]:
    """Why a participant may not leave at its own request."""
    if role in _MUST_STAY:
        yield Fault(
            "exit_not_open",
            f"A {role} cannot leave at its own request",
            "§73.1",
            figures={"role": role},
        )
    if owed.debts > 0:
        yield Fault(
            "debts_unpaid", f"{owed.debts} is still unpaid", "§74.2", figures={"debts": owed.debts}
        )
    if owed.held > 0:
        yield Fault(
            "purchases_open",
            f"{owed.held} is still held for purchases",
            "§74.1",
            figures={"held": owed.held},
        )
    if owed.last_delivery and owed.last_delivery >= today:
        yield Fault(
            "contracts_running",
            f"Its contracts run until {owed.last_delivery}",
            "§74.1",
            figures={"last_day": owed.last_delivery},
        )
    if owed.members:
        message = f"It still answers for {', '.join(owed.members)}: close the group first"
        yield Fault("has_members", message, "§54, 74.1", figures={"member": owed.members})


def closing_entries(
    register: Register, participant: str, today: date, last_day: date
) -> Iterator[Change]:
    """The participant's last day, the end of its membership, and the end of its points."""
    yield from amended(register, participant, today, valid_to=last_day)
    gone = last_day + ONE_DAY
    for start, brp in onward(register.memberships[participant], gone):
        if brp != participant:
            yield BalanceGroupChanged(member=participant, brp=participant, valid_from=start)
    for timeline in register.points.values():
        for start, point in onward(timeline, gone):
            if participant in point.parties() and start <= (point.valid_to or start):
                yield point.model_copy(update={"valid_to": last_day, "reason": None})
