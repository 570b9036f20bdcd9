"""Planning by year, month and day (§6), and curtailment (§7.5-7.6)."""

from typing import Annotated, Literal

from pydantic import StringConstraints

from shuka_contracts.md_2003.values import BUYERS, CONTRACT_BUYERS, PLANTS, Kw, Kwh, Year
from shuka_contracts.papers.guidance import party
from shuka_contracts.papers.model import Paper
from shuka_contracts.values import Day, Id, Month, Period, Text

Curve = Annotated[str, StringConstraints(pattern=r"^[0-9]{1,8}( +[0-9]{1,8})*$", max_length=400)]
Stage = Literal["10", "20", "30", "50", "emergency"]


class Forecast(Paper):
    service, effective = "planning", ("filed", "late")
    repeats_by = "month"

    month: Month

    @property
    def year(self) -> int:
        return int(self.month[:4])


class BuyerForecast(Forecast):
    """A buyer's forecast of one month of next year."""

    kind, identity = "buyer_forecasts", ("month", "buyer")
    choices = {"buyer": party(*BUYERS)}

    buyer: Id
    consumption_kwh: Kwh
    peak_kw: Kw
    """On the agreed typical days."""


class ProducerForecast(Forecast):
    """A producer's plan for one month of next year."""

    kind, identity = "producer_forecasts", ("month", "producer")
    choices = {"producer": party(*PLANTS)}

    producer: Id
    output_kwh: Kwh
    maximum_kw: Kw
    minimum_kw: Kw
    available_kw: Kw
    regulating_range_kw: Kw
    plant_changes: Text | None = None
    repairs: Text | None = None


class SystemForecast(BuyerForecast):
    """The system operator's forecast for a buyer."""

    kind = "system_forecasts"
    units = {"load_curve_kw": "hourly kW"}

    load_curve_kw: Curve
    """A typical day's hourly loads, with spaces between."""


class MonthlyPlan(Paper):
    """What a buyer is to take from one seller next month."""

    kind, service, identity = "monthly_plans", "planning", ("month", "buyer", "seller")
    effective = ("confirmed",)
    choices = {"buyer": party(*BUYERS)}

    month: Month
    buyer: Id
    seller: Id
    quantity_kwh: Kwh
    peak_kw: Kw


class SupplyWarning(Paper):
    """A warning to a buyer and the regulator that next month's supply is not confirmed."""

    kind, service, identity = "supply_warnings", "planning", ("month", "buyer", "level")

    month: Month
    buyer: Id
    level: Literal["deficit", "critical"]
    cause: Literal["no_contract", "no_plan", "unconfirmed"]
    unconfirmed_kwh: int


class ContractGap(Paper):
    """The days of next year for which a buyer still lacks a contract after 10 December."""

    kind, service, identity = "contract_gaps", "planning", ("year", "buyer", "contract")

    year: Year
    buyer: Id
    contract: Literal["supply", "regulated", "reserve", "service", "distribution"]
    first_day: Day
    days: int


class DayRequest(Paper):
    service = "planning"
    choices = {"buyer": party(*BUYERS)}
    units = {"hourly_kw": "hourly kW"}

    day: Day
    buyer: Id
    hourly_kw: Curve
    """The mean of each hour, with spaces between: 23 or 25 of them when the clocks change."""

    @property
    def curve(self) -> list[int]:
        return [int(each) for each in self.hourly_kw.split()]


class LoadRequest(DayRequest):
    """A buyer's load on a day, losses included."""

    kind, identity = "load_requests", ("day", "buyer")


class DeliveryRequest(DayRequest):
    """A day's deliveries under a contract. They are scheduled once the system operator accepts."""

    kind, identity, effective = "delivery_requests", ("day", "seller", "buyer"), ("accepted",)
    choices = {"buyer": party(*CONTRACT_BUYERS)}

    seller: Id


class DaySchedule(Paper):
    """One line of a day's schedule: the mean kW of each hour, with spaces between."""

    kind, service, identity = "day_schedules", "planning", ("day", "party", "series")
    units = {"hourly_kw": "hourly kW"}

    day: Day
    party: Id
    series: Literal["load", "deliveries", "uncovered", "output", "tie_lines"]
    week_from: Day
    """The Saturday that opens the planning week."""
    hourly_kw: str


class SheddingSchedule(Paper):
    """What a buyer disconnects at one 110 kV substation, at one stage of deficit."""

    kind, service = "shedding_schedules", "planning"
    identity = ("year", "buyer", "stage", "substation")
    choices = {"buyer": party(*BUYERS)}

    year: Year
    buyer: Id
    stage: Stage
    """The deficit in percent, or an emergency."""
    substation: Id
    shed_kw: Kw
    limit_kw: Kw
    """The most that the substation may then carry."""


class Curtailment(Paper):
    """An order to a buyer to cut load that its contracts do not cover."""

    kind, service, identity = "curtailments", "planning", ("day", "buyer", "first_period")
    effective = ("ordered", "applied")
    choices = {"buyer": party(*BUYERS)}

    day: Day
    buyer: Id
    first_period: Period
    last_period: Period
    reduction_kw: Kw
