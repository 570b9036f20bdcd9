"""The reports that put a meter out of account for a time (§215), and putting them right."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, datetime, timedelta
from functools import partial
from typing import Annotated, Any, Literal
from uuid import UUID, uuid4

from fastapi import Query
from pydantic import AwareDatetime, Field
from sqlalchemy import select

from shuka_contracts.access import Authority, MarketOperator
from shuka_contracts.calendar import days_between
from shuka_contracts.corrections import announce_correction
from shuka_contracts.notes import Reason
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Day, Id, Input, Text
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, NotFound, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_metering.access import operates, require_party
from shuka_metering.rules.replay import Given
from shuka_metering.rules.series import point_faults
from shuka_metering.stored import failed_during
from shuka_metering.tables import failures
from shuka_metering.versions import Receipt, Upload

router = new_router("Meters")

_LONGEST_FAILURE = timedelta(days=400)


class FailureInput(Input):
    point: Id = Field(examples=["P-NORTH"])
    meter: Literal["commercial", "check"] = "commercial"
    start: AwareDatetime
    end: AwareDatetime
    """It may lie ahead. Readings that arrive later for that time do not count either."""
    report: Text
    """The fault report: its number, and what was found."""


class FailureCorrection(FailureInput):
    reason: Text


class Failure(Model):
    id: UUID
    point: Id
    meter: str
    start: datetime
    end: datetime
    report: str
    reported_at: datetime
    withdrawn_at: datetime | None = None
    reason: str | None = None
    """Why it was withdrawn or replaced."""
    replaces: UUID | None = None
    """The report that it corrects."""
    state: Literal["active", "withdrawn"] = "active"
    moves: list[str] = Field(default=[])
    """What the caller may do now: `correct` and `withdraw`."""


class Recalculation(Receipt):
    failures: list[UUID]


@router.post("/failures", status_code=201, openapi_extra=paragraph("§215"))
async def report_failure(
    body: FailureInput, caller: MarketOperator, work: Writing
) -> Recalculation:
    """Put a meter out of account. The next source counts instead, in days already settled too."""
    return await record_failures(work, caller, [body])


@router.post("/failures/{failure}/corrections", status_code=201, openapi_extra=paragraph("§215"))
async def correct_failure(
    failure: UUID, body: FailureCorrection, caller: MarketOperator, work: Writing
) -> Recalculation:
    """Replace a report with one for the right point, meter or times. Both stay on record."""
    old = await _end(work, failure, body.reason)
    kept = {"replaces": failure, "inspection": old.inspection, "billing_month": old.billing_month}
    [new] = await _add(work, caller, [body], kept)
    await _announce(work, old, body.reason, body)
    receipt = await _recalculate(work, f"failure {new}", [old, body], old.billing_month)
    return Recalculation(**dict(receipt), failures=[new])


@router.post("/failures/{failure}/withdrawal", openapi_extra=paragraph("§215"))
async def take_back_failure(
    failure: UUID, body: Reason, _: MarketOperator, work: Writing
) -> Receipt:
    """Withdraw a report, so that the meter's values count again. The report stays on record."""
    return await withdraw_failures(work, [failure], body.reason)


@router.delete("/failures/{failure}")
async def withdraw_failure(
    failure: UUID,
    _: MarketOperator,
    work: Writing,
    reason: Annotated[Text, Query()] = "None was given",
) -> Receipt:
    """The same as the report's `/withdrawal`, where the reason may be left out."""
    if not await work.first(select(failures).filter_by(id=failure, withdrawn_at=None)):
        raise NotFound.because("not_found", f"There is no standing failure {failure}")
    return await withdraw_failures(work, [failure], reason)


@router.get("/failures")
async def list_all_failures(caller: Authority, work: Reading, paging: Paged) -> Page[Failure]:
    """Every report, withdrawn ones too."""
    order = [failures.c.reported_at, failures.c.id]
    return await paging.query(work, select(failures), order, partial(_shown, work, caller))


@router.get("/points/{point}/failures/{day}")
async def list_failures(
    point: Id, day: Day, caller: SignedIn, work: Reading, paging: Paged
) -> Page[Failure]:
    """The reports that touch a point's day."""
    await require_party(work, caller, point, day)
    found = select(failures).where(
        failures.c.point == point, failed_during(work.use(Rulebook), day)
    )
    return await paging.query(
        work, found, [failures.c.start, failures.c.id], partial(_shown, work, caller)
    )


def _shown(work: Work, caller: Caller, row: Any) -> Failure:
    state = "withdrawn" if row.withdrawn_at else "active"
    moves = ["correct", "withdraw"] if state == "active" and operates(work, caller) else []
    return Failure.model_validate({**row._mapping, "state": state, "moves": moves})


async def record_failures(
    work: Work,
    caller: Caller,
    reports: Sequence[FailureInput],
    billing_month: str | None = None,
    inspection: str | None = None,
) -> Recalculation:
    origin = {"inspection": inspection, "billing_month": billing_month}
    ids = await _add(work, caller, reports, origin)
    cause = f"failure {', '.join(map(str, ids))}"
    return Recalculation(
        **dict(await _recalculate(work, cause, reports, billing_month)), failures=ids
    )


async def withdraw_failures(work: Work, ids: Sequence[UUID], reason: str) -> Receipt:
    ended = [await _end(work, each, reason) for each in ids]
    for each in ended:
        await _announce(work, each, reason)
    return await _recalculate(work, f"withdrawal of failure {', '.join(map(str, ids))}", ended)


async def found_by(work: Work, inspection: str) -> list[UUID]:
    """The standing reports that an inspection made."""
    standing = select(failures.c.id).filter_by(inspection=inspection, withdrawn_at=None)
    return [row.id for row in await work.rows(standing.order_by(failures.c.id))]


async def _add(
    work: Work, caller: Caller, reports: Sequence[FailureInput], origin: dict[str, Any]
) -> list[UUID]:
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    faults: list[Fault] = []
    for each in reports:
        is_sane = 2000 < each.start.year < 2198 and each.start < each.end
        if not is_sane or each.end - each.start > _LONGEST_FAILURE:
            message = f"A failure ends after it starts, and within {_LONGEST_FAILURE.days} days"
            figures = {"most_days": _LONGEST_FAILURE.days}
            faults.append(Fault("span_invalid", message, "§215", "end", figures=figures))
        else:
            faults += point_faults(register, each.point, rulebook.day_of(each.start), "point")
    refuse(faults)
    reported = {"reported_at": work.now, "reported_by": caller.subject, **origin}
    rows = [{"id": uuid4(), **_fields(each), **reported} for each in reports]
    await work.insert(failures, *rows)
    return [row["id"] for row in rows]


async def _end(work: Work, failure: UUID, reason: str) -> Any:
    row = await work.first(select(failures).filter_by(id=failure).with_for_update())
    if row is None:
        raise NotFound.because("not_found", f"There is no failure {failure}")
    if row.withdrawn_at:
        message = f"Failure {failure} has been withdrawn or replaced already"
        raise Conflict.because("wrong_state", message, "§215")
    ending = failures.update().filter_by(id=failure)
    await work.execute(ending.values(withdrawn_at=work.now, reason=reason))
    return row


def _fields(report: FailureInput) -> dict[str, Any]:
    return {name: getattr(report, name) for name in FailureInput.model_fields}


async def _announce(work: Work, old: Any, reason: str, new: FailureInput | None = None) -> None:
    """A report that moves to another point is withdrawn at one and added at the other."""
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)

    def shown(report: FailureInput) -> dict[str, Any]:
        times = {"start": report.start, "end": report.end}
        local = {k: f"{at.astimezone(rulebook.zone):%Y-%m-%d %H:%M}" for k, at in times.items()}
        return {"meter": report.meter, **local, "report": report.report}

    for point in sorted({old.point, new.point} if new else {old.point}):
        before, after = (each if each and each.point == point else None for each in (old, new))
        days = [day for each in (before, after) if each for day in _days(rulebook, each, each.end)]
        boundaries = filter(None, (register.point(point, day) for day in days))
        announce_correction(
            work,
            "meter_failure",
            point,
            "corrected" if before and after else "withdrawn" if before else "added",
            reason,
            concerns={party for each in boundaries for party in each.parties()},
            before=shown(before) if before else None,
            after=shown(after) if after else None,
            days=(min(days), max(days)),
        )


def _days(rulebook: Rulebook, span: FailureInput, until: datetime) -> Iterator[date]:
    last = min(span.end - timedelta.resolution, until)
    yield from days_between(rulebook.day_of(span.start), rulebook.day_of(last))


async def _recalculate(
    work: Work, cause: str, spans: Sequence[FailureInput], billing_month: str | None = None
) -> Receipt:
    rulebook, upload = work.use(Rulebook), await Upload.begin(work, cause)
    upload.billing_month = billing_month
    by_day: defaultdict[date, dict[str, Given]] = defaultdict(dict)
    for span in spans:
        for day in _days(rulebook, span, work.now):
            by_day[day][span.point] = Given({})
    for day in sorted(by_day):
        await upload.store(day, by_day[day])
    return await upload.finish()
