"""The Annual Balance, which underlies the tariffs."""

from enum import StrEnum

from pydantic import Field

from shuka_contracts.papers.model import Paper
from shuka_contracts.values import EnergyInput, Id, Month, Text


class Term(StrEnum):
    """Generation and import on one side of the identity, and the rest on the other (§2(58))."""

    GENERATION = "generation"
    IMPORT = "import"
    DISTRIBUTION = "distribution"
    OWN_USE = "own_use"
    LOSSES = "losses"
    EXPORT = "export"


class _Entry(Paper):
    service, identity = "planning", ("month", "participant", "term")
    repeats_by = "month"

    month: Month
    participant: Id
    term: Term
    quantity: EnergyInput = Field(ge=0)


class Forecast(_Entry):
    """What a participant expects of a month, for the system operator to plan on."""

    kind = "forecasts"


class BalanceEntry(_Entry):
    """What the Annual Balance plans for a participant in a month."""

    kind = "balance_entries"


class AnnualBalance(Paper):
    """A year's entries, on their way to the regulator. Filing it with a reason revises it."""

    kind, service, identity = "annual_balances", "planning", ("year",)
    effective = ("approved", "distributed")

    year: int = Field(ge=2001, le=2199)
    revised_because: Text | None = None
