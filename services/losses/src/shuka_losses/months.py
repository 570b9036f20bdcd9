"""Each month's figures and its two deadlines: actual losses (§230) and normative ones (§231)."""

from collections.abc import Iterable, Sequence
from contextlib import suppress
from datetime import datetime

from sqlalchemy import func, select

from shuka_contracts.access import MarketOperator
from shuka_contracts.calendar import days_of, first_day, month_of
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.losses import LossesPublished, RunKind
from shuka_contracts.events.metering import MeterReadings
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Month, Text
from shuka_kit import facts
from shuka_kit.compute import compute
from shuka_kit.faults import Fault, Refusal, refuse
from shuka_kit.http.routing import Writing, new_router
from shuka_kit.messages import Model
from shuka_kit.service import job, subscription
from shuka_kit.work import Work
from shuka_losses.access import Inspecting, concerned
from shuka_losses.gathering import gather, read_figures
from shuka_losses.publishing import publish
from shuka_losses.rules.checks import weather_faults
from shuka_losses.rules.figures import MonthFigures
from shuka_losses.rules.inputs import Inputs
from shuka_losses.rules.regime import boundary_wh
from shuka_losses.runs import steps
from shuka_losses.runs.routes import Run, every_run
from shuka_losses.tables import month_figures, runs

router = new_router("Months")

_DUE_DAYS = {"actual": 10, "normative": 15}
_MOST_SHOWN = 50
"""Of the changed figures, in a notice."""


class Deadline(Model):
    due_at: datetime
    held_by: list[Fault]
    """Why the report cannot be made on the inputs as they are."""


class MonthState(Model):
    month: Month
    figures: MonthFigures
    actual: Deadline
    normative: Deadline
    run: Run | None
    """The latest that was made for the normative report."""


@router.get("/months/{month}")
async def read_month(month: Month, work: Inspecting) -> MonthState:
    """When a month's reports are due, and what they wait for."""
    deadlines = []
    for report in _DUE_DAYS:
        held_by: list[Fault] = []
        try:
            await _actual(work, month, needs_network=report == "normative")
        except Refusal as refusal:
            held_by += refusal.faults
        deadlines.append(Deadline(due_at=report_due(work, month, report), held_by=held_by))
    latest = every_run().where(runs.c.month == month).order_by(runs.c.number.desc())
    return MonthState(
        month=month,
        figures=await read_figures(work, month),
        actual=deadlines[0],
        normative=deadlines[1],
        run=await work.first(latest.limit(1)),
    )


@router.put("/months/{month}/figures")
async def set_figures(
    month: Month,
    body: MonthFigures,
    caller: MarketOperator,
    work: Writing,
    reason: Text | None = None,
) -> MonthFigures:
    """Replace a month's weather, and the energies that hourly readings do not give."""
    refuse(weather_faults(body.weather, "weather") if body.weather else ())
    await work.lock(f"figures/{month}")
    before = await read_figures(work, month)
    last = select(func.max(month_figures.c.version)).where(month_figures.c.month == month)
    row = {"month": month, "version": (await work.scalar(last) or 0) + 1}
    stored = {"stored_at": work.now, "stored_by": caller.subject}
    await work.insert(month_figures, {**row, **stored, "figures": body.model_dump(mode="json")})
    reconsider(work, [month])
    old, new = _itemised(before), _itemised(body)
    # Figures that are only added correct nothing.
    if changed := [name for name in old if old[name] != new.get(name)][:_MOST_SHOWN]:
        announce_correction(
            work,
            "loss_figures",
            month,
            "corrected",
            reason or "They were entered again",
            concerns=await concerned(work),
            before={name: old[name] for name in changed},
            after={name: new.get(name) for name in changed},
            days=(first_day(month), days_of(month)[-1]),
        )
    return body


def _itemised(figures: MonthFigures) -> dict[str, object]:
    items: dict[str, object] = dict(figures.weather or {})
    for point, own in figures.points.items():
        shown = own.model_dump(mode="json", exclude_none=True)
        if own.hourly_kvarh:
            shown["hourly_kvarh"] = f"{sum(own.hourly_kvarh)} in all"
        items |= {f"{name} at {point}": value for name, value in shown.items()}
    return items


@subscription(MeterReadings)
async def on_readings(work: Work, events: Sequence[MeterReadings]) -> None:
    await facts.keep(work, events)
    reconsider(work, {month_of(event.day) for event in events})


def reconsider(work: Work, months: Iterable[str]) -> None:
    """Make these months' reports when they are due, or at once if that is past."""
    for month in months:
        work.schedule(report_actual, month, max(work.now, report_due(work, month, "actual")))
        work.schedule(report_normative, month, max(work.now, report_due(work, month, "normative")))


@job("report_actual", str, slow=True)
async def report_actual(work: Work, month: str) -> None:
    # Whatever is lacking brings the job back when it arrives.
    with suppress(Refusal):
        await publish(work, await _actual(work, month, needs_network=False))


@job("report_normative", str, slow=True)
async def report_normative(work: Work, month: str) -> None:
    last = select(runs.c.inputs).where(runs.c.month == month).order_by(runs.c.number.desc())
    with suppress(Refusal):
        gathered = await gather(work, RunKind.RETROSPECTIVE, days_of(month))
        stored = await work.scalar(last.limit(1))
        if not stored or gathered.inputs != Inputs.model_validate_json(stored):
            await steps.start(work, gathered, "the timetable", month)


async def _actual(work: Work, month: str, *, needs_network: bool) -> LossesPublished:
    days = days_of(month)
    gathered = await gather(work, RunKind.RETROSPECTIVE, days, needs_network=needs_network)
    stretches = await compute(gathered.metered, work.use(Rulebook))
    if not any(stretches):
        raise Refusal.because(
            "no_boundary", f"No transmitter has a point in {month}", "§230", month=month
        )
    hourly = [boundary_wh(every, len(every[0].inward)) for every in stretches if every]
    in_wh, out_wh = (sum(int(each.sum()) for each in way) for way in zip(*hourly, strict=True))
    return LossesPublished(
        month=month, report="actual", energy_in=in_wh, energy_out=out_wh, actual=in_wh - out_wh
    )


def report_due(work: Work, month: str, report: str) -> datetime:
    return work.use(Rulebook).at(first_day(month, 1).replace(day=_DUE_DAYS[report]))
