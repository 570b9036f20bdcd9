"""Starting a run, and following it."""

from dataclasses import replace
from datetime import datetime
from typing import Annotated, Any, Literal
from uuid import UUID

from fastapi import Response
from pydantic import Field
from sqlalchemy import Select, case, select

from shuka_contracts.access import Authority
from shuka_contracts.calendar import days_between
from shuka_contracts.events.losses import LossesCalculated, RunKind
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Day, Input, Month
from shuka_kit.faults import Fault, NotFound, refuse
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Writing, new_router
from shuka_kit.http.waiting import Prefer, one_by_one, waiting_route
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_losses.access import Inspecting
from shuka_losses.gathering import gather
from shuka_losses.rules.checks import weather_faults
from shuka_losses.rules.figures import MonthFigures
from shuka_losses.rules.hours import hours_of
from shuka_losses.rules.inputs import Inputs
from shuka_losses.rules.network import cite
from shuka_losses.runs import steps
from shuka_losses.tables import outcomes, runs, spans

_MOST_DAYS = 366


class RunRequest(Input):
    kind: RunKind = RunKind.RETROSPECTIVE
    first_day: Day
    last_day: Day
    months: dict[Month, MonthFigures] = Field(default={})
    """In place of the figures stored for these months: a forecast's energies, or estimates."""
    scales: list[Annotated[float, Field(ge=0, le=1000)]] | None = None
    """For a forecast on the nodes' set points: a multiplier for each hour."""
    reactive_limits: bool = False


class Run(Model):
    id: UUID
    kind: RunKind
    first_day: Day
    last_day: Day
    month: Month | None
    """Set if it was made for that month's report."""
    state: Literal["running", "done", "failed"]
    hours: int
    hours_done: int
    started_at: datetime
    finished_at: datetime | None
    faults: list[Fault] | None
    """Why it failed: every hour without a solution, and every island."""
    warnings: list[Fault] | None
    result: LossesCalculated | None


def every_run() -> Select[Any]:
    done = select(steps.total(spans.c.hours)).where(spans.c.run == runs.c.id).scalar_subquery()
    state = case(
        (outcomes.c.run.is_(None), "running"), (outcomes.c.result.is_(None), "failed"), else_="done"
    )
    light = (column for column in runs.c if column.name not in ("plan", "inputs"))
    every = select(*light, outcomes, done.label("hours_done"), state.label("state"))
    return every.outerjoin_from(runs, outcomes, outcomes.c.run == runs.c.id)


async def find_run(work: Work, run: UUID) -> Run:
    row = await work.first(every_run().where(runs.c.id == run))
    if row is None:
        raise NotFound.because("run_unknown", f"There is no run {run}")
    return Run.model_validate(row)


async def _outcome(work: Work, accepted: bytes) -> Run | None:
    run = await find_run(work, Run.model_validate_json(accepted).id)
    return None if run.state == "running" else run


router = new_router("Runs", waiting_route(one_by_one(_outcome)))


@router.post("/runs", status_code=202)
async def start_run(
    body: RunRequest, caller: Authority, work: Writing, reply: Response, prefer: Prefer = None
) -> Run:
    """Calculate the losses of some days in the background, on the inputs as they now are."""
    refuse(_request_faults(body, work.use(Rulebook)))
    gathered = await gather(
        work, body.kind, days_between(body.first_day, body.last_day), body.months
    )
    options = body.model_dump(include={"scales", "reactive_limits"})
    gathered = replace(gathered, inputs=gathered.inputs.model_copy(update=options))
    run = await steps.start(work, gathered, caller.subject)
    reply.headers["Location"] = steps.location(run)
    return await find_run(work, run)


@router.get("/runs")
async def list_runs(work: Inspecting, paging: Paged) -> Page[Run]:
    """Every run, the oldest first."""
    return await paging.query(work, every_run(), [runs.c.number], Run.model_validate)


@router.get("/runs/{run}")
async def read_run(run: UUID, work: Inspecting) -> Run:
    """A run's progress, and then its totals or its faults."""
    return await find_run(work, run)


@router.get("/runs/{run}/inputs")
async def read_inputs(run: UUID, work: Inspecting) -> Inputs:
    """The versions and figures that a run was made from."""
    await find_run(work, run)
    return Inputs.model_validate_json(
        await work.scalar(select(runs.c.inputs).where(runs.c.id == run))
    )


def _request_faults(body: RunRequest, rulebook: Rulebook) -> list[Fault]:
    faults: list[Fault] = []
    rule = cite("clause 2.1")
    for month, figures in body.months.items():
        if figures.weather:
            faults += weather_faults(figures.weather, f"months.{month}.weather")
    if body.scales is not None and body.kind != RunKind.FORECAST:
        faults.append(Fault("scales_not_allowed", "Only a forecast takes scales", rule, "scales"))
    if not 0 <= (body.last_day - body.first_day).days < _MOST_DAYS:
        message = f"A run covers from 1 to {_MOST_DAYS} days"
        return [
            *faults,
            Fault("days_invalid", message, rule, "last_day", figures={"count": _MOST_DAYS}),
        ]
    hours = len(hours_of(rulebook, days_between(body.first_day, body.last_day)))
    if body.scales is not None and len(body.scales) != hours:
        message = f"These days have {hours} hours, and there are {len(body.scales)} scales"
        faults.append(
            Fault(
                "hours_miscounted",
                message,
                rule,
                "scales",
                figures={"hours": hours, "count": len(body.scales)},
            )
        )
    return faults
