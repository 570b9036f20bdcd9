"""How much of a guarantee is free, and whether a purchase fits in it (§195-201)."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, timedelta
from decimal import Decimal
from uuid import UUID

from shuka_contracts.events.finance_guarantees import Blocked
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import ZERO
from shuka_kit.faults import Fault

LOW_SHARE = Decimal("0.2")
"""Cover is low when less than this much of the limit is free."""
EXPIRY_NOTICE = timedelta(days=10)


@dataclass(frozen=True)
class Guarantee:
    amount: Decimal
    valid_from: date
    valid_to: date
    id: UUID | None = None


def limit_on(guarantees: Iterable[Guarantee], day: date) -> Decimal:
    """§199: the guarantees valid on a delivery day add up."""
    return sum(
        (each.amount for each in guarantees if each.valid_from <= day <= each.valid_to), ZERO
    )


@dataclass(frozen=True)
class Cover:
    limit: Decimal
    held: Decimal
    debts: Decimal

    @property
    def used(self) -> Decimal:
        return self.held + self.debts

    @property
    def free(self) -> Decimal:
        return self.limit - self.used

    @property
    def exhausted(self) -> bool:
        """§200"""
        return self.used > 0 and self.free <= 0

    @property
    def is_low(self) -> bool:
        return self.limit > 0 and self.free < self.limit * LOW_SHARE


@dataclass
class Exposure:
    """The guarantees, holds and unpaid debts of some balance groups."""

    register: Register
    guarantees: dict[str, list[Guarantee]] = field(default_factory=lambda: defaultdict(list))
    held: dict[str, Decimal] = field(default_factory=lambda: defaultdict(lambda: ZERO))
    """By guarantor."""
    debts: dict[str, Decimal] = field(default_factory=lambda: defaultdict(lambda: ZERO))
    """By debtor."""

    def limit(self, party: str, day: date) -> Decimal:
        return limit_on(self.guarantees[party], day)

    def without(self, party: str, guarantee: UUID) -> "Exposure":
        lodged = defaultdict(list, self.guarantees)
        lodged[party] = [each for each in lodged[party] if each.id != guarantee]
        return replace(self, guarantees=lodged)

    def has_lodged(self, party: str, day: date) -> bool:
        return any(each.valid_from <= day for each in self.guarantees[party])

    def guarantor(self, party: str, day: date) -> str:
        """§51.3: a member with no guarantee of its own draws on its BRP's."""
        return party if self.limit(party, day) else self.register.brp_of(party, day)

    def debtors(self, party: str, day: date) -> list[str]:
        """A party, and the members that draw on its guarantee."""
        members = self.register.members_of(party, day)
        return [party, *(each for each in members if self.guarantor(each, day) == party)]

    def cover(self, party: str, day: date) -> Cover:
        """A party's own cover, less the debts of the members that draw on it."""
        debts = sum((self.debts[each] for each in self.debtors(party, day)), ZERO)
        return Cover(self.limit(party, day), self.held[party], debts)

    def blocked(self, party: str, day: date) -> Blocked:
        """§200, for a party that guarantees bind. §196 asks only buyers to lodge one."""
        if not self.cover(self.guarantor(party, day), day).exhausted:
            return "nothing"
        return "buying_and_selling" if self.has_lodged(party, day) else "buying"


def guarantee_faults(rulebook: Rulebook, guarantee: Guarantee) -> Iterator[Fault]:
    if guarantee.amount <= 0:
        yield Fault("amount_not_positive", "The amount must be above zero", "§198", "amount")
    shortest = rulebook.guarantees.shortest_term_days if rulebook.guarantees else 1
    if (guarantee.valid_to - guarantee.valid_from).days + 1 < shortest:
        message = f"A guarantee runs for {shortest} days at least"
        yield Fault("term_too_short", message, "§198", "valid_to", figures={"count": shortest})


def amendment_faults(
    valid_to: date, top_up: Decimal | None, extended_to: date | None
) -> Iterator[Fault]:
    """An amendment only adds to a guarantee: bids and contracts rely on it."""
    if top_up is None and extended_to is None:
        yield Fault("nothing_to_change", "Give a top-up, a later last day, or both", "§198")
    if top_up is not None and top_up <= 0:
        yield Fault("amount_not_positive", "The top-up must be above zero", "§198", "top_up")
    if extended_to and extended_to < valid_to:
        message = f"The guarantee runs until {valid_to}"
        yield Fault("term_shortened", message, "§198", "valid_to", figures={"valid_to": valid_to})


def cover_faults(
    cover: Cover, *, more_needed: Decimal, blockable: bool, is_own: bool, paragraph: str
) -> list[Fault]:
    """Why a new or larger commitment is refused.

    A member that draws on its BRP's guarantee is not told the BRP's figures.
    """
    whose = "Your guarantee" if is_own else "Your BRP's guarantee"
    if blockable and cover.exhausted:
        return [Fault("guarantee_exhausted", f"{whose} is exhausted", "§200")]
    if more_needed > max(cover.free, ZERO):
        free = f"has {max(cover.free, ZERO)} free" if is_own else "has too little free"
        message = f"{whose} {free}, and this needs {more_needed}"
        figures = {"cover_needed": more_needed}
        if is_own:
            figures["free"] = max(cover.free, ZERO)
            figures["shortfall"] = more_needed - figures["free"]
        return [Fault("guarantee_insufficient", message, paragraph, figures=figures)]
    return []
