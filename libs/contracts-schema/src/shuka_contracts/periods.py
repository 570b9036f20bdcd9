"""Naming a day's periods in a message."""

from collections.abc import Iterable, Sequence


def runs(numbers: Iterable[int]) -> list[tuple[int, int]]:
    """Rising numbers as the first and last of each unbroken run."""
    found: list[tuple[int, int]] = []
    for number in numbers:
        if found and found[-1][1] == number - 1:
            found[-1] = (found[-1][0], number)
        else:
            found.append((number, number))
    return found


def name_periods(periods: Sequence[int]) -> str:
    """`[1, 2, 3, 7]` is "periods 1-3, 7"."""
    named = (f"{first}-{last}" if first < last else str(first) for first, last in runs(periods))
    return f"period{'s' if len(periods) > 1 else ''} {', '.join(named)}"
