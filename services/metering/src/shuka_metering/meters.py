"""The meters that a point has from a day on (§215), and putting their parameters right."""

from datetime import date, datetime
from typing import Any, Literal

from pydantic import Field
from sqlalchemy import func, select

from shuka_contracts.access import Authority, MarketOperator
from shuka_contracts.corrections import announce_correction
from shuka_contracts.notes import Reason
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.values import Day, Id, Text
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, NotFound, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_metering.access import operates, require_party
from shuka_metering.follow_up import redraw_balances
from shuka_metering.rules.installation import Installation
from shuka_metering.rules.series import point_faults
from shuka_metering.stored import USUAL_INSTALLATION, installations_on
from shuka_metering.tables import former_meters, meters

router = new_router("Meters")

_REMEDIES = ["correct", "withdraw"]


class InstallationCorrection(Installation):
    valid_from: Day | None = None
    """The right first day, if that was wrong."""
    reason: Text


class InstallationEntry(Model):
    valid_from: Day
    installation: Installation
    ended_at: datetime | None = None
    """When it was corrected or withdrawn."""
    reason: str | None = None
    state: Literal["active", "withdrawn"] = "active"
    moves: list[str] = Field(default=[])
    """What the caller may do now: `correct` and `withdraw`."""


@router.put("/points/{point}/meters/{day}", openapi_extra=paragraph("§215"))
async def install_meters(
    point: Id, day: Day, body: Installation, caller: MarketOperator, work: Writing
) -> Installation:
    """Say which meters a point has from a day on."""
    refuse(point_faults(await REGISTER.read(work), point, day))
    if (old := await _entry(work, point, day)) is None:
        await _enter(work, point, day, body)
    elif Installation.from_stored(old.installation) != body:
        await _replace(work, caller, old, "The meters of that day were entered again", body)
    return body


@router.post(
    "/points/{point}/meters/{day}/corrections", status_code=201, openapi_extra=paragraph("§215")
)
async def correct_meters(
    point: Id, day: Day, body: InstallationCorrection, caller: MarketOperator, work: Writing
) -> InstallationEntry:
    """Replace the entry that starts on a day. Balances that used it are drawn up again."""
    old, first = await _standing(work, point, day), body.valid_from or day
    refuse(point_faults(await REGISTER.read(work), point, first, "valid_from"))
    if first != day and await _entry(work, point, first):
        message = f"{point} has another entry from {first}; correct or withdraw that one"
        raise Conflict(
            Fault("day_taken", message, "§215", "valid_from", figures={"day": str(first)})
        )
    new = Installation(commercial=body.commercial, check=body.check, capacity_kw=body.capacity_kw)
    await _replace(work, caller, old, body.reason, new, first)
    return InstallationEntry(valid_from=first, installation=new, moves=_REMEDIES)


@router.post("/points/{point}/meters/{day}/withdrawal", openapi_extra=paragraph("§215"))
async def withdraw_meters(
    point: Id, day: Day, body: Reason, caller: MarketOperator, work: Writing
) -> Installation:
    """Take back the entry that starts on a day. The reply has the meters that then hold on it."""
    await _replace(work, caller, await _standing(work, point, day), body.reason, None)
    return (await installations_on(work, day)).get(point, USUAL_INSTALLATION)


@router.get("/points/{point}/meters")
async def list_meters(
    point: Id, caller: Authority, work: Reading, paging: Paged
) -> Page[InstallationEntry]:
    """A point's entries: those that stand, and then those that were corrected or withdrawn."""
    standing = select(meters).filter_by(point=point).order_by(meters.c.valid_from)
    former = select(former_meters).filter_by(point=point).order_by(former_meters.c.number)
    rows = [*await work.rows(standing), *await work.rows(former)]
    page = paging.of(enumerate(rows), lambda each: f"{each[0]:09}")
    return Page(items=[_shown(work, caller, row) for _, row in page.items], next=page.next)


@router.get("/points/{point}/meters/{day}")
async def read_meters(point: Id, day: Day, caller: SignedIn, work: Reading) -> Installation:
    """The meters that a point had on a day."""
    await require_party(work, caller, point, day)
    if not (await REGISTER.read(work)).point(point, day):
        raise NotFound.because("not_found", f"There is no point {point} on {day}")
    return (await installations_on(work, day)).get(point, USUAL_INSTALLATION)


def _shown(work: Work, caller: Caller, row: Any) -> InstallationEntry:
    installation = Installation.from_stored(row.installation)
    entry = InstallationEntry.model_validate({**row._mapping, "installation": installation})
    if entry.ended_at:
        return entry.model_copy(update={"state": "withdrawn"})
    return entry.model_copy(update={"moves": _REMEDIES if operates(work, caller) else []})


async def _entry(work: Work, point: str, day: date) -> Any:
    await work.lock(f"meters/{point}")
    return await work.first(select(meters).filter_by(point=point, valid_from=day))


async def _standing(work: Work, point: str, day: date) -> Any:
    if (row := await _entry(work, point, day)) is None:
        raise NotFound.because("not_found", f"No entry of {point}'s meters starts on {day}")
    return row


async def _enter(work: Work, point: str, day: date, new: Installation) -> None:
    installation = new.model_dump(mode="json")
    await work.insert(meters, {"point": point, "valid_from": day, "installation": installation})
    redraw_balances(work, day)


async def _replace(
    work: Work,
    caller: Caller,
    old: Any,
    reason: str,
    new: Installation | None,
    first: date | None = None,
) -> None:
    point, first = old.point, first or old.valid_from
    ended = {"ended_at": work.now, "ended_by": caller.subject, "reason": reason}
    await work.insert(former_meters, {**old._mapping, **ended})
    await work.execute(meters.delete().filter_by(point=point, valid_from=old.valid_from))
    redraw_balances(work, old.valid_from)
    if new:
        await _enter(work, point, first, new)
    earliest, latest = sorted((first, old.valid_from))
    later = select(func.min(meters.c.valid_from)).filter_by(point=point)
    following = await work.scalar(later.where(meters.c.valid_from > latest))
    boundary = (await REGISTER.read(work)).point(point, first)
    announce_correction(
        work,
        "meters",
        point,
        "corrected" if new else "withdrawn",
        reason,
        concerns=boundary.parties() if boundary else (),
        before=_flat(old.valid_from, Installation.from_stored(old.installation)),
        after=_flat(first, new) if new else None,
        days=(earliest, following - ONE_DAY if following else None),
    )


def _flat(valid_from: date, installation: Installation) -> dict[str, Any]:
    both = {"commercial": installation.commercial, "check": installation.check}
    parts = {f"{which}_{name}": v for which, meter in both.items() for name, v in meter or ()}
    return {"valid_from": valid_from, "capacity_kw": installation.capacity_kw, **parts}
