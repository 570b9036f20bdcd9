"""Each plant's capacity by day, and the daily record of what was ready (§223-224)."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import date, datetime
from typing import Any, Literal
from uuid import UUID

from sqlalchemy import Select, or_, select

from shuka_contracts.calendar import days_between
from shuka_contracts.events.planning import CapacityRecorded
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Id
from shuka_kit import facts
from shuka_kit.service import job
from shuka_kit.work import Work
from shuka_planning.rules import capacity
from shuka_planning.rules.periods import energy_wh
from shuka_planning.tables import contract_capacities, outages
from shuka_planning.versions import announce_changes, standing


class Outage(capacity.Unavailability):
    id: UUID
    version: int
    participant: Id
    kind: Literal["unit", "grid"]
    reported_at: datetime
    withdrawn: bool = False
    """It was reported by mistake. Its end is then its start."""


def outages_on(rulebook: Rulebook, day: date) -> Select[Any]:
    not_over = or_(outages.c.ends_at.is_(None), outages.c.ends_at > rulebook.at(day))
    return standing(outages, outages.c.starts_at < rulebook.end_of(day), not_over)


async def contract_kw(work: Work, day: date) -> dict[str, int]:
    """The contract capacities in force on a day. A zero is one that has ended."""
    entries = contract_capacities.c
    begun = select(contract_capacities).where(entries.valid_from <= day)
    rows = await work.rows(begun.order_by(entries.valid_from, entries.version))
    last = {(row.participant, row.valid_from): row for row in rows}
    return {row.participant: row.capacity_kw for row in last.values() if not row.withdrawn}


async def available_kw(work: Work, day: date, plants: Sequence[str]) -> dict[str, list[int]]:
    """By period, for those of the plants whose installed or contract capacity is known."""
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    contracted, lacking = await contract_kw(work, day), await _outages_by_plant(work, day)
    available = {}
    for plant in plants:
        card = register.participant(plant, day)
        if card and (whole_kw := card.capacity_kw or contracted.get(plant)):
            available[plant] = capacity.available_kw(rulebook, day, whole_kw, lacking[plant])
    return available


async def left_by_outages(work: Work, day: date) -> dict[str, dict[int, int]]:
    """Wh by plant and period, where an outage takes some of a known capacity."""
    rulebook, lacking = work.use(Rulebook), await _outages_by_plant(work, day)
    plants = [plant for plant, own in lacking.items() if own[0].kind == "unit"]
    available = await available_kw(work, day, plants) if plants else {}
    return {
        plant: {
            period: energy_wh(rulebook, powers[period - 1])
            for period in capacity.periods_out(rulebook, day, lacking[plant])
        }
        for plant, powers in available.items()
    }


def correct(work: Work, first: date, last: date | None = None) -> None:
    """Record again those days of a span that have begun, each once it has ended."""
    rulebook = work.use(Rulebook)
    today = rulebook.day_of(work.now)
    for day in days_between(first, min(last or today, today)):
        work.schedule(record_day, day, max(work.now, rulebook.end_of(day)))


def record_daily_from(work: Work, day: date) -> None:
    work.schedule(close_day, day, work.use(Rulebook).end_of(day))


@job("capacity.close", date.fromisoformat)
async def close_day(work: Work, day: date) -> None:
    work.schedule(record_day, day)
    if any((await contract_kw(work, day)).values()):
        record_daily_from(work, day + ONE_DAY)


@job("capacity.record", date.fromisoformat)
async def record_day(work: Work, day: date) -> None:
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    lacking = await _outages_by_plant(work, day)
    recorded = {each.participant for each in await facts.recall(work, CapacityRecorded, day)}
    contracted, records = await contract_kw(work, day), []
    for plant in sorted({*contracted, *recorded}):
        # A plant whose contract capacity was taken back is recorded again, with none.
        card = register.participant(plant, day)
        installed_kw, paid_kw = (card.capacity_kw, contracted.get(plant, 0)) if card else (0, 0)
        if paid_kw or plant in recorded:
            ready_kw = capacity.ready_kw(rulebook, day, installed_kw, paid_kw, lacking[plant])
            records.append(CapacityRecorded(day=day, participant=plant, ready_kw=ready_kw))
    await announce_changes(work, records)


async def _outages_by_plant(work: Work, day: date) -> dict[str, list[Outage]]:
    found = defaultdict(list)
    for row in await work.rows(outages_on(work.use(Rulebook), day)):
        found[row.participant].append(Outage.model_validate(row))
    return found
