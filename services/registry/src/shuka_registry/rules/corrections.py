"""What the operator may correct in a point or a participant, and what follows from it."""

from collections.abc import Mapping
from datetime import date
from typing import Any

from shuka_contracts.events.registry import BalanceGroupChanged, MeteringPointChanged
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_kit.faults import Fault, NotFound, Refusal
from shuka_registry.rules.draft import Draft, content, differences, memberships_of
from shuka_registry.rules.editing import (
    end_membership_with_participation,
    membership_from,
    move_first_day,
    move_point_entry,
    set_card,
    set_point,
    span_of,
    standing_since,
)
from shuka_registry.rules.succession import hand_over, set_last_day


def no_entry(subject: str, day: date) -> NotFound:
    return NotFound.because("entry_unknown", f"{subject} has no entry from {day}", day=day)


def correct_point(
    draft: Draft,
    point: str,
    values: Mapping[str, Any],
    today: date,
    valid_from: date | None = None,
    replaces: date | None = None,
) -> date:
    """Returns the day from which the values hold."""
    timeline = draft.after.points.get(point)
    if replaces:
        if not (timeline and (entry := timeline.starting(replaces))):
            raise no_entry(f"Point {point}", replaces)
        move_point_entry(draft, entry, day := valid_from or replaces)
    elif timeline:
        day = valid_from or standing_since(timeline, today, *values)
        if day < timeline.days[0]:
            move_point_entry(draft, timeline.values()[0], day)
    elif valid_from and {"from_party", "to_party"} <= values.keys():
        draft.put(MeteringPointChanged(id=point, valid_from=(day := valid_from), **values))
    else:
        message = f"There is no point {point}. To add it, give both parties and valid_from"
        raise NotFound.because("point_unknown", message)
    set_point(draft, point, day, values)
    first = draft.after.points[point].values()[0]
    if any(end and end < first.valid_from for end in (first.valid_to, values.get("valid_to"))):
        message = f"Point {point} would end before it starts"
        raise Refusal(Fault("dates_reversed", message, field="valid_to", figures={"name": point}))
    return day


def correct_span(
    rulebook: Rulebook,
    draft: Draft,
    participant: str,
    days: Mapping[str, date | None],
    today: date,
    successor: str | None,
) -> None:
    """`days` has the `first_day`, the `last_day` or both."""
    first, last = span_of(draft.after, participant)
    new_first, new_last = days.get("first_day") or first, days.get("last_day", last)
    if new_last and new_last < new_first:
        message = f"{participant} would leave before it joins"
        raise Refusal(
            Fault(
                "dates_reversed",
                message,
                field=next(iter(days)),
                figures={"participant": participant},
            )
        )
    if new_first < first:
        move_first_day(draft, participant, new_first)
    if new_last != last or (new_last and successor):
        set_last_day(rulebook, draft, participant, new_last, today, successor)
    move_first_day(draft, participant, new_first)


def correct_card(
    rulebook: Rulebook,
    draft: Draft,
    participant: str,
    values: Mapping[str, Any],
    today: date,
    valid_from: date | None,
    successor: str | None,
) -> None:
    """Without `valid_from`, each value replaces today's for as long as that has stood."""
    for name, value in values.items():
        timeline = draft.after.participants[participant]
        day = max(valid_from or standing_since(timeline, today, name), timeline.days[0])
        old = timeline.nearest(day)
        set_card(draft, participant, day, {name: value})
        if name == "role" and successor and value != old.role:
            hand_over(rulebook, draft, participant, old.role, successor, day)


def withdraw_card_change(
    rulebook: Rulebook, draft: Draft, participant: str, day: date, today: date
) -> None:
    """The values that it changed go back, also in the later entries that repeat them."""
    timeline = draft.after.participants[participant]
    entry, earlier = timeline.starting(day), timeline.on(day - ONE_DAY)
    if entry is None:
        raise no_entry(participant, day)
    if earlier is None:
        message = f"That is the registration of {participant}: correct its first day, or annul it"
        raise Refusal(Fault("first_entry", message, field="valid_from"))
    values = differences(entry, content(earlier))
    span = {name: values.pop(name) for name in ("valid_to", "successor") if name in values}
    if span and entry.valid_to == span_of(draft.after, participant)[1]:
        set_last_day(rulebook, draft, participant, earlier.valid_to, today, earlier.successor)
    set_card(draft, participant, day, values)
    draft.withdraw(entry)
    if "commissioning" in values and (move := membership_from(draft.after, participant, day)):
        draft.withdraw(move)
        end_membership_with_participation(draft, participant)


def annul(rulebook: Rulebook, draft: Draft, participant: str, successor: str | None) -> None:
    """It was never in the market, and so in nobody's group."""
    entries = draft.after.participants[participant].values()
    if successor:
        hand_over(rulebook, draft, participant, entries[0].role, successor, entries[0].valid_from)
    for entry in reversed(entries):
        draft.withdraw(entry)
    for change in list(memberships_of(draft.after, participant)):
        draft.put(change, brp=participant)


def restore(
    draft: Draft, participant: str, brp: str | None, consent: str | None
) -> BalanceGroupChanged:
    """Undo an annulment, with the card and the first day that it was registered with."""
    entry = draft.after.participants[participant].values()[0]
    draft.put(entry, valid_to=None, successor=None)
    change = BalanceGroupChanged(
        member=participant,
        brp=brp or participant,
        valid_from=entry.valid_from,
        regulator_consent=consent,
    )
    draft.put(change)
    return change
