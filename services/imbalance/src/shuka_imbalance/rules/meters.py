"""What the meters say of each party (§169, 213-214)."""

from collections import defaultdict
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from datetime import date

import numpy as np
from numpy.typing import NDArray

from shuka_contracts.events.metering import Series
from shuka_contracts.terms import Terms
from shuka_contracts.values import GRIDS, Quality
from shuka_kit.faults import Fault

Profile = NDArray[np.int64]
"""Wh in each period of a day."""

_RANKED = list(Quality)


@dataclass(frozen=True)
class Metered:
    injected: dict[str, Profile]
    """Net, by party."""
    taken_from: dict[str, dict[str, Profile]]
    """By party and grid."""
    brought_in: dict[str, Profile]
    """Net, by border point."""
    points: dict[str, list[str]]
    """By party."""


def missing_readings(terms: Terms, day: date, readings: Mapping[str, Series]) -> Iterator[Fault]:
    """A reading that has not come is never taken as zero."""
    for point in terms.register.points_on(day):
        series = readings.get(point.id)
        if series is None:
            yield Fault("reading_missing", f"{point.id} has no readings", "§214", point.id)
        elif None in series.forward_wh or None in series.reverse_wh:
            values = enumerate(zip(series.forward_wh, series.reverse_wh, strict=True), 1)
            gaps = ", ".join(str(period) for period, both in values if None in both)
            message = f"{point.id} has no reading for period {gaps}"
            yield Fault("reading_missing", message, "§214", point.id)


def read_meters(terms: Terms, day: date, readings: Mapping[str, Series]) -> Metered:
    """What passes a point is an injection of the party before it and an offtake of the next.

    What a party takes from a grid is its net offtake over their common points, period by period.
    """
    register, points = terms.register, terms.register.points_on(day)
    forward = np.array([readings[point.id].forward_wh for point in points], np.int64)
    flows = forward - np.array([readings[point.id].reverse_wh for point in points], np.int64)
    rows_between = defaultdict(list)
    for row, point in enumerate(points):
        rows_between[point.from_party, point.to_party].append(row)

    towards: dict[str, dict[str | None, Profile]] = defaultdict(dict)
    points_of: dict[str, list[str]] = defaultdict(list)
    brought_in: dict[str, Profile] = {}
    for (source, sink), rows in rows_between.items():
        flow = flows[rows].sum(axis=0)
        for party, other, sign in ((source, sink, 1), (sink, source, -1)):
            if party is None:
                brought_in |= {points[row].id: sign * flows[row] for row in rows}
            else:
                towards[party][other] = towards[party].get(other, 0) + sign * flow
                points_of[party] += [points[row].id for row in rows]

    grids = {each.id for each in register.participants_on(day) if each.role in GRIDS}
    return Metered(
        injected={party: np.sum([*given.values()], axis=0) for party, given in towards.items()},
        taken_from={
            party: {
                grid: np.maximum(-flow, 0)
                for grid, flow in given.items()
                if grid and grid in grids and flow.min() < 0
            }
            for party, given in towards.items()
        },
        brought_in=brought_in,
        points=dict(points_of),
    )


def worst_qualities(readings: list[Series], periods: int) -> list[Quality]:
    marked = {tuple(series.qualities) for series in readings if series.qualities}
    worst = [Quality.MEASURED] * periods
    for qualities in marked:
        worst = [max(both, key=_RANKED.index) for both in zip(worst, qualities, strict=True)]
    return worst
