"""A participant's last day, what ends with it, and what passes to a successor (§73-76)."""

from datetime import date

from shuka_contracts.events.registry import BalanceGroupChanged, MeteringPointChanged
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import GRIDS, LAST_DAY, Role
from shuka_kit.faults import Fault, Refusal
from shuka_registry.rules.dating import onward
from shuka_registry.rules.draft import Draft
from shuka_registry.rules.editing import (
    end_membership_with_participation,
    membership_from,
    move_first_day,
    release_member,
    set_card,
    span_of,
)
from shuka_registry.rules.membership import is_indispensable, members_from
from shuka_registry.rules.registration import amended


def set_last_day(
    rulebook: Rulebook,
    draft: Draft,
    participant: str,
    last_day: date | None,
    today: date,
    successor: str | None = None,
) -> None:
    """Give a participant a last day, another one, or none. An earlier successor stays its own."""
    after, (_, old) = draft.after, span_of(draft.after, participant)
    heir = _successor_of(rulebook, after, participant)
    # Entries of earlier days are left alone, so that those days are not settled again.
    since = min(filter(None, (today, old, last_day)))
    if old:
        _reopen(draft, participant, since, old, heir)
    if last_day is None or last_day == LAST_DAY:
        return
    gone, successor = last_day + ONE_DAY, successor or heir
    if old and heir and heir == successor and span_of(after, heir)[0] == old + ONE_DAY:
        move_first_day(draft, heir, gone)
    for entry in amended(after, participant, since, valid_to=last_day, successor=successor):
        draft.put(entry)
    if successor:
        role = after.participants[participant].nearest(last_day).role
        hand_over(rulebook, draft, participant, role, successor, gone)
    _close(draft, participant, last_day)


def may_have_successor(rulebook: Rulebook, role: Role) -> bool:
    return is_indispensable(rulebook, role) or role in GRIDS


def hand_over(
    rulebook: Rulebook, draft: Draft, participant: str, role: Role, successor: str, day: date
) -> None:
    """From a day the successor has the role, the members and, of a grid, the points."""
    after = draft.after
    if not may_have_successor(rulebook, role):
        raise Refusal(
            Fault(
                "successor_not_needed",
                f"A {role} has no successor",
                None,
                "successor",
                figures={"role": role},
            )
        )
    if successor == participant or successor not in after.participants:
        message = f"{successor} is not another registered participant"
        raise Refusal(Fault("participant_unknown", message, field="successor"))
    predecessor = after.participant(successor, day - ONE_DAY)
    if predecessor and predecessor.role == role and predecessor.valid_to == day - ONE_DAY:
        _reopen(draft, successor, day - ONE_DAY, day - ONE_DAY, None)  # It carries on after all.
    if not after.participant(successor, day):
        message = f"{successor} is not a registered participant on {day}"
        raise Refusal(
            Fault(
                "participant_unknown",
                message,
                field="successor",
                figures={"participant": successor, "day": day},
            )
        )
    set_card(draft, successor, day, {"role": role})
    for start, brp in list(onward(after.memberships[successor], day)):
        if brp != successor:
            draft.put(BalanceGroupChanged(member=successor, brp=successor, valid_from=start))
    for member in members_from(after, participant, day):
        release_member(draft, member, participant, day, successor)
    if role in GRIDS:
        for start, point in _points_from(after, participant, day):
            if start <= (point.valid_to or start) and successor not in point.parties():
                draft.put(_passed(point, participant, successor), valid_from=start)


def _close(draft: Draft, participant: str, last_day: date) -> None:
    after, gone = draft.after, last_day + ONE_DAY
    end_membership_with_participation(draft, participant)
    for member in members_from(after, participant, gone):
        release_member(draft, member, participant, gone)
    for start, point in _points_from(after, participant, gone):
        if start <= (point.valid_to or start):
            draft.put(point, valid_to=last_day)


def _reopen(draft: Draft, participant: str, since: date, last_day: date, heir: str | None) -> None:
    """Take back a last day, and whatever ended or passed to the successor with it."""
    after, gone = draft.after, last_day + ONE_DAY
    for card in amended(after, participant, since, valid_to=None, successor=None):
        draft.put(card)
    stand_alone = [participant]
    former = after.participant(heir, last_day) if heir else None
    if former and former.role != after.participants[former.id].nearest(gone).role:
        set_card(draft, former.id, gone, {"role": former.role})
        stand_alone.append(former.id)
    for (member, day), brp in list(after.former_brps.items()):
        if brp == participant and day >= gone:
            draft.put(BalanceGroupChanged(member=member, brp=brp, valid_from=day))
    for member in [*stand_alone, *after.members_of(participant, last_day)]:
        change = membership_from(after, member, gone)
        if change and change.brp in (member, heir):
            draft.withdraw(change)
    for timeline in list(after.points.values()):
        last = timeline.on(last_day)
        was_its_own = bool(last and participant in last.parties() and heir not in last.parties())
        for point in timeline.values():
            if heir and was_its_own and point.valid_from >= gone and heir in point.parties():
                draft.put(_passed(point, heir, participant))
            elif participant in point.parties() and point.valid_to == last_day:
                ends = (span_of(after, party)[1] for party in point.parties())
                draft.put(point, valid_to=min(filter(None, ends), default=None))


def _successor_of(rulebook: Rulebook, register: Register, participant: str) -> str | None:
    """The one that its end names, or else whoever has its sole role from the next day."""
    last = register.participants[participant].values()[-1]
    if last.successor or not (last.valid_to and rulebook.roles[last.role].exactly_one):
        return last.successor
    holders = register.participants_on(last.valid_to + ONE_DAY, last.role)
    return holders[0].id if holders else None


def _points_from(
    register: Register, participant: str, day: date
) -> list[tuple[date, MeteringPointChanged]]:
    entries = (each for timeline in register.points.values() for each in onward(timeline, day))
    return [(start, point) for start, point in entries if participant in point.parties()]


def _passed(point: MeteringPointChanged, old: str, new: str) -> MeteringPointChanged:
    side = "from_party" if point.from_party == old else "to_party"
    return point.model_copy(update={side: new})
