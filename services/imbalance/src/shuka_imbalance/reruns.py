"""Which days a late change can affect. Only those are settled again."""

from collections.abc import Sequence
from datetime import date
from typing import Any

from shuka_contracts.emergencies import keep_emergencies
from shuka_contracts.events.bidding import TradingDayClosed
from shuka_contracts.events.metering import MeterReadings
from shuka_contracts.events.planning import EmergencyChanged
from shuka_contracts.events.registry import (
    BalanceGroupChanged,
    MeteringPointChanged,
    ParticipantChanged,
)
from shuka_contracts.events.tariffs import TariffKind, TariffSet
from shuka_contracts.reference import REGISTER, TARIFFS
from shuka_contracts.rulebooks import Rulebook
from shuka_imbalance.holds import read_holds, unsettled_spans
from shuka_imbalance.settlement import settle_day
from shuka_imbalance.start import first_traded_day, publish_start, read_first_day
from shuka_kit import facts
from shuka_kit.service import Subscription, job
from shuka_kit.work import Work

_USED = (
    TariffKind.PRICE_CAP,
    TariffKind.LOWEST_REGULATED,
    TariffKind.REGULATED_ENERGY,
    TariffKind.LONG_TERM_ENERGY,
)


async def settle_again(work: Work, first: date, before: date | None = None) -> None:
    """The days that have ended, from `first` on. Any other still has its run ahead of it."""
    today = work.use(Rulebook).day_of(work.now)
    traded = await facts.scopes_from(work, TradingDayClosed, first)
    metered = await facts.scopes_from(work, MeterReadings, first)
    held = (span.name for span in await read_holds(work))
    for day in map(date.fromisoformat, {*traded, *metered, *held}):
        if first <= day < min(before or today, today):
            work.schedule(settle_day, day)


@job("start.follow", str)
async def follow_start(work: Work, _: str) -> None:
    await work.lock("first-day")
    await publish_start(work, (await read_first_day(work)).day or await first_traded_day(work))


async def try_unsettled(work: Work) -> None:
    """At a service's start: an earlier release published no first day, and noted no holds."""
    await follow_start.run(work, "")
    for span in {*await unsettled_spans(work), *await read_holds(work)}:
        work.schedule(settle_day, span.days[0])


# These are jobs because a change can be read only once all those before it have come.
@job("register.follow", str)
async def follow_register(work: Work, change: str) -> None:
    version, first = change.split("/")
    await REGISTER.read(work, int(version))
    await settle_again(work, date.fromisoformat(first))


@job("tariff.follow", int)
async def follow_tariff(work: Work, version: int) -> None:
    tariff, next_day = (await TARIFFS.read(work, version)).price_changes[version]
    await settle_again(work, tariff.valid_from, next_day)


async def _on_register_changed(work: Work, changes: Sequence[Any]) -> None:
    version, first = max(c.version for c in changes), min(c.valid_from for c in changes)
    work.schedule(follow_register, f"{version}/{first}")


async def _on_tariff_set(work: Work, tariffs: Sequence[TariffSet]) -> None:
    for tariff in tariffs:
        if tariff.kind in _USED:
            work.schedule(follow_tariff, tariff.version)


async def _on_trading_closed(work: Work, closings: Sequence[TradingDayClosed]) -> None:
    """The market's first closing shows that the days before it have no trades to wait for."""
    first, day = (await read_first_day(work)).day, min(each.day for each in closings)
    if day <= (await first_traded_day(work) or day):
        work.schedule(follow_start, "")
        if first and first < day:
            await settle_again(work, first, day)


async def _on_emergency_changed(work: Work, events: Sequence[EmergencyChanged]) -> None:
    await settle_again(work, await keep_emergencies(work, events))


SUBSCRIPTIONS: list[Subscription[Any]] = [
    Subscription(ParticipantChanged, _on_register_changed),
    Subscription(MeteringPointChanged, _on_register_changed),
    Subscription(BalanceGroupChanged, _on_register_changed),
    Subscription(TradingDayClosed, _on_trading_closed),
    Subscription(TariffSet, _on_tariff_set),
    Subscription(EmergencyChanged, _on_emergency_changed),
]
