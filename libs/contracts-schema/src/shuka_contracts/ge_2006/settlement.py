"""What a month is settled on besides its readings, and what the settlement reports."""

from decimal import Decimal
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from shuka_contracts.ge_2006.values import SELLERS, Direction, Kwh, Rate, Sum
from shuka_contracts.papers.guidance import LINE, Task, named_in, party
from shuka_contracts.papers.model import Paper
from shuka_contracts.values import BOUNDED, Id, Money, Month, Number, Price, Role, Text


class DeliveryAct(Paper):
    """What a direct contract delivered, as its parties sign it. It prevails (§15.2, 26.8)."""

    kind, service, identity = "delivery_acts", "metering", ("month", "contract")
    effective = ("approved",)
    choices = {
        "contract": named_in("bidding/direct_contracts/number"),
        "seller": party(*SELLERS),
        "transmitter": party(Role.TRANSMITTER),
    }
    explains = ("contract",)

    month: Month
    contract: Id
    seller: Id
    buyer: Id
    transmitter: Id
    quantity: Kwh
    """kWh at the busbar."""


class LineShare(Paper):
    """One user's part of a border line's month. The parts count once they add up (§14⁶.2)."""

    kind, service = "line_shares", "metering"
    identity = ("month", "line", "direction", "participant")
    task = Task.BORDERS
    choices = {"line": LINE, "participant": party(Role.IMPORTER, Role.EXPORTER)}

    month: Month
    line: Id
    direction: Direction
    participant: Id
    quantity: Kwh


class FlowKind(StrEnum):
    PROTECTION = "protection"
    TRANSIT = "transit"
    TRANSIT_DEVIATION = "transit_deviation"
    EMERGENCY_IN_KIND = "emergency_in_kind"
    PARALLEL_OPERATION = "parallel_operation"
    OPERATOR = "operator"
    ABKHAZIA = "abkhazia"


class SpecialFlow(Paper):
    """Energy on a border line that is no participant's import or export."""

    kind, service = "special_flows", "metering"
    identity = ("month", "line", "direction", "flow", "customer")
    task = Task.BORDERS
    choices = {"line": LINE}

    month: Month
    line: Id
    direction: Direction
    flow: FlowKind
    quantity: Kwh
    customer: Id | None = None
    """Whose transit it is."""
    price: Rate | None = None
    """Of the market operator's export, or at which a customer sold its deviation."""
    export_costs: Rate = Decimal(0)
    """Per kWh of the market operator's export."""


class TransitAccount(Paper):
    """A month's transit fee on a new line, and the losses that it caused (§14⁸, 14¹⁰)."""

    kind, service, identity = "transit_accounts", "imbalance", ("month", "customer", "owner")
    choices = {"customer": party(Role.TRANSIT_PARTY), "owner": party(Role.TRANSMITTER)}
    explains = ("transit",)

    month: Month
    customer: Id
    owner: Id
    """Of the line."""
    fee: Sum
    owner_percent: Annotated[Decimal, Field(ge=0, le=100, decimal_places=2), BOUNDED] = Decimal(90)
    losses: Kwh = 0
    """The dispatch licensee buys them."""


class ExchangeDifference(Paper):
    """The market operator's exchange loss on its pool imports; a gain is negative (§14.3¹)."""

    kind, service, identity = "exchange_differences", "imbalance", ("month",)

    month: Month
    amount: Money = Field(gt=-(10**13), lt=10**13)


class MissingPricePapers(Paper):
    """A seller did not prove its price in two working days, so it gets the lowest (§14.7)."""

    kind, service, identity = "missing_price_papers", "imbalance", ("month", "seller")

    month: Month
    seller: Id


class ExportExcuse(Paper):
    """An exporter is not to blame for what it did not take under a contract (§14⁵.3)."""

    kind, service, identity = "export_excuses", "imbalance", ("month", "contract")
    choices = {"contract": named_in("bidding/direct_contracts/number")}

    month: Month
    contract: Id
    cause: Text
    """The producer, a network, an emergency or force majeure."""


class Statement(Paper):
    """A participant's month in kWh and GEL: preliminary, and then final (§27, 27¹.1)."""

    kind, service, identity = "monthly_statements", "imbalance", ("month", "participant")
    effective = ("final",)
    units = {"owed_in_kind": "kWh"}
    explains = (
        "balancing",
        "guaranteed_capacity",
        "market_operator_fee",
        "dispatch",
        "transmission",
        "new_line_transmission",
        "wheeling",
    )

    month: Month
    participant: Id
    output: Kwh
    metered: Kwh
    """Consumed or exported."""
    losses: Kwh
    contracts_sold: Kwh
    contracts_bought: Kwh
    balancing_sold: Kwh
    balancing_bought: Kwh
    balancing_value: Money
    """Positive is received, as for `net`. Both are before VAT."""
    net: Money
    received_in_kind: Kwh = 0
    """Its share of the net inflow of parallel operation, which it does not buy (§29¹)."""
    returned_in_kind: Kwh = 0
    """Its share of the net outflow, which it buys besides what it is metered."""
    owed_in_kind: int = 0
    """What it has yet to return after this month. Negative if it has lent."""


class MarketReport(Paper):
    """The month's public totals, in kWh and GEL per kWh (§11, 15.3, 23)."""

    kind, service, identity = "market_reports", "imbalance", ("month",)
    units = {"net_emergency_import": "kWh", "net_parallel_import": "kWh"}
    explains = ("balancing", "excess_losses")

    month: Month
    intake: Kwh
    delivered: Kwh
    actual_losses: Kwh
    """With the energy that came in while lines were in protection mode."""
    losses: Kwh
    loss_percent: Number
    excess_losses: Kwh
    contracted: Kwh
    contract_price: Price | None
    balancing: Kwh
    domestic_price: Price | None
    export_price: Price | None
    net_emergency_import: int
    """Part of the intake or, if negative, of what was delivered; and so is the next."""
    net_parallel_import: int


class CapacityReport(Paper):
    """What a guaranteed source was paid for in a month (§15.3, 21)."""

    kind, service, identity = "capacity_reports", "imbalance", ("month", "plant")
    explains = ("guaranteed_capacity",)

    month: Month
    plant: Id
    mw: Number
    ready_days: int
    paid_days: int
    daily_fee: Money
