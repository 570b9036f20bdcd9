"""Joining and leaving the market (§3-4)."""

from enum import StrEnum

from pydantic import Field

from shuka_contracts.ge_2006.values import Kwh
from shuka_contracts.papers.guidance import POINT, Choice, party
from shuka_contracts.papers.model import Paper
from shuka_contracts.values import Day, Id, Role, Text


class Application(Paper):
    """A firm applies once for each activity, and as a direct consumer for each point (§3)."""

    kind, service, identity = "applications", "registry", ("participant",)
    effective = ("registered",)
    choices = {"network_owner": party(Role.TRANSMITTER, Role.DISTRIBUTOR)}

    participant: Id
    """The id that it will have for this activity."""
    name: Text
    tax_number: Text
    """It tells which registrations are one firm's."""
    role: Role
    company_extract: Text
    licence: Text | None = None
    connection_document: Text | None = None
    meter_link: Text | None = None
    """Proof that the meter is linked to the dispatch licensee."""
    point: Id | None = None
    """Its metering point, whose forward channel counts what it gives to the network."""
    network_owner: Id | None = None
    title: Text | None = None
    """A small plant's proof of ownership."""
    capacity_kw: int | None = Field(None, gt=0, le=10**8)
    annual_use: Kwh | None = None
    """A direct consumer's kWh, by 12 months' use or by its network's capacity."""


class Ground(StrEnum):
    LICENCE_REVOKED = "licence_revoked"
    LIQUIDATION = "liquidation"
    DISCONNECTIONS = "disconnections"
    FEE_UNPAID = "fee_unpaid"
    BELOW_MINIMUM = "below_minimum"
    OWN_REQUEST = "own_request"
    METERING = "metering"


class Cancellation(Paper):
    """The end of a registration or, for faulty metering, of one point (§4)."""

    kind, service, identity = "cancellations", "registry", ("participant", "ground", "point")
    effective = ("cancelled",)
    choices = {"point": POINT, "ground": Choice("values", values=(Ground.OWN_REQUEST,))}

    participant: Id
    ground: Ground
    point: Id | None = None
    decided_on: Day | None = None
    """The date of the decision that revokes the licence or winds the firm up."""
