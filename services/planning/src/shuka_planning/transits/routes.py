from typing import Literal
from uuid import UUID

from pydantic import Field
from sqlalchemy import select

from shuka_contracts.access import SystemOperator, require
from shuka_contracts.notes import Note, Reason, text_of
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.values import AUTHORITIES, Actor, Day, Energy, Id, Text
from shuka_kit.faults import Fault, Refusal
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_kit.workflow import Step
from shuka_planning.rules.transit import Arrangement, Flows
from shuka_planning.tables import transits
from shuka_planning.transits import corrections, lifecycle
from shuka_planning.transits.lifecycle import TRANSIT, Transit

router = new_router("Transit and swaps")

_MOST_DAYS = 62


class TransitDay(Model):
    day: Day
    booked_imports: list[Energy]
    booked_exports: list[Energy]
    imported: list[Energy]
    """What is left of the booking for the time that it runs."""
    exported: list[Energy]
    warnings: list[Fault]
    """Purchases from a barred seller that were made after the booking (§194)."""


class ListedTransit(Transit):
    moves: list[str] = Field(default_factory=list)
    """What the caller may do now: a move of its state, `book`, `correct` or `correct_day`."""


class TransitRecord(ListedTransit):
    days: list[TransitDay]
    owed_abroad: Energy
    """Imported less exported over all its days: what a swap has yet to return."""
    history: list[Step]
    bookable_from: Day | None = None
    """The first day whose flows the caller may still book."""


class Booking(Flows):
    last_day: Day | None = Field(None, examples=[None])
    """Every day up to this one gets the same flows, or none does."""


class CorrectedFlows(Flows):
    reason: Text


class CorrectedParties(Reason):
    customer: Id | None = None
    """If left out, it stays."""
    distributor: Id | None = None
    """If left out, it stays. Null says that it uses no distributor's grid."""


@router.post("/transits", status_code=201, openapi_extra=paragraph("§177"))
async def request_transit(body: Arrangement, caller: SignedIn, work: Writing) -> TransitRecord:
    """Enter a transit or a swap. It moves nothing until the system operator starts it."""
    require(caller, [body.participant], [Actor.SYSTEM_OPERATOR])
    return await _record(work, await lifecycle.request(work, body))


@router.put("/transits/{transit}/days/{day}", openapi_extra=paragraph("§184"))
async def book_flows(
    transit: UUID, day: Day, body: Booking, caller: SignedIn, work: Writing
) -> TransitRecord:
    """Set what it is to move on a day, or on each of some days."""
    await work.lock(lifecycle.LOCK)
    found = await lifecycle.find(work, transit)
    require(caller, [found.participant], [Actor.SYSTEM_OPERATOR])
    count = ((body.last_day or day) - day).days + 1
    if not 1 <= count <= _MOST_DAYS:
        message = f"Book from 1 to {_MOST_DAYS} days at a time"
        figures = {"count": _MOST_DAYS}
        raise Refusal(Fault("booking_span", message, "§184", "last_day", figures=figures))
    for n in range(count):
        await lifecycle.book(work, found, day + n * ONE_DAY, body)
    return await _record(work, found)


@router.post("/transits/{transit}/days/{day}/correction", openapi_extra=paragraph("§184"))
async def correct_flows(
    transit: UUID, day: Day, body: CorrectedFlows, _: SystemOperator, work: Writing
) -> TransitRecord:
    """Say what it really moved on a day that has begun. The day is settled and priced again."""
    return await _record(work, await corrections.correct_day(work, transit, day, body, body.reason))


@router.post("/transits/{transit}/correction", openapi_extra=paragraph("§177"))
async def correct_parties(
    transit: UUID, body: CorrectedParties, _: SystemOperator, work: Writing
) -> TransitRecord:
    """Correct who pays for it, or whose grid it uses, on all its days."""
    changes = body.model_dump(exclude={"reason"}, exclude_unset=True)
    return await _record(work, await corrections.set_parties(work, transit, changes, body.reason))


@router.post("/transits/{transit}/reopening", openapi_extra=paragraph("§181, 190"))
async def reopen_transit(
    transit: UUID, body: Reason, _: SystemOperator, work: Writing
) -> TransitRecord:
    """Let one that was ended by mistake run again, from now."""
    return await _record(work, await corrections.reopen(work, transit, body.reason))


@router.post("/transits/{transit}/annulment", openapi_extra=paragraph("§181, 190"))
async def annul_transit(
    transit: UUID, body: Reason, _: SystemOperator, work: Writing
) -> TransitRecord:
    """Annul one that was started by mistake: it moves nothing on any day, past ones included."""
    return await _record(work, await corrections.annul(work, transit, body.reason))


@router.post("/transits/{transit}/{move}")
async def move_transit(
    transit: UUID,
    move: Literal["start", "refuse", "suspend", "resume", "end", "withdraw"],
    caller: SignedIn,
    work: Writing,
    body: Note | None = None,
) -> TransitRecord:
    """The system operator's moves take effect at once. The carrier may withdraw a request."""
    await work.lock(lifecycle.LOCK)
    await TRANSIT.move(work, str(transit), move, caller, text_of(body))
    return await _record(work, await lifecycle.find(work, transit))


@router.get("/transits")
async def list_transits(caller: SignedIn, work: Reading, paging: Paged) -> Page[ListedTransit]:
    """The transits and swaps that the caller carries or pays for. An authority sees all."""
    found = select(transits)
    if party := caller.party:
        found = found.where((transits.c.participant == party) | (transits.c.customer == party))
    order = [transits.c.requested_at, transits.c.id]
    page = await paging.query(work, found, order, Transit.model_validate)
    moves = await lifecycle.moves_of(work, caller, page.items)
    items = [ListedTransit(**dict(each), moves=moves[each.id]) for each in page.items]
    return Page(items=items, next=page.next)


@router.get("/transits/{transit}")
async def read_transit(transit: UUID, caller: SignedIn, work: Reading) -> TransitRecord:
    """A transit or a swap with its days and history."""
    found = await lifecycle.find(work, transit)
    require(caller, [found.participant, found.customer], AUTHORITIES)
    return await _record(work, found)


async def _record(work: Work, transit: Transit) -> TransitRecord:
    booked = await lifecycle.booked_days(work, transit)
    days = [
        TransitDay(
            day=row.day,
            booked_imports=row.imported_wh,
            booked_exports=row.exported_wh,
            imported=moved.flows[0].quantities,
            exported=moved.flows[1].quantities,
            warnings=await lifecycle.source_faults(work, transit, row.day, row.exported_wh),
        )
        for row, moved in zip(booked, await lifecycle.scheduled(work, transit, booked), strict=True)
    ]
    moves = await lifecycle.moves_of(work, work.caller, [transit]) if work.caller else {}
    return TransitRecord(
        **dict(transit),
        moves=moves.get(transit.id, []),
        bookable_from=lifecycle.first_bookable_day(work),
        days=days,
        owed_abroad=sum(sum(day.imported) - sum(day.exported) for day in days),
        history=await TRANSIT.history(work, str(transit.id)),
    )
