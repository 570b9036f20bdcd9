"""Taking a version of a bid: check gate, rights and shape, store it, and ask for cover."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from decimal import Decimal
from typing import Any

from sqlalchemy import text

from shuka_bidding.bids import review
from shuka_bidding.bids.versions import BidId, BidVersion, State, shown
from shuka_bidding.bids.warnings import SlipCheck
from shuka_bidding.borders.carriers import carrying_days
from shuka_bidding.gates import auction_gate, read_gates, suspension_faults
from shuka_bidding.rules.bid_shape import Step, Written, period_totals, read_steps
from shuka_bidding.rules.bid_warnings import OtherBid
from shuka_bidding.rules.replacing import staleness
from shuka_bidding.rules.rights import cap_faults, rights_faults
from shuka_bidding.rules.timetable import gate_faults
from shuka_bidding.tables import bids
from shuka_contracts.events.bidding import BidSubmitted
from shuka_contracts.events.finance_guarantees import GuaranteeLimitChanged
from shuka_contracts.reference import read_terms
from shuka_contracts.terms import Terms
from shuka_contracts.units import ZERO
from shuka_contracts.values import Segment, Side
from shuka_kit import facts
from shuka_kit.auth import Caller
from shuka_kit.faults import Fault, NotFound, Refusal, as_json
from shuka_kit.work import Work

_EARLIER = text(
    """
    SELECT
      (SELECT coalesce(max(version), 0) FROM bids
       WHERE (day, participant, side) = (asked.day, asked.participant, asked.side)) AS last,
      (SELECT coalesce(max(version), 0) FROM bids
       WHERE (day, participant, side) = (asked.day, asked.participant, asked.side)
         AND state <> 'rejected') AS live,
      (SELECT quantities_wh FROM bids
       WHERE (day, participant, side) = (asked.day, asked.participant, asked.side)
         AND state = 'accepted' ORDER BY version DESC LIMIT 1) AS standing,
      other.version, other.periods, other.prices, other.quantities_wh
    FROM unnest(CAST(:days AS date[]), CAST(:participants AS text[]), CAST(:sides AS text[]))
         WITH ORDINALITY AS asked(day, participant, side)
    LEFT JOIN LATERAL (
      SELECT version, periods, prices, quantities_wh FROM bids
      WHERE (day, participant) = (asked.day, asked.participant)
        AND side = CASE asked.side WHEN 'buy' THEN 'sell' ELSE 'buy' END
        AND state <> 'rejected' ORDER BY version DESC LIMIT 1) AS other ON true
    ORDER BY ordinality
    """
)


@dataclass(frozen=True)
class Submission:
    caller: Caller
    bid: BidId
    written: Sequence[Written] | None
    """None cancels the bid."""
    arrived_at: datetime | None = None
    """The gate is judged by this, however long the bid then waits for its batch."""
    replaces: int | None = None


@dataclass
class _Earlier:
    last_version: int
    live_version: int
    standing_wh: int
    opposite: OtherBid | None


async def submit(work: Work, submissions: Sequence[Submission]) -> list[BidVersion | Refusal]:
    """Store a new pending version for each submission that is not refused."""
    terms = await read_terms(work)
    named = list({each.bid for each in submissions})
    days = {bid.day for bid in named}
    await work.lock(*map(auction_gate, days), shared=True)
    await work.lock(*(bid.reference for bid in named))
    gates = {day: await read_gates(work, day) for day in days}
    suspended = await suspension_faults(work)
    earlier = await _earlier(work, named)
    opposite = {bid: each.opposite for bid, each in earlier.items() if each.opposite}
    slips = await SlipCheck.of(work, terms, opposite, named)
    buyers = {bid.participant for bid in named if bid.side == Side.BUY}
    covers = await facts.recall_many(work, GuaranteeLimitChanged, buyers) if buyers else []
    free = {each.participant: each.free for each in covers if each.limit}

    outcomes: list[BidVersion | Refusal] = []
    rows = []
    for each in submissions:
        bid, before, gate = each.bid, earlier[each.bid], gates[each.bid.day]
        at = each.arrived_at or work.now
        is_correction = await review.awaits_correction(work, bid, gate, at)
        closed = gate.gate_closed_at is not None
        faults = [] if is_correction else [*gate_faults(terms.rulebook, bid.day, at, closed)]
        steps: list[Step] = []
        if each.written is not None:
            steps, step_faults = await _read(work, terms, bid, each.written)
            faults += [*step_faults, *suspended]
        if faults:
            outcomes.append(Refusal(*faults))
            continue
        if stale := staleness(each.replaces, before.live_version, before.last_version):
            outcomes.append(stale)
            continue
        if not steps and not before.last_version:
            outcomes.append(NotFound.because("not_found", "There is no such bid to cancel", "§147"))
            continue

        before.last_version = before.live_version = before.last_version + 1
        version = {**vars(bid), "version": before.last_version}
        totals = period_totals(steps, terms.rulebook.periods(bid.day)) if steps else []
        more_wh = sum(totals) - before.standing_wh
        warnings = _cover_warnings(terms, bid, more_wh, free.get(bid.participant))
        warnings += slips.take(bid, before.last_version, steps, totals)
        row = version | {
            "received_at": at,
            "received_by": each.caller.subject,
            "decided_at": None,
            "is_correction": is_correction,
            "periods": [step.period for step in steps],
            "prices": [step.price for step in steps],
            "quantities_wh": [step.quantity_wh for step in steps],
            "state": State.PENDING,
            "faults": [],
            "warnings": as_json(warnings),
        }
        rows.append(row)
        outcomes.append(shown(row))
        work.emit(BidSubmitted(**version, quantities=totals, made_under=terms.versions), cause=each)
    await work.insert(bids, *rows)
    return outcomes


async def _earlier(work: Work, named: Sequence[BidId]) -> dict[BidId, _Earlier]:
    asked = {
        "days": [bid.day for bid in named],
        "participants": [bid.participant for bid in named],
        "sides": [bid.side for bid in named],
    }
    found = zip(named, await work.execute(_EARLIER, asked), strict=True)
    return {
        bid: _Earlier(row.last, row.live, sum(row.standing or ()), _opposite(row))
        for bid, row in found
    }


def _opposite(row: Any) -> OtherBid | None:
    if row.version is None:
        return None
    return OtherBid(row.version, [*map(Step, row.periods, row.prices, row.quantities_wh)])


async def _read(
    work: Work, terms: Terms, bid: BidId, written: Sequence[Written]
) -> tuple[list[Step], list[Fault]]:
    rulebook, day = terms.rulebook, bid.day
    periods, cap = rulebook.periods(day), terms.tariffs.cap(day)
    steps, shape_faults = read_steps(written, bid.side, periods, cap, rulebook.auction)
    return steps, [*await barring(work, terms, bid), *shape_faults]


async def barring(work: Work, terms: Terms, bid: BidId) -> list[Fault]:
    """What the register and the tariffs hold against a bid, whatever its steps."""
    carrying = await carrying_days(work, terms, bid.participant, [bid.day])
    faults = rights_faults(terms, bid.participant, Segment.DAY_AHEAD, bid.side, bid.day, carrying)
    return [*faults, *cap_faults(terms, bid.day)]


def _cover_warnings(terms: Terms, bid: BidId, more_wh: int, free: Decimal | None) -> list[Fault]:
    """Our copy of the cover may be stale, so it warns and never refuses."""
    entry = terms.register.participant(bid.participant, bid.day)
    guarantees, cap = terms.rulebook.guarantees, terms.tariffs.cap(bid.day)
    if bid.side == Side.SELL or free is None or not (guarantees and cap and entry):
        return []
    needed = guarantees.cover(more_wh, cap)
    if entry.role in guarantees.exempt or needed <= max(free, ZERO):
        return []
    message = f"It needs {needed} more cover, and {free} was last free"
    return [Fault("cover_low", message, "§137", figures={"cover_needed": needed, "free": free})]
