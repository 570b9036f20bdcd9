"""Regulated bids that are missing or rejected, and allocations that await an answer."""

from datetime import datetime
from urllib.parse import quote

from sqlalchemy import select

from shuka_bidding.bids.versions import State
from shuka_bidding.gates import suspension_faults
from shuka_bidding.regulated.allocation import CONFIRMATION
from shuka_bidding.rules.regulated import month_timetable, quota_offers
from shuka_bidding.rules.rights import rights_faults
from shuka_bidding.tables import regulated_bids
from shuka_contracts import habits
from shuka_contracts.calendar import first_day, month_of
from shuka_contracts.reference import read_calendar, read_terms
from shuka_contracts.values import Segment, Side
from shuka_kit.attention import Addressed, AttentionItem, Audience, Items
from shuka_kit.attention_sources import waiting_cases
from shuka_kit.messages import party_reader
from shuka_kit.tables import one_of
from shuka_kit.work import Work
from shuka_kit.workflow import Case


async def bids_to_send(work: Work, audience: Audience) -> Items:
    """While next month's gate is open (§112). A cancellation counts as sent."""
    if audience.parties == []:
        return
    calendar = await read_calendar(work)
    month = month_of(first_day(month_of(calendar.rulebook.day_of(work.now)), 1))
    months = [month, *habits.comparable_months(month)]
    gates = {each: month_timetable(calendar, each).gate_closes for each in months}
    if work.now >= gates[month]:
        return
    own = regulated_bids.c
    versions = select(*own["participant", "month", "version", "received_at", "state", "faults"])
    if audience.parties is not None:
        versions = versions.where(one_of(own.participant, audience.parties))
    rows = await work.rows(versions.where(one_of(own.month, months)).order_by(own.version))

    last = {row.participant: row for row in rows if row.month == month}
    for buyer, row in last.items():
        if row.state == State.REJECTED:
            why = "; ".join(fault["message"] for fault in row.faults)
            message = f"Your last regulated bid for {month} was rejected: {why}. Send it again"
            yield _to_send("regulated_bid_rejected", month, buyer, message, gates[month])

    arrivals = ((row.participant, row.month, row.received_at) for row in rows if row.version == 1)
    missing = habits.usual_but_missing(arrivals, gates, month, work.now, habits.MONTHLY)
    terms = await read_terms(work)
    if not missing or not quota_offers(terms, month) or await suspension_faults(work):
        return
    for buyer in missing:
        if not any(rights_faults(terms, buyer, Segment.REGULATED, Side.BUY, first_day(month))):
            message = f"You usually send a regulated bid, and none is in for {month}"
            yield _to_send("regulated_bid_missing", month, buyer, message, gates[month])


def _to_send(code: str, month: str, buyer: str, message: str, gate: datetime) -> Addressed:
    return party_reader(buyer), AttentionItem(
        code=code,
        subject=month,
        message=message,
        figures={"month": month, "participant": buyer},
        deadline=gate,
        where=f"PUT /bidding/v1/months/{month}/bids/{quote(buyer)}",
    )


def _to_answer(case: Case) -> AttentionItem:
    month, party = case.data["month"], case.parties["party"]
    path = f"/bidding/v1/months/{month}/allocations/{quote(party)}"
    figures = {"month": month, "participant": party}
    if case.state == "proposed":
        return AttentionItem(
            code="allocation_to_confirm",
            subject=month,
            message=f"Confirm your regulated trades of {month}, or object. Silence confirms them",
            figures=figures,
            where=f"POST {path}/confirm",
        )
    return AttentionItem(
        code="allocation_objected",
        subject=case.id,
        message=f"{party} objects to its regulated trades of {month}. "
        "Uphold or overrule the objection. Silence overrules it",
        figures=figures,
        where=f"POST {path}/overrule",
    )


SOURCES = [bids_to_send, waiting_cases([CONFIRMATION], _to_answer)]
