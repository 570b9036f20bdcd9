"""When an emergency may begin and end (§15-17)."""

from collections.abc import Iterable, Iterator
from datetime import date, datetime, timedelta

from shuka_contracts.events.planning import EmergencyChanged
from shuka_contracts.rulebooks import Rulebook
from shuka_kit.faults import Fault
from shuka_planning.rules.periods import period_starts

# An emergency voids trades, so a slip in a date must not reach far.
_REACH = timedelta(days=31)


def timing_faults(
    emergency: EmergencyChanged,
    known: Iterable[EmergencyChanged],
    now: datetime,
    before: EmergencyChanged | None = None,
) -> Iterator[Fault]:
    """Each time must be near now, or near a time that the emergency had `before`."""
    anchors = [now, *filter(None, (before.starts_at, before.ends_at) if before else ())]
    for field, entered in (("starts_at", emergency.starts_at), ("ends_at", emergency.ends_at)):
        if entered and all(abs(entered - each) > _REACH for each in anchors):
            message = f"{entered.isoformat()} is more than {_REACH.days} days from now"
            message += " and from the emergency's times" if before else ""
            figures = {"at": entered, "count": _REACH.days}
            yield Fault("out_of_reach", message, "§15", field, figures=figures)
    if emergency.ends_at and emergency.ends_at <= emergency.starts_at:
        yield Fault("ends_before_start", "The end is not after the start", "§17", "ends_at")
    yield from overlap_faults(emergency, known, now)


def overlap_faults(
    emergency: EmergencyChanged, known: Iterable[EmergencyChanged], now: datetime
) -> Iterator[Fault]:
    """One with no end counts only up to now, so one announced for later never blocks it."""
    starts_at, ends_at = emergency.starts_at, emergency.ends_at
    for other in known:
        if other.id == emergency.id:
            continue
        figures = {"starts_at": other.starts_at}
        if other.starts_at <= starts_at:
            if other.ends_at is None or starts_at < other.ends_at:
                message = f"Emergency {other.id} has not ended by {starts_at.isoformat()}"
                yield Fault("emergency_overlaps", message, "§15", "starts_at", figures=figures)
        elif other.starts_at < (ends_at or now):
            message = f"Emergency {other.id} starts within it, at {other.starts_at.isoformat()}"
            field = "ends_at" if ends_at else "starts_at"
            yield Fault("emergency_overlaps", message, "§15", field, figures=figures)


def periods_under(
    rulebook: Rulebook, day: date, emergencies: Iterable[EmergencyChanged]
) -> set[int]:
    """The periods to plan as under an emergency: one that has not ended is taken to go on."""
    return {
        period
        for each in emergencies
        for period, start in enumerate(period_starts(rulebook, day), 1)
        if each.starts_at < start + rulebook.period and (not each.ends_at or start < each.ends_at)
    }
