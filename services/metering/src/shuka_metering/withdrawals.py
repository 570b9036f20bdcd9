"""Finding readings that were sent by mistake, and withdrawing them."""

from collections import defaultdict
from datetime import datetime
from typing import Annotated, Any, Literal, TypeVar
from uuid import UUID

from fastapi import Query
from pydantic import Field
from sqlalchemy import select

from shuka_contracts.access import Authority, MarketOperator
from shuka_contracts.corrections import announce_correction
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Day, Id, Input, Text
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, NotFound, Refusal
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.tables import one_of
from shuka_kit.work import Work
from shuka_metering.access import operates, require_party
from shuka_metering.tables import uploads, withdrawals
from shuka_metering.uploads import IS_SENT, DayUploads, take_back, versions_of
from shuka_metering.versions import Receipt, Upload

router = new_router("Readings")


class ReadingsWithdrawal(Input):
    upload: UUID | None = None
    """As its receipt gave it. Without one, all that was sent for `point` on `day` is withdrawn."""
    point: Id | None = None
    """Only this point's readings."""
    day: Day | None = None
    """Only this day's readings."""
    reason: Text


class WithdrawnPart(Model):
    point: Id | None
    day: Day | None
    reason: str
    withdrawn_at: datetime


class StoredUpload(Model):
    id: UUID
    received_at: datetime
    source: str
    sha256: str | None
    days: list[Day] | None
    """Null for one that is older than this field."""
    stored: int | None
    state: Literal["accepted", "partly_withdrawn", "withdrawn"]
    withdrawals: list[WithdrawnPart]
    moves: list[str] = Field(default=[])
    """`withdraw`, if the caller may."""


class PointUpload(Model):
    upload: UUID
    received_at: datetime
    source: str
    version: int
    """The version that it made, or whose values it repeated."""
    state: Literal["accepted", "withdrawn"]
    reason: str | None
    """Why it was withdrawn."""
    moves: list[str] = Field(default=[])
    """`withdraw`, if the caller may."""


Sent = TypeVar("Sent", StoredUpload, PointUpload)


@router.post("/readings/withdrawals", status_code=201, openapi_extra=paragraph("§214"))
async def withdraw_readings(body: ReadingsWithdrawal, _: MarketOperator, work: Writing) -> Receipt:
    """Take back readings. What other uploads gave then counts, and any other period is a gap."""
    if body.upload:
        if not await work.first(select(uploads).where(uploads.c.id == body.upload, IS_SENT)):
            raise NotFound.because("not_found", f"There is no upload of readings {body.upload}")
        targets = {body.upload}
    elif body.point and body.day:
        await work.lock(f"readings/{body.day}")
        sent = await _sent_for(work, body.point, body.day)
        targets = {each.upload for each in sent if each.state == "accepted"}
    else:
        message = "Name an upload, or else both a point and a day"
        raise Refusal(Fault("field_missing", message, "§214", "upload"))
    withdrawal = await Upload.begin(work, "withdrawal of readings")
    if not await take_back(withdrawal, body.reason, targets, body.day, body.point):
        message = "There are no such readings, or they have been withdrawn already"
        raise Conflict.because("nothing_to_withdraw", message, "§214")
    withdrawal.notices.announce(work, "withdrawn", body.reason)
    if not withdrawal.notices:
        reference = body.upload or body.point
        announce_correction(work, "readings", reference, "withdrawn", body.reason, concerns=[])
    return await withdrawal.finish()


@router.get("/uploads")
async def list_uploads(
    caller: Authority,
    work: Reading,
    paging: Paged,
    received_on: Annotated[Day | None, Query(description="By default any day.")] = None,
) -> Page[StoredUpload]:
    """The files and requests that changed any readings, and what was withdrawn of each."""
    rulebook, found = work.use(Rulebook), select(uploads).where(IS_SENT)
    if received_on:
        at = uploads.c.received_at
        found = found.where(at >= rulebook.at(received_on), at < rulebook.end_of(received_on))
    order = [uploads.c.received_at, uploads.c.id]
    page = await paging.query(work, found, order, lambda row: dict(row._mapping))
    parts = defaultdict(list)
    of_page = select(withdrawals).where(one_of(withdrawals.c.upload, [e["id"] for e in page.items]))
    for row in await work.rows(of_page.order_by(withdrawals.c.withdrawn_at)):
        parts[row.upload].append(WithdrawnPart.model_validate(row))
    shown = (_shown(each, parts[each["id"]]) for each in page.items)
    return Page(items=[_with_moves(work, caller, each) for each in shown], next=page.next)


@router.get("/points/{point}/uploads/{day}")
async def list_point_uploads(
    point: Id, day: Day, caller: SignedIn, work: Reading, paging: Paged
) -> Page[PointUpload]:
    """The uploads that gave values for a point's day, in the order in which they came."""
    await require_party(work, caller, point, day)
    sent = [_with_moves(work, caller, each) for each in await _sent_for(work, point, day)]
    places = {each.upload: f"{place:09}" for place, each in enumerate(sent)}
    return paging.of(sent, lambda each: places[each.upload])


def _with_moves(work: Work, caller: Caller, upload: Sent) -> Sent:
    may = upload.state != "withdrawn" and operates(work, caller)
    return upload.model_copy(update={"moves": ["withdraw"] if may else []})


def _shown(upload: dict[str, Any], parts: list[WithdrawnPart]) -> StoredUpload:
    is_gone = any(not part.point and not part.day for part in parts)
    state = "withdrawn" if is_gone else "partly_withdrawn" if parts else "accepted"
    return StoredUpload.model_validate({**upload, "state": state, "withdrawals": parts})


async def _sent_for(work: Work, point: str, day: Day) -> list[PointUpload]:
    versions = (await versions_of(work, day, [point]))[point]
    given = (await DayUploads.read(work, day)).contributions(point, versions)
    sent = select(uploads).where(one_of(uploads.c.id, [each.upload for each in given]), IS_SENT)
    rows = {row.id: row for row in await work.rows(sent)}
    return [
        PointUpload(
            upload=each.upload,
            received_at=rows[each.upload].received_at,
            source=rows[each.upload].source,
            version=each.version,
            state="withdrawn" if each.withdrawal else "accepted",
            reason=each.withdrawal.reason if each.withdrawal else None,
        )
        for each in given
        if each.upload in rows
    ]
