"""Trades that await an answer, and the days and months whose trading cannot close."""

from datetime import date, timedelta
from typing import Any, NamedTuple

from sqlalchemy import select

from shuka_bidding.amendments.lifecycle import AMENDMENT
from shuka_bidding.bids import attention as bid_attention
from shuka_bidding.bids.versions import BidId, State
from shuka_bidding.borders.lifecycle import SCHEDULE
from shuka_bidding.contracts.lifecycle import CONTRACT, OPEN_STATES, location
from shuka_bidding.regulated import attention as regulated_attention
from shuka_bidding.regulated.bids import RegulatedBidId
from shuka_bidding.rules.regulated import month_timetable
from shuka_bidding.rules.timetable import timetable
from shuka_bidding.tables import bids, contracts, days, months, regulated_bids
from shuka_contracts.calendar import month_of
from shuka_contracts.reference import read_calendar
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor
from shuka_kit.attention import AttentionItem, Audience, Items, Source
from shuka_kit.attention_sources import waiting_cases
from shuka_kit.work import Work
from shuka_kit.workflow import Case

_GRACE = timedelta(minutes=1)
"""A gate takes a moment to close even when nothing holds it."""
_REJECT = "Start the guarantee service, or reject what waits"


class _Cause(NamedTuple):
    why: str
    where: str
    figures: dict[str, Any]


_NOT_FIRED = _Cause("Its deadline has not fired: look at the jobs", "GET /bidding/v1/jobs", {})


def _contract(case: Case) -> AttentionItem:
    seller, buyer = case.parties["seller"], case.parties["buyer"]
    if case.state == "notified":
        code, move = "contract_offered", "confirm"
        message = f"{buyer} has notified a contract with you. Confirm or decline it, or it lapses"
    else:
        code, move = "contract_to_register", "register"
        message = f"Register the contract of {seller} with {buyer}. Silence registers it too"
    return AttentionItem(
        code=code,
        subject=case.id,
        message=message,
        figures={"id": case.id, "seller": seller, "buyer": buyer},
        where=f"POST {location(case.id)}/{move}",
    )


def _amendment(case: Case) -> AttentionItem:
    trade, proposer = case.data["kind"].replace("_", " "), case.parties["proposer"]
    return AttentionItem(
        code="amendment_offered",
        subject=case.id,
        message=f"{proposer} proposes to amend a {trade} from {case.data['first_day']}. "
        "Accept or decline that, or it lapses",
        figures={"id": case.id, "participant": proposer, **case.data},
        where=f"POST /bidding/v1/amendments/{case.id}/accept",
    )


def _border_schedule(case: Case) -> AttentionItem:
    party, asked = case.parties["applicant"], case.data
    return AttentionItem(
        code="border_schedule_requested",
        subject=case.id,
        message=f"{party} asks to {asked['direction']} at {asked['point']} from "
        f"{asked['first_day']}. Agree or refuse, or the request lapses",
        figures={"id": case.id, "participant": party, **asked},
        where=f"POST /bidding/v1/border-schedules/{case.id}/agree",
    )


async def days_held(work: Work, audience: Audience) -> Items:
    """Days that are past their gate, their book's closing or the close of trading, and not shut."""
    if Actor.MARKET_OPERATOR not in audience:
        return
    rulebook = work.use(Rulebook)
    unfinished = days.c.book_closed_at.is_(None) | days.c.trading_closed_at.is_(None)
    for row in await work.rows(select(days).where(unfinished)):
        times = timetable(rulebook, row.day, row.delay)
        steps = (
            (row.gate_closed_at, times.gate_closes),
            (row.book_closed_at, times.book_closes),
            (row.trading_closed_at, times.trading_closes),
        )
        due = min(at for done, at in steps if not done)
        if work.now < due + _GRACE:
            continue
        cause = await _cause(work, row.day, work.now >= times.trading_closes)
        item = AttentionItem(
            code="trading_held",
            subject=str(row.day),
            message=f"Trading for {row.day} cannot close. {cause.why}",
            figures={"day": row.day, **cause.figures},
            deadline=due,
            where=cause.where,
        )
        yield Actor.MARKET_OPERATOR, item


async def _cause(work: Work, day: date, is_past_close: bool) -> _Cause:
    pending = select(*bids.c["day", "participant", "side", "version"]).filter_by(day=day)
    if waiting := await work.rows(pending.filter_by(state=State.PENDING).order_by("participant")):
        return _unchecked(len(waiting), BidId.of(waiting[0]).location(waiting[0].version))
    month = month_of(day)
    if await work.first(select(months).filter_by(month=month, posted_at=None)):
        why = f"The regulated trades of {month} are not posted"
        return _Cause(why, f"GET /bidding/v1/months/{month}", {"month": month})
    begun = select(contracts).where(contracts.c.first_day <= day)
    unchecked_first = begun.where(contracts.c.state.in_(OPEN_STATES)).order_by(
        contracts.c.state != "pending", contracts.c.id
    )
    if is_past_close and (contract := await work.first(unchecked_first)):
        path, figures = location(contract.id), {"contract": contract.id}
        if contract.state == "pending":
            why = f"A contract of {contract.buyer} awaits the guarantee check. {_REJECT}"
            return _Cause(why, f"POST {path}/reject", figures)
        why = f"{contract.seller} still has time to confirm a contract that was checked late"
        return _Cause(why, f"GET {path}", figures)
    return _NOT_FIRED


def _unchecked(count: int, first_version: str) -> _Cause:
    why = f"Bids that await the guarantee check: {count}. {_REJECT}"
    return _Cause(why, f"POST {first_version}/rejection", {"pending_verdicts": count})


async def allocations_held(work: Work, audience: Audience) -> Items:
    """Months whose regulated bids have closed, and whose trades are not yet proposed (§113)."""
    if Actor.MARKET_OPERATOR not in audience:
        return
    calendar = await read_calendar(work)
    for row in await work.rows(select(months).filter_by(allocated_at=None)):
        times = month_timetable(calendar, row.month)
        if work.now < max(times.gate_closes, row.book_closed_at or times.gate_closes) + _GRACE:
            continue
        pending = select(*regulated_bids.c["participant", "version"]).order_by("participant")
        if waiting := await work.rows(pending.filter_by(month=row.month, state=State.PENDING)):
            version = RegulatedBidId(row.month, waiting[0].participant).location(waiting[0].version)
            cause = _unchecked(len(waiting), version)
        elif row.book_closed_at:
            cause = _Cause("The clearing service has not answered", "GET /clearing/v1/jobs", {})
        else:
            cause = _NOT_FIRED
        item = AttentionItem(
            code="allocation_held",
            subject=row.month,
            message=f"The quotas of {row.month} are not allocated. {cause.why}",
            figures={"month": row.month, **cause.figures},
            deadline=times.allocation_due,
            where=cause.where,
        )
        yield Actor.MARKET_OPERATOR, item


SOURCES: list[Source] = [
    *bid_attention.SOURCES,
    *regulated_attention.SOURCES,
    waiting_cases([CONTRACT], _contract),
    waiting_cases([AMENDMENT], _amendment),
    waiting_cases([SCHEDULE], _border_schedule),
    days_held,
    allocations_held,
]
