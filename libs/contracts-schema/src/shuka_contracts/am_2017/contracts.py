"""Contracts: those that the regulator registers, and those that supply qualified consumers."""

from enum import StrEnum

from pydantic import Field

from shuka_contracts.am_2017.values import Sum
from shuka_contracts.calendar import days_of, first_day
from shuka_contracts.papers.guidance import Task, party
from shuka_contracts.papers.model import Paper, Papers
from shuka_contracts.values import Day, EnergyInput, Id, Month, Price, Role, Text


class Subject(StrEnum):
    ENERGY = "energy"
    BALANCING = "balancing"
    SERVICE = "service"
    TRANSIT = "transit"
    IMPORT = "import"
    EXPORT = "export"


class Contract(Paper):
    """A contract between licensees, or for import or export. It takes effect on registration."""

    kind, service, identity = "licensee_contracts", "registry", ("holder", "number")
    effective = ("registered",)
    is_standing = True
    task = Task.CONTRACTS
    explains = ("export_energy", "transit", "swap_energy")

    holder: Id
    """The seller or service provider; for an import, the importer."""
    number: Id
    subject: Subject
    buyer: Id | None = None
    foreign_party: Text | None = None
    """The other side of an import or export."""
    first_day: Day
    last_day: Day
    price: Price | None = Field(None, ge=0)
    """Where the parties set it: for transit, and for energy sold to an exporter or for the swap."""
    signatories: Text


class SupplyContract(Paper):
    """What a qualified consumer takes, or pays for, in each of some whole months."""

    kind, service = "supply_contracts", "bidding"
    identity, effective = ("consumer", "supplier", "first_month"), ("confirmed",)
    is_standing = True
    choices = {"consumer": party(Role.QUALIFIED_CONSUMER)}
    explains = ("supply", "surplus", "deficit")

    consumer: Id
    supplier: Id
    """The consumer itself, for its own import."""
    first_month: Month
    last_month: Month
    quantity: EnergyInput = Field(gt=0)
    """In each month."""
    price: Price = Field(ge=0)


class FlowCosts(Paper):
    """What the flows with Georgia cost their operator in a month, for the Distributor to refund."""

    kind, service, identity = "flow_costs", "bidding", ("month", "operator")
    effective = ("accepted",)
    task = Task.BORDERS
    choices = {"distributor": party(Role.DISTRIBUTOR)}
    explains = ("flow_costs",)

    month: Month
    operator: Id
    distributor: Id
    amount: Sum


def registered(
    papers: Papers, subject: Subject, holder: str, buyer: str | None, month: str
) -> Contract | None:
    """Of the contracts whose term touches a month, the one that began last."""
    found = papers.in_force(Contract, subject=subject, holder=holder, buyer=buyer)
    first, last = first_day(month), days_of(month)[-1]
    running = (each for each in found if each.first_day <= last and first <= each.last_day)
    return max(running, key=lambda each: each.first_day, default=None)
