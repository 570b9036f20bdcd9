from collections.abc import Sequence
from datetime import date
from typing import Annotated

from fastapi import Query
from pydantic import Field

from shuka_contracts.access import Authority, Owner, OwnerOrAuthority, SystemOperator
from shuka_contracts.notes import Reason
from shuka_contracts.trades import read_trades
from shuka_contracts.values import Day, Energy, Id, Input, Text
from shuka_kit.auth import Caller
from shuka_kit.faults import Fault
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_kit.workflow import Step
from shuka_planning import tables
from shuka_planning.dispatch import nominations
from shuka_planning.dispatch.nominations import NOMINATION, Nomination
from shuka_planning.dispatch.positions import read_positions
from shuka_planning.moves import moves_by_case
from shuka_planning.rules.nomination import NominatedPoint
from shuka_planning.versions import latest

router = new_router("Nominations")

_PATH = "/days/{day}/nominations/{participant}"


class NewNomination(Input):
    points: list[NominatedPoint] = Field(max_length=20_000)
    """A point left out is zero."""


class Revision(NewNomination):
    reason: Text


class Position(Model):
    quantities: list[Energy]
    """The group's net sales in each period, which its points must add up to."""
    is_provisional: bool
    """Trading has not closed, so more trades may come."""
    has_auction: bool
    """The auction's awards are in it."""


class ListedNomination(Nomination):
    provisional_faults: list[Fault]
    """While it awaits matching: where it differs from the trades that are known so far."""
    moves: list[str]
    """Of `accept` and `refuse`, what the caller may do now."""


class NominationRecord(ListedNomination):
    position: list[Energy] | None
    """The group's net sales, which its points must add up to. Null until trading has closed."""
    warnings: list[Fault]
    """The grounds on which the system operator may refuse it."""
    history: list[Step]


@router.put(_PATH, openapi_extra=paragraph("§165"))
async def nominate(
    day: Day, participant: Id, body: NewNomination, caller: Owner, work: Writing
) -> NominationRecord:
    """As a BRP, send or replace the group's nomination. It is matched when trading closes."""
    return await _record(
        work, await nominations.submit(work, day, participant, body.points), caller
    )


@router.post(f"{_PATH}/accept")
async def accept_nomination(
    day: Day, participant: Id, caller: SystemOperator, work: Writing
) -> NominationRecord:
    """Accept a matched nomination. Silence until 19:30 does the same."""
    nomination = await nominations.find(work, day, participant)
    await NOMINATION.move(work, nomination.case_id, "accept", caller)
    return await _record(work, await nominations.find(work, **nomination.key), caller)


@router.post(f"{_PATH}/refuse", openapi_extra=paragraph("§166"))
async def refuse_nomination(
    day: Day, participant: Id, body: Reason, caller: SystemOperator, work: Writing
) -> NominationRecord:
    """Refuse a nomination that puts a plant above its available capacity."""
    nomination = await nominations.find(work, day, participant)
    await nominations.refuse_excess(work, nomination, body.reason)
    return await _record(work, await nominations.find(work, **nomination.key), caller)


@router.post(f"{_PATH}/revise", openapi_extra=paragraph("§168"))
async def revise_nomination(
    day: Day, participant: Id, body: Revision, caller: SystemOperator, work: Writing
) -> NominationRecord:
    """Impose a nomination, between the close of trading and 19:30. It must match the trades too."""
    revision = await nominations.impose(work, day, participant, body.points, body.reason)
    return await _record(work, revision, caller)


@router.get(_PATH)
async def read_nomination(
    day: Day,
    participant: Id,
    caller: OwnerOrAuthority,
    work: Reading,
    version: Annotated[int | None, Query(ge=1, le=10**6)] = None,
) -> NominationRecord:
    """A group's nomination: by default the latest."""
    return await _record(work, await nominations.find(work, day, participant, version), caller)


@router.get("/days/{day}/nominations")
async def list_nominations(
    day: Day, caller: Authority, work: Reading, paging: Paged
) -> Page[ListedNomination]:
    """Each group's latest nomination."""
    found, order = latest(tables.nominations).filter_by(day=day), [tables.nominations.c.brp]
    page = await paging.query(work, found, order, Nomination.model_validate)
    return Page(items=await _listed(work, day, page.items, caller), next=page.next)


@router.get("/days/{day}/positions/{participant}", openapi_extra=paragraph("§165"))
async def read_position(day: Day, participant: Id, _: OwnerOrAuthority, work: Reading) -> Position:
    """What a BRP's nomination must add up to, by the trades that are known so far."""
    so_far, trades = await read_positions(work, day), await read_trades(work, day)
    final = trades and await nominations.position(work, day, participant, trades)
    return Position(
        quantities=final or so_far.of(participant),
        is_provisional=trades is None,
        has_auction=so_far.trades.has_auction,
    )


async def _listed(
    work: Work, day: date, found: Sequence[Nomination], caller: Caller
) -> list[ListedNomination]:
    moves = await moves_by_case(work, NOMINATION, (each.case_id for each in found), caller)
    refusable = [each for each in found if "refuse" in moves[each.case_id]]
    grounds = await nominations.excesses_by_group(work, day, refusable) if refusable else {}
    waiting = {each.brp: each.points for each in found if each.state == "submitted"}
    mismatches = {}
    if waiting:
        so_far = await read_positions(work, day)
        mismatches = {brp: so_far.mismatches(brp, points) for brp, points in waiting.items()}
    return [
        ListedNomination.model_construct(
            **dict(each),
            provisional_faults=mismatches.get(each.brp, []),
            moves=[move for move in moves[each.case_id] if move != "refuse" or grounds[each.brp]],
        )
        for each in found
    ]


async def _record(work: Work, nomination: Nomination, caller: Caller) -> NominationRecord:
    day, brp = nomination.day, nomination.brp
    trades = await read_trades(work, day)
    [listed] = await _listed(work, day, [nomination], caller)
    return NominationRecord(
        **dict(listed),
        position=await nominations.position(work, day, brp, trades) if trades else None,
        warnings=await nominations.excesses(work, nomination),
        history=await NOMINATION.history(work, nomination.case_id),
    )
