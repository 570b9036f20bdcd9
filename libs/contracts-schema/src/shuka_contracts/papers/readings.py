"""The one paper that every monthly rulebook has."""

from pydantic import Field

from shuka_contracts.papers.guidance import POINT
from shuka_contracts.papers.model import Paper
from shuka_contracts.values import EnergyInput, Id, Month


class MonthlyReading(Paper):
    """A point's energy over a month. It counts where the hourly readings are not complete."""

    kind, service, identity = "monthly_readings", "metering", ("month", "point")
    choices = {"point": POINT}

    month: Month
    point: Id
    forward: EnergyInput = Field(ge=0)
    """From the point's `from_party` to its `to_party`."""
    reverse: EnergyInput = Field(0, ge=0)
