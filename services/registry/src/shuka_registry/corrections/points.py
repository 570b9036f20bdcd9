"""A point's entries, and putting them right."""

from datetime import date
from typing import Annotated, Any

from fastapi import Query
from pydantic import Field

from shuka_contracts.access import MarketOperator
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.corrections import Remedy
from shuka_contracts.events.registry import MeteringPointChanged
from shuka_contracts.events.tariffs import GroupName
from shuka_contracts.reference import REGISTER
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.timeline import Timeline
from shuka_contracts.values import Day, Id
from shuka_kit.faults import Conflict, Fault, NotFound
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.work import Work
from shuka_registry.corrections.storing import Entries, Reasoned, Withdrawal, store
from shuka_registry.rules import corrections as rules
from shuka_registry.rules.draft import Draft

router = new_router("Metering points")

_VALUES = {"from_party", "to_party", "voltage_group", "valid_to"}


class PointCorrection(Reasoned):
    """Only the fields that are sent change. Null is abroad for a party, and clears the others."""

    from_party: Id | None = Field(None, examples=["GRID"])
    to_party: Id | None = Field(None, examples=["NORTH"])
    voltage_group: GroupName | None = Field(None, examples=[None])
    valid_to: Day | None = Field(None, examples=[None])
    valid_from: Day | None = None
    """From when the values hold. By default, for as long as today's have stood."""
    replaces: Day | None = Field(None, examples=[None])
    """The day of the entry that is wrong. With another `valid_from`, the entry moves to that."""
    is_new: bool | None = None
    """The point was left out, so an id that is in the register is refused."""


@router.get("/point-entries")
async def list_point_entries(
    caller: SignedIn,
    work: Reading,
    paging: Paged,
    point: Id | None = None,
    since: Annotated[Day | None, Query(description="Only those from this day or later.")] = None,
) -> Page[MeteringPointChanged]:
    """The entries that stand, past and to come. A participant sees those that name it."""
    points = (await REGISTER.read(work)).points
    entries = (e for key, each in points.items() if point in (None, key) for e in each.values())
    wanted = (each for each in entries if each.valid_from >= (since or date.min))
    visible = (each for each in wanted if caller.party is None or caller.party in each.parties())
    return paging.of(visible, lambda entry: f"{entry.id}/{entry.valid_from}")


@router.post("/points/{point}/corrections", status_code=201)
async def correct_point(
    point: Id, body: PointCorrection, _: MarketOperator, work: Writing
) -> Entries:
    """Correct a point for any days, or add one that was left out. Those days are settled again."""
    draft, today = Draft(await REGISTER.open(work)), work.use(Rulebook).day_of(work.now)
    if body.is_new and point in draft.before.points:
        message = f"Point {point} exists"
        raise Conflict(Fault("point_exists", message, field="id", figures={"point": point}))
    values = {name: getattr(body, name) for name in body.model_fields_set & _VALUES}
    day = rules.correct_point(draft, point, values, today, body.valid_from, body.replaces)
    stored = await store(work, draft, body.reason)
    timeline = draft.before.points.get(point)
    old = timeline.nearest(body.replaces or day) if timeline else None
    new = draft.after.points[point].nearest(day)
    announce_point(work, point, "corrected" if old else "added", body.reason, stored, old, new)
    return stored


@router.post("/points/{point}/withdrawals", status_code=201)
async def withdraw_point_entry(
    point: Id, body: Withdrawal, _: MarketOperator, work: Writing
) -> Entries:
    """Take back one entry, past or to come. The one before it runs on."""
    draft = Draft(await REGISTER.open(work))
    entry = find_point(draft.before, point).starting(body.valid_from)
    if entry is None:
        raise rules.no_entry(f"Point {point}", body.valid_from)
    draft.withdraw(entry)
    stored = await store(work, draft, body.reason)
    announce_point(work, point, "withdrawn", body.reason, stored, entry)
    return stored


@router.post("/points/{point}/annulment", status_code=201)
async def annul_point(point: Id, body: Reasoned, _: MarketOperator, work: Writing) -> Entries:
    """The point never existed. No day waits for its readings, and those that came do not count."""
    draft = Draft(await REGISTER.open(work))
    entries = find_point(draft.before, point).values()
    for entry in entries:
        draft.withdraw(entry)
    stored = await store(work, draft, body.reason)
    announce_point(work, point, "withdrawn", body.reason, stored, entries[0])
    return stored


def find_point(register: Register, point: str) -> Timeline[MeteringPointChanged]:
    if point not in register.points:
        raise NotFound.because("point_unknown", f"There is no point {point}")
    return register.points[point]


def announce_point(
    work: Work,
    point: str,
    remedy: Remedy,
    reason: str,
    stored: Entries,
    old: MeteringPointChanged | None,
    new: MeteringPointChanged | None = None,
) -> None:
    announce_correction(
        work,
        "metering_point",
        point,
        remedy,
        reason,
        concerns=stored.parties() | (old.parties() if old else set()),
        before=_shown(old),
        after=_shown(new),
        days=(min(entry.valid_from for entry in stored.points), None),
    )


def _shown(entry: MeteringPointChanged | None) -> dict[str, Any]:
    return entry.model_dump(include={*_VALUES, "valid_from"}) if entry else {}
