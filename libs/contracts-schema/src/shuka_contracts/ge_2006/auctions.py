"""Rights to cross the border on a new line (§14¹¹-14²⁵). Prices are per MWh, without VAT."""

from decimal import Decimal
from enum import StrEnum
from fractions import Fraction

from pydantic import Field

from shuka_contracts.ge_2006.values import (
    PLANTS,
    Direction,
    Kwh,
    Mw,
    Rate,
    Sum,
    days_before,
    hours_of,
)
from shuka_contracts.papers.guidance import LINE, Task, named_in, party
from shuka_contracts.papers.model import Context, Filed, Paper
from shuka_contracts.units import from_units, to_money
from shuka_contracts.values import Day, Id, Month, Number, Role

_TRANSIT_SHARE = Fraction(9, 10)
_PREPAID_SHARE = Fraction(1, 4)
_NO_MW = Decimal(0)
HELD = ("won", "prepaid", "secured", "used", "settled")
"""The states in which an award holds capacity."""


class Product(StrEnum):
    LINE = "line"
    QUOTA = "quota"
    TRANSIT = "transit"


class Group(StrEnum):
    """In order of priority (§14¹².1)."""

    EMERGENCY = "A"
    MULTI_YEAR_RENEWABLE = "B"
    NEW_RENEWABLE = "C"
    OTHER = "D"


class CapacityAuction(Paper):
    """One product, for one month and direction. What it offers follows from its figures."""

    kind, service, identity = "capacity_auctions", "bidding", ("auction",)
    effective = ("open", "closed")
    task = Task.BORDERS
    choices = {"line": LINE, "owner": party(Role.TRANSMITTER)}

    auction: Id
    product: Product
    month: Month
    line: Id
    direction: Direction = Direction.EXPORT
    closes_on: Day
    """The last day for bids."""
    owner: Id | None = None
    """The licensee that gets the income. With none, all share it by their tariffs."""
    net_mw: Mw = _NO_MW
    """NTC of the line or, for transit, of the existing line that feeds it."""
    unavailable_mw: Mw = _NO_MW
    allocated_mw: Mw = _NO_MW
    """Group B's own, and what earlier auctions gave."""
    planned_import_mw: Mw = _NO_MW
    """For transit, as is the next."""
    internal_limit_mw: Mw | None = None
    """The grid's limit, net of home demand and the export of groups A to C."""
    balance_export: Kwh = 0
    """For quota, as are the next: the month's export in the annual balance."""
    group_b_export: Kwh = 0
    parallel_export: Kwh = 0

    @property
    def offered_mw(self) -> Decimal:
        """§2.2, 14¹¹.2, 14¹³. Rounded down to a kW, and never below zero."""
        mw = Fraction(self.net_mw - self.unavailable_mw - self.allocated_mw)
        if self.product == Product.QUOTA:
            energy = self.balance_export - self.group_b_export - self.parallel_export
            mw = Fraction(energy, 1000 * hours_of(self.month)) - Fraction(self.allocated_mw)
        elif self.product == Product.TRANSIT:
            mw = _TRANSIT_SHARE * mw - Fraction(self.planned_import_mw)
            if self.internal_limit_mw is not None:
                mw = min(mw, Fraction(self.internal_limit_mw))
        return from_units(max(0, int(mw * 1000)), 3)


class CapacityBid(Paper):
    """One step of an application. Its price counts only if its group is congested (§14¹⁵-14¹⁸)."""

    kind, service, identity = "capacity_bids", "bidding", ("auction", "participant", "step")
    task = Task.BORDERS
    choices = {"auction": named_in("bidding/capacity_auctions/auction"), "plant": party(*PLANTS)}
    units = {"price": "per MWh"}

    auction: Id
    participant: Id
    step: int = Field(1, ge=1, le=99)
    group: Group
    mw: Mw = Field(gt=0)
    price: Rate
    """GEL per MWh."""
    plant: Id | None = None
    """Whose output it exports. Quota, and groups B and C, need one."""
    under_construction: bool = False


class AuctionResult(Paper):
    """What one priority group asked for and got (§14¹⁹)."""

    kind, service, identity = "auction_results", "clearing", ("auction", "group")
    task = Task.BORDERS
    units = {"lowest_price": "per MWh"}

    auction: Id
    month: Month
    group: Group
    available_mw: Mw
    requested_mw: Number
    allocated_mw: Mw
    lowest_price: Rate | None
    """Among the winners, per MWh."""


class Award(Paper):
    """What one bid won. It is forfeited unless it is secured in time (§14²¹)."""

    kind, service = "capacity_awards", "clearing"
    identity = ("auction", "participant", "step", "round")
    effective = (*HELD, "forfeited")
    task = Task.BORDERS
    units = {"price": "per MWh"}
    explains = ("border_capacity", "border_penalty", "unused_dispatch", "unused_transmission")

    auction: Id
    participant: Id
    step: int
    round: int = 1
    """Later rounds pass on what a winner forfeited."""
    month: Month
    product: Product
    line: Id
    direction: Direction
    group: Group
    mw: Mw
    price: Rate
    """GEL per MWh: its own bid, or nothing."""
    under_construction: bool = False

    @property
    def fee(self) -> Decimal:
        return to_money(self.price * self.mw * hours_of(self.month))


class Curtailment(Paper):
    """The dispatch licensee takes back capacity (§14¹⁴, 14²³.12-13, 14²⁴.10)."""

    kind, service, identity = "curtailments", "clearing", ("auction", "number")
    task = Task.BORDERS
    choices = {"auction": named_in("bidding/capacity_auctions/auction")}

    auction: Id
    number: Id
    mw: Mw = Field(gt=0)
    day: Day | None = None
    """When it starts; by default, with the month."""
    minute: int = Field(0, ge=0, lt=24 * 60)
    """Of that day."""
    minutes: int | None = Field(None, gt=0, le=31 * 24 * 60)
    """By default, to the month's end."""
    participant: Id | None = None
    """To cut this holder alone."""
    holder_at_fault: bool = False
    """It, its buyer or its supplier caused the cut, so it still pays."""


class Cut(Paper):
    """One award's part of a curtailment."""

    kind, service, identity = "capacity_cuts", "clearing", ("award", "curtailment")
    task = Task.BORDERS
    explains = ("border_capacity",)

    award: str
    curtailment: Id
    participant: Id
    month: Month
    mw: Mw
    from_minute: int
    """Of the month."""
    minutes: int
    relieved: bool
    """Whether the fee on the lost energy is waived (§14²¹.10-12)."""


class AwardSecurity(Paper):
    """A winner's prepayment and bank guarantee for all that it won in one auction (§14²¹.4²)."""

    kind, service = "award_securities", "finance-guarantees"
    identity, effective = ("auction", "participant"), ("accepted",)
    choices = {"auction": named_in("bidding/capacity_auctions/auction")}

    auction: Id
    participant: Id
    prepaid: Sum
    guaranteed: Sum
    valid_to: Day | None = None
    """The guarantee's last day."""


def is_early(context: Context, award: Filed[Award]) -> bool:
    """§14²¹.4², 14²¹.7: whether it was won 45 days or more before its month."""
    return context.terms.rulebook.day_of(award.changes[0].at) <= days_before(award.paper.month, 45)


def has_lapsed(award: Filed[Award]) -> bool:
    """§14²¹.8: whether a runner-up did not take up what passed to it. It only loses the right."""
    is_taken_up = award.paper.round == 1 or award.entered("prepaid", "secured")
    return award.state == "forfeited" and not is_taken_up


def security_due(fee: Decimal, vat_rate: Decimal) -> tuple[Decimal, Decimal]:
    """§14²¹.4²: the least to prepay, and the rest to guarantee. Both include VAT."""
    gross = to_money(fee * (1 + vat_rate))
    prepaid = to_money(_PREPAID_SHARE * Fraction(gross))
    return prepaid, gross - prepaid
