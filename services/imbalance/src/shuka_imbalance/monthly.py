"""A month's runs, for the rulebooks that settle by month. The rulebook brings the arithmetic."""

from collections.abc import Awaitable, Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from fastapi import APIRouter
from sqlalchemy import select

from shuka_contracts.access import Overseer
from shuka_contracts.calendar import days_of, first_day, month_of
from shuka_contracts.events.base import parts_that_fit
from shuka_contracts.events.imbalance import MonthSettled, SettlementLine
from shuka_contracts.events.metering import MeterReadings
from shuka_contracts.papers.cabinets import open_cabinet, read_context, read_papers
from shuka_contracts.papers.model import Paper
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.papers.readings import MonthlyReading
from shuka_contracts.papers.wiring import PaperPart, paper_part
from shuka_contracts.reference import REGISTER, TARIFFS
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.settlement_spans import read_start
from shuka_contracts.values import Month
from shuka_imbalance.first_month import EARLIEST_MONTH, first_month_router, read_first_month
from shuka_imbalance.gathering import read_readings
from shuka_imbalance.holds import clear_hold, note_hold, read_holds, unsettled_spans
from shuka_imbalance.results import Run
from shuka_imbalance.rules.month import MonthInputs, MonthRule, Settled, month_flows
from shuka_imbalance.start import publish_start
from shuka_imbalance.tables import month_runs
from shuka_kit import facts
from shuka_kit.compute import compute
from shuka_kit.faults import Fault, NotFound, Refusal, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.messages import Model
from shuka_kit.service import Job, Part, Subscription
from shuka_kit.work import Work

_LINES_PER_EVENT = 1500


class MonthStatus(Model):
    month: Month
    runs: int
    held_by: list[Fault]
    """Why no run can be made on the inputs as they are."""


class MonthRun(Model):
    month: Month
    run: int
    made_at: datetime
    made_under: dict[str, int]
    """The version of the register, the tariffs and each service's papers."""
    lines: list[SettlementLine]


def monthly_part(
    rule: MonthRule,
    procedures: Sequence[Procedure[Any]],
    reads: Iterable[type[Paper]],
    after_run: Callable[[Work, str, int], Awaitable[None]] | None = None,
) -> PaperPart:
    """`procedures` include those of the rule's reports. `after_run` gets the month and the run."""
    runs = _Runs(rule, procedures, after_run)
    changes = (*REGISTER.changes, *TARIFFS.changes)
    subscriptions: list[Subscription[Any]] = [
        Subscription(each, runs.on_change) for each in changes
    ]
    more = Part(
        routers=[runs.router(), first_month_router(runs.review)],
        publishes=[MonthSettled],
        subscriptions=[*subscriptions, Subscription(MeterReadings, runs.on_readings)],
        jobs=[runs.settle, runs.review, runs.resume],
        on_start=[runs.on_start],
    )
    reads = [MonthlyReading, *reads]
    return paper_part("imbalance", procedures, reads=reads, on_change=runs.on_change, more=more)


@dataclass(frozen=True)
class _Runs:
    rule: MonthRule
    procedures: Sequence[Procedure[Any]]
    after_run: Callable[[Work, str, int], Awaitable[None]] | None

    @property
    def settle(self) -> Job[str]:
        return Job("month.settle", str, self._settle)

    @property
    def review(self) -> Job[str]:
        return Job("months.review", str, self._review)

    @property
    def resume(self) -> Job[str]:
        return Job("months.resume", str, self._resume)

    async def on_start(self, work: Work) -> None:
        work.schedule(self.resume, "")

    async def _resume(self, work: Work, _: str) -> None:
        """Publish the first month, and try each month that has neither a run nor a hold."""
        await _follow_start(work, await _metered_months(work))
        for span in {*await unsettled_spans(work)} - (await read_holds(work)).keys():
            work.schedule(self.settle, span.name)

    async def on_readings(self, work: Work, events: Sequence[MeterReadings]) -> None:
        await facts.keep(work, events)
        for event in events:
            work.schedule(self.settle, month_of(event.day))
        work.schedule(self.resume, "")  # They may be of an earlier month than any before.

    async def on_change(self, work: Work, changes: Sequence[Any]) -> None:
        """A change with no month can affect every month. A run that changes nothing is not made."""
        for change in changes:
            work.schedule(self.review, getattr(change, "paper", {}).get("month") or EARLIEST_MONTH)

    async def _review(self, work: Work, first: str) -> None:
        settled = await work.rows(select(month_runs.c.month).distinct())
        metered, held = await _metered_months(work), await read_holds(work)
        await _follow_start(work, metered)
        for month in sorted({*metered, *(row.month for row in settled), *(s.name for s in held)}):
            if month >= first:
                work.schedule(self.settle, month)

    async def _settle(self, work: Work, month: str) -> None:
        ends = work.use(Rulebook).at(first_day(month, 1))
        if work.now < ends:
            work.schedule(self.settle, month, ends)
            return
        await open_cabinet(work)
        try:
            if await _trial_faults(work, month) and await _run(work, month):
                # A run with no lines takes back what it was charged.
                inputs, settled = MonthInputs(month, await read_context(work), []), Settled([])
            else:
                inputs = await _gather(work, month)
                settled = await compute(self.rule, inputs)
        except Refusal as refusal:
            await note_hold(work, month, refusal.faults)
            return  # Whatever is missing schedules this again when it comes.
        await clear_hold(work, month)
        for procedure in self.procedures:
            if not procedure.filed_by:
                reports = [each for each in settled.reports if type(each) is procedure.paper]
                await procedure.restate(work, reports, month=month)
        if (run := await _record(work, inputs, settled)) and self.after_run:
            await self.after_run(work, month, run)
        if run:
            work.schedule(self.review, month_of(first_day(month, 1)))

    def router(self) -> APIRouter:
        router = new_router("Months")

        @router.get("/months/{month}")
        async def read_month(month: Month, _: Overseer, work: Reading) -> MonthStatus:
            """How often a month has been settled, and what it waits for."""
            held_by: Sequence[Fault] = ()
            try:
                await compute(self.rule, await _gather(work, month))
            except Refusal as refusal:
                held_by = refusal.faults
            last = await _run(work, month)
            return MonthStatus(month=month, runs=last.run if last else 0, held_by=list(held_by))

        @router.get("/months/{month}/lines")
        async def read_lines(
            month: Month, caller: SignedIn, work: Reading, run: Run = None
        ) -> MonthRun:
            """A run's lines in which the caller pays or is paid. An overseer sees them all."""
            if (row := await _run(work, month, run)) is None:
                raise NotFound.because("not_settled", f"{month} has no such run", month=month)
            found, who = MonthRun.model_validate(row), caller.party or caller.role
            if who in MonthSettled.roles and not caller.party:
                return found
            own = [line for line in found.lines if who in (line.payer, line.payee)]
            return found.model_copy(update={"lines": own})

        return router


async def _metered_months(work: Work) -> list[str]:
    days = await facts.scopes_from(work, MeterReadings, "")
    totals = await compute((await read_papers(work)).in_force, MonthlyReading)
    return sorted({day[:7] for day in days} | {each.month for each in totals})


async def _follow_start(work: Work, metered: Sequence[str]) -> None:
    """With no month chosen and none metered, the market starts in the month that it first ran."""
    await work.lock("first-day")
    if month := (await read_first_month(work)).month or min(metered, default=None):
        await publish_start(work, first_day(month))
    elif not await read_start(work):
        await publish_start(work, work.use(Rulebook).day_of(work.now).replace(day=1))


async def _trial_faults(work: Work, month: str) -> list[Fault]:
    first = (await read_first_month(work)).month
    message = f"{month} is before the market's first month, {first}"
    return (
        [Fault("before_first_month", message, figures={"month": first})]
        if first and month < first
        else []
    )


async def _gather(work: Work, month: str) -> MonthInputs:
    refuse(await _trial_faults(work, month))
    hourly, faults = {}, []
    for day in days_of(month):
        hourly[day], unfinished = await read_readings(work, day)
        faults += unfinished
    context, before = await read_context(work), month_of(first_day(month, -1))
    flows, missing = await compute(month_flows, context, month, hourly)
    is_first = bool(await _trial_faults(work, before))
    earlier = None if is_first else await _run(work, before)
    if not earlier and not is_first and before in await _metered_months(work):
        message = f"{before} is settled first, unless the operator sets a later first month"
        faults.append(Fault("month_before_unsettled", message, figures={"month": before}))
    if not flows and not missing:
        faults.append(
            Fault("no_points", f"No metering point is in use in {month}", figures={"month": month})
        )
    refuse([*faults, *missing])
    return MonthInputs(month, context, flows, earlier.carried if earlier else {})


async def _record(work: Work, inputs: MonthInputs, settled: Settled) -> int | None:
    """Store and publish a new run, unless it is the same as the last."""
    lines = [line for line in settled.lines if line.amount or line.quantity]
    result = {"lines": [line.model_dump(mode="json") for line in lines], "carried": settled.carried}
    last, terms = await _run(work, inputs.month), inputs.context.terms
    if last and {"lines": last.lines, "carried": last.carried} == result:
        return None
    run: int = last.run + 1 if last else 1
    papers = {
        f"{name} papers": each.version for name, each in inputs.context.papers.cabinets.items()
    }
    made = {"made_at": work.now, "made_under": dict(terms.versions) | papers}
    await work.insert(month_runs, {"month": inputs.month, "run": run, **made, **result})

    def make(part: int, parts: int, some: list[SettlementLine]) -> MonthSettled:
        heading = {"month": inputs.month, "version": run, "part": part, "parts": parts}
        return MonthSettled(**heading, lines=some, made_under=terms.versions)

    for event in await compute(parts_that_fit, lines, _LINES_PER_EVENT, make):
        work.emit(event)
    return run


async def _run(work: Work, month: str, run: int | None = None) -> Any:
    runs = select(month_runs).where(month_runs.c.month == month).order_by(month_runs.c.run.desc())
    return await work.first(runs.where(month_runs.c.run == run) if run else runs.limit(1))
