"""What the closing of a day's book did beyond taking the bids."""

from collections import Counter
from collections.abc import Sequence
from datetime import date

from sqlalchemy import select

from shuka_bidding.gates import suspension_faults
from shuka_bidding.regulated import leftovers
from shuka_bidding.rules.leftovers import auction_offer
from shuka_bidding.rules.timetable import timetable
from shuka_bidding.tables import days
from shuka_contracts.calendar import month_of
from shuka_contracts.events.bidding import BookBid
from shuka_contracts.terms import Terms
from shuka_kit.work import Work


def added_wh(own: Sequence[BookBid], book: Sequence[BookBid]) -> dict[str, int]:
    """By plant: the unsold quota that a book has beyond the plant's own bid."""
    added: Counter[str] = Counter()
    for sign, bids in ((1, book), (-1, own)):
        for bid in bids:
            added[bid.participant] += sign * sum(bid.quantities_wh)
    return dict(+added)


async def auction_suspended(work: Work, day: date) -> bool:
    """Whether an emergency at the book's closing left the day without an auction (§16)."""
    row = await work.first(select(days).where(days.c.day == day))
    if not (row and row.book_closed_at):
        return False
    if row.auction_suspended is None:  # The book closed before this was recorded.
        return bool(await suspension_faults(work, row.book_closed_at))
    return bool(row.auction_suspended)


async def quota_offer_wh(work: Work, terms: Terms, day: date, plant: str, own_wh: int) -> int:
    """What the operator added to a plant's bid or, from the gate's opening, is set to (§116)."""
    row = await work.first(select(days).where(days.c.day == day))
    if row and row.book_closed_at:
        return int((row.quota_offers_wh or {}).get(plant, 0))
    if work.now < timetable(terms.rulebook, day).gate_opens:
        return 0
    unsold = (await leftovers.unsold(work, terms, month_of(day))).get(plant)
    offer = auction_offer(terms, plant, day, unsold) if unsold else None
    return max(sum(offer.quantities_wh) - own_wh, 0) if offer else 0
