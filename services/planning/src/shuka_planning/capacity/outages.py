"""Outages of units and grids: their owners report them, and may amend what is not yet past."""

from datetime import timedelta
from uuid import UUID, uuid4

from pydantic import Field
from sqlalchemy import select

from shuka_contracts.access import require
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.planning import OutageChanged, OutagePublished
from shuka_contracts.notes import Reason
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import GRIDS, Actor, Id, Input, Text
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, NotFound, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.work import Work
from shuka_planning.capacity import records
from shuka_planning.capacity.records import Outage
from shuka_planning.dispatch.impossible import follow_outage
from shuka_planning.participants import read_participant
from shuka_planning.rules.capacity import Unavailability, outage_faults
from shuka_planning.rules.periods import Moment, days_of_spans
from shuka_planning.tables import outages
from shuka_planning.versions import latest, next_version, require_version, standing

router = new_router("Outages")

_NOTICE = timedelta(hours=1)  # §237.4


class OutageReport(Unavailability):
    participant: Id = Field(examples=["HYDRO"])


class OutageCorrection(Unavailability):
    reason: Text | None = None
    version: int | None = None
    """The one that is meant. If there is a later one, the correction is refused."""


class Restoration(Input):
    ends_at: Moment | None = None
    """By default now. The outage's own start cancels it."""


@router.post("/outages", status_code=201, openapi_extra=paragraph("§237"))
async def report_outage(body: OutageReport, caller: SignedIn, work: Writing) -> Outage:
    """As a plant, a grid or the system operator, report an outage. It is public at once."""
    require(caller, [body.participant], [Actor.SYSTEM_OPERATOR])
    return await _store(work, caller, uuid4(), body.participant, body)


@router.post("/outages/{outage}/end", openapi_extra=paragraph("§237"))
async def end_outage(outage: UUID, body: Restoration, caller: SignedIn, work: Writing) -> Outage:
    """Set or move an outage's end. Its owner cannot change what is more than an hour past."""
    before = await _lock(work, outage)
    require(caller, [before.participant], [Actor.SYSTEM_OPERATOR])
    _require_standing(before)
    ends_at = body.ends_at or work.now
    if caller.party and min(ends_at, before.ends_at or ends_at) < work.now - _NOTICE:
        message = "Only the system operator can correct an outage more than an hour back"
        raise Conflict.because("outage_past", message, "§223")
    ended = before.model_copy(update={"ends_at": ends_at})
    await _correct_records(work, before)
    return await _store(work, caller, outage, before.participant, ended, before)


@router.put("/outages/{outage}", openapi_extra=paragraph("§224"))
async def correct_outage(
    outage: UUID, body: OutageCorrection, caller: SignedIn, work: Writing
) -> Outage:
    """Correct its cause, size or times, or bring it back. Recorded days are recorded again.

    Its owner may until an hour after its start or its first report, and then the system operator.
    """
    before = await _lock(work, outage)
    await _require_right_to_amend(work, caller, before, body)
    require_version("outage", before.version, body.version)
    await _correct_records(work, before)
    after = await _store(work, caller, outage, before.participant, body, before)
    _announce(work, before, after, body.reason or "The report was corrected")
    return after


@router.post("/outages/{outage}/withdrawal", openapi_extra=paragraph("§224"))
async def withdraw_outage(outage: UUID, body: Reason, caller: SignedIn, work: Writing) -> Outage:
    """Withdraw one that was reported by mistake. Whoever may correct it may do so."""
    before = await _lock(work, outage)
    await _require_right_to_amend(work, caller, before)
    _require_standing(before)
    await _correct_records(work, before)
    changes = {"version": before.version + 1, "reported_at": work.now, "withdrawn": True}
    after = before.model_copy(update=changes | {"ends_at": before.starts_at})
    await _insert(work, caller, after, before)
    _announce(work, before, after, body.reason)
    return after


@router.get("/outages")
async def list_outages(
    caller: SignedIn, work: Reading, paging: Paged, with_withdrawn: bool = False
) -> Page[Outage]:
    """The caller's outages, with their causes. An authority sees everyone's."""
    found = latest(outages) if with_withdrawn else standing(outages)
    if caller.party:
        found = found.where(outages.c.participant == caller.party)
    order = [outages.c.starts_at, outages.c.id]
    return await paging.query(work, found, order, Outage.model_validate)


async def _lock(work: Work, outage: UUID) -> Outage:
    await next_version(work, outages, id=outage)
    row = await work.first(latest(outages, outages.c.id == outage))
    if row is None:
        raise NotFound.because("not_found", f"There is no outage {outage}")
    return Outage.model_validate(row)


def _require_standing(outage: Outage) -> None:
    if outage.withdrawn:
        raise Conflict.because("wrong_state", "This outage is withdrawn", "§237")


async def _require_right_to_amend(
    work: Work, caller: Caller, before: Outage, *after: Unavailability
) -> None:
    """Outages decide what a plant is paid, so it cannot rewrite its own past."""
    require(caller, [before.participant], [Actor.SYSTEM_OPERATOR])
    if not caller.party:
        return
    reports = await work.rows(select(outages).filter_by(id=before.id))
    if any(each.by_operator for each in reports):
        message = (
            "The system operator has entered or changed this outage, so only it can correct it"
        )
        raise Conflict.because("entered_by_operator", message, "§223")
    first_report = min(each.reported_at for each in reports)
    first_start = min(each.starts_at for each in (before, *after))
    if max(first_report, first_start) < work.now - _NOTICE:
        message = "Only the system operator can correct an outage more than an hour back"
        raise Conflict.because("outage_past", message, "§223")


def _announce(work: Work, before: Outage, after: Outage, reason: str) -> None:
    old, new = (each.model_dump(exclude={"version", "reported_at"}) for each in (before, after))
    if old == new:
        return
    announce_correction(
        work,
        "outage",
        after.id,
        "withdrawn" if after.withdrawn else "corrected",
        reason,
        concerns=[after.participant, Actor.SYSTEM_OPERATOR],
        before=old,
        after=new,
        days=days_of_spans(work.use(Rulebook), [(e.starts_at, e.ends_at) for e in (before, after)]),
    )


async def _store(
    work: Work,
    caller: Caller,
    outage: UUID,
    participant: str,
    lack: Unavailability,
    before: Outage | None = None,
) -> Outage:
    rulebook = work.use(Rulebook)
    owner = await read_participant(work, participant, rulebook.day_of(lack.starts_at))
    refuse(outage_faults(rulebook, owner, lack))
    stored = Outage(
        **lack.model_dump(include=set(Unavailability.model_fields)),
        id=outage,
        version=await next_version(work, outages, id=outage),
        participant=participant,
        kind="grid" if owner.role in GRIDS else "unit",
        reported_at=work.now,
    )
    await _insert(work, caller, stored, before)
    await _correct_records(work, stored)
    return stored


async def _insert(work: Work, caller: Caller, outage: Outage, before: Outage | None) -> None:
    by = {"reported_by": caller.subject, "by_operator": not caller.party}
    await work.insert(outages, outage.model_dump() | by)
    work.emit(OutageChanged.model_validate(outage))
    work.emit(OutagePublished.model_validate(outage))
    await follow_outage(work, outage, before)


async def _correct_records(work: Work, outage: Outage) -> None:
    rulebook = work.use(Rulebook)
    joined = (await REGISTER.read(work)).participants[outage.participant].days[0]
    last = rulebook.day_of(outage.ends_at) if outage.ends_at else None
    records.correct(work, max(rulebook.day_of(outage.starts_at), joined), last)
