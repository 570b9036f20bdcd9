"""The month from which a market settles. Readings from before it are trials."""

from datetime import datetime

from fastapi import APIRouter
from sqlalchemy import func, select

from shuka_contracts.access import MarketOperator
from shuka_contracts.calendar import first_day, month_of
from shuka_contracts.corrections import announce_correction
from shuka_contracts.papers.cabinets import open_cabinet
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Input, Month, Text
from shuka_imbalance.tables import first_months, month_runs
from shuka_kit.faults import Fault, Refusal
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.messages import EVERYONE, Model
from shuka_kit.service import Job
from shuka_kit.work import Work

EARLIEST_MONTH = "2000-01"
_MONTHS_AHEAD = 12


class FirstMonthChoice(Input):
    month: Month
    reason: Text | None = None
    """Needed to change the first month, or to leave out a month that has been settled."""


class FirstMonth(Model):
    month: Month | None = None
    """Until it is set, every month that has a reading is settled."""
    set_at: datetime | None = None
    reason: str | None = None


async def read_first_month(work: Work) -> FirstMonth:
    row = await work.first(select(first_months).order_by(first_months.c.version.desc()).limit(1))
    return FirstMonth.model_validate(row) if row else FirstMonth()


def first_month_router(review: Job[str]) -> APIRouter:
    """`review` settles again every month from the one that it is given."""
    router = new_router("Months")

    @router.get("/first-month")
    async def show_first_month(_: SignedIn, work: Reading) -> FirstMonth:
        """The month from which the market settles."""
        return await read_first_month(work)

    @router.put("/first-month")
    async def set_first_month(
        body: FirstMonthChoice, caller: MarketOperator, work: Writing
    ) -> FirstMonth:
        """No earlier month is settled, or holds a later one. What one was charged is taken back."""
        await open_cabinet(work)  # The lock that a month's run takes.
        old, month, reason = await read_first_month(work), body.month, body.reason
        if old.month == month:
            return old
        await _check(work, old, body)
        version = await work.scalar(select(func.count()).select_from(first_months)) + 1
        chosen = FirstMonth(month=month, set_at=work.now, reason=reason)
        await work.insert(
            first_months, {"version": version, "set_by": caller.subject, **dict(chosen)}
        )
        work.schedule(review, EARLIEST_MONTH)
        if reason:
            low, high = sorted([month, old.month or await _first_settled(work) or month])
            announce_correction(
                work,
                "first_month",
                month,
                "corrected",
                reason,
                concerns=[EVERYONE],
                before={"month": old.month},
                after={"month": month},
                days=(first_day(low), first_day(high) - ONE_DAY) if low < high else None,
            )
        return chosen

    return router


async def _check(work: Work, old: FirstMonth, choice: FirstMonthChoice) -> None:
    this_month = month_of(work.use(Rulebook).day_of(work.now))
    if choice.month > month_of(first_day(this_month, _MONTHS_AHEAD)):
        message = f"{choice.month} is more than {_MONTHS_AHEAD} months away"
        raise Refusal(
            Fault(
                "month_too_far",
                message,
                field="month",
                figures={"month": choice.month, "count": _MONTHS_AHEAD},
            )
        )
    if choice.reason:
        return
    if old.month:
        message = f"The first month is {old.month}. Give a reason to change it"
        raise Refusal(
            Fault("reason_missing", message, field="reason", figures={"month": old.month})
        )
    if (settled := await _first_settled(work)) and settled < choice.month:
        message = f"{settled} has been settled. Give a reason to take back its charges"
        raise Refusal(
            Fault("reason_missing", message, field="reason", figures={"billing_month": settled})
        )


async def _first_settled(work: Work) -> str | None:
    month: str | None = await work.scalar(select(func.min(month_runs.c.month)))
    return month
