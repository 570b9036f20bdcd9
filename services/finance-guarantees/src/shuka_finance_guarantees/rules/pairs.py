"""Who owes whom in the auction: each seller's volume is spread over all buyers (§151)."""

from collections.abc import Collection, Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from shuka_contracts.events.clearing import Award
from shuka_contracts.units import from_units, to_units
from shuka_contracts.values import Segment, Side
from shuka_finance_guarantees.rules.lines import Debit, Line


def spread(sold: NDArray[Any], bought: NDArray[Any]) -> NDArray[Any]:
    """From whole numbers by [period, seller] and [period, buyer], [period, seller, buyer].

    `pro_rata.split` keeps one side's totals, and this must keep both. So sellers take turns, each
    sharing its figure over what the buyers have left, and running totals are what is rounded.

    >>> spread(np.array([[2, 1]]), np.array([[1, 1, 1]])).tolist()
    [[[1, 0, 1], [0, 1, 0]]]
    """
    sold, bought = sold.astype(object), bought.astype(object)
    volumes = sold.sum(axis=1)
    if (volumes != bought.sum(axis=1)).any():
        raise ValueError("buyers do not take what sellers give")
    signs = np.where(volumes < 0, -1, 1)[:, None]  # A negative price turns the money round.
    fits = abs(volumes).max() * (abs(sold).max() + 1) <= np.iinfo(np.int64).max
    kind = np.int64 if fits else object
    shares, left = (sold * signs).astype(kind), (bought * signs).astype(kind).cumsum(axis=1)
    by_seller = np.empty((sold.shape[1], *bought.shape), dtype=kind)
    for share, taken in zip(shares.T, by_seller, strict=True):
        whole = np.maximum(left[:, -1:], 1)
        running = (left * share[:, None] + whole // 2) // whole
        left -= running
        taken[:] = running
        taken[:, 1:] -= running[:, :-1]
    by_seller[:, volumes < 0] *= -1
    return by_seller.swapaxes(0, 1)


@dataclass(frozen=True)
class Pairs:
    """A day's trades. The arrays are by period, seller and buyer, in the order of the lists."""

    periods: list[int]
    sellers: list[str]
    buyers: list[str]
    quantities_wh: NDArray[Any]
    hundredths: NDArray[Any]

    def debits(self) -> list[Debit]:
        """Each buyer's sums for the day. Nobody owes itself."""
        sellers, debits = np.array(self.sellers, dtype=object), []
        by_buyer = (each.sum(axis=0).T for each in (self.quantities_wh, self.hundredths))
        for buyer, quantities, hundredths in zip(self.buyers, *by_buyer, strict=True):
            owed = (sellers != buyer) & ((quantities != 0) | (hundredths != 0))
            if owed.any():
                columns = (each[owed].tolist() for each in (sellers, quantities, hundredths))
                debits.append(Debit(buyer, Segment.DAY_AHEAD.value, None, *columns))
        return debits

    def by_period(self, party: str) -> Iterator[tuple[int, Line]]:
        """What makes up one party's lines."""
        own = np.equal.outer(self.sellers, [party]) ^ np.equal.outer([party], self.buyers)
        traded = own & ((self.quantities_wh != 0) | (self.hundredths != 0))
        for place in zip(*np.nonzero(traded), strict=True):
            period, seller, buyer = place
            quantity, amount = int(self.quantities_wh[place]), int(self.hundredths[place])
            pair = self.buyers[buyer], self.sellers[seller]
            line = Line(*pair, Segment.DAY_AHEAD.value, quantity, None, from_units(amount, 2))
            yield self.periods[period], line


def pair_up(awards: Iterable[Award], void: Collection[int] = ()) -> Pairs | None:
    """The pairs of all periods but the void ones, or None if nothing traded in them."""
    valid = [award for award in awards if award.period not in void]
    if not valid:
        return None
    periods = sorted({award.period for award in valid})
    sellers, sold = _tabulate([each for each in valid if each.side == Side.SELL], periods)
    buyers, bought = _tabulate([each for each in valid if each.side == Side.BUY], periods)
    return Pairs(periods, sellers, buyers, *map(spread, sold, bought))


def _tabulate(awards: list[Award], periods: list[int]) -> tuple[list[str], NDArray[Any]]:
    """One side's parties, and their energy and their money by period and party."""
    parties = sorted({award.participant for award in awards})
    row = {period: index for index, period in enumerate(periods)}
    column = {party: index for index, party in enumerate(parties)}
    table = np.zeros((2, len(periods), len(parties)), dtype=object)
    for award in awards:
        place = row[award.period], column[award.participant]
        table[0, *place] += award.quantity
        table[1, *place] += to_units(award.amount, 2)
    return parties, table
