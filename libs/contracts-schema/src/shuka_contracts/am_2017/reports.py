"""The volumes and prices behind a month's settlement."""

from shuka_contracts.papers.model import Paper
from shuka_contracts.values import Energy, Id, Money, Month, Number, Price


class MonthSummary(Paper):
    """The transmission network's losses and domestic volume, and the closing plant."""

    kind, service, identity = "month_summaries", "imbalance", ("month",)
    explains = ("transmission", "system_operator", "market_operator", "balancing_energy", "surplus")

    month: Month
    network_input: Energy
    network_losses: Energy
    loss_percent: Number
    """Shown to four places. The settlement uses the exact share."""
    domestic_transmission: Energy
    closing_plant: Id | None
    closing_rate: Price | None


class Delivery(Paper):
    """Where a plant's or an importer's energy went."""

    kind, service, identity = "deliveries", "imbalance", ("month", "seller")
    explains = ("energy", "balancing_energy")

    month: Month
    seller: Id
    delivered: Energy
    to_consumers: Energy
    to_exporters: Energy
    """With the losses on the way."""
    to_swap: Energy
    to_flows: Energy
    """Sent to Iran or Georgia, less what came from there."""
    to_distributor: Energy
    """Negative for a purchase from the Distributor."""


class ConsumerAccount(Paper):
    """A qualified consumer's energy and imbalance, as its act has them."""

    kind, service, identity = "consumer_accounts", "imbalance", ("month", "consumer")
    explains = (
        "supply",
        "surplus",
        "deficit",
        "distribution",
        "transmission",
        "system_operator",
        "market_operator",
    )

    month: Month
    consumer: Id
    contracted: Energy
    bought: Energy
    transmitted: Energy
    losses: Energy
    consumed: Energy
    imbalance: Energy
    """Positive for a surplus."""


class SwapAccount(Paper):
    """A month of the gas-for-electricity swap."""

    kind, service, identity = "swap_accounts", "imbalance", ("month",)
    explains = ("swap_energy",)

    month: Month
    swap_party: Id
    target: Energy
    thermal_domestic: Energy
    own_domestic: Energy
    carry: Energy
    """What the next month's target is raised by."""
    exported: Energy


class IranAccount(Paper):
    """The energy bought from the Distributor for Iran, and its return."""

    kind, service, identity = "iran_accounts", "imbalance", ("month",)
    explains = ("iran_flow",)

    month: Month
    operator: Id
    renewable_bought: Energy
    other_bought: Energy
    unreturned: Energy
    revenue_adjustment: Money
    """To add to the next required revenue, for an earlier year's energy that has come back."""


class NetAccount(Paper):
    """A self-generator's month, and what it has earned in the year so far."""

    kind, service, identity = "net_accounts", "imbalance", ("month", "generator")
    explains = ("net_day", "net_night", "net_export")

    month: Month
    generator: Id
    net: Energy
    """Negative if it gave more than it took."""
    accrued: Money
    accrued_in_year: Money
