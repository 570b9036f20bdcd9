"""What must hold in the register on every day, whichever days a draft changes.

Only what a draft makes wrong is held against it, so an older flaw never blocks a correction.
"""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from datetime import date
from functools import partial
from itertools import chain, islice
from typing import Any

from shuka_contracts.events.registry import (
    BalanceGroupChanged,
    MeteringPointChanged,
    ParticipantChanged,
)
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.timeline import Timeline
from shuka_contracts.values import Role
from shuka_kit.faults import Fault
from shuka_registry.rules.draft import Draft
from shuka_registry.rules.membership import (
    commissioning_faults,
    is_indispensable,
    membership_faults,
    vacancy,
)
from shuka_registry.rules.points import point_faults

_MOST_FAULTS = 50
_Check = Callable[[Register, date], Iterable[Fault]]


def draft_faults(rulebook: Rulebook, draft: Draft) -> list[Fault]:
    cards = draft.subjects(ParticipantChanged)
    registers = draft.before, draft.after
    roles = {e.role for each in registers for p in cards for e in each.participants[p].values()}
    faults = chain(
        *(_role_faults(rulebook, draft, role) for role in sorted(roles)),
        *(_card_faults(rulebook, draft, participant) for participant in sorted(cards)),
        _group_faults(rulebook, draft, cards | draft.subjects(BalanceGroupChanged)),
        _point_faults(draft, cards),
    )
    return list(islice(faults, _MOST_FAULTS))


def _new_faults(draft: Draft, check: _Check, days: Iterable[date]) -> Iterator[Fault]:
    """Each kind of fault once, on its first day."""
    told: set[str] = set()
    for day in sorted(days):
        for fault in check(draft.after, day):
            if fault.code not in told | {each.code for each in check(draft.before, day)}:
                told.add(fault.code)
                yield fault


def _turning_days(timeline: Timeline[Any] | None) -> set[date]:
    """The days on which an entry starts, and those after one ends."""
    entries = timeline.values() if timeline else []
    ends = {entry.valid_to + ONE_DAY for entry in entries if entry.valid_to}
    return ends | {entry.valid_from for entry in entries}


def _days_of(draft: Draft, participants: Iterable[str]) -> set[date]:
    days: set[date] = set()
    for participant in participants:
        for register in (draft.before, draft.after):
            days |= _turning_days(register.participants.get(participant))
            days.update((register.memberships.get(participant) or Timeline()).days)
    return days


def _ever(draft: Draft, matches: Callable[[ParticipantChanged], bool]) -> list[str]:
    timelines = (*draft.before.participants.values(), *draft.after.participants.values())
    return sorted({entry.id for each in timelines for entry in each.values() if matches(entry)})


def _role_faults(rulebook: Rulebook, draft: Draft, role: Role) -> Iterator[Fault]:
    rules = rulebook.roles[role]
    if not (rules.at_most or is_indispensable(rulebook, role)):
        return
    candidates = _ever(draft, lambda entry: entry.role == role)
    days = sorted(_days_of(draft, candidates))

    def holders(register: Register, day: date) -> list[str]:
        entries = (register.participant(each, day) for each in candidates)
        return [entry.id for entry in entries if entry and entry.role == role]

    first_held = next((day for day in days if holders(draft.after, day)), None)
    if first_held is None:  # A market can do without the others, if it never had one.
        first_held = date.min if role == Role.BALANCING_PLANT else date.max

    def check(register: Register, day: date) -> Iterator[Fault]:
        found = holders(register, day)
        if rules.exactly_one and len(found) > 1:
            message = f"{' and '.join(found)} would both be the {role} on {day}"
            yield Fault(
                "role_taken",
                message,
                "§2",
                "role",
                figures={"parties": found, "role": role, "day": day},
            )
        if rules.at_most and len(found) > rules.at_most:
            message = f"The register takes at most {rules.at_most:,} participants of role {role}"
            yield Fault(
                "role_full", message, field="role", figures={"count": rules.at_most, "role": role}
            )
        if not found and is_indispensable(rulebook, role) and day > first_held:
            yield vacancy(role, day, "successor")

    yield from _new_faults(draft, check, days)


def _card_faults(rulebook: Rulebook, draft: Draft, participant: str) -> Iterator[Fault]:
    codes = {entry.eic for entry in draft.after.participants[participant].values()} - {None}
    others = _ever(draft, lambda entry: entry.eic in codes and entry.id != participant)

    def check(register: Register, day: date) -> Iterator[Fault]:
        if entry := register.participant(participant, day):
            yield from commissioning_faults(rulebook, entry)
            rivals = filter(None, (register.participant(each, day) for each in others))
            if entry.eic and any(rival.eic == entry.eic for rival in rivals):
                yield Fault(
                    "eic_taken",
                    f"{entry.eic} is another participant's code",
                    "§60",
                    "eic",
                    figures={"eic": entry.eic},
                )

    yield from _new_faults(draft, check, _days_of(draft, [participant, *others]))


def _group_faults(rulebook: Rulebook, draft: Draft, changed: set[str]) -> Iterator[Fault]:
    def check(member: str, register: Register, day: date) -> Iterator[Fault]:
        if entry := register.participant(member, day):
            yield from membership_faults(rulebook, register, entry, day)

    for member, timeline in sorted(draft.after.memberships.items()):
        involved = {member, *timeline.values()}
        if involved & changed:
            yield from _new_faults(draft, partial(check, member), _days_of(draft, involved))


def _point_faults(draft: Draft, cards: set[str]) -> Iterator[Fault]:
    def check(point: str, register: Register, day: date) -> Iterator[Fault]:
        if entry := register.point(point, day):
            for fault in point_faults(register, entry.model_copy(update={"valid_from": day}), ""):
                yield replace(fault, message=f"{point}: {fault.message}")

    changed = draft.subjects(MeteringPointChanged)
    for point, timeline in sorted(draft.after.points.items()):
        parties = {party for entry in timeline.values() for party in entry.parties()}
        if point in changed or parties & cards:
            days = _days_of(draft, parties) | _turning_days(timeline)
            days |= _turning_days(draft.before.points.get(point))
            yield from _new_faults(draft, partial(check, point), days)
