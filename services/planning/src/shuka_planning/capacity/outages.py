"""Outages of units and grids: their owners report them, and may amend what is not yet past."""

from datetime import datetime, timedelta
from typing import Any
from uuid import UUID, uuid4

from pydantic import Field
from sqlalchemy import func, select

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
from shuka_kit.tables import one_of
from shuka_kit.work import Work
from shuka_planning.capacity import records
from shuka_planning.capacity.records import Outage
from shuka_planning.dispatch.impossible import follow_outage
from shuka_planning.moves import passes
from shuka_planning.participants import read_participant
from shuka_planning.rules.capacity import Unavailability, outage_faults
from shuka_planning.rules.periods import Moment, SpanState, days_of_spans, span_state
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


class ListedOutage(Outage):
    state: SpanState
    moves: list[str]
    """Of `end now`, `end`, `correct` and `withdraw`, what the caller may do now."""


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
    _require_recent(work, caller, min(ends_at, before.ends_at or ends_at))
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
) -> Page[ListedOutage]:
    """The caller's outages, with their causes. An authority sees everyone's."""
    found = latest(outages) if with_withdrawn else standing(outages)
    if caller.party:
        found = found.where(outages.c.participant == caller.party)
    order = [outages.c.starts_at, outages.c.id]
    page = await paging.query(work, found, order, Outage.model_validate)
    reports = await _reports(work, [each.id for each in page.items])
    listed = [_listed(work, caller, each, reports[each.id]) for each in page.items]
    return Page(items=listed, next=page.next)


def _listed(work: Work, caller: Caller, outage: Outage, reports: Any) -> ListedOutage:
    state = span_state(outage.starts_at, outage.ends_at, work.now, withdrawn=outage.withdrawn)
    may_end = passes(_require_recent, work, caller, outage.ends_at or work.now)
    may_amend = passes(_require_own_and_recent, work, caller, reports, outage)
    is_open = {
        "end now": state == "in_force",
        "end": may_end and not outage.withdrawn,
        "correct": may_amend,
        "withdraw": may_amend and not outage.withdrawn,
    }
    is_theirs = caller.party == outage.participant or caller.role == Actor.SYSTEM_OPERATOR
    moves = [move for move in is_open if is_open[move] and is_theirs and work.may_write(caller)]
    return ListedOutage(**dict(outage), state=state, moves=moves)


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
    require(caller, [before.participant], [Actor.SYSTEM_OPERATOR])
    reports = await _reports(work, [before.id])
    _require_own_and_recent(work, caller, reports[before.id], before, *after)


async def _reports(work: Work, ids: list[UUID]) -> dict[UUID, Any]:
    """When each was first reported, and whether the system operator ever wrote to it."""
    found = select(
        outages.c.id,
        func.min(outages.c.reported_at).label("first_at"),
        func.bool_or(outages.c.by_operator).label("by_operator"),
    ).where(one_of(outages.c.id, ids))
    return {row.id: row for row in await work.rows(found.group_by(outages.c.id))}


def _require_own_and_recent(
    work: Work, caller: Caller, reports: Any, *versions: Unavailability
) -> None:
    """Outages decide what a plant is paid, so it cannot rewrite its own past."""
    if caller.party and reports.by_operator:
        message = (
            "The system operator has entered or changed this outage, so only it can correct it"
        )
        raise Conflict.because("entered_by_operator", message, "§223")
    first_start = min(each.starts_at for each in versions)
    _require_recent(work, caller, max(reports.first_at, first_start))


def _require_recent(work: Work, caller: Caller, at: datetime) -> None:
    if caller.party and at < work.now - _NOTICE:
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
