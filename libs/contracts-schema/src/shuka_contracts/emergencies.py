"""Which periods are under an emergency, for a service that keeps `emergency.changed`."""

from collections.abc import Iterable, Sequence
from datetime import date

from shuka_contracts.events.planning import EmergencyChanged
from shuka_contracts.rulebooks import Rulebook
from shuka_kit import facts
from shuka_kit.work import Work


async def read_emergencies(work: Work) -> list[EmergencyChanged]:
    """Those that were not withdrawn."""
    return [each for each in await facts.recall(work, EmergencyChanged, "") if not each.withdrawn]


async def keep_emergencies(work: Work, events: Sequence[EmergencyChanged]) -> date:
    """Returns the first day that they bear on, which a correction may have taken out of one."""
    changed = {each.id for each in events}
    before = [each for each in await read_emergencies(work) if each.id in changed]
    await facts.keep(work, events)
    return work.use(Rulebook).day_of(min(each.starts_at for each in (*before, *events)))


async def emergency_periods(work: Work, day: date) -> set[int]:
    """The day's periods that an emergency touches. One that has not ended reaches until now."""
    return (await emergency_periods_by_day(work, [day]))[day]


async def emergency_periods_by_day(work: Work, days: Iterable[date]) -> dict[date, set[int]]:
    rulebook, emergencies = work.use(Rulebook), await read_emergencies(work)
    return {
        day: {
            period
            for each in emergencies
            if each.starts_at < rulebook.end_of(day)
            and rulebook.at(day) < (each.ends_at or work.now)
            for period, start in enumerate(rulebook.period_starts(day), 1)
            if each.starts_at < start + rulebook.period and start < (each.ends_at or work.now)
        }
        for day in days
    }
