from datetime import datetime
from typing import Literal
from uuid import UUID

from pydantic import Field
from sqlalchemy import BigInteger, func, select

from shuka_bidding.amendments import lifecycle as amending
from shuka_bidding.amendments import trades
from shuka_bidding.amendments.moves import open_days, standing_of
from shuka_bidding.borders import lifecycle
from shuka_bidding.tables import border_days, border_schedules
from shuka_contracts.access import require
from shuka_contracts.events.bidding import Direction
from shuka_contracts.notes import Note, text_of
from shuka_contracts.values import AUTHORITIES, Day, Energy, Id
from shuka_kit.auth import Caller
from shuka_kit.faults import NotFound, Refusal
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_kit.workflow import Step

router = new_router("Imports and exports")

_PERIODS = func.unnest(border_days.c.quantities_wh).column_valued(joins_implicitly=True)
_QUANTITY = (
    select(func.sum(_PERIODS).cast(BigInteger))
    .select_from(border_days)
    .where(border_days.c.schedule == border_schedules.c.id)
)
_SCHEDULES = select(border_schedules, _QUANTITY.scalar_subquery().label("quantity"))


class BorderScheduleSummary(Model):
    id: UUID
    participant: Id
    direction: Direction
    point: Id
    counterparty: str
    state: str
    requested_at: datetime
    first_day: Day
    last_day: Day
    version: int
    """One more with each amendment that holds."""
    quantity: Energy = 0
    """Over all its days."""
    due_at: datetime | None = None
    """When it lapses, if it is not agreed."""
    moves: list[str] = Field(default_factory=list)
    """What the caller may do now: a move of its state, `amend`, or `cancel` by a withdrawal."""


class BorderSchedule(BorderScheduleSummary):
    quantities: dict[Day, list[Energy]]
    history: list[Step]
    open_days: list[Day] = Field(default_factory=list)
    """Those for which trading has not closed. The applicant amends no others."""


@router.post("/border-schedules", status_code=201, openapi_extra=paragraph("§173"))
async def request_schedule(
    body: lifecycle.ScheduleRequest, caller: SignedIn, work: Writing
) -> BorderSchedule:
    """Ask to import or export. It counts once the system operator has agreed to it."""
    require(caller, [body.participant])
    return await _read(work, await lifecycle.request(work, body), caller)


@router.post("/border-schedules/{schedule}/{move}")
async def move_schedule(
    schedule: UUID,
    move: Literal["agree", "refuse", "withdraw"],
    caller: SignedIn,
    work: Writing,
    body: Note | None = None,
) -> BorderSchedule:
    """The system operator agrees, or refuses with a note. The applicant may withdraw.

    Withdrawing an agreed schedule needs a note, and empties the days still open for trading.
    """
    note = text_of(body)
    if move == "withdraw" and (trade := await trades.BorderSchedule.lock(work, schedule)).is_agreed:
        require(caller, trade.parties)
        if not note:
            raise Refusal.because("reason_missing", "It is agreed, so give a reason in `note`")
        await amending.withdraw(work, caller, trade, None, note)
        return await _read(work, schedule, caller)
    await lifecycle.SCHEDULE.move(work, str(schedule), move, caller, note)
    if move == "refuse" and not note:
        raise Refusal.because("reason_missing", "Give the reason for refusing in `note`", "§173")
    return await _read(work, schedule, caller)


@router.get("/border-schedules")
async def list_schedules(
    caller: SignedIn, work: Reading, paging: Paged, day: Day | None = None
) -> Page[BorderScheduleSummary]:
    """The caller's schedules, or those of them that span a day. An authority sees everyone's."""
    columns, found = border_schedules.c, _SCHEDULES
    if caller.party:
        found = found.where(columns.participant == caller.party)
    if day:
        found = found.where(columns.first_day <= day, columns.last_day >= day)
    order = [columns.requested_at, columns.id]
    page = await paging.query(work, found, order, BorderScheduleSummary.model_validate)
    standing = await standing_of(work, caller, trades.BorderSchedule, page.items)
    items = [each.model_copy(update=standing[each.id]) for each in page.items]
    return Page(items=items, next=page.next)


@router.get("/border-schedules/{schedule}")
async def read_schedule(schedule: UUID, caller: SignedIn, work: Reading) -> BorderSchedule:
    """A schedule with its quantities and history."""
    return await _read(work, schedule, caller)


async def _read(work: Work, schedule: UUID, caller: Caller) -> BorderSchedule:
    row = await work.first(_SCHEDULES.where(border_schedules.c.id == schedule))
    if row is None:
        raise NotFound.because("not_found", f"There is no schedule {schedule}")
    require(caller, [row.participant], AUTHORITIES)
    days = select(border_days).where(border_days.c.schedule == schedule).order_by("day")
    quantities = {each.day: each.quantities_wh for each in await work.rows(days)}
    return BorderSchedule(
        **row._mapping,
        **(await standing_of(work, caller, trades.BorderSchedule, [row]))[schedule],
        quantities=quantities,
        open_days=await open_days(work, [*quantities]),
        history=await lifecycle.SCHEDULE.history(work, str(schedule)),
    )
