"""Counting the points that lack readings, in each day or month that the market has to settle.

The count is stored, and made again when readings or points change. So a list of all that is missing
costs the same with a year of history as with a day.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date

from sqlalchemy import func, null, select

from shuka_contracts.calendar import days_of
from shuka_contracts.events.imbalance import SettlementStartSet
from shuka_contracts.events.papers import PaperChanged
from shuka_contracts.papers.cabinets import read_papers
from shuka_contracts.papers.readings import MonthlyReading
from shuka_contracts.reference import REGISTER
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.settlement_spans import Span, ended_spans
from shuka_kit import facts
from shuka_kit.compute import compute
from shuka_kit.service import job, subscription
from shuka_kit.work import Work
from shuka_metering.stored import latest
from shuka_metering.tables import shortfalls

_POINTS_KEPT = 5


def count_again(work: Work, days: Collection[date]) -> None:
    rulebook = work.use(Rulebook)
    running = Span.of(rulebook, rulebook.day_of(work.now))
    for span in {Span.of(rulebook, day) for day in days}:
        if span.name < running.name:
            work.schedule(count_shortfall, span.name)


async def count_again_from(work: Work, first: date) -> None:
    count_again(work, [each.days[0] for each in await ended_spans(work) if each.days[-1] >= first])


@subscription(SettlementStartSet)
async def on_start_set(work: Work, events: Sequence[SettlementStartSet]) -> None:
    await facts.keep(work, events)
    await count_again_from(work, date.min)
    _watch(work)


async def on_monthly_readings(work: Work, changes: Sequence[PaperChanged]) -> None:
    count_again(work, [days_of(each.paper["month"])[0] for each in changes])


@job("shortfalls.watch", str)
async def count_ended(work: Work, _: str) -> None:
    """No upload prompts the count of a day or a month that has no readings at all."""
    counted = {row.span for row in await work.rows(select(shortfalls.c.span))}
    count_again(
        work, [each.days[0] for each in await ended_spans(work) if each.name not in counted]
    )
    _watch(work)


def _watch(work: Work) -> None:
    rulebook = work.use(Rulebook)
    running = Span.of(rulebook, rulebook.day_of(work.now))
    work.schedule(count_ended, "", rulebook.end_of(running.days[-1]))


@job("shortfall.count", str, slow=True)
async def count_shortfall(work: Work, name: str) -> None:
    span, register = Span(name), await REGISTER.read(work)
    counting = latest(span.days).subquery().c
    is_whole = func.array_position(counting.forward_wh, null()).is_(None)
    by_day = select(counting.day, func.array_agg(counting.point)).where(is_whole)
    whole = {day: set(points) for day, points in await work.rows(by_day.group_by(counting.day))}
    read_monthly = await _read_monthly(work, name) if span.is_month else set()
    points = await compute(_lacking, register, span, whole, read_monthly)
    await work.upsert(
        shortfalls, {"span": name, "point_count": len(points), "points": points[:_POINTS_KEPT]}
    )


async def _read_monthly(work: Work, month: str) -> set[str]:
    papers = await read_papers(work)
    return await compute(lambda: {r.point for r in papers.in_force(MonthlyReading, month=month)})


def _lacking(
    register: Register, span: Span, whole: dict[date, set[str]], read_monthly: set[str]
) -> list[str]:
    """A monthly reading stands in for the hours, unless its point changed hands in the month."""
    lacking, ends = set(), defaultdict(set)
    for day in span.days:
        for point in register.points_on(day):
            ends[point.id].add((point.from_party, point.to_party))
            if point.id not in whole.get(day, ()):
                lacking.add(point.id)
    return sorted(each for each in lacking if each not in read_monthly or len(ends[each]) > 1)
