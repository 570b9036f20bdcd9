"""Next month's plans, from the 21st to the 28th (§6.2)."""

from typing import Any

from shuka_contracts.calendar import first_day, month_of
from shuka_contracts.md_2003.dates import Before, day_before
from shuka_contracts.md_2003.deadlines import by
from shuka_contracts.md_2003.plans import MonthlyPlan, SupplyWarning
from shuka_contracts.papers.cabinets import open_context
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.reference import read_calendar
from shuka_contracts.values import Actor
from shuka_kit.service import job
from shuka_kit.work import Work
from shuka_kit.workflow import Move, Wait
from shuka_planning.rules.md_2003 import cover, owed

_OPERATOR = Actor.SYSTEM_OPERATOR
_AWAITED = ["submitted", "requested"]
_UNCONFIRMED = [*_AWAITED, "deficit", "asked_again", "critical"]
_FALL_SHORT = Move("fall_short", _AWAITED, "deficit")
_TURN_CRITICAL = Move("turn_critical", [*_AWAITED, "deficit", "asked_again"], "critical")

_PLANS = Procedure(
    MonthlyPlan,
    "§6.2",
    filed_by=["buyer"],
    parties=["buyer", "seller"],
    first_state="proposed",
    moves=[
        Move("agree", ["proposed"], "agreed", ["seller"]),
        Move("submit", ["agreed"], "submitted", ["buyer"]),
        Move("request", ["submitted"], "requested", [_OPERATOR]),
        # Its note tells the buyer of any limits of the grid (§6.2.4).
        Move("confirm", _UNCONFIRMED, "confirmed", [_OPERATOR]),
        Move("ask_again", ["deficit"], "asked_again", [_OPERATOR]),
        Move("withdraw", ["proposed", "agreed", *_UNCONFIRMED], "withdrawn", ["buyer"]),
        _FALL_SHORT,
        _TURN_CRITICAL,
    ],
    waits=[
        Wait("proposed", "seller", by(Before.AGREE)),
        Wait("agreed", "buyer", by(Before.SUBMIT)),
        Wait("submitted", _OPERATOR, by(Before.REQUEST)),
        Wait("requested", _OPERATOR, by(Before.CONFIRM)),
        Wait("deficit", _OPERATOR, by(Before.ASK_AGAIN)),
        Wait("asked_again", _OPERATOR, by(Before.ASK_AGAIN)),
    ],
    check=cover.plan_faults,
    owed=owed.monthly_plans,
)
_WARNINGS = Procedure(SupplyWarning, "§6.2.5-6.2.6", filed_by=[], parties=["buyer"])

PROCEDURES: list[Procedure[Any]] = [_PLANS, _WARNINGS]


async def schedule_reviews(work: Work) -> None:
    """Each is made when the day for confirmations ends: so on the 26th, and on the 28th."""
    calendar = await read_calendar(work)
    this_month = month_of(calendar.rulebook.day_of(work.now))
    for month in (month_of(first_day(this_month, later)) for later in (1, 2)):
        for review, step in ((warn, Before.CONFIRM), (declare_critical, Before.ASK_AGAIN)):
            if (due := calendar.rulebook.end_of(day_before(calendar, month, step))) > work.now:
                work.schedule(review, month, due)


@job("supply.set_dates", str)
async def set_dates(work: Work, _: str) -> None:
    await schedule_reviews(work)


@job("supply.warn", str)
async def warn(work: Work, month: str) -> None:
    await _review(work, month, _FALL_SHORT)


@job("supply.declare_critical", str)
async def declare_critical(work: Work, month: str) -> None:
    await _review(work, month, _TURN_CRITICAL)
    await schedule_reviews(work)


async def _review(work: Work, month: str, move: Move) -> None:
    context = await open_context(work)
    for filed in context.papers.latest(MonthlyPlan, month=month):
        if filed.state in move.sources:
            await _PLANS.move(work, filed.paper.key, move.name, None, "It is not confirmed")
    await _WARNINGS.file(work, [*cover.supply_warnings(context, month, move.target)])
