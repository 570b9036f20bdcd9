from collections.abc import Sequence
from datetime import datetime
from typing import Annotated, Any, Literal
from uuid import UUID

from fastapi import Depends, Query
from pydantic import Field
from sqlalchemy import ColumnElement, Select, func, select
from sqlalchemy.dialects.postgresql import JSONB, aggregate_order_by

from shuka_bidding.amendments import lifecycle
from shuka_bidding.amendments.trades import BorderSchedule, Contract, Trade
from shuka_bidding.gates import suspension_faults
from shuka_bidding.rules.amendments import ChangedDay
from shuka_bidding.rules.contract_shape import Delivery, read_deliveries
from shuka_bidding.tables import amended_days, amendments
from shuka_contracts.access import require
from shuka_contracts.notes import Note, Reason, text_of
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import AUTHORITIES, Day, Energy
from shuka_kit.auth import Caller
from shuka_kit.faults import refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged, Paging
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.work import Work

router = new_router("Amendments")

_CONTRACT, _SCHEDULE = "/contracts/{contract}", "/border-schedules/{schedule}"
Replaces = Annotated[
    int | None,
    Query(ge=1, lt=2**31, description="The `version` that you saw. Refused if there is another."),
]


class NewQuantities(Reason):
    deliveries: list[Delivery] = Field(min_length=1, max_length=50_000)
    """Each day named is replaced whole: a period left out is zero. Other days stay."""


class Cancellation(Reason):
    first_day: Day | None = Field(None, examples=[None])
    """The first day that loses its energy; by default the first still open for trading."""


class AmendedDay(Model):
    day: Day
    before: list[Energy]
    after: list[Energy]


class Amendment(Model):
    id: UUID
    kind: Literal["contract", "border_schedule"]
    trade: UUID
    """The contract or the schedule."""
    number: int
    state: str
    """`proposed` while it awaits the other side, and `accepted` once it holds."""
    reason: str
    proposed_at: datetime
    proposed_by: str
    """A participant or an authority."""
    days: list[AmendedDay]
    due_at: datetime | None = None
    """When a proposal lapses."""
    moves: list[str] = Field(default_factory=list)
    """What the caller may do to it now."""


async def _contract(
    contract: UUID, caller: SignedIn, work: Writing, replaces: Replaces = None
) -> Trade:
    return await lifecycle.open_trade(work, caller, Contract, contract, replaces)


async def _schedule(
    schedule: UUID, caller: SignedIn, work: Writing, replaces: Replaces = None
) -> Trade:
    return await lifecycle.open_trade(work, caller, BorderSchedule, schedule, replaces)


# As dependencies, they keep a stranger out before its body is judged.
ThisContract = Annotated[Trade, Depends(_contract)]
ThisSchedule = Annotated[Trade, Depends(_schedule)]


@router.post(_CONTRACT + "/amendments", status_code=201, openapi_extra=paragraph("§7, 125"))
async def amend_contract(
    trade: ThisContract, body: NewQuantities, caller: SignedIn, work: Writing
) -> Amendment:
    """A party proposes new quantities to the other. The operator's hold at once, for any day."""
    return await _amend(work, caller, trade, body)


@router.post(_CONTRACT + "/cancellation", status_code=201, openapi_extra=paragraph("§7, 125"))
async def cancel_contract(
    trade: ThisContract, body: Cancellation, caller: SignedIn, work: Writing
) -> Amendment:
    """An amendment that leaves no energy from a day on."""
    return await _read(
        work, await lifecycle.withdraw(work, caller, trade, body.first_day, body.reason)
    )


@router.get(_CONTRACT + "/amendments")
async def list_contract_amendments(
    contract: UUID, caller: SignedIn, work: Reading, paging: Paged
) -> Page[Amendment]:
    """Every amendment of a contract, with the quantities before and after."""
    return await _list(work, caller, await Contract.read(work, contract), paging)


@router.post(_SCHEDULE + "/amendments", status_code=201, openapi_extra=paragraph("§7, 173"))
async def amend_schedule(
    trade: ThisSchedule, body: NewQuantities, caller: SignedIn, work: Writing
) -> Amendment:
    """The applicant lowers quantities, or proposes higher ones to the system operator.

    The system operator's hold at once, for any day.
    """
    return await _amend(work, caller, trade, body)


@router.post(_SCHEDULE + "/withdrawal", status_code=201, openapi_extra=paragraph("§7, 173"))
async def withdraw_schedule(
    trade: ThisSchedule, body: Cancellation, caller: SignedIn, work: Writing
) -> Amendment:
    """An amendment that leaves no energy from a day on. It holds at once."""
    return await _read(
        work, await lifecycle.withdraw(work, caller, trade, body.first_day, body.reason)
    )


@router.get(_SCHEDULE + "/amendments")
async def list_schedule_amendments(
    schedule: UUID, caller: SignedIn, work: Reading, paging: Paged
) -> Page[Amendment]:
    """Every amendment of a schedule, with the quantities before and after."""
    return await _list(work, caller, await BorderSchedule.read(work, schedule), paging)


@router.post("/amendments/{amendment}/{move}")
async def move_amendment(
    amendment: UUID,
    move: Literal["accept", "decline", "withdraw"],
    caller: SignedIn,
    work: Writing,
    body: Note | None = None,
) -> Amendment:
    """The other side accepts or declines a proposal. Until then its proposer may withdraw it."""
    await lifecycle.answer(work, caller, amendment, move, text_of(body))
    return await _read(work, amendment)


async def _amend(work: Work, caller: Caller, trade: Trade, body: NewQuantities) -> Amendment:
    asked, faults = read_deliveries(work.use(Rulebook), body.deliveries, trade.paragraph)
    refuse(faults)
    return await _read(work, await lifecycle.amend(work, caller, trade, asked, body.reason))


async def _list(work: Work, caller: Caller, trade: Trade, paging: Paging) -> Page[Amendment]:
    require(caller, trade.parties, AUTHORITIES)
    found = _with_days(amendments.c.trade == trade.row.id)
    page = await paging.query(work, found, [amendments.c.number], Amendment.model_validate)
    return Page(items=await _with_moves(work, page.items), next=page.next)


async def _read(work: Work, amendment: UUID) -> Amendment:
    row = await work.first(_with_days(amendments.c.id == amendment))
    return (await _with_moves(work, [Amendment.model_validate(row)]))[0]


async def _with_moves(work: Work, listed: Sequence[Amendment]) -> list[Amendment]:
    """A trade has one proposal at most, and the others have no moves."""
    return [await _proposal(work, each) if each.state == "proposed" else each for each in listed]


async def _proposal(work: Work, amendment: Amendment) -> Amendment:
    case = await lifecycle.AMENDMENT.find(work, str(amendment.id))
    if case is None or work.caller is None:
        return amendment
    moves = [each.name for each in lifecycle.AMENDMENT.open_moves(work, case, work.caller)]
    rises = any(ChangedDay(each.day, each.before, each.after).rises for each in amendment.days)
    if "accept" in moves and rises and await suspension_faults(work):
        moves.remove("accept")
    return amendment.model_copy(update={"moves": moves, "due_at": case.due_at})


def _with_days(which: ColumnElement[bool]) -> Select[Any]:
    day = amended_days.c
    each = func.jsonb_build_object("day", day.day, "before", day.before_wh, "after", day.after_wh)
    days = select(func.jsonb_agg(aggregate_order_by(each, day.day), type_=JSONB))
    own = days.where(day.amendment == amendments.c.id).scalar_subquery()
    return select(amendments, own.label("days")).where(which)
