"""Each party's hourly schedule: made once the day's trades are complete, and on every change."""

from collections.abc import Iterable
from dataclasses import replace
from datetime import date
from typing import Annotated, Any

from fastapi import Query
from sqlalchemy import select

from shuka_contracts.access import Authority
from shuka_contracts.brp_access import OwnerBrpOrAuthority, require_owner_or_brp
from shuka_contracts.emergencies import read_emergencies
from shuka_contracts.events.planning import DispatchInstructed, DispatchScheduled
from shuka_contracts.reference import REGISTER
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.trades import read_trades
from shuka_contracts.values import AUTHORITIES, Day, Id
from shuka_kit import facts
from shuka_kit.faults import NotFound
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.service import job
from shuka_kit.work import Work
from shuka_planning.capacity.records import left_by_outages
from shuka_planning.rules.emergency import periods_under
from shuka_planning.rules.nomination import STANDING, NominatedPoint, Transfer, injections
from shuka_planning.rules.schedule import DayPlan, orders_in_force, with_figure_to_follow
from shuka_planning.tables import nominations, schedules, self_supplies
from shuka_planning.versions import latest

router = new_router("Schedules")


@job("day.schedule", date.fromisoformat)
async def schedule_day(work: Work, day: date) -> None:
    trades = await read_trades(work, day)
    if trades is None:
        return
    register = await REGISTER.read(work, trades.made_under.registry)
    issued = {row.participant: _read(row) for row in await work.rows(_of_day(day))}
    traded = DayPlan(trades.sold, trades.bought)
    if not issued:
        issued = await _issue(work, register, day, traded, issued)
    overlaid = replace(
        traded,
        nominated=await _nominated(work, register, day),
        self_supplied=await _self_supplied(work, day),
        instructed=orders_in_force(await facts.recall(work, DispatchInstructed, day)),
        emergency=periods_under(work.use(Rulebook), day, await read_emergencies(work)),
        available=await left_by_outages(work, day),
    )
    await _issue(work, register, day, overlaid, issued)


@router.get("/days/{day}/schedules")
async def list_schedules(
    day: Day, _: Authority, work: Reading, paging: Paged
) -> Page[DispatchScheduled]:
    """The latest schedule of every party that has one, once trading for the day has closed."""
    return await paging.query(work, _of_day(day), [schedules.c.participant], _read)


@router.get("/days/{day}/schedules/{participant}")
async def read_schedule(
    day: Day,
    participant: Id,
    caller: OwnerBrpOrAuthority,
    work: Reading,
    version: Annotated[int | None, Query(ge=1, le=10**6)] = None,
) -> DispatchScheduled:
    """One party's schedule: by default the latest. Its BRP on that day reads it too."""
    await require_owner_or_brp(work, caller, participant, day, AUTHORITIES)
    found = select(schedules).filter_by(day=day, version=version) if version else _of_day(day)
    row = await work.first(found.where(schedules.c.participant == participant))
    if row is None:
        raise NotFound.because(
            "not_scheduled",
            f"{participant} has no such schedule for {day}",
            participant=participant,
            day=str(day),
        )
    return _read(row)


async def _issue(
    work: Work, register: Register, day: date, plan: DayPlan, issued: dict[str, DispatchScheduled]
) -> dict[str, DispatchScheduled]:
    """Store and emit the schedules that differ from those issued, and return them."""
    parties, changed = sorted({*plan.parties(), *issued}), {}
    for party in parties:
        periods, last = plan.periods(work.use(Rulebook), day, party), issued.get(party)
        if last is None or last.periods != periods:
            changed[party] = DispatchScheduled(
                day=day,
                participant=party,
                version=last.version + 1 if last else 1,
                brp=register.brp_of(party, day),
                periods=periods,
                schedules=len(parties),
            )
            work.emit(changed[party])
    await work.insert(schedules, *map(_row, changed.values()))
    return changed


async def _nominated(work: Work, register: Register, day: date) -> dict[str, list[int]]:
    standing = select(nominations).filter_by(day=day).where(nominations.c.state.in_(STANDING))
    periods, nominated = work.use(Rulebook).periods(day), {}
    for row in await work.rows(standing):
        points = map(NominatedPoint.model_validate, row.points)
        nominated.update(injections(register, row.brp, day, periods, points))
    return nominated


async def _self_supplied(work: Work, day: date) -> dict[str, list[int]]:
    rows = await work.rows(latest(self_supplies).filter_by(day=day))
    return {row.participant: _total(row.transfers) for row in rows if row.transfers}


def _total(transfers: Iterable[Any]) -> list[int]:
    quantities = (Transfer.model_validate(each).quantities for each in transfers)
    return [*map(sum, zip(*quantities, strict=True))]


def _of_day(day: date) -> Any:
    return latest(schedules).filter_by(day=day)


def _row(schedule: DispatchScheduled) -> dict[str, Any]:
    key = schedule.model_dump(include={"day", "participant", "version"})
    return key | {"schedule": schedule.model_dump(mode="json")}


def _read(row: Any) -> DispatchScheduled:
    stored = DispatchScheduled.model_validate(row.schedule)
    if "to_follow" in row.schedule["periods"][0]:
        return stored
    # Earlier releases stored no figure to follow.
    return stored.model_copy(update={"periods": [*map(with_figure_to_follow, stored.periods)]})
