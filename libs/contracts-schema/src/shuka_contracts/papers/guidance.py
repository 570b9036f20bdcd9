"""What a kind of paper says about itself, so that a form can be drawn. Its checks still decide."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Literal

from pydantic import Field

from shuka_contracts.values import Role


class Task(StrEnum):
    """What a kind is for."""

    MEMBERSHIP = "membership"
    CONTRACTS = "contracts"
    PLANNING = "planning"
    BORDERS = "borders"
    METERING = "metering"
    PRICES = "prices"
    SETTLEMENT = "settlement"
    SECURITY = "security"
    GOVERNANCE = "governance"


USUAL_TASKS = {
    "registry": Task.MEMBERSHIP,
    "tariffs": Task.PRICES,
    "bidding": Task.CONTRACTS,
    "planning": Task.PLANNING,
    "metering": Task.METERING,
    "losses": Task.METERING,
    "clearing": Task.SETTLEMENT,
    "imbalance": Task.SETTLEMENT,
    "finance-guarantees": Task.SECURITY,
}
"""By service, for a kind that names no task."""


@dataclass(frozen=True)
class Choice:
    """Where a field's values come from."""

    of: Literal["participants", "points", "lines", "papers", "values"]
    roles: tuple[Role, ...] = ()
    """The only roles that the participant can have. With none, it can have any."""
    papers: tuple[str, ...] = ()
    """Each as `service/kind/field`."""
    values: tuple[str, ...] = ()
    """The lines across the border; or the only values that a participant may file."""
    is_open: bool = False
    """A value that is not listed may be right too."""


POINT, LINE = Choice("points", is_open=True), Choice("lines")

IN_KWH = Field(json_schema_extra={"x-unit": "kWh"})
IN_MW = Field(json_schema_extra={"x-unit": "MW"})


def party(*roles: Role) -> Choice:
    return Choice("participants", roles)


def named_in(*papers: str) -> Choice:
    return Choice("papers", papers=papers, is_open=True)
