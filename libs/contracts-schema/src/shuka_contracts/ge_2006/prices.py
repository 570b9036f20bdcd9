"""What the Commission and the Government set, besides the general service tariffs."""

from decimal import Decimal
from enum import StrEnum
from typing import Annotated

from pydantic import Field

from shuka_contracts.ge_2006.values import Mw, Rate, Sum
from shuka_contracts.papers.guidance import LINE, Choice, party
from shuka_contracts.papers.model import Paper
from shuka_contracts.values import BOUNDED, Day, Id, Role


class PlantClass(StrEnum):
    REGULATING = "regulating"
    CAPPED = "capped"
    THERMAL = "thermal"
    SMALL = "small"
    NEW = "new"
    IMPORT = "import"


class PlantTariff(Paper):
    """A seller's class and tariff, which price its balancing electricity (§14, 36¹, 36²)."""

    kind, service, identity = "plant_tariffs", "tariffs", ("plant", "valid_from")
    is_standing = True
    choices = {"plant": Choice("participants", is_open=True)}
    explains = ("balancing",)

    plant: Id
    """A seller, `market_operator` for its imports, or a plant that does not trade."""
    valid_from: Day
    plant_class: PlantClass
    tariff: Rate | None = None
    """Fixed for a regulating plant, agreed for a new one, none for a small one, else a cap."""
    hydro: bool = False
    supplies_abkhazia: bool = False
    """Enguri and Vardnili (§38.2)."""


class TransmissionTariff(Paper):
    """One licensee's tariff. A sole licensee with none is paid the general one (§28.2¹-2³)."""

    kind, service = "transmission_tariffs", "tariffs"
    identity = ("licensee", "line", "valid_from")
    is_standing = True
    choices = {"licensee": party(Role.TRANSMITTER), "line": LINE}
    explains = ("transmission", "new_line_transmission")

    licensee: Id
    line: Id | None = None
    """The border point of a new line, for the tariff that only export over it pays."""
    valid_from: Day
    price: Rate


class NormativeLoss(Paper):
    """The losses above which the transmission licensees compensate buyers (§23.5)."""

    kind, service, identity = "normative_losses", "tariffs", ("valid_from",)
    is_standing = True
    explains = ("excess_losses",)

    valid_from: Day
    percent: Annotated[Decimal, Field(ge=0, le=100, decimal_places=4), BOUNDED]
    """Of the intake."""


class GuaranteedSource(Paper):
    """A plant that is paid for each day on which its guaranteed capacity is ready (§19, 21)."""

    kind, service, identity = "guaranteed_sources", "tariffs", ("plant", "valid_from")
    is_standing = True
    choices = {"plant": party(Role.PRODUCER)}

    plant: Id
    valid_from: Day
    valid_to: Day
    mw: Mw
    daily_fee: Sum
    days_a_year: int = Field(ge=0, le=366)
    """The most that are paid in a calendar year."""
    days_paid_before: int = Field(0, ge=0, le=366)
    """In the year of `valid_from`, outside this system."""
    fast: bool = False
    """It synchronises in 25 minutes rather than 24 hours (§19¹.2)."""
