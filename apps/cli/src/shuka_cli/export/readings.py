"""The readings that count, after estimates, corrections and withdrawals."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date
from urllib.parse import quote

from shuka_cli.export.output import Output
from shuka_cli.export.source import Record, Source, each_of
from shuka_contracts.units import kwh
from shuka_contracts.values import read_kwh


async def write_readings(
    source: Source, out: Output, days: list[date], progress: Callable[[str], None]
) -> set[date]:
    """Returns the days that have any."""
    metered = set()
    for day in days:
        series = await _series(source, day)
        if rows := [row for point in sorted(series) for row in _rows(series[point])]:
            progress(f"{day}: readings of {len(series)} points")
            out.append("readings", rows)
            metered.add(day)
    return metered


async def _series(source: Source, day: date) -> dict[str, Record]:
    """Readings are listed by party. Nearly every point touches a grid, so few are asked."""
    points = source.register.points_on(day)
    counts = Counter(party for point in points for party in point.parties())
    asked = {max(sorted(point.parties()), key=counts.__getitem__) for point in points}

    async def of_party(party: str) -> list[Record]:
        path = f"/metering/v1/participants/{quote(party, '')}/readings"
        return await source.listed(path, first=day, last=day)

    return {each["point"]: each for own in await each_of(asked, of_party) for each in own}


def _rows(series: Record) -> Iterator[Record]:
    values = zip(series["forward"], series["reverse"], series["qualities"], strict=True)
    for period, (forward, reverse, quality) in enumerate(values, 1):
        if forward is not None and reverse is not None:
            forward_wh, reverse_wh = read_kwh(forward), read_kwh(reverse)
            yield {
                "day": series["day"],
                "point": series["point"],
                "period": period,
                "quantity": kwh(forward_wh - reverse_wh),
                "both_ways": kwh(both_wh) if (both_wh := min(forward_wh, reverse_wh)) else None,
                "quality": quality,
            }
