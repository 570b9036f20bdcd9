"""What a month's settlement reports (§8.1.5, §9.6). Every figure defaults to nothing."""

from enum import StrEnum

from shuka_contracts.papers.guidance import Task
from shuka_contracts.papers.model import Paper
from shuka_contracts.units import ZERO
from shuka_contracts.values import Id, Money, Month, Number


class Item(StrEnum):
    REGULATED = "regulated"
    CONTRACT = "contract"
    RESERVE = "reserve"
    UNCONTRACTED = "uncontracted"
    """Reserve injection, taken with no reserve contract (§7.4)."""
    DIVERTED = "diverted"
    """Another buyer's surplus, taken with its consent (§3.7)."""
    SURPLUS = "surplus"
    """The same, without consent."""


class Report(Paper):
    service = "imbalance"

    month: Month


class GridBalance(Report):
    """The transmission grid's month."""

    kind, identity = "grid_balances", ("month",)

    injected_kwh: int = 0
    delivered_kwh: int = 0
    transit_kwh: int = 0
    losses_kwh: int = 0
    method: str = ""
    """How the losses were shared: `pro_rata` or `incremental`."""
    year_loss_percent: Number = ZERO
    """Of the energy injected in the year's settled months so far."""
    tariff_loss_percent: Number | None = None
    exported_kwh: int = 0
    """Over the tie lines. It bears no losses."""


class SourceBalance(Report):
    """A source's month. Its losses are for information: the buyers bear them."""

    kind, identity = "source_balances", ("month", "source")

    source: Id
    injected_kwh: int = 0
    losses_kwh: int = 0
    """In a month with transit, of the variable losses only."""
    reserve_kwh: int = 0
    drawn_kwh: int = 0
    """From distributors, while it was stopped."""


class BuyerBalance(Report):
    """The month of a buyer, a transit party, or whoever took an export."""

    kind, identity = "buyer_balances", ("month", "buyer")
    explains = ("reserve", "uncontracted", "distribution", "service")

    buyer: Id
    delivered_kwh: int = 0
    embedded_kwh: int = 0
    """What independent consumers on its network took besides."""
    losses_kwh: int = 0
    contracted_kwh: int = 0
    residual_kwh: int = 0
    """Delivered and lost, less contracted. Negative for a surplus."""


class Allocation(Report):
    """Energy that passed from one party to another."""

    kind, identity = "allocations", ("month", "seller", "buyer", "item")
    explains = (
        "regulated",
        "contract",
        "reserve",
        "uncontracted",
        "diverted",
        "surplus",
        "damages",
    )

    seller: Id
    buyer: Id
    item: Item
    quantity_kwh: int = 0


class Inflow(Report):
    """Imported energy by seller and buyer, to confirm to the neighbouring system."""

    kind, identity, effective = "inflows", ("month", "seller", "buyer"), ("drawn", "sent")

    seller: Id
    buyer: Id
    quantity_kwh: int = 0


class ServiceCharge(Report):
    """What a party owes for a month's dispatch and transmission."""

    kind, identity = "service_charges", ("month", "payer")
    explains = ("service",)

    payer: Id
    volume_kwh: int = 0
    amount: Money = ZERO


class ServiceAct(ServiceCharge):
    """The act of a month's dispatch and transmission. Silence never signs it."""

    kind, service, effective = "service_acts", "finance-guarantees", ("signed",)
    task = Task.SETTLEMENT


REPORTS = (GridBalance, SourceBalance, BuyerBalance, Allocation, Inflow, ServiceCharge)
