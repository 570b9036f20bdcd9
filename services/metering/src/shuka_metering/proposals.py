"""Imbalances are due by 09:00 on D+1 (§171), so by 08:00 every gap has a proposed estimate."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from datetime import date, datetime, time

from sqlalchemy import select

from shuka_contracts.access import MarketOperator
from shuka_contracts.reference import REGISTER
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Day
from shuka_kit.compute import compute
from shuka_kit.faults import Conflict
from shuka_kit.http.routing import Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.service import job
from shuka_kit.tables import cases, jobs, one_of
from shuka_kit.work import Work
from shuka_kit.workflow import Case
from shuka_metering.cases import concerning, enter_all
from shuka_metering.estimates import ESTIMATE, history_of, new_case, periods_of
from shuka_metering.follow_up import REVIEW_GAPS
from shuka_metering.history import gaps_on
from shuka_metering.rules.estimation import Read, best_estimate, like_days, recent_days
from shuka_metering.stored import days_with_readings
from shuka_metering.tables import readings

router = new_router("Estimates")

_PROPOSED_AT = time(7, 45)
"""Early enough to have finished by 08:00."""
_POINTS_AT_ONCE = 500
_REASON = "No meter had a value when the day's imbalances were coming due"


class Proposed(Model):
    proposed: int
    """How many estimates are new."""


@router.post("/days/{day}/estimates", openapi_extra=paragraph("§171"))
async def propose_for_day(day: Day, _: MarketOperator, work: Writing) -> Proposed:
    """Propose an estimate now for each gap that has none, also where one was turned down."""
    if work.now < work.use(Rulebook).end_of(day):
        raise Conflict.because("day_not_over", f"{day} is not over", "§171", day=str(day))
    return Proposed(proposed=await _review(work, day, insist=True))


async def start_mornings(work: Work) -> None:
    """A new market's first day of trading is tomorrow. An upgraded one starts next morning."""
    if not await work.first(select(jobs).where(jobs.c.kind == each_morning.kind).limit(1)):
        rulebook, is_running = work.use(Rulebook), await work.first(select(readings).limit(1))
        day = (_last_due(rulebook, work.now) if is_running else rulebook.day_of(work.now)) + ONE_DAY
        work.schedule(each_morning, day, _due(rulebook, day))


@job("estimates.morning", date.fromisoformat)
async def each_morning(work: Work, day: date) -> None:
    """After a jump of the clock, only the last day and those with some readings are estimated."""
    rulebook = work.use(Rulebook)
    last = max(day, _last_due(rulebook, work.now))
    missed = await days_with_readings(work, day, last) if day < last else []
    for each in {*missed, last}:
        work.schedule(review_gaps, each)
    work.schedule(each_morning, last + ONE_DAY, _due(rulebook, last + ONE_DAY))


@job(REVIEW_GAPS, date.fromisoformat, slow=True)
async def review_gaps(work: Work, day: date) -> None:
    await _review(work, day)


def _due(rulebook: Rulebook, day: date) -> datetime:
    return rulebook.at(day + ONE_DAY, _PROPOSED_AT)


def _last_due(rulebook: Rulebook, now: datetime) -> date:
    yesterday = rulebook.day_of(now) - ONE_DAY
    return yesterday if _due(rulebook, yesterday) <= now else yesterday - ONE_DAY


async def _review(work: Work, day: date, *, insist: bool = False) -> int:
    """Make the service's own proposals fit the gaps that nobody else has proposed values for."""
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    await work.lock(f"estimates/{day}")
    undecided_or_refused = select(cases).where(
        cases.c.kind == ESTIMATE.kind,
        cases.c.data.contains({"day": str(day)}),
        one_of(cases.c.state, ["proposed", "rejected", "withdrawn"]),
    )
    rows = await work.rows(undecided_or_refused.order_by(cases.c.id))
    is_due = insist or _due(rulebook, day) <= work.now
    if not rows and not is_due:
        return 0
    points = {each.id: each for each in register.points_on(day)}
    gaps = {gap.point: set(gap.periods) for gap in await gaps_on(work, day, [*points])}
    wanted, stale, refused = defaultdict(set, gaps), [], []
    # People's first, since the service proposes only what they leave.
    for case in sorted(map(Case.model_validate, rows), key=lambda c: "automatic" in c.data):
        point, periods, is_own = case.data["point"], periods_of(case), "automatic" in case.data
        has_moved = point not in points or case.parties != concerning(points[point].parties())
        if case.state != "proposed":
            refused += [(point, periods)] if is_own and not insist else []
        elif has_moved or (is_own and periods != wanted[point]):
            stale.append(case)
        else:
            wanted[point] -= periods
    await _supersede(work, stale)
    # What the operator has turned down is not put before it again.
    for point, periods in refused:
        if wanted[point] <= periods:
            del wanted[point]
    again = {case.data["point"] for case in stale}
    lacking = sorted(p for p, periods in wanted.items() if periods and (is_due or p in again))
    for start in range(0, len(lacking), _POINTS_AT_ONCE):
        some = {point: wanted[point] for point in lacking[start : start + _POINTS_AT_ONCE]}
        history = await history_of(work, some, day, [day, *recent_days(day), *like_days(day)])
        made = await compute(_proposals, register, day, rulebook.periods(day), some, history)
        await enter_all(work, made, "open", None)
    return len(lacking)


async def _supersede(work: Work, stale: Sequence[Case]) -> None:
    """One that somebody is deciding is left to them. Their decision brings another review."""
    if stale:
        among = one_of(cases.c.id, [case.id for case in stale])
        undecided = select(cases.c.id).where(among).filter_by(kind=ESTIMATE.kind, state="proposed")
        free = {row.id for row in await work.rows(undecided.with_for_update(skip_locked=True))}
        ended = [c.model_copy(update={"state": "superseded"}) for c in stale if c.id in free]
        await enter_all(work, ended, "supersede", None, "Its gaps or its point have changed")


def _proposals(
    register: Register,
    day: date,
    periods: int,
    gaps: Mapping[str, set[int]],
    history: Mapping[str, Mapping[date, Read]],
) -> Sequence[Case]:
    return [
        new_case(
            point.id,
            day,
            point.parties(),
            best_estimate(day, gaps[point.id], periods, history[point.id]),
            _REASON,
            automatic=True,
        )
        for point in filter(None, (register.point(each, day) for each in gaps))
    ]
