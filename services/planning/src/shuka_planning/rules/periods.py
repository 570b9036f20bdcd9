"""Days as runs of periods, and power as energy."""

from collections.abc import Iterator, Sequence
from datetime import UTC, date, datetime, timedelta
from fractions import Fraction
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, AwareDatetime, BeforeValidator, Field

from shuka_contracts.periods import name_periods as name_periods
from shuka_contracts.periods import runs as runs
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import WH_PER_KWH
from shuka_contracts.values import Energy, EnergyInput, read_decimal
from shuka_kit.faults import Fault

_TICK = timedelta(microseconds=1)
_HOUR = timedelta(hours=1)
_LARGEST_TOTAL_KWH = 10**13


def _not_negative(energy_wh: int) -> int:
    if energy_wh < 0:
        raise ValueError("is negative")
    return energy_wh


def _read_total(value: Any) -> str:
    total_kwh = read_decimal(value)
    if not 0 <= total_kwh <= _LARGEST_TOTAL_KWH:
        raise ValueError(f"is not between 0 and {_LARGEST_TOTAL_KWH:,} kWh")
    return str(total_kwh)


def _in_utc(moment: datetime) -> datetime:
    if not 2000 <= moment.year <= 2199:
        raise ValueError("is not between the years 2000 and 2199")
    return moment.astimezone(UTC)


Kilowatts = Annotated[int, Field(ge=0, le=10**8, examples=[100_000])]
Quantity = Annotated[EnergyInput, AfterValidator(_not_negative)]
Total = Annotated[Energy, BeforeValidator(_read_total)]
"""The energy of a month or a year, which may pass the limit on one period's."""
Moment = Annotated[AwareDatetime, AfterValidator(_in_utc)]
SpanState = Literal["announced", "in_force", "ended", "withdrawn"]


def period_starts(rulebook: Rulebook, day: date) -> list[datetime]:
    return rulebook.period_starts(day)


def span_state(
    starts_at: datetime, ends_at: datetime | None, now: datetime, *, withdrawn: bool
) -> SpanState:
    """Of an emergency or an outage."""
    if withdrawn:
        return "withdrawn"
    if now < starts_at:
        return "announced"
    return "ended" if ends_at and ends_at <= now else "in_force"


def days_of_spans(
    rulebook: Rulebook, spans: Sequence[tuple[datetime, datetime | None]]
) -> tuple[date, date | None]:
    """The first and last day that some spans of time touch. There is no last if one has no end."""
    ends = [max(start, end - _TICK) for start, end in spans if end]
    last = rulebook.day_of(max(ends)) if len(ends) == len(spans) else None
    return rulebook.day_of(min(start for start, _ in spans)), last


def energy_wh(rulebook: Rulebook, power_kw: int) -> int:
    """What a steady power gives in one period, rounded down."""
    return power_kw * WH_PER_KWH * rulebook.period.seconds // _HOUR.seconds


def share_of_period(rulebook: Rulebook, length: timedelta) -> Fraction:
    return Fraction(length // _TICK, rulebook.period // _TICK)


def length_faults(
    quantities: Sequence[int], periods: int, paragraph: str, field: str
) -> Iterator[Fault]:
    if len(quantities) != periods:
        message = f"There must be a quantity for each of {periods} periods, not {len(quantities)}"
        yield Fault(
            "periods_mismatch",
            message,
            paragraph,
            field,
            figures={"period_count": periods, "count": len(quantities)},
        )


def eve_faults(rulebook: Rulebook, day: date, now: datetime, paragraph: str) -> Iterator[Fault]:
    """Schedules of every kind are due when trading closes."""
    if now >= (closed := rulebook.on_eve(day, rulebook.trading_closes)):
        message = f"Schedules for {day} were due by {rulebook.trading_closes:%H:%M} on its eve"
        yield Fault("schedules_closed", message, paragraph, figures={"day": day, "at": closed})
