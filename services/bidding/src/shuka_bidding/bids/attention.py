"""Day-ahead bids that are missing, rejected, in review or sent back."""

from collections.abc import Sequence
from datetime import date
from typing import Any
from urllib.parse import quote

from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import distinct_on

from shuka_bidding.bids.review import REVIEW
from shuka_bidding.bids.versions import BidId, State, standing
from shuka_bidding.gates import read_gates, suspension_faults
from shuka_bidding.rules.rights import cap_faults, rights_faults
from shuka_bidding.rules.timetable import gate_faults, timetable
from shuka_bidding.tables import bids
from shuka_contracts import habits
from shuka_contracts.reference import read_calendar, read_terms
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Actor, Segment, Side
from shuka_kit.attention import AttentionItem, Audience, Items
from shuka_kit.attention_sources import waiting_cases
from shuka_kit.messages import party_reader
from shuka_kit.tables import one_of
from shuka_kit.work import Work
from shuka_kit.workflow import Case


async def bids_missing(work: Work, audience: Audience) -> Items:
    """Any version counts as sent: a cancellation is meant, and a rejection has its own item."""
    if not (day := _day_on_sale(work, audience)):
        return
    terms = await read_terms(work)
    if any(cap_faults(terms, day)) or await suspension_faults(work):
        return
    days = [day, *habits.comparable_days(await read_calendar(work), day)]
    gates = {each: timetable(terms.rulebook, each).gate_closes for each in days}
    names = bids.c["participant", "side", "day"]
    firsts = select(*names, func.min(bids.c.received_at)).where(one_of(bids.c.day, days))
    rows = await work.rows(firsts.where(*_own(audience)).group_by(*names))
    arrivals = (((party, Side(side)), each, at) for party, side, each, at in rows)
    for party, side in habits.usual_but_missing(arrivals, gates, day, work.now, habits.DAILY):
        if not any(rights_faults(terms, party, Segment.DAY_AHEAD, side, day)):
            message = f"You usually send a {side} bid, and none is in for {day}"
            item = _to_send("bid_missing", BidId(day, party, side), message)
            yield party_reader(party), item.model_copy(update={"deadline": gates[day]})


async def bids_rejected(work: Work, audience: Audience) -> Items:
    """The verdict comes after the receipt, so a sender may never look at it."""
    if not (day := _day_on_sale(work, audience)):
        return
    last_versions = (
        select(*bids.c["day", "participant", "side", "state", "faults"])
        .where(bids.c.day == day, *_own(audience))
        .ext(distinct_on(bids.c.participant, bids.c.side))
        .order_by(bids.c.participant, bids.c.side, bids.c.version.desc())
        .subquery()
    )
    closes = timetable(work.use(Rulebook), day).gate_closes
    for row in await work.rows(select(last_versions).filter_by(state=State.REJECTED)):
        why = "; ".join(fault["message"] for fault in row.faults)
        message = f"Your last {row.side} bid for {day} was rejected: {why}. Send it again"
        item = _to_send("bid_rejected", BidId.of(row), message)
        yield party_reader(row.participant), item.model_copy(update={"deadline": closes})


async def bids_to_review(work: Work, audience: Audience) -> Items:
    """§148. It lapses with the review, because silence confirms."""
    if Actor.MARKET_OPERATOR not in audience:
        return
    rulebook = work.use(Rulebook)
    day = rulebook.day_of(work.now) + ONE_DAY
    gates = await read_gates(work, day)
    ends = timetable(rulebook, day, gates.delay).review_ends
    if not gates.gate_closed_at or gates.book_closed_at or work.now >= ends:
        return
    steps = func.cardinality(bids.c.periods).label("steps")
    heads = standing(bids.c.day == day).with_only_columns(
        *bids.c["day", "participant", "side"], steps
    )
    waiting = {
        BidId.of(row).reference: BidId.of(row) for row in await work.rows(heads) if row.steps
    }
    for state in {move.target for move in REVIEW.moves}:
        for reference in await REVIEW.in_state(work, state, list(waiting)):
            del waiting[reference]
    if first := next(iter(waiting.values()), None):
        item = AttentionItem(
            code="bids_to_review",
            subject=str(day),
            message=f"Bids for {day} that are not yet reviewed: {len(waiting)}. "
            "Confirm each, or ask for its correction. Silence confirms them",
            figures={"day": day, "count": len(waiting)},
            deadline=ends,
            where=f"POST {bid_path(first)}/confirmation",
        )
        yield Actor.MARKET_OPERATOR, item


def _to_correct(case: Case) -> AttentionItem:
    bid = BidId.from_reference(case.id)
    message = (
        f"The market operator asks you to correct your {bid.side} bid for {bid.day}. "
        "Without a final version it is dropped"
    )
    return _to_send("bid_to_correct", bid, message)


SOURCES = [bids_missing, bids_rejected, bids_to_review, waiting_cases([REVIEW], _to_correct)]


def bid_path(bid: BidId) -> str:
    return f"/bidding/v1/days/{bid.day}/bids/{quote(bid.participant)}/{bid.side}"


def _to_send(code: str, bid: BidId, message: str) -> AttentionItem:
    return AttentionItem(
        code=code,
        subject=f"{bid.day}/{bid.side}",
        message=message,
        figures=vars(bid),
        where=f"PUT {bid_path(bid)}",
    )


def _day_on_sale(work: Work, audience: Audience) -> date | None:
    """The day whose gate is open, if any participant's items are wanted."""
    rulebook = work.use(Rulebook)
    day = rulebook.day_of(work.now) + ONE_DAY
    is_shut = any(gate_faults(rulebook, day, work.now, closed=False))
    return None if is_shut or audience.parties == [] else day


def _own(audience: Audience) -> Sequence[Any]:
    return [] if audience.parties is None else [one_of(bids.c.participant, audience.parties)]
