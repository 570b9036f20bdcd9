"""The Annual Balance on its way from the forecasts to the regulator's approval."""

from collections.abc import Awaitable, Callable
from datetime import date, datetime
from typing import Any

from shuka_contracts.am_2017.balance import AnnualBalance, BalanceEntry, Forecast
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.reference import in_working_days
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor
from shuka_kit.messages import EVERYONE
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait
from shuka_planning.am_2017 import owed
from shuka_planning.rules import am_2017 as rules

_SO, _REGULATOR = Actor.SYSTEM_OPERATOR, Actor.REGULATOR
_MonthAndDay = tuple[int, int]


def _by(first: _MonthAndDay, revision: _MonthAndDay) -> Callable[[Work, Case], Awaitable[datetime]]:
    """A day in the year before (§56-59), or for a revision in the year itself (§60-62)."""

    async def deadline(work: Work, case: Case) -> datetime:
        balance = AnnualBalance.from_stored(case.data)
        is_revision = balance.revised_because is not None
        day = date(balance.year, *revision) if is_revision else date(balance.year - 1, *first)
        return work.use(Rulebook).end_of(day)

    return deadline


async def _distribution_due(work: Work, case: Case) -> datetime:
    if (balance := AnnualBalance.from_stored(case.data)).revised_because:
        return work.use(Rulebook).end_of(date(balance.year, 6, 10))
    return await in_working_days(10)(work, case)


PROCEDURES: list[Procedure[Any]] = [
    Procedure(
        Forecast,
        "§50, 87",
        ["participant", Actor.MARKET_OPERATOR],
        ["participant"],
        owed=owed.forecasts,
    ),
    Procedure(BalanceEntry, "§43-55", [_SO], ["participant"], check=rules.entry_faults),
    Procedure(
        AnnualBalance,
        "§56-62",
        filed_by=[_SO],
        seen_by=[EVERYONE],
        first_state="drafted",
        moves=[
            Move("submit", ["drafted"], "submitted", [_SO]),
            Move("return", ["submitted"], "drafted", [_REGULATOR], needs_note=True),
            Move("approve", ["submitted"], "approved", [_REGULATOR]),
            Move("distribute", ["approved"], "distributed", [_SO]),
        ],
        waits=[
            Wait("drafted", _SO, _by((11, 1), (5, 20))),
            Wait("submitted", _REGULATOR, _by((12, 25), (6, 5))),
            Wait("approved", _SO, _distribution_due),
        ],
        check_move=rules.balance_move_faults,
        asks={"submitted": "approve"},
        owed=owed.annual_balance,
    ),
]
