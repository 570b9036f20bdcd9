"""Who may be registered, and in whose balance group (§45-54)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from shuka_contracts.events.registry import BalanceGroupChanged, ParticipantChanged
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Role, Side
from shuka_kit.faults import Fault
from shuka_registry.rules.dating import onward


def entry_faults(
    rulebook: Rulebook, register: Register, entry: ParticipantChanged
) -> Iterator[Fault]:
    """Why the register cannot hold this beside the other participants. Its role is a known one."""
    rules = rulebook.roles[entry.role]
    # Most entries can clash with none, and a takeover registers hundreds in a row.
    can_clash = rules.exactly_one or rules.at_most or entry.eic
    others = [
        other
        for participant, timeline in (register.participants.items() if can_clash else ())
        for day, other in onward(timeline, entry.valid_from)
        if participant != entry.id and not other.withdrawn and day <= (other.valid_to or day)
    ]
    if rules.exactly_one and (rival := next((o for o in others if o.role == entry.role), None)):
        yield Fault(
            "role_taken",
            f"{rival.id} is already the {entry.role}",
            "§2",
            "role",
            figures={"participant": rival.id, "role": entry.role},
        )
    if rules.at_most and len({o.id for o in others if o.role == entry.role}) >= rules.at_most:
        message = f"The register takes at most {rules.at_most:,} participants of role {entry.role}"
        yield Fault(
            "role_full", message, field="role", figures={"count": rules.at_most, "role": entry.role}
        )
    if entry.eic and any(other.eic == entry.eic for other in others):
        yield Fault(
            "eic_taken",
            f"{entry.eic} is another participant's code",
            "§60",
            "eic",
            figures={"eic": entry.eic},
        )
    yield from commissioning_faults(rulebook, entry)


def commissioning_faults(rulebook: Rulebook, entry: ParticipantChanged) -> Iterator[Fault]:
    rules = rulebook.roles[entry.role]
    if entry.commissioning and (rules.exactly_one or not rules.generates):
        message = f"A {entry.role} cannot be in commissioning"
        yield Fault(
            "commissioning_not_allowed",
            message,
            "§27",
            "commissioning",
            figures={"role": entry.role},
        )


def is_indispensable(rulebook: Rulebook, role: Role) -> bool:
    """Whether a market that has someone in this role must go on having someone in it."""
    return rulebook.roles[role].exactly_one or role == Role.TRANSMITTER


def vacancy(role: Role, day: date, field: str) -> Fault:
    message = f"The market would have no {role} on {day}, so this needs a successor"
    return Fault("successor_needed", message, "§2", field, figures={"role": role, "day": day})


def guaranteed_supplier(register: Register, day: date) -> str | None:
    return next((each.id for each in register.participants_on(day, Role.GUARANTEED_SUPPLIER)), None)


def needs_guarantee(rulebook: Rulebook, role: Role) -> bool:
    """§196 asks it of buyers. A plant may buy too, but is not there to."""
    rules = rulebook.roles[role]
    buys = any(Side.BUY in sides for sides in rules.rights.values()) and not rules.generates
    return buys and rulebook.guarantees is not None and role not in rulebook.guarantees.exempt


def must_be_in_a_group(rulebook: Rulebook, member: ParticipantChanged) -> bool:
    """§46-47"""
    return member.commissioning or not rulebook.roles[member.role].may_be_brp


def group_faults(
    rulebook: Rulebook, register: Register, member: ParticipantChanged, change: BalanceGroupChanged
) -> Iterator[Fault]:
    """Why a BRP may not answer for a member from a day on. They are one if it stands alone."""
    rules, brp, day = rulebook.roles[member.role], change.brp, change.valid_from
    if member.commissioning and brp != guaranteed_supplier(register, day):
        message = "A plant in commissioning is in the guaranteed supplier's group"
        yield Fault("group_required", message, "§46", "brp")
        return
    if brp == member.id:
        if not rules.may_be_brp:
            message = f"A {member.role} must be in another's group"
            yield Fault("group_required", message, "§46-47", "brp", figures={"role": member.role})
        return
    head = register.participant(brp, day)
    if head is None:
        message = f"{brp} is not a registered participant on {day}"
        yield Fault(
            "participant_unknown", message, "§50", "brp", figures={"participant": brp, "day": day}
        )
        return
    if not member.commissioning:
        yield from _role_faults(rulebook, member.role, head.role, bool(change.regulator_consent))
    if head.valid_to and head.valid_to < (member.valid_to or date.max):
        yield Fault(
            "brp_leaving",
            f"{brp} leaves the market on {head.valid_to}",
            "§73",
            "brp",
            figures={"brp": brp, "last_day": head.valid_to},
        )
    # Changes already registered for later days must not make a group within a group either.
    if any(each != brp for _, each in onward(register.memberships[brp], day)):
        yield Fault(
            "not_a_brp", f"{brp} is itself in another's group", "§50", "brp", figures={"brp": brp}
        )
    if members_from(register, member.id, day):
        yield Fault(
            "has_members",
            f"{member.id} has a group of its own to close first",
            "§54",
            "brp",
            figures={"participant": member.id},
        )


def membership_faults(
    rulebook: Rulebook, register: Register, member: ParticipantChanged, day: date
) -> Iterator[Fault]:
    """Why its group on one day is not allowed. The regulator's consent is taken as given."""
    brp = register.brp_of(member.id, day)
    head, said = register.participant(brp, day), f"On {day} {member.id} would be"
    if member.commissioning and brp != guaranteed_supplier(register, day):
        message = f"{said} in commissioning, outside the guaranteed supplier's group"
        yield Fault(
            "group_required", message, "§46", "brp", figures={"member": member.id, "day": day}
        )
    elif brp == member.id:
        if must_be_in_a_group(rulebook, member):
            message = f"{said} its own BRP, which a {member.role} cannot be"
            yield Fault(
                "membership_compulsory",
                message,
                "§46-47",
                "brp",
                figures={"member": member.id, "day": day, "role": member.role},
            )
    elif head is None:
        message = f"{said} in the group of {brp}, which is not in the market then"
        yield Fault(
            "participant_unknown",
            message,
            "§50",
            "brp",
            figures={"participant": brp, "day": day, "member": member.id},
        )
    elif register.brp_of(brp, day) != brp:
        message = f"{said} in the group of {brp}, which is itself in another's"
        yield Fault(
            "not_a_brp",
            message,
            "§50",
            "brp",
            figures={"brp": brp, "member": member.id, "day": day},
        )
    elif not member.commissioning:
        for fault in _role_faults(rulebook, member.role, head.role, has_consent=True):
            message = f"{said} in the group of {brp}. {fault.message}"
            figures = {**fault.figures, "member": member.id, "brp": brp, "day": day}
            yield replace(fault, message=message, figures=figures)


def consent_faults(
    rulebook: Rulebook, register: Register, change: BalanceGroupChanged
) -> Iterator[Fault]:
    """§46.1"""
    member, head = (register.participant(p, change.valid_from) for p in (change.member, change.brp))
    if member and head and not (member.commissioning or change.regulator_consent):
        faults = _role_faults(rulebook, member.role, head.role, has_consent=False)
        yield from (fault for fault in faults if fault.code == "regulator_consent_needed")


def _role_faults(rulebook: Rulebook, role: Role, head: Role, has_consent: bool) -> Iterator[Fault]:
    if head in rulebook.roles[role].may_join_with_consent:
        if not has_consent:
            message = f"A {role} joins the {head}'s group only with the regulator's consent"
            yield Fault(
                "regulator_consent_needed",
                message,
                "§46.1",
                "regulator_consent",
                figures={"role": role, "brp_role": head},
            )
    elif head not in rulebook.roles[role].may_join:
        yield Fault(
            "group_not_allowed",
            f"A {role} may not join a {head}",
            "§46",
            "brp",
            figures={"role": role, "brp_role": head},
        )


def members_from(register: Register, brp: str, day: date) -> list[str]:
    """The others in a BRP's group on a day or any later one."""
    return [each for each in register.members_ever(brp) if release(register, each, brp, day)]


def release(register: Register, member: str, brp: str, day: date) -> list[BalanceGroupChanged]:
    """The changes that keep a member out of a group from a day on. Its other moves stand."""
    return [
        BalanceGroupChanged(member=member, brp=member, valid_from=start)
        for start, head in onward(register.memberships[member], day)
        if head == brp != member and register.participant(member, start)
    ]


def release_faults(
    rulebook: Rulebook, register: Register, changes: list[BalanceGroupChanged]
) -> Iterator[Fault]:
    """§54: no notice ends a membership that §46 makes compulsory."""
    entries = (register.participants[each.member].nearest(each.valid_from) for each in changes)
    for member in sorted({each.id for each in entries if must_be_in_a_group(rulebook, each)}):
        message = f"{member} cannot be its own BRP, so another group must take it in first"
        yield Fault("membership_compulsory", message, "§46, 54", figures={"member": member})
