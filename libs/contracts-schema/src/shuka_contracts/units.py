"""Exact arithmetic on energy (whole Wh), prices (per kWh) and money (to 0.01)."""

from decimal import Decimal
from fractions import Fraction
from functools import lru_cache

WH_PER_KWH = 1000
ZERO = Decimal("0.00")


def from_units(units: int, places: int) -> Decimal:
    """`from_units(1234, 2)` is 12.34, at any size."""
    return Decimal(f"{units}e-{places}")


def to_units(value: Decimal, places: int) -> int:
    """`to_units(Decimal("12.34"), 2)` is 1234. Raises `ValueError` rather than round."""
    numerator, denominator = value.as_integer_ratio()
    units, rest = divmod(numerator * 10**places, denominator)
    if rest:
        raise ValueError(f"has more than {places} decimal places")
    return int(units)


def kwh(energy_wh: int) -> str:
    digits = str(energy_wh).zfill(5 if energy_wh < 0 else 4)  # The sign counts as a place.
    return f"{digits[:-3]}.{digits[-3:]}"


def round_half_away(numerator: int, denominator: int) -> int:
    """The whole number nearest a ratio with a positive denominator; halves go away from zero."""
    size = (2 * abs(numerator) + denominator) // (2 * denominator)
    return size if numerator >= 0 else -size


def to_money(exact: Fraction | Decimal) -> Decimal:
    numerator, denominator = exact.as_integer_ratio()
    return from_units(round_half_away(numerator * 100, denominator), 2)


def cost(energy_wh: int, price: Decimal) -> Decimal:
    """Energy at a price per kWh, rounded once to 0.01, halves away from zero."""
    numerator, denominator = price.as_integer_ratio()
    return from_units(round_half_away(energy_wh * numerator * 100, denominator * WH_PER_KWH), 2)


@lru_cache(maxsize=4096)
def tidy_price(price: Decimal) -> Decimal:
    """The same price with two decimal places, or more if it needs them."""
    places = max(2, -int(price.normalize().as_tuple().exponent))
    return from_units(to_units(price, places), places)
