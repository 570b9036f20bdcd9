"""What a participant tells the system operator about next year (§87-89)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, datetime
from functools import cached_property

import numpy as np
from pydantic import Field

from shuka_contracts.calendar import days_between, first_day
from shuka_contracts.events.registry import ParticipantChanged
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.units import kwh
from shuka_contracts.values import Day, Input, Price
from shuka_kit.faults import Fault
from shuka_planning.rules.least_cost import Profile
from shuka_planning.rules.periods import (
    Kilowatts,
    Quantity,
    Total,
    energy_wh,
    length_faults,
)
from shuka_planning.rules.roles import LONG_TERM_PLANTS

MOST_PERIODS = 366 * 96


@dataclass(frozen=True)
class Year:
    """A calendar year as one run of periods."""

    rulebook: Rulebook
    number: int

    @cached_property
    def months(self) -> dict[str, slice]:
        names = [f"{self.number}-{month:02}" for month in range(1, 13)]
        return {name: self.span(first_day(name), first_day(name, 1) - ONE_DAY) for name in names}

    @cached_property
    def days(self) -> dict[date, slice]:
        dates = days_between(date(self.number, 1, 1), date(self.number, 12, 31))
        return {day: self.span(day, day) for day in dates}

    @cached_property
    def periods(self) -> int:
        return self._index(date(self.number + 1, 1, 1))

    def span(self, first: date, last: date) -> slice:
        """The periods of some days, both included."""
        return slice(self._index(first), self._index(last + ONE_DAY))

    def start_of(self, index: int) -> datetime:
        return self.rulebook.at(date(self.number, 1, 1)) + index * self.rulebook.period

    def due(self, month: int, day: int) -> datetime:
        """The end of a day in the year before."""
        return self.rulebook.end_of(date(self.number - 1, month, day))

    def _index(self, day: date) -> int:
        return (self.rulebook.at(day) - self.start_of(0)) // self.rulebook.period


class Maintenance(Input):
    first_day: Day
    last_day: Day
    unavailable_kw: Kilowatts


class Supply(Input):
    capacity_kw: Kilowatts | None = None
    """What can be dispatched. Without it the plant gives exactly its `output`."""
    output: list[Quantity] | None = Field(None, max_length=MOST_PERIODS, examples=[None])
    """For each period of the year: output that must be taken, as under a purchase guarantee."""
    must_run_kw: Kilowatts = 0
    """The least at which it runs, as far as maintenance leaves it that much."""
    maintenance: list[Maintenance] = Field([], max_length=400)
    monthly_energy: list[Total] | None = Field(None, min_length=12, max_length=12, examples=[None])
    """The most that its water gives in each month."""
    cost: Price | None = None
    """Per kWh, for the days on which the regulator sets it no tariff."""
    holds_reserve: bool = True


class Forecast(Input):
    load: list[Quantity] | None = Field(None, max_length=MOST_PERIODS, examples=[None])
    """For each period of the year: its consumers' demand, own use, or a grid's losses."""
    supply: Supply | None = None


def forecast_due(year: Year, party: ParticipantChanged) -> datetime:
    """Long-term plants report to the guaranteed supplier a month before the rest (§87, 89)."""
    return year.due(9, 1) if party.role in LONG_TERM_PLANTS else year.due(10, 1)


def output_range(year: Year, supply: Supply) -> tuple[Profile, Profile]:
    """The least and the most that a plant gives in each period."""
    output = np.array(supply.output or [0] * year.periods, np.int64)
    if supply.capacity_kw is None:
        return output, output
    available_kw = np.full(year.periods, supply.capacity_kw, np.int64)
    for works in supply.maintenance:
        available_kw[year.span(works.first_day, works.last_day)] -= works.unavailable_kw
    most = np.maximum(available_kw, 0) * energy_wh(year.rulebook, 1)
    must_run = np.minimum(most, energy_wh(year.rulebook, supply.must_run_kw))
    return np.maximum(output, must_run), most


def forecast_faults(year: Year, party: ParticipantChanged, forecast: Forecast) -> Iterator[Fault]:
    if forecast.load is not None:
        yield from length_faults(forecast.load, year.periods, "§87", "load")
    if forecast.supply is None:
        return
    if not year.rulebook.roles[party.role].generates:
        yield Fault(
            "not_a_plant",
            f"{party.id} is not a plant",
            "§88",
            "supply",
            figures={"participant": party.id},
        )
    shape = [*_shape_faults(year, forecast.supply)]
    yield from shape or _range_faults(year, forecast.supply)


def _shape_faults(year: Year, supply: Supply) -> Iterator[Fault]:
    if supply.output is not None:
        yield from length_faults(supply.output, year.periods, "§87", "supply.output")
    if supply.capacity_kw is None:
        if supply.output is None or supply.must_run_kw or supply.maintenance:
            message = "Give a capacity, or else an output with no must-run and no maintenance"
            yield Fault("capacity_missing", message, "§88", "supply.capacity_kw")
    elif supply.must_run_kw > supply.capacity_kw:
        message = "The must-run power is above the capacity"
        yield Fault("above_capacity", message, "§88", "supply.must_run_kw")
    if supply.cost is not None and supply.cost < 0:
        yield Fault("cost_negative", "The cost is negative", "§88", "supply.cost")
    for index, works in enumerate(supply.maintenance):
        years = {works.first_day.year, works.last_day.year}
        if years != {year.number} or works.last_day < works.first_day:
            message = f"{works.first_day} to {works.last_day} is not a span within {year.number}"
            yield Fault("maintenance_dates", message, "§88", f"supply.maintenance.{index}")


def _range_faults(year: Year, supply: Supply) -> Iterator[Fault]:
    least, most = output_range(year, supply)
    if len(over := np.flatnonzero(least > most)):
        first = year.start_of(int(over[0])).astimezone(year.rulebook.zone)
        message = (
            f"The output is above the available capacity in {len(over)} periods,"
            f" first on {first:%Y-%m-%d at %H:%M}"
        )
        yield Fault("above_capacity", message, "§88", "supply.output")
    months = zip(year.months.items(), supply.monthly_energy or [], strict=False)
    for index, ((month, span), energy) in enumerate(months):
        if (needed := int(least[span].sum())) > energy:
            message = f"What must run in {month} is {kwh(needed)} kWh, above the month's energy"
            field, figures = (
                f"supply.monthly_energy.{index}",
                {"month": month, "quantity": kwh(needed)},
            )
            yield Fault("above_energy", message, "§88", field, figures=figures)
