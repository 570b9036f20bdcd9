"""What an imbalance costs (§160, 163, 170)."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from typing import NamedTuple

from shuka_contracts.events.imbalance import PriceSource
from shuka_contracts.units import ZERO, cost, kwh, tidy_price
from shuka_contracts.values import Quality


@dataclass(frozen=True)
class Rate:
    price: Decimal
    source: PriceSource


@dataclass(frozen=True)
class Rates:
    long: Rate
    short: Rate


class Line(NamedTuple):
    """An `ImbalanceLine`, of which a day has too many to make a model of each."""

    period: int
    metered: int
    sold: int
    quantity: int
    rate: Rate | None
    amount: Decimal
    quality: Quality

    def written(self) -> dict[str, object]:
        period, metered, sold, quantity, rate, amount, quality = self
        return {
            "period": period,
            "metered": kwh(metered),
            "sold": kwh(sold),
            "quantity": kwh(quantity),
            "price": rate and str(tidy_price(rate.price)),
            "price_source": rate and str(rate.source),
            "amount": str(amount),
            "quality": str(quality),
        }


def short_rates(
    day: date, periods: int, latest: Mapping[int, tuple[date, Decimal]], cap: Decimal
) -> list[Rate]:
    """The balancing plant's price for each period; failing that its last one; failing that the cap.

    `latest` has each period's most recent price up to the day, with the day it was for.
    """
    rates = []
    for period in range(1, periods + 1):
        priced_for, price = latest.get(period, (None, cap))
        if priced_for is None or price > cap:
            rates.append(Rate(cap, PriceSource.CAP))
        elif priced_for == day:
            rates.append(Rate(price, PriceSource.BALANCING_PRICE))
        else:
            rates.append(Rate(price, PriceSource.EARLIER_BALANCING_PRICE))
    return rates


def period_rates(
    short: Sequence[Rate], lowest_tariff: Decimal, cap: Decimal, emergency: Collection[int]
) -> list[Rates]:
    """Long is credited at the lowest regulated tariff. In an emergency both ways are at the cap."""
    long = Rate(lowest_tariff, PriceSource.LOWEST_REGULATED_TARIFF)
    capped = Rate(cap, PriceSource.EMERGENCY)  # §163
    return [
        Rates(capped, capped) if period in emergency else Rates(long, rate)
        for period, rate in enumerate(short, 1)
    ]


def imbalance_lines(
    metered_wh: Sequence[int],
    sold_wh: Sequence[int],
    qualities: Sequence[Quality],
    rates: Sequence[Rates],
    *,
    charged: bool = True,
) -> list[Line]:
    """A group's day. Each period is rounded on its own, halves away from zero.

    The balancing plant's group is everyone's counterparty, so its deviation is shown and not
    `charged`.
    """
    lines = []
    columns = zip(metered_wh, sold_wh, qualities, rates, strict=True)
    for period, (metered, sold, quality, both) in enumerate(columns, 1):
        quantity = metered - sold
        rate = (both.long if quantity > 0 else both.short) if quantity and charged else None
        amount = cost(quantity, rate.price) if rate else ZERO
        lines.append(Line(period, metered, sold, quantity, rate, amount, quality))
    return lines
