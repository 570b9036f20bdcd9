"""What a rulebook says that is data rather than arithmetic."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal
from fractions import Fraction
from zoneinfo import ZoneInfo

from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.units import WH_PER_KWH, to_money
from shuka_contracts.values import Role, Segment, Side
from shuka_kit.faults import NotFound

ONE_DAY = timedelta(days=1)


@dataclass(frozen=True)
class RoleRules:
    rights: Mapping[Segment, Collection[Side]] = field(default_factory=dict)
    may_be_brp: bool = True
    may_join: Collection[Role] = ()
    """The roles whose balance groups it may join."""
    may_join_with_consent: Collection[Role] = ()
    """The roles whose groups it may join if the regulator consents."""
    needs_meter: bool = True
    exactly_one: bool = False
    may_import: bool = False
    may_export: bool = False
    generates: bool = False
    sells_metered_output: bool = False
    """All of it, to the guaranteed supplier."""
    may_sell_through_balancing_plant: bool = False
    offers_quota_first: bool = False
    """The auction has the first call on its unsold quota."""
    rights_as_carrier: Mapping[Segment, Collection[Side]] = field(default_factory=dict)
    """What it may also do on a day when it carries a transit or a swap."""
    at_most: int | None = None
    """How many may have the role at once, where one event may have to list them all."""


@dataclass(frozen=True)
class DayAhead:
    """The auction. Its times are local, on the day before delivery."""

    gate_opens: time
    gate_closes: time
    review_ends: time
    book_closes: time
    publication: time
    most_steps: int
    price_places: int


@dataclass(frozen=True)
class Guarantees:
    cover_multiple: int
    shortest_term_days: int
    exempt: Collection[Role]

    def cover(self, energy_wh: int, cap: Decimal, days: int = 1) -> Decimal:
        """The free guarantee that a purchase needs: a multiple of its mean day at the cap."""
        daily_kwh = Fraction(energy_wh, WH_PER_KWH * days)
        return to_money(self.cover_multiple * daily_kwh * Fraction(cap))


@dataclass(frozen=True)
class Regulated:
    """The monthly sale of the regulated plants' quotas."""

    last_bid_day: int
    """Of the month before."""
    history_years: int
    cover_multiple: Decimal
    allocation_days: int
    """Working days, as are the next."""
    confirmation_days: int
    objection_days: int
    leftover_closes: time
    """On the day before delivery: the last moment to sell quota that the auction left."""


@dataclass(frozen=True)
class Billing:
    """The monthly cycle. Each step has so many working days after the one before.

    A `timedelta` is calendar days instead, so for the acts it gives a day of the next month.
    """

    act_days: int | timedelta
    signature_days: int
    invoice_days: int
    confirmation_days: int
    payment_days: int | timedelta
    vat_rate: Decimal
    dissent_day: int | None = None
    """The day of the next month after which an open objection is a dissent, and is invoiced."""
    operator_fee_day: int | None = None
    """The day of the next month by which an invoice with the market operator's fee is due."""


@dataclass(frozen=True)
class Rulebook:
    name: str
    title: str
    zone: ZoneInfo
    country: str
    """Its ISO code, for the public holidays."""
    currency: str
    period: timedelta
    roles: Mapping[Role, RoleRules] = field(repr=False)
    billing: Billing
    parts: Sequence[str]
    """The modules, in whichever services have them, whose `PART` wires its features."""
    # A rulebook that settles by month has none of the rest.
    day_ahead: DayAhead | None = None
    regulated: Regulated | None = None
    guarantees: Guarantees | None = None
    trading_closes: time = time()
    """On the day before delivery: the last moment for a contract."""
    contract_notice: timedelta = timedelta(0)
    """How soon after a deal it must be notified."""
    contract_registration: timedelta = timedelta(0)
    unused_tariffs: Mapping[TariffKind, str] = field(default_factory=dict, repr=False)
    """The kinds that price nothing under it, each with what does instead. They are refused."""

    @property
    def auction(self) -> DayAhead:
        """For code that makes sense only where there is one."""
        if self.day_ahead is None:
            raise NotFound.because("segment_absent", f"{self.name} has no day-ahead auction")
        return self.day_ahead

    @property
    def quota_sale(self) -> Regulated:
        """For code that makes sense only where there is one."""
        if self.regulated is None:
            raise NotFound.because("segment_absent", f"{self.name} has no regulated component")
        return self.regulated

    def at(self, day: date, clock: time = time()) -> datetime:
        """The UTC instant of a local time; by default, the start of the day."""
        return datetime.combine(day, clock, self.zone).astimezone(UTC)

    def on_eve(self, day: date, clock: time) -> datetime:
        return self.at(day - ONE_DAY, clock)

    def end_of(self, day: date) -> datetime:
        return self.at(day + ONE_DAY)

    def day_of(self, instant: datetime) -> date:
        return instant.astimezone(self.zone).date()

    def periods(self, day: date) -> int:
        """How many periods the day has, clock changes included."""
        return (self.end_of(day) - self.at(day)) // self.period

    def period_starts(self, day: date) -> list[datetime]:
        midnight = self.at(day)
        return [midnight + index * self.period for index in range(self.periods(day))]

    def trading_opens(self, day: date) -> datetime:
        """From this moment the day's terms are fixed, because bids rely on them."""
        return self.on_eve(day, self.day_ahead.gate_opens) if self.day_ahead else self.at(day)

    def may_trade(self, role: Role, segment: Segment, side: Side, *, carries: bool = False) -> bool:
        rules = self.roles[role]
        further = rules.rights_as_carrier.get(segment, ()) if carries else ()
        return side in (*rules.rights.get(segment, ()), *further)
