"""A bid's stored versions, and how they are shown."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum
from typing import Any, Self
from urllib.parse import quote

from sqlalchemy import ColumnElement, Select, select
from sqlalchemy.dialects.postgresql import distinct_on

from shuka_bidding.rules.bid_warnings import CROSSING
from shuka_bidding.tables import bids
from shuka_contracts.events.bidding import bid_reference
from shuka_contracts.values import Day, Energy, Id, Price, Side
from shuka_kit.faults import Fault
from shuka_kit.messages import Model


class State(StrEnum):
    PENDING = "pending"
    ACCEPTED = "accepted"
    REJECTED = "rejected"


@dataclass(frozen=True)
class BidId:
    """A bid is one participant's one side for one day."""

    day: date
    participant: str
    side: Side

    @classmethod
    def of(cls, source: Any) -> Self:
        return cls(source.day, source.participant, Side(source.side))

    @classmethod
    def from_reference(cls, reference: str) -> Self:
        _, day, participant, side = reference.split("/")
        return cls(date.fromisoformat(day), participant, Side(side))

    @property
    def reference(self) -> str:
        return bid_reference(self.day, self.participant, self.side)

    @property
    def rows(self) -> ColumnElement[bool]:
        same_day_and_side = (bids.c.day == self.day) & (bids.c.side == self.side)
        return same_day_and_side & (bids.c.participant == self.participant)

    def location(self, version: int) -> str:
        bid = f"{self.day}/bids/{quote(self.participant)}/{self.side}"
        return f"/bidding/v1/days/{bid}/versions/{version}"


class ShownStep(Model):
    period: int
    price: Price | None
    quantity: Energy


class PeriodQuantity(Model):
    period: int
    quantity: Energy


class BidVersion(Model):
    day: Day
    participant: Id
    side: Side
    version: int
    state: State
    received_at: datetime
    decided_at: datetime | None
    cancels: bool
    quantities: list[PeriodQuantity]
    steps: list[ShownStep] | None
    """Null while the bid is sealed to the caller (§147)."""
    faults: list[Fault]
    """Why it was rejected."""
    warnings: list[Fault]
    """What looks like a slip. A crossing with the other side is sealed with the prices."""

    @property
    def location(self) -> str:
        return BidId.of(self).location(self.version)


def shown(row: Any, *, sealed: bool = False) -> BidVersion:
    """`row` is one of the table's, or a mapping of its columns."""
    stored = getattr(row, "_mapping", row)
    steps = [*zip(stored["periods"], stored["prices"], stored["quantities_wh"], strict=True)]
    totals: dict[int, int] = {}
    for period, _, quantity in steps:
        totals[period] = totals.get(period, 0) + quantity
    return BidVersion.model_validate(
        {
            **stored,
            "cancels": not steps,
            "warnings": [w for w in stored["warnings"] if not (sealed and w["code"] == CROSSING)],
            "quantities": [{"period": p, "quantity": totals[p]} for p in sorted(totals)],
            "steps": None
            if sealed
            else [{"period": p, "price": price, "quantity": q} for p, price, q in steps],
        }
    )


def standing(*conditions: ColumnElement[bool]) -> Select[Any]:
    """Each bid's highest accepted version, which may be its cancellation."""
    return (
        select(bids)
        .where(bids.c.state == State.ACCEPTED, *conditions)
        .ext(distinct_on(bids.c.participant, bids.c.side))
        .order_by(bids.c.participant, bids.c.side, bids.c.version.desc())
    )
