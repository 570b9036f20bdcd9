"""What looks like a slip in a day-ahead bid. The rules allow both, so neither is refused.

No message quotes a price. That two bids cross still tells of their prices, so it is sealed (§147).
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import timedelta
from decimal import Decimal
from typing import NamedTuple

from shuka_bidding.rules.bid_shape import Step
from shuka_contracts.periods import name_periods
from shuka_contracts.units import WH_PER_KWH, from_units, kwh
from shuka_contracts.values import Side
from shuka_kit.faults import Fault

CROSSING = "bids_cross"
_ANY_PRICE = {Side.BUY: Decimal("Infinity"), Side.SELL: Decimal(0)}
_CAPACITY_PERCENT = 120
_PEAK_MULTIPLE = 2
"""A plant may never have run at full power, so its record gets the wider margin."""


class OtherBid(NamedTuple):
    version: int
    steps: Sequence[Step]


def capacity_warnings(
    offered_wh: Sequence[int], period: timedelta, capacity_kw: int | None, peak_wh: int | None
) -> Iterator[Fault]:
    """A sale is held against the installed capacity, or with none, the highest metered output."""
    figures: dict[str, object] = {}
    if capacity_kw:
        full_wh = capacity_kw * WH_PER_KWH * period // timedelta(hours=1)
        most_wh, basis = full_wh * _CAPACITY_PERCENT // 100, f"has {capacity_kw:,} kW installed"
        figures["capacity_kw"] = capacity_kw
    elif peak_wh:
        most_wh = peak_wh * _PEAK_MULTIPLE
        basis = f"has no capacity in the register, and was metered at {kwh(peak_wh)} kWh at most"
        figures["metered"] = from_units(peak_wh, 3)
    else:
        return
    if over := [number for number, wh in enumerate(offered_wh, 1) if wh > most_wh]:
        offer = f"It offers up to {kwh(max(offered_wh))} kWh in {name_periods(over)}"
        figures |= {"offered": from_units(max(offered_wh), 3), "periods": over}
        yield Fault(
            "above_capacity", f"{offer}, but the plant {basis}", field="steps", figures=figures
        )


def crossing_warnings(side: Side, steps: Sequence[Step], other: OtherBid) -> Iterator[Fault]:
    """Where the owner would buy at a price at which it also sells."""
    buys, sells = (steps, other.steps) if side == Side.BUY else (other.steps, steps)
    highest, lowest = _keenest(buys, Side.BUY), _keenest(sells, Side.SELL)
    if crossed := sorted(p for p in highest.keys() & lowest.keys() if highest[p] >= lowest[p]):
        that = f"version {other.version} of your bid to {'sell' if side == Side.BUY else 'buy'}"
        message = f"It crosses {that} in {name_periods(crossed)}, so you may trade with yourself"
        yield Fault(CROSSING, message, field="steps", figures={"periods": crossed})


def _keenest(steps: Iterable[Step], side: Side) -> dict[int, Decimal]:
    """By period. Its steps start with the keenest price (§140.3)."""
    prices: dict[int, Decimal] = {}
    for step in steps:
        if step.quantity_wh:
            prices.setdefault(step.period, _ANY_PRICE[side] if step.price is None else step.price)
    return prices
