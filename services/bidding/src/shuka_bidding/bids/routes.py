from typing import Annotated

from fastapi import Depends, Path, Query, Response
from pydantic import ConfigDict, Field
from sqlalchemy import select

from shuka_bidding.bids import intake, review, status, verdicts
from shuka_bidding.bids.status import Bid, ListedVersion
from shuka_bidding.bids.versions import BidId, BidVersion, State, shown
from shuka_bidding.rules.timetable import timetable
from shuka_bidding.tables import bids
from shuka_contracts.access import (
    MarketOperator,
    Overseer,
    Owner,
    OwnerOrOverseer,
    sees_sealed_prices,
)
from shuka_contracts.notes import Note, Reason, text_of
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Day, Id, Input, Side
from shuka_kit.auth import Caller
from shuka_kit.faults import NotFound
from shuka_kit.http.batched import Batched
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.http.waiting import Prefer, waiting_route
from shuka_kit.work import Work
from shuka_kit.workflow import Case

router = new_router("Day-ahead bids", waiting_route(verdicts.verdicts_of))

_BID = "/days/{day}/bids/{participant}/{side}"
Version = Annotated[int, Path(ge=1, lt=2**31)]
Replaces = Annotated[
    int | None,
    Query(
        ge=0,
        lt=2**31,
        description="The version that you saw, or 0 for no bid. Refused if there is a later one.",
    ),
]


class StepInput(Input):
    """Figures are taken as text, so that a bad one is reported along with every other fault."""

    model_config = ConfigDict(coerce_numbers_to_str=True)

    period: int = Field(examples=[1])
    price: str | None = Field(None, max_length=40, examples=["24.50"])
    """Per kWh. Without one, the step takes any price."""
    quantity: str = Field(max_length=40, examples=["1500"])
    """kWh of this step alone, not a running total."""


class BidInput(Input):
    steps: list[StepInput] = Field(max_length=2000)
    """Within a period, sell prices rise and buy prices fall. A period left out is zero."""


async def _bid_id(day: Day, participant: Id, side: Side) -> BidId:
    return BidId(day, participant, side)


ThisBid = Annotated[BidId, Depends(_bid_id)]


@router.put(_BID, status_code=202, response_model=BidVersion, openapi_extra=paragraph("§140"))
async def submit_bid(
    bid: ThisBid,
    body: BidInput,
    caller: Owner,
    write: Batched,
    prefer: Prefer = None,
    replaces: Replaces = None,
) -> Response:
    """Place or amend a bid. It is `pending` until the guarantee check accepts or rejects it."""
    return await write.join(
        intake.submit, intake.Submission(caller, bid, body.steps, write.arrived_at, replaces)
    )


@router.delete(_BID, status_code=202, response_model=BidVersion)
async def cancel_bid(
    bid: ThisBid, caller: Owner, write: Batched, prefer: Prefer = None, replaces: Replaces = None
) -> Response:
    """Cancel a bid. The cancellation is a version like any other, with no steps."""
    return await write.join(
        intake.submit, intake.Submission(caller, bid, None, write.arrived_at, replaces)
    )


@router.get(_BID)
async def read_bid(bid: ThisBid, caller: OwnerOrOverseer, work: Reading) -> Bid:
    """The bid's state, the version that stands, its review, and what the caller may do now."""
    return await status.read(work, caller, bid, sealed=_is_sealed(work, caller, bid.day))


@router.get(_BID + "/versions")
async def list_versions(
    bid: ThisBid, caller: OwnerOrOverseer, work: Reading, paging: Paged
) -> Page[BidVersion]:
    """Every version ever received."""
    sealed, versions = _is_sealed(work, caller, bid.day), select(bids).where(bid.rows)
    return await paging.query(work, versions, [bids.c.version], lambda r: shown(r, sealed=sealed))


@router.get(_BID + "/versions/{version}")
async def read_version(
    bid: ThisBid, version: Version, caller: OwnerOrOverseer, work: Reading
) -> BidVersion:
    """One version, with its verdict once it has one."""
    row = await work.first(select(bids).where(bid.rows, bids.c.version == version))
    if row is None:
        raise NotFound.because("not_found", "There is no such version")
    return shown(row, sealed=_is_sealed(work, caller, bid.day))


@router.get("/days/{day}/bids")
async def list_bids(
    day: Day, caller: Overseer, work: Reading, paging: Paged, state: State | None = None
) -> Page[ListedVersion]:
    """Every version of every bid of a day. Prices show only once the gate has closed (§147)."""
    listed = await status.lister(work, caller, day, sealed=_is_sealed(work, caller, day))
    versions = select(bids).where(bids.c.day == day, bids.c.state.in_([state] if state else State))
    order = [bids.c.participant, bids.c.side, bids.c.version]
    return await paging.query(work, versions, order, listed)


@router.post(_BID + "/confirmation")
async def confirm_bid(
    bid: ThisBid, operator: MarketOperator, work: Writing, body: Note | None = None
) -> Case:
    """Confirm a bid in review. Silence confirms it too (§148).

    With a note, this takes back a request for its correction.
    """
    return await review.decide(work, operator, bid, None, text_of(body))


@router.post(_BID + "/correction-request")
async def request_correction(
    bid: ThisBid, body: Reason, operator: MarketOperator, work: Writing
) -> Case:
    """Ask for a final version. If none is accepted when the book closes, the bid is dropped."""
    return await review.decide(work, operator, bid, body.reason)


@router.post(_BID + "/versions/{version}/rejection", status_code=204)
async def reject_version(
    bid: ThisBid, version: Version, body: Reason, operator: MarketOperator, work: Writing
) -> None:
    """After the gate, reject a version whose missing verdict holds up the day."""
    await verdicts.reject_stuck(work, operator, bid, version, body.reason)


def _is_sealed(work: Work, caller: Caller, day: Day) -> bool:
    is_early = work.now < timetable(work.use(Rulebook), day).gate_closes
    return is_early and not sees_sealed_prices(caller)
