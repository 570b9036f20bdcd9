from enum import StrEnum
from typing import Self

from shuka_contracts.events.base import DayFact, MadeUnder, MonthPart
from shuka_contracts.events.tariffs import GroupName
from shuka_contracts.values import (
    MARKET_OVERSIGHT,
    Day,
    Energy,
    Id,
    Money,
    Month,
    Period,
    Price,
    Quality,
    Segment,
)
from shuka_kit.messages import EVERYONE, Fact, Model


class PriceSource(StrEnum):
    LOWEST_REGULATED_TARIFF = "lowest_regulated_tariff"
    BALANCING_PRICE = "balancing_price"
    EARLIER_BALANCING_PRICE = "earlier_balancing_price"
    CAP = "cap"
    EMERGENCY = "emergency"


class ImbalanceLine(Model):
    period: Period
    metered: Energy
    """The group's net injection, with its share of the deviations on border lines (§173)."""
    sold: Energy
    """The group's net sales in all segments. An export is a sale and an import a purchase."""
    quantity: Energy
    """Metered less sold. Positive is long."""
    price: Price | None
    """Null if there is nothing to charge."""
    price_source: PriceSource | None
    amount: Money
    """Positive is credited to the group, negative is owed by it."""
    quality: Quality = Quality.MEASURED
    """The worst among the readings behind `metered`."""


class ImbalancePosted(DayFact):
    """A balance group's imbalance for a day (§170-171). `version` is the settlement run.

    A later run posts only the groups whose lines changed, with the day's full figures.
    """

    topic = "imbalance.posted"
    roles = MARKET_OVERSIGHT

    brp: Id
    counterparty: Id
    """The balancing plant."""
    lines: list[ImbalanceLine]
    amount: Money
    difference: Money
    """`amount` less that of the run before: what this run adds to the bill."""
    postings: int
    """How many groups this run posted."""
    positions: int = 0
    """How many `position.settled` events the run has."""
    billing_month: Month | None = None
    """After an inspection's recalculation: the first month that may bill this run (§228.6)."""
    made_under: MadeUnder

    @property
    def slot(self) -> str:
        return self.brp

    def parties(self) -> set[str]:
        return {self.brp}


class LongTermSale(Model):
    """Metered output sold at a regulated price (§104-108)."""

    buyer: Id
    price: Price
    quantities_wh: list[int]


class PositionSettled(DayFact):
    """One participant's energy on a day, for its account and its bills. `version` is the run.

    A later run posts only the participants whose figures or whose own group's lines changed, so
    every run has one at least. Arrays have an entry for each period, and trades that an emergency
    voided are left out. Long-term sales are never void.
    """

    topic = "position.settled"
    roles = MARKET_OVERSIGHT

    participant: Id
    brp: Id
    metered_wh: list[int]
    """Net injection over all its points."""
    taken_from_wh: dict[Id, list[int]]
    """By transmitter or distributor: what it took from that grid."""
    taken_by_voltage_wh: dict[Id, dict[GroupName, list[int]]] | None = None
    """By distributor and voltage group: the part of that at points which have a group (§40.3)."""
    sold_wh: dict[Segment, list[int]]
    bought_wh: dict[Segment, list[int]]
    imported_wh: list[int] | None = None
    """As scheduled, transits and swaps included. It is not in `bought_wh`."""
    exported_wh: list[int] | None = None
    """As scheduled, transits and swaps included. It is not in `sold_wh`."""
    line_deviation_wh: list[int] | None = None
    """Its share of what the border lines brought in above their schedules (§173)."""
    long_term: list[LongTermSale]
    positions: int
    """How many of these events the run has."""
    postings: int
    """How many `imbalance.posted` events the run has."""
    billing_month: Month | None = None
    """After an inspection's recalculation: the first month that may bill this run (§228.6)."""
    made_under: MadeUnder

    @property
    def slot(self) -> str:
        return self.participant

    def parties(self) -> set[str]:
        return {self.participant}


class SettlementLine(Model):
    payer: Id
    payee: Id
    item: str
    quantity: Energy
    """Zero for what is not priced by energy."""
    price: Price | None
    amount: Money


class MonthSettled(MonthPart):
    """Part of all that is owed for a month, under a rulebook that settles by month.

    `version` is the run. Its parts together take the place of the run before.
    """

    topic = "month.settled"
    roles = MARKET_OVERSIGHT

    lines: list[SettlementLine]
    made_under: MadeUnder

    def parties(self) -> set[str]:
        return {party for line in self.lines for party in (line.payer, line.payee)}

    def shown_to(self, party: str) -> Self:
        own = [line for line in self.lines if party in (line.payer, line.payee)]
        return self.model_copy(update={"lines": own})


class SettlementStartSet(Fact):
    """The day from which the market settles. Nothing is missing from the days before it."""

    topic = "imbalance.start.set"
    roles = (EVERYONE,)

    first_day: Day
    """The operator's choice, or else the first day traded or that of the first month metered."""

    @property
    def key(self) -> str:
        return "start"

    @property
    def scope(self) -> str:
        return ""
