"""The state of a bid as a whole, and what a caller may do to it now."""

from collections.abc import Callable
from datetime import date, datetime
from typing import Any

from pydantic import Field
from sqlalchemy import select

from shuka_bidding.bids import book_record, intake, review
from shuka_bidding.bids.versions import BidId, BidVersion, State, shown, standing
from shuka_bidding.gates import Gates, read_gates, suspension_faults
from shuka_bidding.rules.timetable import gate_faults, timetable
from shuka_bidding.tables import bids
from shuka_contracts.reference import read_terms
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Energy, Side
from shuka_kit.auth import Caller
from shuka_kit.faults import Fault
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Step

_TAKE_NO_PART = ("dropped", "lapsed")


class Bid(Model):
    standing: BidVersion | None
    """The highest accepted version. `takes_part` says whether it is in the auction."""
    review: list[Step]
    state: str = "not_sent"
    """`not_sent`, `quota_offered`, `pending`, `rejected`, `cancelled`, `accepted`,
    `amendment_rejected`, `confirmed`, `correction_requested`, `corrected`, `dropped` or `lapsed`.
    """
    takes_part: bool = False
    """A version stands, and it is not cancelled, dropped or lapsed."""
    correction_request: str | None = None
    """The operator's reason, until the request is met, taken back or has dropped the bid."""
    quota_offered: Energy | None = None
    """Unsold quota that the operator adds to the day's book for a plant (§116, 134)."""
    closes_at: datetime | None = None
    """The gate, or the deadline of a correction that was asked for."""
    obstacles: list[Fault] = Field(default_factory=list)
    """Why no version would be taken now, whatever its steps."""
    moves: list[str] = Field(default_factory=list)
    """What the caller may do now: `submit`, `cancel`, `confirm`, `request_correction`."""


class ListedVersion(BidVersion):
    review_state: str | None = None
    """Only of a version that stands: `accepted`, `confirmed`, `correction_requested`,
    `corrected`, `dropped` or `lapsed`.
    """
    moves: list[str] = Field(default_factory=list)
    """What the caller may do now: `confirm`, `request_correction`, `reject`."""


async def read(work: Work, caller: Caller, bid: BidId, *, sealed: bool) -> Bid:
    terms, gates = await read_terms(work), await read_gates(work, bid.day)
    accepted, case = await work.first(standing(bid.rows)), await review.case_of(work, bid)
    newest = select(bids).where(bid.rows).order_by(bids.c.version.desc()).limit(1)
    latest = await work.first(newest)
    live = await work.first(newest.where(bids.c.state != State.REJECTED))
    history = await review.REVIEW.history(work, bid.reference)

    stands = bool(accepted and accepted.periods)
    suspended = await book_record.auction_suspended(work, bid.day)
    reviewed = _review_state(work, case, gates, suspended) if stands else None
    takes_part = stands and reviewed not in _TAKE_NO_PART
    quota_wh = 0
    if bid.side == Side.SELL:
        own_wh = sum(accepted.quantities_wh) if takes_part else 0
        quota_wh = await book_record.quota_offer_wh(work, terms, bid.day, bid.participant, own_wh)

    is_requested = case.state == review.REQUESTED
    shut = [*gate_faults(terms.rulebook, bid.day, work.now, bool(gates.gate_closed_at))]
    if await review.awaits_correction(work, bid, gates, work.now):
        shut = []
    obstacles = shut or [*await suspension_faults(work), *await intake.barring(work, terms, bid)]
    moves = review.open_moves(work, caller, case, gates) if stands else []
    if caller.party == bid.participant and work.may_write(caller):
        if not obstacles:
            moves.append("submit")
        if not shut and live and live.periods:
            moves.append("cancel")
    return Bid(
        standing=accepted and shown(accepted, sealed=sealed),
        review=history,
        state=_state(latest, reviewed, bool(quota_wh and gates.book_closed_at)),
        takes_part=takes_part,
        correction_request=history[-1].note if is_requested else None,
        quota_offered=quota_wh or None,
        closes_at=case.due_at if is_requested else timetable(terms.rulebook, bid.day).gate_closes,
        obstacles=obstacles,
        moves=moves,
    )


async def lister(
    work: Work, caller: Caller, day: date, *, sealed: bool
) -> Callable[[Any], ListedVersion]:
    """From a row of the day's versions to its line in the overseers' list."""
    gates, cases = await read_gates(work, day), await review.cases_of(work, day)
    suspended = await book_record.auction_suspended(work, day)
    heads = standing(bids.c.day == day).with_only_columns(*bids.c["participant", "side", "version"])
    highest = {tuple(row) for row in await work.rows(heads)}
    is_operator = caller.role == Actor.MARKET_OPERATOR and work.may_write(caller)
    may_reject = is_operator and work.now >= timetable(work.use(Rulebook), day).gate_closes

    def listed(row: Any) -> ListedVersion:
        state, moves = None, ["reject"] if may_reject and row.state == State.PENDING else []
        if row.periods and (row.participant, row.side, row.version) in highest:
            bid = BidId.of(row)
            case = cases.get(bid.reference) or review.unopened(bid)
            state = _review_state(work, case, gates, suspended)
            moves = review.open_moves(work, caller, case, gates)
        version = dict(shown(row, sealed=sealed))
        return ListedVersion.model_construct(**version, review_state=state, moves=moves)

    return listed


def _review_state(work: Work, case: Case, gates: Gates, suspended: bool) -> str:
    """Of a bid that has a standing version."""
    if suspended and case.state != "dropped":
        return "lapsed"
    if case.state != "open":
        return case.state
    day = BidId.from_reference(case.id).day
    is_silence = gates.gate_closed_at and not review.in_review(work, day, gates)
    return "confirmed" if is_silence else "accepted"


def _state(latest: Any, reviewed: str | None, is_quota_offered: bool) -> str:
    if latest is None:
        return "quota_offered" if is_quota_offered else "not_sent"
    if latest.state == State.PENDING:
        return "pending"
    if reviewed is None:
        return "rejected" if latest.state == State.REJECTED else "cancelled"
    if latest.state == State.REJECTED and reviewed in ("accepted", "confirmed", "corrected"):
        return "amendment_rejected"
    return reviewed
