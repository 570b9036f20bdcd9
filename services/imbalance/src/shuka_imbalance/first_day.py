"""The market's first day under am-2019: no earlier day is settled, and no later one is left out."""

from datetime import timedelta

from sqlalchemy import func, select

from shuka_contracts.access import MarketOperator
from shuka_contracts.corrections import announce_correction
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Day, Input, Text
from shuka_imbalance.reruns import settle_again
from shuka_imbalance.start import FirstDay, first_traded_day, publish_start, read_first_day
from shuka_imbalance.tables import first_days, runs
from shuka_kit.faults import Fault, Refusal
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.messages import EVERYONE
from shuka_kit.work import Work

router = new_router("Imbalances")

_FARTHEST = timedelta(days=366)


class FirstDayChoice(Input):
    day: Day
    reason: Text | None = None
    """Needed to change the first day, or to leave out a day that has been settled."""


@router.get("/first-day")
async def show_first_day(_: SignedIn, work: Reading) -> FirstDay:
    """The day from which the market settles imbalances."""
    return await read_first_day(work)


@router.put("/first-day")
async def set_first_day(body: FirstDayChoice, caller: MarketOperator, work: Writing) -> FirstDay:
    """No earlier day is settled, and what one was charged is taken back.

    A day from before the market's first trading is settled with no trades.
    """
    await work.lock("first-day")
    old, day, reason = await read_first_day(work), body.day, body.reason
    if old.day == day:
        return old
    await _check(work, old, body)
    version = await work.scalar(select(func.count()).select_from(first_days)) + 1
    chosen = FirstDay(day=day, set_at=work.now, reason=reason)
    await work.insert(first_days, {"version": version, "set_by": caller.subject, **dict(chosen)})
    await publish_start(work, day)
    low, high = sorted([day, old.day or await first_traded_day(work) or day])
    await settle_again(work, low, high)
    if reason:
        announce_correction(
            work,
            "first_day",
            day,
            "corrected",
            reason,
            concerns=[EVERYONE],
            before={"day": old.day},
            after={"day": day},
            days=(low, high - ONE_DAY) if low < high else None,
        )
    return chosen


async def _check(work: Work, old: FirstDay, choice: FirstDayChoice) -> None:
    day, today = choice.day, work.use(Rulebook).day_of(work.now)
    if day > today + _FARTHEST:
        raise Refusal(Fault("day_too_far", f"{day} is more than a year away", field="day"))
    if day < today and not (await REGISTER.read(work)).participants_on(day):
        raise Refusal(
            Fault(
                "day_too_early",
                f"The market had no participant on {day}",
                field="day",
                figures={"day": str(day)},
            )
        )
    if choice.reason:
        return
    if old.day:
        message = f"The first day is {old.day}. Give a reason to change it"
        raise Refusal(
            Fault("reason_missing", message, field="reason", figures={"first_day": str(old.day)})
        )
    if (settled := await work.scalar(select(func.min(runs.c.day)))) and settled < day:
        message = f"{settled} has been settled. Give a reason to take back its charges"
        raise Refusal(
            Fault("reason_missing", message, field="reason", figures={"day": str(settled)})
        )
