"""A day's gates. Intake shares a gate's lock and closing takes it alone, so none slips between."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta

from sqlalchemy import select

from shuka_bidding.tables import days
from shuka_contracts.emergencies import read_emergencies
from shuka_contracts.rulebooks import Rulebook
from shuka_kit.faults import Fault
from shuka_kit.messages import Model
from shuka_kit.tables import one_of
from shuka_kit.work import Work

CONTRACTS_GATE = "gate/contracts"
"""One for all days, because a contract spans many."""


class Gates(Model):
    delay: timedelta = timedelta(0)
    gate_closed_at: datetime | None = None
    book_closed_at: datetime | None = None
    trading_closed_at: datetime | None = None


def auction_gate(day: date) -> str:
    return f"gate/{day}"


async def read_gates(work: Work, day: date) -> Gates:
    row = await work.first(select(days).where(days.c.day == day))
    return Gates.model_validate(row) if row else Gates()


async def closed_days(work: Work, among: Sequence[date]) -> set[date]:
    """Those for which no contract or schedule is taken any more, by the clock or by the record."""
    rulebook = work.use(Rulebook)
    done = select(days.c.day).where(
        one_of(days.c.day, among), days.c.trading_closed_at.is_not(None)
    )
    due = {day for day in among if rulebook.on_eve(day, rulebook.trading_closes) <= work.now}
    return due | {row.day for row in await work.rows(done)}


async def suspension_faults(work: Work, at: datetime | None = None) -> list[Fault]:
    """While an emergency lasts, no trade is offered or made, whatever day it is for."""
    at = at or work.now
    return [
        Fault(
            "trading_suspended",
            f"Trading is suspended by an emergency: {each.reason}",
            "§16",
            figures={"reason": each.reason},
        )
        for each in await read_emergencies(work)
        if each.starts_at <= at and (each.ends_at is None or at < each.ends_at)
    ]
