"""A year's forecast in a file: a row for each period."""

from collections.abc import Mapping
from datetime import date
from decimal import Decimal

from shuka_formats.content import MOST_SMALL_BYTES
from shuka_formats.errors import FileError
from shuka_formats.options import NO_OPTIONS, ReadOptions
from shuka_formats.tables import parse_table, whole

COLUMNS = ("day", "period", "quantity")


def read_forecast(
    file: str,
    content: bytes,
    periods: Mapping[date, int],
    options: ReadOptions = NO_OPTIONS,
    *,
    signed: bool = False,
) -> list[Decimal]:
    """kWh in the order of time. `periods` has each day's number of them, and all must be there."""
    table = parse_table(file, content, COLUMNS, options, MOST_SMALL_BYTES)
    rows = zip(
        table.dates("day"),
        table.numbers("period", whole),
        table.numbers("quantity", _energy if signed else _not_negative),
        strict=True,
    )
    table.check()
    given: dict[tuple[date, int], Decimal] = {}
    for index, (day, period, quantity) in enumerate(rows):
        if day not in periods:
            table.fault(index, "day", f"is not between {min(periods)} and {max(periods)}")
        elif not 1 <= period <= periods[day]:
            table.fault(index, "period", f"is not between 1 and {periods[day]}")
        elif (day, period) in given:
            table.fault(index, "period", f"{day} period {period} is there twice")
        given[day, period] = quantity
    table.check()
    wanted = [(day, n) for day, count in sorted(periods.items()) for n in range(1, count + 1)]
    if missing := [each for each in wanted if each not in given]:
        day, period = missing[0]
        cause = f"lacks {len(missing):,} of {len(wanted):,} periods, first {day} period {period}"
        raise FileError.because(file, cause)
    return [given[each] for each in wanted]


def _not_negative(number: Decimal) -> Decimal:
    if number < 0:
        raise ValueError("is negative")
    return _energy(number)


def _energy(number: Decimal) -> Decimal:
    if number.scaleb(3) != number.scaleb(3).to_integral_value():
        raise ValueError("has more than three decimal places of a kWh")
    return number
