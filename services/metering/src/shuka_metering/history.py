"""Looking at readings: what is missing or doubtful, and a participant's own history."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import date, timedelta
from typing import Annotated, Any, Literal

from fastapi import Depends, Query, Response
from sqlalchemy import Select, case, func, null, or_, select

from shuka_contracts.brp_access import OwnerBrpOrAuthority, readable_days
from shuka_contracts.events.registry import MeteringPointChanged
from shuka_contracts.reference import REGISTER
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import from_units
from shuka_contracts.values import AUTHORITIES, FIRST_DAY, Day, Id, Quality
from shuka_formats.writing import CSV_TYPE, XLSX_TYPE, csv_bytes, xlsx_bytes
from shuka_kit.auth import Caller
from shuka_kit.compute import compute
from shuka_kit.faults import Fault, Refusal
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.messages import Model
from shuka_kit.tables import one_of
from shuka_kit.work import Work
from shuka_metering.readings import Values, qualities_of
from shuka_metering.rules.series import periods_over
from shuka_metering.stored import Checker, against_role, latest, sources_of, values_of
from shuka_metering.tables import readings

router = new_router("History")

_MOST_DAYS, _USUAL_DAYS = 366, 31
_MOST_ROWS = 1_000_000
_HEADER = ("day", "point", "period", "forward, kWh", "reverse, kWh", "quality", "version")


class Gap(Model):
    day: Day
    point: Id
    periods: list[int]


class DayCompleteness(Model):
    day: Day
    points: int
    missing: list[Id]
    """The points that lack a value for a period that is over."""
    against_role: list[Id]
    """The points of consumers that only export that day, and of plants that only import."""


class Doubt(Model):
    point: Id
    warnings: list[Fault]


class DaySeries(Values):
    day: Day
    point: Id
    version: int
    qualities: list[Quality | None]


async def _days(
    _: SignedIn,
    work: Reading,
    first: Annotated[Day | None, Query(description="By default 30 days before `last`.")] = None,
    last: Annotated[Day | None, Query(description="By default today.")] = None,
) -> list[date]:
    last = last or work.use(Rulebook).day_of(work.now)
    first = first or max(last - timedelta(_USUAL_DAYS - 1), FIRST_DAY)
    count = (last - first).days + 1
    if not 1 <= count <= _MOST_DAYS:
        raise Refusal.because("span_invalid", f"Ask for 1 to {_MOST_DAYS} days, `first` to `last`")
    return [last - timedelta(days) for days in reversed(range(count))]


Days = Annotated[list[date], Depends(_days)]


@router.get("/completeness")
async def list_completeness(
    caller: SignedIn, work: Reading, days: Days, paging: Paged
) -> Page[DayCompleteness]:
    """Which of the caller's points are missing on which day. An authority sees every point."""
    register, page = await REGISTER.read(work), paging.of(days, str)
    found = []
    for day in page.items:
        points = _own_points(register, caller, day)
        missing = [gap.point for gap in await gaps_on(work, day, [each.id for each in points])]
        wrong = [*await _against_role(work, register, day, points)]
        found.append(
            DayCompleteness(day=day, points=len(points), missing=missing, against_role=wrong)
        )
    return Page(items=found, next=page.next)


@router.get("/days/{day}/gaps")
async def list_gaps(day: Day, caller: SignedIn, work: Reading, paging: Paged) -> Page[Gap]:
    """The periods that are over and have no value, at each of the caller's points."""
    points = [each.id for each in _own_points(await REGISTER.read(work), caller, day)]
    return paging.of(await gaps_on(work, day, points), lambda gap: gap.point)


@router.get("/days/{day}/warnings")
async def list_warnings(
    day: Day, caller: SignedIn, work: Reading, paging: Paged, point: Id | None = None
) -> Page[Doubt]:
    """Gaps, doubtful values and energy that runs the wrong way, at the caller's points."""
    register = await REGISTER.read(work)
    own = _own_points(register, caller, day)
    points = {each.id: each for each in own if point in (None, each.id)}
    checker = await Checker.of(work, register, day)
    found = await _against_role(work, register, day, [*points.values()])
    for row in await work.rows(latest([day], points)):
        found[row.point] += checker.warnings(points[row.point], values_of(row), sources_of(row))
    doubts = [Doubt(point=name, warnings=each) for name, each in found.items() if each]
    return paging.of(doubts, lambda doubt: doubt.point)


@router.get("/participants/{participant}/readings")
async def list_history(
    participant: Id,
    caller: OwnerBrpOrAuthority,
    work: Reading,
    days: Days,
    paging: Paged,
    point: Id | None = None,
) -> Page[DaySeries]:
    """The values that count at a participant's points, on the days when they were its own.

    Its BRP reads the days of its membership.
    """
    days = await readable_days(work, caller, participant, days, AUTHORITIES)
    own = _own_days(await REGISTER.read(work), participant, days, point)
    found = _latest_of(own).subquery()
    return await paging.query(work, select(found), [found.c.day, found.c.point], _shown)


@router.get(
    "/participants/{participant}/readings.{kind}",
    response_class=Response,
    responses={200: {"content": {CSV_TYPE: {}, XLSX_TYPE: {}}}},
)
async def download_history(
    participant: Id,
    kind: Literal["csv", "xlsx"],
    caller: OwnerBrpOrAuthority,
    work: Reading,
    days: Days,
    point: Id | None = None,
) -> Response:
    """The same as a file, with a row for each period."""
    days = await readable_days(work, caller, participant, days, AUTHORITIES)
    rulebook, own = (
        work.use(Rulebook),
        _own_days(await REGISTER.read(work), participant, days, point),
    )
    if sum(rulebook.periods(day) * len(points) for day, points in own.items()) > _MOST_ROWS:
        raise Refusal.because(
            "span_invalid", f"That is over {_MOST_ROWS:,} rows; ask for fewer days"
        )
    rows = _by_period((await work.rows(_latest_of(own)))[::-1])
    if kind == "csv":
        content = await compute(csv_bytes, _HEADER, rows)
    else:
        content = await compute(xlsx_bytes, {"Readings": (_HEADER, rows)})
    saved_as = {
        "Content-Disposition": f'attachment; filename="readings-{days[0]}-{days[-1]}.{kind}"'
    }
    return Response(content, headers=saved_as, media_type=CSV_TYPE if kind == "csv" else XLSX_TYPE)


async def _against_role(
    work: Work, register: Register, day: date, points: Sequence[MeteringPointChanged]
) -> defaultdict[str, list[Fault]]:
    names, parties = {each.id for each in points}, {p for each in points for p in each.parties()}
    found = defaultdict(list)
    for _, fault in await against_role(work, register, day, parties):
        if fault.field in names:
            found[str(fault.field)].append(fault)
    return found


def _own_points(register: Register, caller: Caller, day: date) -> list[MeteringPointChanged]:
    sees_all = caller.role in AUTHORITIES
    return [each for each in register.points_on(day) if sees_all or caller.party in each.parties()]


def _own_days(
    register: Register, participant: str, days: Sequence[date], point: str | None
) -> dict[date, list[str]]:
    ever = [
        each
        for each, timeline in register.points.items()
        if point in (None, each) and any(participant in v.parties() for v in timeline.values())
    ]
    found = {day: filter(None, (register.point(each, day) for each in ever)) for day in days}
    return {
        day: [p.id for p in points if participant in p.parties()] for day, points in found.items()
    }


def _latest_of(own: dict[date, list[str]]) -> Select[Any]:
    days_by_points = defaultdict(list)
    for day, points in own.items():
        days_by_points[tuple(points)].append(day)
    spells = (
        one_of(readings.c.day, days) & one_of(readings.c.point, points)
        for points, days in days_by_points.items()
    )
    return latest(own).where(or_(*spells))


async def gaps_on(work: Work, day: date, points: Sequence[str]) -> list[Gap]:
    ended = periods_over(work.use(Rulebook), day, work.now)
    counting = latest([day]).subquery()
    # Only a day with a gap is fetched. A period's two directions are missing together.
    has_gap = func.array_position(counting.c.forward_wh, null()).is_not(None)
    rows = await work.rows(select(counting.c.point, case((has_gap, counting.c.forward_wh))))
    stored = dict(map(tuple, rows))
    gaps = []
    for point in points:
        values = stored.get(point, [None] * ended) or []
        if periods := [period for period, wh in enumerate(values[:ended], 1) if wh is None]:
            gaps.append(Gap(day=day, point=point, periods=periods))
    return gaps


def _shown(row: Any) -> DaySeries:
    place = {"day": row.day, "point": row.point, "version": row.version}
    return DaySeries(**place, **values_of(row)._asdict(), qualities=qualities_of(row))


def _by_period(rows: Sequence[Any]) -> Iterator[tuple[object, ...]]:
    for row in rows:
        periods = zip(*values_of(row), qualities_of(row), strict=True)
        for period, (*ways, quality) in enumerate(periods, 1):
            energy = (None if wh is None else from_units(wh, 3) for wh in ways)
            yield row.day, row.point, period, *energy, quality, row.version
