"""Changing the entries of one point, one card or one membership in a draft."""

from collections.abc import Mapping
from datetime import date
from typing import Any, TypeVar

from shuka_contracts.events.registry import (
    BalanceGroupChanged,
    MeteringPointChanged,
    ParticipantChanged,
)
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.timeline import Timeline
from shuka_contracts.values import LAST_DAY
from shuka_kit.faults import Fault, Refusal
from shuka_registry.rules.dating import onward
from shuka_registry.rules.draft import Draft, differences, memberships_of
from shuka_registry.rules.membership import release

_E = TypeVar("_E", ParticipantChanged, MeteringPointChanged)


def span_of(register: Register, participant: str) -> tuple[date, date | None]:
    """Its first day in the market, and its last if it has one."""
    timeline = register.participants[participant]
    return timeline.days[0], timeline.values()[-1].valid_to


def standing_since(timeline: Timeline[_E], day: date, *names: str) -> date:
    """The day from which these fields have had the values that they have on `day`."""
    standing = timeline.nearest(day)
    values, since = {name: getattr(standing, name) for name in names}, standing.valid_from
    while (earlier := timeline.on(since - ONE_DAY)) and not differences(earlier, values):
        since = earlier.valid_from
    return since


def carried(timeline: Timeline[_E], day: date, **values: Any) -> list[_E]:
    """The entries that give these values from a day until one of them is next changed.

    An entry repeats the fields that it does not change, so a wrong value may be in many.
    """
    old = {name: getattr(timeline.nearest(day), name) for name in values}
    entries = []
    for start, entry in onward(timeline, day):
        if differences(entry, old):
            break
        entries.append(entry.model_copy(update={**values, "valid_from": start, "reason": None}))
    return entries


def set_card(draft: Draft, participant: str, day: date, values: Mapping[str, Any]) -> None:
    for name, value in values.items():
        for entry in carried(draft.after.participants[participant], day, **{name: value}):
            draft.put(entry)


def set_point(draft: Draft, point: str, day: date, values: Mapping[str, Any]) -> None:
    """The two parties are one value: a later entry that changes either of them stays."""
    standing = dict(draft.after.points[point].nearest(day))
    for names in (("from_party", "to_party"), ("voltage_group",), ("valid_to",)):
        wanted = {name: values.get(name, standing[name]) for name in names}
        for entry in carried(draft.after.points[point], day, **wanted):
            draft.put(entry)


def move_point_entry(draft: Draft, entry: MeteringPointChanged, day: date) -> None:
    if day == entry.valid_from:
        return
    first, last = sorted((day, entry.valid_from))
    for other in draft.after.points[entry.id].days:
        if first <= other <= last and other != entry.valid_from:
            message = f"Point {entry.id} has an entry from {other}: correct or withdraw that first"
            raise Refusal(
                Fault("entry_in_the_way", message, field="valid_from", figures={"day": other})
            )
    draft.put(entry, valid_from=day)
    draft.withdraw(entry)


def move_first_day(draft: Draft, participant: str, day: date) -> None:
    """Its membership, and the points that started with it, move too."""
    after, (old, _) = draft.after, span_of(draft.after, participant)
    if day == old:
        return
    _start_card(draft, participant, day)
    _start_membership(draft, participant, day)
    for entry in [timeline.values()[0] for timeline in after.points.values()]:
        started_with_it = entry.valid_from == old and participant in entry.parties()
        if started_with_it and all(after.participant(party, day) for party in entry.parties()):
            move_point_entry(draft, entry, day)


def _start_card(draft: Draft, participant: str, day: date) -> None:
    timeline = draft.after.participants[participant]
    earlier = [entry for entry in timeline.values() if entry.valid_from < day]
    first = timeline.nearest(day)
    draft.put(first, valid_from=day)
    for entry in earlier or [first]:
        draft.withdraw(entry)


def _start_membership(draft: Draft, member: str, day: date) -> None:
    entries = list(memberships_of(draft.after, member))
    if entries:
        begun = [entry for entry in entries if entry.valid_from <= day] or entries[:1]
        draft.put(begun[-1], valid_from=day)
        for entry in begun:
            if entry.valid_from != day:
                draft.withdraw(entry)


def membership_from(register: Register, member: str, day: date) -> BalanceGroupChanged | None:
    """The entry that starts on exactly this day."""
    return next((each for each in memberships_of(register, member) if each.valid_from == day), None)


def set_membership(draft: Draft, change: BalanceGroupChanged) -> None:
    """It holds until the member's next entry, and never beyond its own or its BRP's last day."""
    draft.put(change)
    end_membership_with_participation(draft, change.member)
    last_day = span_of(draft.after, change.brp)[1]
    if last_day and change.valid_from <= last_day < LAST_DAY:
        heir = draft.after.participants[change.brp].values()[-1].successor
        release_member(draft, change.member, change.brp, last_day + ONE_DAY, heir)


def release_member(draft: Draft, member: str, brp: str, day: date, to: str | None = None) -> None:
    """Keep a member out of a group from a day on. It goes `to` another BRP, or stands alone."""
    for change in release(draft.after, member, brp, day):
        was_to_join = membership_from(draft.after, member, change.valid_from)
        draft.put(change, brp=to or member, former_brp=brp if was_to_join else None)


def end_membership_with_participation(draft: Draft, member: str) -> None:
    last_day = span_of(draft.after, member)[1]
    if last_day and last_day < LAST_DAY:
        for start, brp in list(onward(draft.after.memberships[member], last_day + ONE_DAY)):
            if brp != member:
                draft.put(BalanceGroupChanged(member=member, brp=member, valid_from=start))


def replace_later_memberships(
    draft: Draft, change: BalanceGroupChanged
) -> list[BalanceGroupChanged]:
    """Make a change hold from its day on. Returns the moves that it takes the place of."""
    last_day = span_of(draft.after, change.member)[1] or date.max
    entries = memberships_of(draft.after, change.member)
    later = [each for each in entries if change.valid_from < each.valid_from <= last_day]
    for entry in later:
        draft.withdraw(entry)
    set_membership(draft, change)
    return later
