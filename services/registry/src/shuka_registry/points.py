"""Metering points."""

from datetime import date
from typing import Annotated

from fastapi import Body
from pydantic import Field

from shuka_contracts.access import MarketOperator
from shuka_contracts.events.registry import MeteringPointChanged
from shuka_contracts.events.tariffs import GroupName
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Day, Id, Input
from shuka_kit.faults import Fault, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_registry.corrections.points import announce_point, find_point
from shuka_registry.corrections.storing import Entries
from shuka_registry.rules.dating import backdating_faults
from shuka_registry.rules.draft import Draft
from shuka_registry.rules.points import point_faults

router = new_router("Metering points")


class Boundary(Input):
    from_party: Id | None = Field(examples=["GRID"])
    """Null for abroad."""
    to_party: Id | None = Field(examples=["NORTH"])
    """Null for abroad."""
    valid_from: Day | None = None
    """By default the earliest day possible."""
    valid_to: Day | None = Field(None, examples=[None])
    """Its last day. A change that omits it keeps one that is still to come."""
    voltage_group: GroupName | None = Field(None, examples=[None])
    """The consumer group whose distribution tariff applies. A change that omits it keeps it."""


class NewPoint(Boundary):
    id: Id = Field(examples=["P-NORTH"])


@router.post("/points", status_code=201)
async def register_points(
    body: Annotated[list[NewPoint], Body(min_length=1, max_length=20_000)],
    _: MarketOperator,
    work: Writing,
) -> list[MeteringPointChanged]:
    """Register points from today or later: all of them or none."""
    register, today = await REGISTER.open(work), work.use(Rulebook).day_of(work.now)
    points: dict[str, MeteringPointChanged] = {}
    faults: list[Fault] = []
    for index, new in enumerate(body):
        if new.id in register.points or new.id in points:
            faults.append(
                Fault(
                    "point_exists",
                    f"Point {new.id} exists",
                    field=f"{index}.id",
                    figures={"point": new.id},
                )
            )
        point = MeteringPointChanged(**{**dict(new), "valid_from": new.valid_from or today})
        faults += backdating_faults(point.valid_from, today, f"{index}.valid_from")
        faults += point_faults(register, point, f"{index}.")
        points[new.id] = point
    refuse(faults)
    return await REGISTER.append(work, *points.values())


@router.put("/points/{point}")
async def change_point(
    point: Id, body: Boundary, _: MarketOperator, work: Writing
) -> MeteringPointChanged:
    """Give a point other parties, a voltage group or a last day, from tomorrow or later.

    It holds from its day on, so it replaces the changes that are registered for later days.
    """
    draft = Draft(await REGISTER.open(work))
    timeline = find_point(draft.before, point)
    tomorrow = work.use(Rulebook).day_of(work.now) + ONE_DAY
    valid_from = body.valid_from or max(tomorrow, timeline.days[-1])
    standing, values = timeline.nearest(valid_from), dict(body)
    if "voltage_group" not in body.model_fields_set:
        values["voltage_group"] = standing.voltage_group
    if "valid_to" not in body.model_fields_set and valid_from <= (standing.valid_to or date.min):
        values["valid_to"] = standing.valid_to
    changed = MeteringPointChanged(**values | {"id": point, "valid_from": valid_from})
    refuse(
        [
            *backdating_faults(valid_from, tomorrow, "valid_from"),
            *point_faults(draft.before, changed, ""),
        ]
    )
    draft.put(changed)
    later = [entry for entry in timeline.values() if entry.valid_from > valid_from]
    for entry in later:
        draft.withdraw(entry)
    reason = f"Replaced by the change from {valid_from}"
    withdrawals = [entry for entry in draft.changes(reason) if entry.withdrawn]
    [changed] = await REGISTER.append(work, changed)
    stored = Entries.of([changed, *await REGISTER.append(work, *withdrawals)])
    for entry in later:
        announce_point(work, point, "withdrawn", reason, stored, entry)
    return changed


@router.get("/points")
async def list_points(
    caller: SignedIn, work: Reading, paging: Paged, day: Day | None = None, members: bool = False
) -> Page[MeteringPointChanged]:
    """The points in use on a day, by default today. A participant sees its own boundaries.

    With `members`, a BRP also sees those of its members on that day.
    """
    register, day = await REGISTER.read(work), day or work.use(Rulebook).day_of(work.now)
    visible = register.points_on(day)
    if caller.party:
        own = {caller.party, *(register.members_of(caller.party, day) if members else ())}
        visible = [each for each in visible if own & each.parties()]
    return paging.of(visible, lambda point: point.id)
