"""The grounds for disconnection, by who asks for it and who carries it out."""

from typing import ClassVar, Literal

from shuka_contracts.papers.guidance import party
from shuka_contracts.papers.model import Paper
from shuka_contracts.values import Id, Role, Text


class Disconnection(Paper):
    service = "finance-guarantees"
    identity: ClassVar[tuple[str, ...]] = ("consumer", "number")

    number: Id
    consumer: Id
    particulars: Text


class DistributorCutOff(Disconnection):
    """A distributor may disconnect an independent consumer that owes distribution charges."""

    kind, effective = "distributor_cut_offs", ("due",)
    identity = ("distributor", "consumer", "number")
    choices = {"distributor": party(Role.DISTRIBUTOR), "consumer": party(Role.INDEPENDENT_CONSUMER)}

    distributor: Id


class DisconnectionDemand(Disconnection):
    """The system operator, which is liable, has a distributor disconnect within 5 days."""

    kind, effective = "disconnection_demands", ("requested", "due")
    choices = {"distributor": party(Role.DISTRIBUTOR), "consumer": party(Role.INDEPENDENT_CONSUMER)}

    distributor: Id
    ground: Literal["service_debt", "no_deliveries"]


class DisconnectionNotice(Disconnection):
    """The system operator may disconnect an independent consumer that owes it, after 5 days."""

    kind, effective = "disconnection_notices", ("notified", "due")
    choices = {"consumer": party(Role.INDEPENDENT_CONSUMER)}


class OperatorCutOff(Disconnection):
    """The system operator disconnects an independent consumer at once."""

    kind, effective = "operator_cut_offs", ("due",)
    choices = {"consumer": party(Role.INDEPENDENT_CONSUMER)}

    ground: Literal["power_quality", "no_contract", "no_deliveries"]


class DisconnectionRequest(Disconnection):
    """A distributor, which is liable, has any consumer that owes for energy cut within 5 days."""

    kind, effective = "disconnection_requests", ("requested", "due")
    identity = ("distributor", "consumer", "number")
    choices = {"distributor": party(Role.DISTRIBUTOR)}

    distributor: Id
