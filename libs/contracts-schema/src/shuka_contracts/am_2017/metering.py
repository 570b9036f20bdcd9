"""What the month's accounts need besides the metering points' readings."""

from enum import StrEnum

from pydantic import Field

from shuka_contracts.papers.guidance import Task, party
from shuka_contracts.papers.model import Paper
from shuka_contracts.values import EnergyInput, Id, Month, Role


class Purpose(StrEnum):
    IMPORT = "import"
    EXPORT = "export"
    TRANSIT = "transit"
    EMERGENCY = "emergency"
    GEORGIA = "georgia"
    IRAN = "iran"
    FOR_IRAN = "for_iran"
    """Brought in from Georgia, or under another contract, to be sent on to Iran (§164)."""
    SWAP = "swap"
    FOR_SWAP = "for_swap"
    """Brought in by an importer for the swap party (§183)."""


class BorderFlow(Paper):
    """Whose energy crossed the border, and why. A month's flows add up to the border's meters."""

    kind, service = "border_flows", "metering"
    identity = ("month", "purpose", "participant", "producer")
    task = Task.BORDERS
    explains = (
        "export_energy",
        "transit",
        "emergency_export",
        "emergency_import",
        "iran_flow",
        "georgia_flow",
    )

    month: Month
    purpose: Purpose
    participant: Id
    producer: Id | None = None
    """For an export, whose energy it was."""
    imported: EnergyInput = Field(0, ge=0)
    exported: EnergyInput = Field(0, ge=0)


class DistributionLosses(Paper):
    """The distribution network's actual losses, of which exports that use it bear a share."""

    kind, service, identity = "distribution_losses", "metering", ("month", "distributor")
    choices = {"distributor": party(Role.DISTRIBUTOR)}

    month: Month
    distributor: Id
    losses: EnergyInput = Field(ge=0)


class NetReading(Paper):
    """A self-generator's month: what it took from the network and gave to it, by day and night."""

    kind, service, identity = "net_readings", "metering", ("month", "generator")
    choices = {"generator": party(Role.SELF_GENERATOR), "distributor": party(Role.DISTRIBUTOR)}
    explains = ("net_day", "net_night", "net_export")

    month: Month
    generator: Id
    distributor: Id
    day_import: EnergyInput = Field(ge=0)
    day_export: EnergyInput = Field(ge=0)
    night_import: EnergyInput = Field(ge=0)
    night_export: EnergyInput = Field(ge=0)
