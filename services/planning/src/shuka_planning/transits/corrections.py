"""The system operator's remedies for a transit or a swap. Settlement follows its new versions."""

from collections.abc import Mapping
from datetime import date
from functools import partial
from typing import Any
from uuid import UUID

from shuka_contracts.corrections import announce_correction
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import kwh
from shuka_kit.faults import Conflict, Fault, refuse
from shuka_kit.work import Work
from shuka_planning.rules import transit as rules
from shuka_planning.tables import transits
from shuka_planning.transits import lifecycle
from shuka_planning.transits.interconnectors import read_interconnectors
from shuka_planning.transits.lifecycle import TRANSIT, Transit


async def correct_day(
    work: Work, transit_id: UUID, day: date, flows: rules.Flows, reason: str
) -> Transit:
    """The figures count whole, whatever was booked and whenever it was started or suspended."""
    transit, rulebook = await _lock(work, transit_id, *lifecycle.STARTED), work.use(Rulebook)
    today = rulebook.day_of(work.now)
    faults = [
        *rules.flow_faults(transit.kind, flows, rulebook.periods(day)),
        *await _party_faults(work, transit, [day]),
    ]
    if day > today:
        faults.append(
            Fault(
                "day_not_begun",
                f"{day} has not begun: book it again",
                "§184",
                figures={"day": str(day)},
            )
        )
    elif day == today:
        # Only today's limits are known, and what has already flowed is a fact.
        faults += await lifecycle.limit_faults(work, transit, day, flows)
    refuse(faults)
    before = await _moved_on(work, transit, day)
    await lifecycle.store_day(work, transit, day, flows, corrected_at=work.now)
    announce_correction(
        work,
        transit.kind,
        transit.id,
        "corrected",
        reason,
        concerns=[transit.participant, transit.customer],
        before=before,
        after=await _moved_on(work, transit, day),
        days=(day, day),
    )
    return transit


async def set_parties(
    work: Work, transit_id: UUID, changes: Mapping[str, str | None], reason: str
) -> Transit:
    before = await _lock(work, transit_id, "requested", *lifecycle.STARTED)
    after = before.model_copy(update=changes)
    if after == before:
        return before
    booked = await lifecycle.booked_days(work, after)
    days = [row.day for row in booked if any(row.imported_wh) or any(row.exported_wh)]
    refuse(await _party_faults(work, after, days or [work.use(Rulebook).day_of(work.now)]))
    await work.execute(transits.update().filter_by(id=transit_id), dict(changes))
    await lifecycle.announce(work, after, booked)
    span = (days[0], days[-1]) if days else None
    tell = partial(announce_correction, work, after.kind, after.id, days=span)
    is_same_customer = before.customer == after.customer
    told = [after.participant, after.customer if is_same_customer else None]
    tell("corrected", reason, concerns=told, before=dict(before), after=dict(after))
    if not is_same_customer:
        # Neither customer learns who the other is.
        tell("withdrawn", reason, concerns=[before.customer], before={"customer": before.customer})
        tell("added", reason, concerns=[after.customer], after={"customer": after.customer})
    return after


async def reopen(work: Work, transit_id: UUID, reason: str) -> Transit:
    """Others may have taken its place on the lines since it ended."""
    before, today = await _lock(work, transit_id, "ended"), work.use(Rulebook).day_of(work.now)
    faults: list[Fault] = []
    for row in await lifecycle.booked_days(work, before, today):
        flows = rules.Flows.model_construct(imported=row.imported_wh, exported=row.exported_wh)
        faults += await lifecycle.limit_faults(work, before, row.day, flows)
    refuse(dict.fromkeys(faults))
    return await _move(work, before, "reopen", reason, (today, None))


async def annul(work: Work, transit_id: UUID, reason: str) -> Transit:
    before = await _lock(work, transit_id, *lifecycle.STARTED)
    booked = await lifecycle.booked_days(work, before)
    days = (booked[0].day, booked[-1].day) if booked else None
    return await _move(work, before, "annul", reason, days)


async def _lock(work: Work, transit_id: UUID, *states: str) -> Transit:
    await work.lock(lifecycle.LOCK)
    transit = await lifecycle.find(work, transit_id)
    if transit.state not in states:
        message = f"This {transit.kind} is {transit.state}"
        raise Conflict.because("wrong_state", message, TRANSIT.paragraph)
    return transit


async def _move(
    work: Work, before: Transit, move: str, reason: str, days: tuple[date, date | None] | None
) -> Transit:
    await TRANSIT.move(work, str(before.id), move, work.caller, reason)
    after = await lifecycle.find(work, before.id)
    announce_correction(
        work,
        after.kind,
        after.id,
        "withdrawn" if move == "annul" else "corrected",
        reason,
        concerns=[after.participant, after.customer],
        before={"state": before.state},
        after={"state": after.state},
        days=days,
    )
    return after


async def _party_faults(work: Work, transit: Transit, days: list[date]) -> list[Fault]:
    """Those of the first day that has any."""
    register, lines = await REGISTER.read(work), await read_interconnectors(work)
    for day in days:
        if faults := [*rules.arrangement_faults(work.use(Rulebook), register, lines, transit, day)]:
            return faults
    return []


async def _moved_on(work: Work, transit: Transit, day: date) -> dict[str, Any]:
    rows = [row for row in await lifecycle.booked_days(work, transit, day) if row.day == day]
    totals = {"import": 0, "export": 0}
    for scheduled in await lifecycle.scheduled(work, transit, rows):
        totals |= {flow.direction: sum(flow.quantities) for flow in scheduled.flows}
    return {f"{direction}ed_kwh": kwh(total) for direction, total in totals.items()}
