"""Where the market starts: its first day, and the days before its gates first ran."""

from datetime import date, datetime

from sqlalchemy import func, select

from shuka_contracts.events.bidding import TradingDayClosed
from shuka_contracts.events.clearing import DamCleared
from shuka_contracts.events.imbalance import SettlementStartSet
from shuka_contracts.settlement_spans import read_start
from shuka_contracts.values import Day
from shuka_imbalance.tables import first_days
from shuka_kit import facts, tables
from shuka_kit.messages import Model
from shuka_kit.work import Work


class FirstDay(Model):
    day: Day | None = None
    """Until it is set, the first day for which the market traded counts as the first."""
    set_at: datetime | None = None
    reason: str | None = None


async def read_first_day(work: Work) -> FirstDay:
    row = await work.first(select(first_days).order_by(first_days.c.version.desc()).limit(1))
    return FirstDay.model_validate(row) if row else FirstDay()


async def first_traded_day(work: Work) -> date | None:
    kept = tables.facts.c
    day = await work.scalar(
        select(func.min(kept.scope)).where(kept.topic == TradingDayClosed.topic)
    )
    return date.fromisoformat(day) if day else None


async def is_before_trading(work: Work, day: date) -> bool:
    """Whether no trades will ever come for a day. From its first, bidding closes every day."""
    first = await first_traded_day(work)
    # A first day whose closing is merely late has had its auction.
    return bool(first and day < first and not await facts.recall(work, DamCleared, day))


async def publish_start(work: Work, day: date | None) -> None:
    """Tell the other services, if it has changed. The caller holds the lock `first-day`."""
    last = await read_start(work)
    if day and not (last and last.first_day == day):
        start = SettlementStartSet(first_day=day, version=last.version + 1 if last else 1)
        await facts.keep(work, [start])
        work.emit(start)
