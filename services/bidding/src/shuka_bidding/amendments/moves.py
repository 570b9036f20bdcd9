"""What a caller may do now to contracts or border schedules, in a few queries for any number."""

from collections.abc import Sequence
from datetime import date
from typing import Any
from uuid import UUID

from sqlalchemy import any_, func, literal, select

from shuka_bidding.amendments.trades import Contract, Trade
from shuka_bidding.borders.lifecycle import SCHEDULE
from shuka_bidding.contracts.lifecycle import CONTRACT
from shuka_bidding.gates import closed_days, suspension_faults
from shuka_bidding.tables import amendments
from shuka_kit.auth import Caller
from shuka_kit.tables import one_of
from shuka_kit.work import Work

_MAKE_A_TRADE = ("confirm", "agree")
"""An emergency bars these (§16)."""


async def standing_of(
    work: Work, caller: Caller, kind: type[Trade], rows: Sequence[Any]
) -> dict[UUID, dict[str, Any]]:
    """Each trade's `moves` and `due_at`."""
    workflow = CONTRACT if kind is Contract else SCHEDULE
    cases = await workflow.find_many(work, [str(row.id) for row in rows])
    barred = _MAKE_A_TRADE if await suspension_faults(work) else ()
    remedies = await _remedies(work, caller, kind, rows) if work.may_write(caller) else {}
    found = {}
    for row in rows:
        case = cases.get(str(row.id))  # A regulated trade has none: its allocation has.
        moves = [each.name for each in workflow.open_moves(work, case, caller)] if case else []
        found[row.id] = {
            "moves": [name for name in moves if name not in barred] + remedies.get(row.id, []),
            "due_at": case.due_at if case else None,
        }
    return found


async def open_days(work: Work, days: Sequence[date]) -> list[date]:
    closed = await closed_days(work, days)
    return [day for day in days if day not in closed]


async def _remedies(
    work: Work, caller: Caller, kind: type[Trade], rows: Sequence[Any]
) -> dict[UUID, list[str]]:
    trades = [trade for row in rows if (trade := kind(row, {})).may_be_amended_by(caller)]
    if not trades:
        return {}
    ids, days = [trade.row.id for trade in trades], kind.day_key.table.c
    with_energy = select(kind.day_key, func.max(days.day)).where(
        one_of(kind.day_key, ids), literal(0) < any_(days.quantities_wh)
    )
    last_delivery: dict[UUID, date] = dict(await work.rows(with_energy.group_by(kind.day_key)))
    closed: set[date] = set()
    waiting: set[UUID] = set()
    if caller.party:
        ends = {*last_delivery.values(), *(trade.row.last_day for trade in trades)}
        closed = await closed_days(work, [*ends])
    if caller.party and kind is Contract:  # Each of a party's amendments is a proposal.
        proposed = select(amendments.c.trade).filter_by(state="proposed")
        waiting = {t for (t,) in await work.rows(proposed.where(one_of(amendments.c.trade, ids)))}
    found = {}
    for row in (trade.row for trade in trades if trade.row.id not in waiting):
        may_cancel = row.id in last_delivery and last_delivery[row.id] not in closed
        # A party cannot raise a contract, so an emptied one leaves it nothing to amend.
        only_lowers = caller.party and kind is Contract
        may_amend = may_cancel if only_lowers else row.last_day not in closed
        found[row.id] = [*["amend"] * may_amend, *["cancel"] * may_cancel]
    return found
