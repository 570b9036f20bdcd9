"""The steps from low cover to default, and when a party is warned again."""

from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import Literal, NamedTuple

from shuka_contracts.events.finance_guarantees import Blocked, WarningKind
from shuka_contracts.units import ZERO
from shuka_finance_guarantees.rules.cover import Cover, Guarantee

Level = Literal[
    "sound",
    "ends_before_due",
    "cover_low",
    "cover_exhausted",
    "cover_exceeded",
    "uncovered",
    "in_default",
]
_STEPS: tuple[Level, ...] = ("cover_low", "cover_exhausted", "cover_exceeded", "uncovered")
_GROWTH, _SHARE_OF_LIMIT = Decimal("0.5"), Decimal("0.1")


@dataclass(frozen=True)
class Overdue:
    amount: Decimal = ZERO
    invoices: int = 0
    due_on: date | None = None
    """The earliest."""


@dataclass(frozen=True)
class Standing:
    """All that decides a party's warnings."""

    participant: str
    guarantor: str
    cover: Cover
    blocked: Blocked
    guarantees: list[Guarantee]
    has_lodged: bool
    is_exempt: bool
    """§201"""
    is_bound: bool
    """The rulebook limits purchases by guarantee."""
    receivable: Decimal
    overdue: Overdue
    due_after_guarantee: Decimal

    @property
    def relies_on_own_cover(self) -> bool:
        return self.guarantor == self.participant and not self.is_exempt

    @property
    def causes(self) -> dict[WarningKind, Decimal]:
        """The warnings that hold, mildest first, each with the sum whose growth repeats it."""
        cover, found = self.cover, dict[WarningKind, Decimal]()
        if self.relies_on_own_cover and cover.is_low:
            found["cover_low"] = ZERO
        if self.relies_on_own_cover and self.is_bound:
            if self.has_lodged and cover.exhausted:
                found["cover_exhausted"] = ZERO
            if self.has_lodged and cover.free < 0:
                found["cover_exceeded"] = -cover.free
            # §196 asks no guarantee of a seller, and nearly every one owes a little for imbalance.
            if not self.has_lodged and cover.debts > self.receivable:
                found["uncovered"] = cover.debts - self.receivable
            if cover.limit and self.due_after_guarantee:
                found["ends_before_due"] = ZERO
        if self.overdue.amount:
            found["in_default"] = self.overdue.amount
        return found

    @property
    def cover_level(self) -> Level:
        causes = self.causes
        return next((step for step in reversed(_STEPS) if step in causes), "sound")

    @property
    def level(self) -> Level:
        if self.overdue.amount:
            return "in_default"
        step = self.cover_level
        return "ends_before_due" if step == "sound" and "ends_before_due" in self.causes else step

    @property
    def rank_key(self) -> tuple[Decimal, Decimal, Decimal, Decimal, str]:
        """Debt with no cover at all comes first, then the share of the limit that is used."""
        cover = self.cover
        has_none = not cover.limit and self.cover_level != "sound"
        share = cover.used / cover.limit if cover.limit and self.relies_on_own_cover else ZERO
        bare = cover.used if has_none else ZERO
        return -bare, -share, -self.overdue.amount, -cover.used, self.participant


class Warned(NamedTuple):
    times: int
    amount: Decimal
    """The lowest that the sum has been since the last warning."""


def follow(before: Warned | None, amount: Decimal, limit: Decimal) -> Warned:
    """A sum is warned of again when it has grown by half, and by a tenth of the limit."""
    if before is None:
        return Warned(1, amount)
    growth = amount - before.amount
    if growth > 0 and growth >= max(before.amount * _GROWTH, limit * _SHARE_OF_LIMIT):
        return Warned(before.times + 1, amount)
    return Warned(before.times, min(amount, before.amount))


def message(standing: Standing, kind: WarningKind) -> str:
    party, cover, overdue = standing.participant, standing.cover, standing.overdue
    match kind:
        case "cover_exhausted" | "cover_exceeded" if standing.blocked == "nothing":
            return f"The debts of {party}, {cover.debts}, have reached its limit of {cover.limit}"
        case "cover_exhausted":
            return (
                f"The guarantee of {party} is exhausted, so its new bids are refused. "
                "A payment or a top-up frees it"
            )
        case "cover_exceeded":
            return (
                f"The holds and debts of {party} exceed its limit of {cover.limit} by "
                f"{-cover.free}. Its new bids are refused until it pays or adds to its guarantees"
            )
        case "uncovered":
            return (
                f"{party} has no guarantee, and owes {cover.debts} while it is owed "
                f"{standing.receivable}. It should pay the difference or lodge a guarantee"
            )
        case "ends_before_due":
            return (
                f"{standing.due_after_guarantee} of the debts of {party} fall due too late to call "
                "its guarantee. The guarantee should be extended"
            )
        case "in_default":
            return (
                f"{party} is in default: {overdue.amount} is overdue, "
                f"the oldest of it due on {overdue.due_on}"
            )
    return f"Only {max(cover.free, ZERO)} of your limit of {cover.limit} is free"
