"""The system operator's papers: capacity, and what may cross the border."""

from datetime import UTC, datetime
from typing import Annotated, Literal

from pydantic import AwareDatetime, Field

from shuka_contracts.am_2017.values import MonthHours
from shuka_contracts.papers.guidance import Task, party
from shuka_contracts.papers.model import Paper
from shuka_contracts.values import Day, Energy, EnergyInput, Id, Month, Role, Text

_MOST_KW = 10**8
_Moment = Annotated[
    AwareDatetime, Field(ge=datetime(2001, 1, 1, tzinfo=UTC), lt=datetime(2199, 1, 1, tzinfo=UTC))
]


class CapacityOrder(Paper):
    """A month of the capacity that the Distributor orders for the year."""

    kind, service, identity = "capacity_orders", "planning", ("month", "plant")
    choices = {"plant": party(Role.REGULATED_PLANT)}
    repeats_by = "month"
    explains = ("capacity",)

    month: Month
    plant: Id
    rated_kw: int = Field(ge=0, le=_MOST_KW)
    in_repair_kw: int = Field(0, ge=0, le=_MOST_KW)
    """The units whose repair is planned for the month."""


class Restriction(Paper):
    """Ordered capacity that a plant could not give. Weather, water, wear and heat load are paid."""

    kind, service, identity = "restrictions", "planning", ("plant", "number")
    choices = {"plant": party(Role.REGULATED_PLANT)}

    plant: Id
    number: Id
    cause: Literal["weather", "water", "wear", "heat_load", "fault", "fuel"]
    unavailable_kw: int = Field(gt=0, le=_MOST_KW)
    starts_at: _Moment
    ends_at: _Moment | None = None
    """Empty until it is known."""


class ReadyCapacity(Paper):
    """The capacity that a plant is paid for in a month."""

    kind, service, identity = "ready_capacities", "planning", ("month", "plant")
    explains = ("capacity",)

    month: Month
    plant: Id
    contract_kw: int
    ready: Energy
    """Each hour's ready capacity, summed over the month."""


class ReserveCover(Paper):
    """The hours for which the Distributor's reserves stood in for a failed export unit."""

    kind, service, identity = "reserve_covers", "planning", ("month", "plant", "unit")
    explains = ("reserve_cover",)

    month: Month
    plant: Id
    unit: Id
    rated_kw: int = Field(gt=0, le=_MOST_KW)
    hours: MonthHours


class Export(Paper):
    """A month's export of one producer's energy. Confirming it says that home demand is met."""

    kind, service, identity = "exports", "planning", ("month", "exporter", "producer")
    effective = ("confirmed", "stopped")
    task = Task.BORDERS

    month: Month
    exporter: Id
    producer: Id
    """The exporter itself, for its own output."""
    planned: EnergyInput = Field(gt=0)
    capacity: Literal["reserves", "unordered"] = "unordered"
    """The Distributor's reserves, or capacity that it has not ordered."""


class Transit(Paper):
    """Energy that the Transmitter carries from one border to another."""

    kind, service, identity = "transits", "planning", ("customer", "first_day")
    effective = ("started", "interrupted", "resumed", "ended")
    task = Task.BORDERS
    choices = {"customer": party(Role.TRANSIT_PARTY)}

    customer: Id
    first_day: Day
    last_day: Day


class Emergency(Paper):
    """A time of at most 120 hours in which the Transmitter trades across the border."""

    kind, service, identity = "emergency_trades", "planning", ("number",)
    effective = ("active", "ended", "stopped")
    task = Task.BORDERS

    number: Id
    cause: Text
    starts_at: _Moment
    ends_at: _Moment
