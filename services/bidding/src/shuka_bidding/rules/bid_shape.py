"""The shape of a day-ahead bid (§138-140).

No message quotes a price, so that a refusal can be logged without unsealing the bid (§147).
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from itertools import pairwise
from typing import Protocol

from shuka_contracts.rulebooks.model import DayAhead
from shuka_contracts.units import from_units, to_units
from shuka_contracts.values import Side, read_decimal, read_kwh
from shuka_kit.faults import Fault

_UNREADABLE = Decimal("NaN")
_KWH_PLACES = 3


class Written(Protocol):
    """A step as its sender wrote it."""

    @property
    def period(self) -> int: ...
    @property
    def price(self) -> str | None: ...
    @property
    def quantity(self) -> str: ...


@dataclass(frozen=True, slots=True)
class Step:
    period: int
    price: Decimal | None
    quantity_wh: int


def read_steps(
    written: Sequence[Written], side: Side, periods: int, cap: Decimal | None, auction: DayAhead
) -> tuple[list[Step], list[Fault]]:
    """The steps, which are whole only if there is no fault, and every fault."""
    steps, faults = [], []
    prices_by_period: defaultdict[int, list[Decimal | None]] = defaultdict(list)
    limits: dict[str, dict[str, object]] = {
        "period_unknown": {"period_count": periods},
        "quantity_invalid": {"places": _KWH_PLACES},
        "price_invalid": {"places": auction.price_places},
        "price_above_cap": {"cap": cap},
    }
    for index, each in enumerate(written):
        found: list[tuple[str, str, str, str]] = []
        if not 1 <= each.period <= periods:
            found.append(("period_unknown", "period", f"is not between 1 and {periods}", "§140"))
        price, quantity = None, 0
        try:
            quantity = read_kwh(each.quantity)
        except ValueError as error:
            found.append(("quantity_invalid", "quantity", str(error), "§140"))
        if quantity < 0:
            found.append(("quantity_negative", "quantity", "is negative", "§140"))
        try:
            if each.price is not None:
                units = to_units(read_decimal(each.price), auction.price_places)
                price = from_units(units, auction.price_places)
            prices_by_period[each.period].append(price)
        except ValueError as error:
            found.append(("price_invalid", "price", str(error), "§140"))
            prices_by_period[each.period].append(_UNREADABLE)
        if price is not None and price < 0:
            found.append(("price_negative", "price", "is negative", "§138"))
        if price is not None and cap is not None and price > cap:
            found.append(("price_above_cap", "price", f"is above the cap of {cap}", "§138"))
        faults += [
            Fault(
                code,
                f"Period {each.period}: the {field} {cause}",
                rule,
                f"steps.{index}.{field}",
                figures={"period": each.period, **limits.get(code, {})},
            )
            for code, field, cause, rule in found
        ]
        steps.append(Step(each.period, price, quantity))
    for period, prices in prices_by_period.items():
        faults += _ladder_faults(period, prices, side, auction.most_steps)
    if not written:
        faults.append(Fault("no_steps", "A bid has at least one step", "§140", "steps"))
    return steps, faults


def _ladder_faults(
    period: int, prices: Sequence[Decimal | None], side: Side, most_steps: int
) -> Iterator[Fault]:
    where = {"period": period}
    if len(prices) > most_steps:
        message = f"Period {period} has {len(prices)} steps; the most is {most_steps}"
        yield Fault(
            "too_many_steps", message, "§140.3", "steps", figures=where | {"steps": most_steps}
        )
    if len(prices) > 1 and None in prices:
        message = f"Period {period}: only a period's single step may come without a price"
        yield Fault("unpriced_step_not_alone", message, "§140.2", "steps", figures=where)
    known = [price for price in prices if price is not None and price is not _UNREADABLE]
    rising = known if side == Side.SELL else known[::-1]
    if any(lower >= higher for lower, higher in pairwise(rising)):
        direction = "rise" if side == Side.SELL else "fall"
        message = f"Period {period}: {side} prices must strictly {direction} from step to step"
        yield Fault("prices_out_of_order", message, "§140.3", "steps", figures=where)


def period_totals(steps: Sequence[Step], periods: int) -> list[int]:
    totals = [0] * periods
    for step in steps:
        totals[step.period - 1] += step.quantity_wh
    return totals


def price_in_book(price: Decimal | None, side: Side, cap: Decimal) -> Decimal:
    """§140.2: a step without a price takes any."""
    if price is not None:
        return price
    return cap if side == Side.BUY else Decimal(0)
