"""A participant's readings by date range, with a row for each point and period."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from itertools import groupby

from fastapi import Response
from sqlalchemy import ARRAY, Date, exists, func, literal, or_, select, union_all

from shuka_contracts.brp_access import OwnerBrpOrAuthority, readable_days
from shuka_contracts.ranges import DayRange, PeriodRow, Ranged
from shuka_contracts.reference import REGISTER
from shuka_contracts.register import Register
from shuka_contracts.values import AUTHORITIES, Energy, Id, Quality
from shuka_formats.ranges import range_reply, range_route
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.tables import one_of
from shuka_kit.work import Work
from shuka_metering.readings import qualities_of
from shuka_metering.stored import latest, values_of
from shuka_metering.tables import readings

router = new_router("Date ranges")

_Points = Mapping[date, tuple[str, ...]]


class ReadingRow(PeriodRow):
    series_field = "point"

    point: Id
    forward: Energy | None = None
    """From the point's `from_party` to its `to_party`. Null where there is no reading."""
    reverse: Energy | None = None
    quality: Quality | None = None
    version: int | None = None


@router.get("/readings/{participant}", **range_route(ReadingRow))
async def list_readings(
    participant: Id,
    caller: OwnerBrpOrAuthority,
    asked: Ranged,
    work: Reading,
    point: Id | None = None,
) -> Response:
    """The values that count at a participant's points, on the days when they were its own.

    Its BRP reads the days of its membership.
    """
    readable = await readable_days(work, caller, participant, asked.days, AUTHORITIES)
    own = _own_points(await REGISTER.read(work), participant, readable, point)
    metered = await _days_with_readings(work, own)
    wanted, found = _for_page(asked, {day: own[day] for day in metered}), {}
    if wanted:
        spells = (
            one_of(readings.c.day, days) & one_of(readings.c.point, points)
            for points, days in _spells(wanted).items()
        )
        stored = await work.rows(latest(wanted).where(or_(*spells)))
        found = {(row.day, row.point): row for row in stored}

    def rows() -> Iterator[ReadingRow]:
        for day, points in wanted.items():
            periods = [*asked.periods(day)]
            for name in points:
                if (row := found.get((day, name))) is None:
                    yield from (ReadingRow(**when, point=name) for when in periods)
                    continue
                columns = zip(periods, *values_of(row), qualities_of(row), strict=True)
                for when, forward, reverse, quality in columns:
                    yield ReadingRow(
                        **when,
                        point=name,
                        forward=forward,
                        reverse=None if forward is None else reverse,
                        quality=quality,
                        version=row.version,
                    )

    missing = asked.absent(metered, "not_metered") | asked.absent(own, "no_result")
    missing |= asked.absent(readable, "forbidden")
    return await range_reply(asked, ReadingRow, rows(), missing)


def _own_points(
    register: Register, participant: str, days: Sequence[date], point: str | None
) -> _Points:
    """A grid has thousands, so they are listed again only after a change to any point."""
    changes = sorted({day for each in register.points.values() for day in each.days})
    own: dict[date, tuple[str, ...]] = {}
    for _, spell in groupby(days, lambda day: bisect_right(changes, day)):
        alike = list(spell)
        points = register.points_of(participant, alike[0])
        if chosen := tuple(each for each in points if point in (None, each)):
            own |= dict.fromkeys(alike, chosen)
    return own


def _spells(own: _Points) -> dict[tuple[str, ...], list[date]]:
    days_by_points = defaultdict(list)
    for day, points in own.items():
        days_by_points[points].append(day)
    return days_by_points


async def _days_with_readings(work: Work, own: _Points) -> list[date]:
    searches = []
    for points, days in _spells(own).items():
        day = func.unnest(literal(days, ARRAY(Date))).column_valued()
        is_read = exists().where(readings.c.day == day, one_of(readings.c.point, points))
        searches.append(select(day).where(is_read))
    return [row[0] for row in await work.rows(union_all(*searches))] if searches else []


def _for_page(asked: DayRange, own: _Points) -> _Points:
    """The points and days that fill the page and show whether another follows."""
    wanted, rows_needed = {}, asked.limit + 1
    for day in asked.remaining(own):
        points, periods = own[day], asked.rulebook.periods(day)
        if asked.after and day == asked.after[0]:
            points = points[bisect_left(points, asked.after[1]) :]
            rows_needed += periods  # Its first point may have been sent whole.
        wanted[day] = points[: -(-rows_needed // periods)]
        if (rows_needed := rows_needed - len(wanted[day]) * periods) <= 0:
            break
    return wanted
