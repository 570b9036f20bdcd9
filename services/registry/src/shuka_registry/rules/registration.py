"""What a registration puts in the register, and how an entry is amended."""

import re
from collections.abc import Iterator
from datetime import date
from typing import Any

from shuka_contracts.events.registry import BalanceGroupChanged, ParticipantChanged
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import AUTHORITIES, LAST_DAY
from shuka_kit.faults import Fault
from shuka_registry.particulars import Registration
from shuka_registry.rules.dating import backdating_faults, onward
from shuka_registry.rules.membership import (
    entry_faults,
    group_faults,
    guaranteed_supplier,
    is_indispensable,
    vacancy,
)

# The ledger and the notices name an authority where they would name a participant.
_RESERVED = {name.replace("_", "") for name in AUTHORITIES}


def first_entries(
    register: Register, new: Registration, today: date
) -> tuple[ParticipantChanged, BalanceGroupChanged]:
    day = new.valid_from or today
    by_default = guaranteed_supplier(register, day) if new.commissioning else None
    membership = BalanceGroupChanged(
        member=new.id,
        brp=new.brp or by_default or new.id,
        valid_from=day,
        regulator_consent=new.regulator_consent,
    )
    return ParticipantChanged(**{**dict(new), "valid_from": day}), membership


def registration_faults(
    rulebook: Rulebook, register: Register, new: Registration, today: date
) -> Iterator[Fault]:
    if new.id in register.participants:
        yield Fault(
            "participant_exists",
            f"{new.id} is already registered",
            "§60",
            "id",
            figures={"participant": new.id},
        )
    if re.sub(r"[\W_]", "", new.id.casefold()) in _RESERVED:
        yield Fault("id_reserved", f"{new.id} is not a name for a participant", "§60", "id")
    if new.role not in rulebook.roles:
        yield Fault("role_unknown", f"{rulebook.name} has no {new.role}", field="role")
        return
    entry, membership = first_entries(register, new, today)
    yield from backdating_faults(entry.valid_from, today, "valid_from")
    if entry.valid_to and entry.valid_to < entry.valid_from:
        yield Fault(
            "dates_reversed",
            f"{new.id} would leave before it joins",
            field="valid_to",
            figures={"participant": new.id},
        )
    elif entry.valid_to and is_indispensable(rulebook, entry.role):
        gone = entry.valid_to + ONE_DAY
        if gone <= LAST_DAY and not register.participants_on(gone, entry.role):
            yield vacancy(entry.role, gone, "valid_to")
    yield from entry_faults(rulebook, register, entry)
    yield from group_faults(rulebook, register, entry, membership)


def amended(
    register: Register, participant: str, day: date, **values: Any
) -> list[ParticipantChanged]:
    """The entries that give a participant these values from a day on."""
    return [
        entry.model_copy(update={**values, "valid_from": start, "reason": None})
        for start, entry in onward(register.participants[participant], day)
    ]
