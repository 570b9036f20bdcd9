"""Plans, trade on the existing border lines, and the readiness of guaranteed sources."""

from decimal import Decimal
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from shuka_contracts.ge_2006.values import Direction, Kwh, Mw, Rate, Sum
from shuka_contracts.papers.guidance import LINE, Task, party
from shuka_contracts.papers.model import Paper
from shuka_contracts.values import BOUNDED, Day, Id, Month, Role, Text


class AnnualRequest(Paper):
    """One month of what a participant asks to have in next year's balance (§30)."""

    kind, service, identity = "annual_requests", "planning", ("month", "participant")
    effective = ("approved",)
    repeats_by = "month"

    month: Month
    participant: Id
    quantity: Kwh


class HourlyPlan(Paper):
    """An hour's output or offtake. It binds, but a deviation has no price (§31)."""

    kind, service, identity = "hourly_plans", "planning", ("day", "participant", "hour")
    effective = ("approved", "published")
    repeats_by = "hour"

    day: Day
    participant: Id
    hour: int = Field(ge=1, le=24)
    mw: Mw


class Purpose(StrEnum):
    """In order of priority (§14²-14⁴)."""

    EMERGENCY = "emergency"
    EXCHANGE = "exchange"
    TRADE = "trade"


class TradeRequest(Paper):
    """A month's import or export over one line (§14¹.4)."""

    kind, service = "trade_requests", "planning"
    identity = ("month", "line", "direction", "participant")
    task = Task.BORDERS
    choices = {"line": LINE, "participant": party(Role.IMPORTER, Role.EXPORTER)}

    month: Month
    line: Id
    """Its metering point."""
    direction: Direction
    participant: Id
    quantity: Kwh
    price: Rate
    """Of the import; for an export, what it offers for balancing electricity."""
    purpose: Purpose = Purpose.TRADE
    exchange_import: Kwh = 0
    exchange_export: Kwh = 0
    import_value: Sum | None = None
    """Of an exchange, as is the next."""
    export_value: Sum | None = None


class LineLimit(Paper):
    """What an existing line can carry in a month. Filing it selects among the requests (§14⁴)."""

    kind, service, identity = "line_limits", "planning", ("month", "line", "direction")
    task = Task.BORDERS
    choices = {"line": LINE}

    month: Month
    line: Id
    direction: Direction
    quantity: Kwh


class TradeGrant(Paper):
    """The part of a request that was selected (§14⁴.2)."""

    kind, service, identity = "trade_grants", "planning", TradeRequest.identity
    task = Task.BORDERS

    month: Month
    line: Id
    direction: Direction
    participant: Id
    quantity: Kwh


class Shortage(Paper):
    """A declared shortage or surplus, for which one working day's notice is enough (§14¹.5)."""

    kind, service, identity = "shortages", "planning", ("month",)

    month: Month
    reason: Text


class ReadinessDeclaration(Paper):
    """A guaranteed source declares itself ready, 15 days before the month (§19.2)."""

    kind, service, identity = "readiness_declarations", "planning", ("month", "plant")
    effective = ("listed",)
    choices = {"plant": party(Role.PRODUCER)}

    month: Month
    plant: Id
    start_minutes: int = Field(ge=0, le=10**5)
    fuel_contract: Text
    planned_outages: Text | None = None


class Incident(StrEnum):
    REPAIR = "repair"
    TRIP = "trip"
    FAILED_CALL = "failed_call"
    DOCUMENTS_WITHHELD = "documents_withheld"
    DOCUMENTS_SUPPLIED = "documents_supplied"


class ReadinessIncident(Paper):
    """What stops a guaranteed source's payment, or ends a stop for documents (§20.5-7)."""

    kind, service, identity = "readiness_incidents", "planning", ("plant", "day", "incident")
    choices = {"plant": party(Role.PRODUCER)}

    plant: Id
    day: Day
    incident: Incident


class ReadinessTest(Paper):
    """A day's last test of a guaranteed source. Its figures say whether it passed (§19¹.2)."""

    kind, service, identity = "readiness_tests", "planning", ("plant", "day")
    choices = {"plant": party(Role.PRODUCER)}

    plant: Id
    day: Day
    minutes_to_synchronise: int = Field(ge=0, le=10**5)
    minutes_to_load: int = Field(ge=0, le=10**5)
    """After synchronising."""
    mw: Mw
    hours_held: Annotated[Decimal, Field(ge=0, le=24, decimal_places=2), BOUNDED]


class ReadyDays(Paper):
    """The dispatch licensee confirms a guaranteed source's month (§20.9)."""

    kind, service, identity = "ready_days", "planning", ("month", "plant")
    choices = {"plant": party(Role.PRODUCER)}

    month: Month
    plant: Id
    days: int = Field(ge=0, le=31)
    test_output: Kwh = 0
    """kWh from tests that the source asked for."""
