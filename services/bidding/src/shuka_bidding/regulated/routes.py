import json
from datetime import datetime
from typing import Annotated, Any, Literal
from uuid import UUID

from fastapi import Depends, Response
from pydantic import Field
from sqlalchemy import select

from shuka_bidding.bids.routes import Replaces, Version
from shuka_bidding.bids.versions import State
from shuka_bidding.contracts.routes import ContractSummary
from shuka_bidding.regulated import bids, leftovers
from shuka_bidding.regulated.allocation import CONFIRMATION, case_id
from shuka_bidding.regulated.amounts import Charge, charges_of
from shuka_bidding.regulated.bids import RegulatedBidId
from shuka_bidding.rules.contract_shape import Delivery
from shuka_bidding.rules.regulated import (
    MonthTimetable,
    by_day,
    gate_faults,
    month_timetable,
    quota_offers,
)
from shuka_bidding.tables import contracts, months, regulated_bids
from shuka_contracts.access import MarketOperator, Overseer, Owner, OwnerOrOverseer
from shuka_contracts.events.bidding import QuotaOffer
from shuka_contracts.notes import Note, Reason, text_of
from shuka_contracts.reference import read_calendar, read_terms
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Day, Energy, Id, Input, Month
from shuka_kit.auth import Caller
from shuka_kit.faults import Fault, NotFound, Refusal
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.http.waiting import Prefer, one_by_one, waiting_route
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_kit.workflow import Step

_BID = "/months/{month}/bids/{participant}"
_ALLOCATION = "/months/{month}/allocations/{participant}"


class Profile(Input):
    deliveries: list[Delivery] = Field(min_length=1, max_length=3100)
    """A period left out is zero."""


class RegulatedBidSummary(Model):
    month: Month
    participant: Id
    version: int
    state: State
    received_at: datetime
    decided_at: datetime | None
    cancels: bool
    quantity: Energy
    """Over the month."""
    faults: list[Fault]
    """Why it was rejected."""


class RegulatedBid(RegulatedBidSummary):
    quantities: dict[Day, list[Energy]]


class RegulatedMonth(Model):
    month: Month
    timetable: MonthTimetable
    quotas: list[QuotaOffer]
    pending_verdicts: int
    """While there are any, the allocation waits."""
    book_closed_at: datetime | None = None
    """This and the next two stay null in a month that nobody bids for."""
    allocated_at: datetime | None = None
    posted_at: datetime | None = None
    gate: Literal["not_open", "open", "closed"] = "closed"
    moves: list[str] = Field(default_factory=list)
    """What the caller may do now: `bid`, `cancel` its bid, or `reject` a pending version."""
    obstacles: list[Fault] = Field(default_factory=list)
    """Why the caller cannot bid, though the gate is open."""
    last_version: int = 0
    """Of the caller's own bid, whatever its verdict. 0 if it has sent none."""


class Allocation(Model):
    month: Month
    participant: Id
    state: str
    due_at: datetime | None
    trades: list[ContractSummary]
    """Each is a contract, whose hourly quantities and prices are at `/contracts/{contract}`."""
    history: list[Step]
    charges: dict[UUID, list[Charge]] = Field(default_factory=dict)
    """What each trade comes to."""
    moves: list[str] = Field(default_factory=list)
    """What the caller may do to it now."""


async def _bid_id(month: Month, participant: Id) -> RegulatedBidId:
    return RegulatedBidId(month, participant)


async def _verdict_of(work: Work, receipt_json: bytes) -> RegulatedBid | None:
    receipt = json.loads(receipt_json)
    bid = RegulatedBidId(receipt["month"], receipt["participant"])
    version = await _read_version(work, bid, receipt["version"])
    return None if version.state == State.PENDING else version


ThisBid = Annotated[RegulatedBidId, Depends(_bid_id)]
router = new_router("Regulated component", waiting_route(one_by_one(_verdict_of)))


@router.get("/months/{month}")
async def read_month(month: Month, _: SignedIn, work: Reading) -> RegulatedMonth:
    """A month's timetable and the quotas for sale in it, and how far along it is."""
    row = await work.first(select(months).where(months.c.month == month))
    times = month_timetable(await read_calendar(work), month)
    is_shut = any(gate_faults(times, month, work.now, bool(row and row.book_closed_at)))
    gate = "not_open" if work.now < times.gate_opens else "closed" if is_shut else "open"
    return RegulatedMonth(
        **(row._mapping if row else {"month": month}),
        **await _standing_of(work, work.caller, month, gate),
        timetable=times,
        quotas=quota_offers(await read_terms(work), month),
        pending_verdicts=await bids.pending_verdicts(work, month),
    )


async def _standing_of(work: Work, caller: Caller | None, month: str, gate: str) -> dict[str, Any]:
    found: dict[str, Any] = {"gate": gate}
    if caller is None:
        return found
    moves = {"reject": caller.role == Actor.MARKET_OPERATOR and gate == "closed"}
    if caller.party:
        bid = RegulatedBidId(month, caller.party)
        found["last_version"] = await bids.last_version(work, bid)
        if gate == "open":
            found["obstacles"] = await bids.obstacles(work, bid)
            stands = await work.first(bids.standing(bid.rows))
            moves = {"bid": not found["obstacles"], "cancel": bool(stands and stands.quantities_wh)}
    return found | {"moves": [name for name in moves if moves[name] and work.may_write(caller)]}


@router.put(_BID, status_code=202, openapi_extra=paragraph("§112"))
async def submit_regulated_bid(
    bid: ThisBid,
    body: Profile,
    caller: Owner,
    work: Writing,
    reply: Response,
    prefer: Prefer = None,
    replaces: Replaces = None,
) -> RegulatedBid:
    """Place or amend a bid. It is `pending` until the guarantee check accepts or rejects it."""
    row = await bids.submit(work, caller, bid, body.deliveries, replaces)
    reply.headers["Location"] = bid.location(row.version)
    return _shown(work, row)


@router.delete(_BID, status_code=202)
async def cancel_regulated_bid(
    bid: ThisBid,
    caller: Owner,
    work: Writing,
    reply: Response,
    prefer: Prefer = None,
    replaces: Replaces = None,
) -> RegulatedBid:
    """Cancel a bid. The cancellation is a version like any other, with no quantities."""
    row = await bids.submit(work, caller, bid, None, replaces)
    reply.headers["Location"] = bid.location(row.version)
    return _shown(work, row)


@router.get(_BID)
async def read_regulated_bid(bid: ThisBid, _: OwnerOrOverseer, work: Reading) -> RegulatedBid:
    """The version that stands: the highest accepted one."""
    row = await work.first(bids.standing(bid.rows))
    if row is None:
        raise NotFound.because("not_found", "No such bid stands")
    return _shown(work, row)


@router.get(_BID + "/versions/{version}")
async def read_regulated_version(
    bid: ThisBid, version: Version, _: OwnerOrOverseer, work: Reading
) -> RegulatedBid:
    """One version, with its verdict once it has one."""
    return await _read_version(work, bid, version)


@router.post(_BID + "/versions/{version}/rejection", status_code=204)
async def reject_regulated_version(
    bid: ThisBid, version: Version, body: Reason, operator: MarketOperator, work: Writing
) -> None:
    """After the gate, reject a version whose missing verdict holds up the month."""
    await bids.reject_stuck(work, operator, bid, version, body.reason)


@router.get("/months/{month}/bids")
async def list_regulated_bids(
    month: Month, _: Overseer, work: Reading, paging: Paged
) -> Page[RegulatedBidSummary]:
    """Every version of every bid of a month."""
    versions = select(regulated_bids).where(regulated_bids.c.month == month)
    order = [regulated_bids.c.participant, regulated_bids.c.version]
    return await paging.query(work, versions, order, _summary)


@router.get(_ALLOCATION)
async def read_allocation(
    month: Month, participant: Id, _: OwnerOrOverseer, work: Reading
) -> Allocation:
    """The trades that the allocation gave a plant or a buyer, and where its answer stands."""
    return await _read_allocation(work, month, participant)


@router.post(_ALLOCATION + "/{move}")
async def move_allocation(
    month: Month,
    participant: Id,
    move: Literal["confirm", "object", "uphold", "overrule"],
    caller: OwnerOrOverseer,
    work: Writing,
    body: Note | None = None,
) -> Allocation:
    """The party confirms, or objects with a note. The operator upholds or overrules that."""
    note = text_of(body)
    await CONFIRMATION.move(work, case_id(month, participant), move, caller, note)
    if move == "object" and not note:
        raise Refusal.because("reason_missing", "Give the reason for objecting in `note`", "§114")
    return await _read_allocation(work, month, participant)


async def _read_allocation(work: Work, month: str, participant: str) -> Allocation:
    case = await CONFIRMATION.find(work, case_id(month, participant))
    if case is None:
        raise NotFound.because(
            "not_allocated",
            f"{participant} has no allocation for {month}",
            participant=participant,
            month=month,
        )
    own = (contracts.c.seller == participant) | (contracts.c.buyer == participant)
    trades = select(contracts).where(leftovers.trades_of(month), own).order_by("seller", "buyer")
    rows = await work.rows(trades)
    moves = CONFIRMATION.open_moves(work, case, work.caller) if work.caller else []
    return Allocation(
        month=month,
        participant=participant,
        state=case.state,
        due_at=case.due_at,
        trades=[ContractSummary.model_validate(row) for row in rows],
        charges=await charges_of(work, rows),
        moves=[each.name for each in moves],
        history=await CONFIRMATION.history(work, case.id),
    )


async def _read_version(work: Work, bid: RegulatedBidId, version: int) -> RegulatedBid:
    this = bid.rows & (regulated_bids.c.version == version)
    row = await work.first(select(regulated_bids).where(this))
    if row is None:
        raise NotFound.because("not_found", "There is no such version")
    return _shown(work, row)


def _summary(row: Any) -> RegulatedBidSummary:
    totals = {"cancels": not row.quantities_wh, "quantity": sum(row.quantities_wh)}
    return RegulatedBidSummary.model_validate({**row._mapping, **totals})


def _shown(work: Work, row: Any) -> RegulatedBid:
    days = by_day(work.use(Rulebook), row.month, row.quantities_wh) if row.quantities_wh else {}
    return RegulatedBid(**dict(_summary(row)), quantities=days)
