"""Warning of slips in a batch of bids: what each is compared with."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import timedelta
from typing import Self

from sqlalchemy import func, select

from shuka_bidding.bids.versions import BidId
from shuka_bidding.rules.bid_shape import Step
from shuka_bidding.rules.bid_warnings import OtherBid, capacity_warnings, crossing_warnings
from shuka_bidding.tables import settled_consumption as settled
from shuka_contracts.events.registry import ParticipantChanged
from shuka_contracts.terms import Terms
from shuka_contracts.values import Side
from shuka_kit.faults import Fault
from shuka_kit.tables import one_of
from shuka_kit.work import Work

_RECORD = timedelta(days=365)


@dataclass(frozen=True)
class SlipCheck:
    terms: Terms
    peaks_wh: dict[str, int | None]
    opposite: dict[BidId, OtherBid]
    """By bid: the latest version of its owner's other side that is not rejected."""

    @classmethod
    async def of(
        cls, work: Work, terms: Terms, opposite: dict[BidId, OtherBid], bids: Sequence[BidId]
    ) -> Self:
        plants = filter(None, (_selling_plant(terms, bid) for bid in bids))
        peaks = {}
        if unrated := {plant.id for plant in plants if not plant.capacity_kw}:
            since = terms.rulebook.day_of(work.now) - _RECORD
            highest = (
                select(settled.c.participant, func.max(settled.c.peak_output))
                .where(one_of(settled.c.participant, unrated), settled.c.day >= since)
                .group_by(settled.c.participant)
            )
            peaks = dict(await work.rows(highest))
        return cls(terms, peaks, opposite)

    def take(
        self, bid: BidId, version: int, steps: Sequence[Step], totals_wh: Sequence[int]
    ) -> list[Fault]:
        """A version's warnings. Later bids of the batch are compared with it."""
        found: list[Fault] = []
        if plant := _selling_plant(self.terms, bid):
            period, peak_wh = self.terms.rulebook.period, self.peaks_wh.get(plant.id)
            found += capacity_warnings(totals_wh, period, plant.capacity_kw, peak_wh)
        if other := self.opposite.get(bid):
            found += crossing_warnings(bid.side, steps, other)
        other_side = Side.SELL if bid.side == Side.BUY else Side.BUY
        self.opposite[BidId(bid.day, bid.participant, other_side)] = OtherBid(version, steps)
        return found


def _selling_plant(terms: Terms, bid: BidId) -> ParticipantChanged | None:
    card = terms.register.participant(bid.participant, bid.day) if bid.side == Side.SELL else None
    return card if card and terms.rulebook.roles[card.role].generates else None
