"""Gathering what a day's run needs, or saying what holds it up."""

from datetime import date
from decimal import Decimal

from sqlalchemy import exists, func, select, true

from shuka_contracts.emergencies import emergency_periods
from shuka_contracts.events.bidding import LongTermContracted, TradingDayClosed
from shuka_contracts.events.metering import MeterReadings, Series
from shuka_contracts.events.planning import TransitScheduled
from shuka_contracts.readings import incomplete_uploads, latest_series, registry_version
from shuka_contracts.reference import REGISTER, read_terms
from shuka_contracts.trades import Trades, read_trades
from shuka_contracts.values import Role
from shuka_imbalance.rules.borders import line_schedules
from shuka_imbalance.rules.day import Inputs
from shuka_imbalance.rules.meters import missing_readings
from shuka_imbalance.rules.pricing import period_rates, short_rates
from shuka_imbalance.start import first_traded_day, is_before_trading, read_first_day
from shuka_imbalance.tables import balancing_prices, price_withdrawals
from shuka_kit import facts
from shuka_kit.faults import Fault
from shuka_kit.work import Work

TRADES_INCOMPLETE = Fault("trades_incomplete", "Not all the day's trades are in", "§169")
BEFORE_FIRST_DAY = "before_first_day"
PRICE_STANDS = ~exists().where(
    price_withdrawals.c.day == balancing_prices.c.day,
    price_withdrawals.c.version >= balancing_prices.c.version,
)


async def gather(work: Work, day: date) -> Inputs | list[Fault]:
    closings = await facts.recall(work, TradingDayClosed, day)
    chosen = (await read_first_day(work)).day
    if not closings and not (chosen and day < chosen) and not await is_before_trading(work, day):
        return [TRADES_INCOMPLETE]
    if (first := chosen or (day if closings else await first_traded_day(work))) and day < first:
        message = f"{day} is before the market's first day, {first}"
        return [
            Fault(BEFORE_FIRST_DAY, message, figures={"day": str(day), "first_day": str(first)})
        ]
    parts = await facts.recall(work, MeterReadings, day)
    readings, faults = await _latest_readings(work, parts)
    terms = await read_terms(work, *(each.made_under for each in closings))
    faults += missing_readings(terms, day, readings)

    cap, lowest = terms.tariffs.cap(day), terms.tariffs.lowest_regulated(day)
    plants = terms.register.participants_on(day, Role.BALANCING_PLANT)
    for needed, name in ((cap, "price cap"), (lowest, "regulated tariff")):
        if needed is None:
            faults.append(Fault("tariff_not_set", f"The regulator has set no {name}", "§170"))
    if not plants:
        faults.append(Fault("no_balancing_plant", "No balancing plant is registered", "§158"))
    if faults or cap is None or lowest is None:
        return faults
    # Read last: they cost the most, and every upload of readings asks whether the day is ready.
    trades = await read_trades(work, day) if closings else Trades({}, {}, terms.versions)
    long_term = await facts.recall(work, LongTermContracted, day)
    if trades is None or len(long_term) < sum(each.long_term_contracts for each in closings):
        return [TRADES_INCOMPLETE]
    periods = terms.rulebook.periods(day)
    short = short_rates(day, periods, await latest_prices(work, day, periods), cap)
    emergency = await emergency_periods(work, day)
    return Inputs(
        terms=terms,
        day=day,
        at_home=trades.at_home,
        schedules=line_schedules(trades.border, await facts.recall(work, TransitScheduled, day)),
        long_term_buyers={each.seller: each.buyer for each in long_term if not each.withdrawn},
        readings=readings,
        emergency=emergency,
        rates=period_rates(short, lowest, cap, emergency),
        balancing_plant=plants[0].id,
        billing_month=max(filter(None, (part.billing_month for part in parts)), default=None),
    )


async def read_readings(work: Work, day: date) -> tuple[dict[str, Series], list[Fault]]:
    """Each point's latest version, and a fault for each upload that is still arriving."""
    return await _latest_readings(work, await facts.recall(work, MeterReadings, day))


async def _latest_readings(
    work: Work, parts: list[MeterReadings]
) -> tuple[dict[str, Series], list[Fault]]:
    await REGISTER.read(work, registry_version(parts))
    return latest_series(parts), incomplete_uploads(parts)


async def latest_prices(work: Work, day: date, periods: int) -> dict[int, tuple[date, Decimal]]:
    """Each period's most recent balancing price up to a day, with the day it was for."""
    prices = balancing_prices.c
    period = func.generate_series(1, periods).table_valued("number").render_derived()
    latest = (
        select(prices.period, prices.day, prices.price)
        .where(prices.period == period.c.number, prices.day <= day, PRICE_STANDS)
        .order_by(prices.day.desc(), prices.version.desc())
        .limit(1)
        .lateral()
    )
    rows = await work.rows(select(latest).select_from(period.join(latest, true())))
    return {row.period: (row.day, row.price) for row in rows}
