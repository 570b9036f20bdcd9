"""Who is admitted, and the contracts by which all energy and services are bought (§3-5)."""

from typing import Literal

from shuka_contracts.md_2003.values import PLANTS, Kwh, Percent, Rate
from shuka_contracts.papers.guidance import Task, party
from shuka_contracts.papers.model import Paper
from shuka_contracts.values import Day, Id, Role, Text


class Licence(Paper):
    """A licensee registers with the system operator within 10 days of its licence taking effect."""

    kind, service, identity = "licences", "registry", ("licensee", "activity")
    effective = ("filed", "late")
    is_standing = True
    choices = {"licensee": party(*PLANTS, Role.DISTRIBUTOR, Role.SUPPLIER)}

    licensee: Id
    activity: Literal["generation", "distribution", "supply"]
    number: Text
    valid_from: Day


class ListedConsumer(Paper):
    """An entry in the regulator's list of independent consumers."""

    kind, service, identity = "listed_consumers", "registry", ("consumer",)
    is_standing = True
    choices = {"consumer": party(Role.INDEPENDENT_CONSUMER)}

    consumer: Id
    valid_from: Day


class Contract(Paper):
    service, effective = "registry", ("active",)
    task = Task.CONTRACTS

    number: Id
    concluded_on: Day
    valid_from: Day
    valid_to: Day


class EnergyContract(Contract):
    identity = ("seller", "buyer", "number")

    seller: Id
    buyer: Id
    volume_kwh: Kwh
    """Over its whole term."""
    schedule: Text
    delivery_points: Text
    variation_terms: Text
    """How deliveries are increased, decreased and stopped."""
    operator_rights: Text
    """The system operator's rights in administering it."""
    price: Rate | None = None
    """Per kWh. Without one, the energy is reported and not billed."""


class SupplyContract(EnergyContract):
    """A bilateral contract for energy and capacity."""

    kind = "supply_contracts"
    is_standing = True
    choices = {
        "seller": party(*PLANTS, Role.OTHER_SOURCE, Role.SUPPLIER, Role.DISTRIBUTOR),
        "buyer": party(
            Role.DISTRIBUTOR, Role.SUPPLIER, Role.INDEPENDENT_CONSUMER, Role.OTHER_SOURCE
        ),
    }
    explains = ("contract", "regulated", "reserve")

    covers_reserve: bool = False
    reserve_price: Rate | None = None
    """Per kWh, if reserve costs other than the price."""


class ReserveContract(EnergyContract):
    """A distributor's contract for whatever it takes beyond its supply contracts."""

    kind = "reserve_contracts"
    is_standing = True
    choices = {
        "seller": party(Role.PRODUCER, Role.SUPPLIER, Role.OTHER_SOURCE),
        "buyer": party(Role.DISTRIBUTOR),
    }
    explains = ("reserve",)


class ServiceContract(Contract):
    """A contract with the system operator for dispatch and transmission."""

    kind, identity = "service_contracts", ("customer", "number")
    is_standing = True
    choices = {
        "customer": party(Role.DISTRIBUTOR, Role.INDEPENDENT_CONSUMER, Role.SUPPLIER),
        "billed_to": party(Role.SUPPLIER),
    }
    explains = ("service", "damages")

    customer: Id
    metering_points: Text
    failed_meter_method: Text
    accuracy_checks: Text
    meter_upkeep: Text
    billed_to: Id | None = None
    """The supplier that pays for the service in the customer's place."""
    damages_price: Rate | None = None
    """Per kWh of a distributor's energy that others take without its consent."""


class DistributionContract(Contract):
    """An independent consumer's contract with the distributor on whose network it lies."""

    kind, identity = "distribution_contracts", ("distributor", "consumer", "number")
    is_standing = True
    choices = {"distributor": party(Role.DISTRIBUTOR), "consumer": party(Role.INDEPENDENT_CONSUMER)}
    explains = ("distribution",)

    distributor: Id
    consumer: Id
    loss_percent: Percent
    """The distribution losses that it covers, on top of its metered energy."""
