"""A month's regulated bids, from intake through the verdict to the closed book."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from sqlalchemy import ColumnElement, Select, func, select
from sqlalchemy.dialects.postgresql import distinct_on, insert

from shuka_bidding.bids.versions import State
from shuka_bidding.gates import suspension_faults
from shuka_bidding.regulated.consumption import limit_of
from shuka_bidding.rules import regulated
from shuka_bidding.rules.contract_shape import Delivery
from shuka_bidding.rules.replacing import staleness
from shuka_bidding.rules.rights import rights_faults
from shuka_bidding.tables import months, regulated_bids
from shuka_contracts.calendar import days_of
from shuka_contracts.events.base import parts_that_fit
from shuka_contracts.events.bidding import (
    REJECTED_BY_OPERATOR,
    ProfileBid,
    RegulatedBidSubmitted,
    RegulatedBookClosed,
    regulated_reference,
)
from shuka_contracts.events.finance_guarantees import GuaranteeHoldDecided
from shuka_contracts.reference import read_calendar, read_terms
from shuka_contracts.values import Segment, Side
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, NotFound, NotYet, as_json, refuse
from shuka_kit.service import job, subscription
from shuka_kit.work import Work

# Even a month of quarter-hours in the longest figures keeps such a part under 1 MB.
_BIDS_PER_EVENT = 20
_COLUMNS = regulated_bids.c


@dataclass(frozen=True)
class RegulatedBidId:
    month: str
    participant: str

    @property
    def rows(self) -> ColumnElement[bool]:
        return (_COLUMNS.month == self.month) & (_COLUMNS.participant == self.participant)

    def location(self, version: int) -> str:
        return f"/bidding/v1/months/{self.month}/bids/{quote(self.participant)}/versions/{version}"


def standing(which: ColumnElement[bool]) -> Select[Any]:
    """Each buyer's highest accepted version within a month, which may be its cancellation."""
    return (
        select(regulated_bids)
        .where(which, _COLUMNS.state == State.ACCEPTED)
        .ext(distinct_on(_COLUMNS.participant))
        .order_by(_COLUMNS.participant, _COLUMNS.version.desc())
    )


async def submit(
    work: Work,
    caller: Caller,
    bid: RegulatedBidId,
    written: Sequence[Delivery] | None,
    replaces: int | None = None,
) -> Any:
    """Store a new pending version and return its row. Without deliveries it is a cancellation."""
    terms, month = await read_terms(work), bid.month
    times = regulated.month_timetable(await read_calendar(work), month)
    await work.lock(_gate(month), shared=True)
    await work.lock(regulated_reference(month, bid.participant))
    closed = await work.scalar(select(months.c.book_closed_at).where(months.c.month == month))
    faults = [*regulated.gate_faults(times, month, work.now, closed is not None)]
    profile: list[int] = []
    if written is not None:
        profile, shape_faults = regulated.read_profile(terms, bid.participant, month, written)
        limit = await limit_of(work, terms, bid.participant, month)
        faults += [*shape_faults, *regulated.limit_faults(limit, sum(profile))]
        faults += await suspension_faults(work)
    refuse(faults)
    highest = select(func.coalesce(func.max(_COLUMNS.version), 0)).where(bid.rows)
    last = await work.scalar(highest)
    live = await work.scalar(highest.where(_COLUMNS.state != State.REJECTED))
    if stale := staleness(replaces, live, last, "§112"):
        raise stale
    version = last + 1
    if not profile and version == 1:
        raise NotFound.because("not_found", "There is no such bid to cancel", "§112")

    first = insert(months).values(month=month).on_conflict_do_nothing()
    if (await work.execute(first)).rowcount:
        work.schedule(close_book, month, times.gate_closes)
    work.emit(
        RegulatedBidSubmitted(
            **vars(bid), version=version, quantity=sum(profile), made_under=terms.versions
        )
    )
    receipt = {"version": version, "received_at": work.now, "received_by": caller.subject}
    row = {**vars(bid), **receipt, "quantities_wh": profile, "state": State.PENDING, "faults": []}
    return (await work.execute(regulated_bids.insert().returning(regulated_bids), row)).one()


async def obstacles(work: Work, bid: RegulatedBidId) -> list[Fault]:
    """Why `submit` would refuse a bid within the gates, whatever its quantities."""
    terms, buyer = await read_terms(work), bid.participant
    rights = [
        [*rights_faults(terms, buyer, Segment.REGULATED, Side.BUY, day)]
        for day in days_of(bid.month)
    ]
    return [
        *(rights[0] if all(rights) else ()),
        *regulated.quota_faults(terms, bid.month),
        *regulated.limit_faults(await limit_of(work, terms, buyer, bid.month), 0),
        *await suspension_faults(work),
    ]


async def last_version(work: Work, bid: RegulatedBidId) -> int:
    """0 if there is none."""
    highest = select(func.coalesce(func.max(_COLUMNS.version), 0)).where(bid.rows)
    return int(await work.scalar(highest))


@subscription(GuaranteeHoldDecided)
async def on_hold_decided(work: Work, events: Sequence[GuaranteeHoldDecided]) -> None:
    for event in sorted(events, key=lambda event: (event.reference, event.version)):
        kind, *bid = event.reference.split("/")
        if kind == "regulated":
            await _decide(work, RegulatedBidId(*bid), event.version, event.faults, None)


async def reject_stuck(
    work: Work, operator: Caller, bid: RegulatedBidId, version: int, reason: str
) -> None:
    """Let the month go on without a version that gets no verdict."""
    if work.now < regulated.month_timetable(await read_calendar(work), bid.month).gate_closes:
        raise Conflict.because("gate_open", "The verdict may still come before the gate closes")
    faults = [Fault(REJECTED_BY_OPERATOR, reason, "§111")]
    if not await _decide(work, bid, version, faults, operator.subject):
        raise Conflict.because("not_pending", "That version does not await a verdict")


@job("month.close", str)
async def close_book(work: Work, month: str) -> None:
    await work.lock(_gate(month))
    if pending := await pending_verdicts(work, month):
        raise NotYet(f"{pending} regulated bids await the guarantee check")
    terms = await read_terms(work)
    rows = await work.rows(standing(_COLUMNS.month == month))
    book = [ProfileBid.model_validate(row) for row in rows if any(row.quantities_wh)]
    heading = {"offers": regulated.quota_offers(terms, month), "made_under": terms.versions}

    def make(part: int, parts: int, some: list[ProfileBid]) -> RegulatedBookClosed:
        piece = {"month": month, "part": part, "parts": parts, "bids": some}
        return RegulatedBookClosed.model_validate({**heading, **piece})

    for event in parts_that_fit(book, _BIDS_PER_EVENT, make):
        work.emit(event)
    await work.upsert(months, {"month": month, "book_closed_at": work.now})


async def pending_verdicts(work: Work, month: str) -> int:
    pending = select(func.count()).where(_COLUMNS.month == month, _COLUMNS.state == State.PENDING)
    return int(await work.scalar(pending))


async def _decide(
    work: Work, bid: RegulatedBidId, version: int, faults: Sequence[Fault], by: str | None
) -> bool:
    """Give a version its verdict, unless it has one."""
    this = bid.rows & (_COLUMNS.version == version) & (_COLUMNS.state == State.PENDING)
    state = State.REJECTED if faults else State.ACCEPTED
    verdict = {"state": state, "faults": as_json(faults), "decided_at": work.now, "decided_by": by}
    work.signal(bid.location(version))
    return bool((await work.execute(regulated_bids.update().where(this), verdict)).rowcount)


def _gate(month: str) -> str:
    return f"gate/{month}"
