"""Gathering what a run needs, or refusing with all that holds it up."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import date

from sqlalchemy import select

from shuka_contracts.calendar import days_of, month_of
from shuka_contracts.events.losses import RunKind
from shuka_contracts.events.metering import MeterReadings, Series
from shuka_contracts.readings import (
    every_series,
    incomplete_uploads,
    latest_series,
    registry_version,
)
from shuka_contracts.reference import REGISTER, read_calendar
from shuka_contracts.rulebooks import Rulebook
from shuka_kit import facts
from shuka_kit.compute import compute
from shuka_kit.faults import Fault, Refusal, refuse
from shuka_kit.tables import one_of
from shuka_kit.work import Work
from shuka_losses.rules.boundary import day_inputs, registered_boundary, stray_figures
from shuka_losses.rules.figures import MonthFigures
from shuka_losses.rules.inputs import DayInputs, Inputs, Readings, metered_hours, spans
from shuka_losses.rules.network import Network
from shuka_losses.rules.regime import Metered
from shuka_losses.rules.subnetworks import subnetwork_faults
from shuka_losses.tables import month_figures, networks, withdrawn_networks


@dataclass(frozen=True)
class Gathered:
    inputs: Inputs
    networks: dict[int, Network]
    readings: Readings

    def metered(self, rulebook: Rulebook) -> list[list[Metered]]:
        """Every meter's hours, a stretch of days at a time."""
        found: list[list[Metered]] = []
        faults: list[Fault] = []
        for days in spans(self.inputs, self.networks, 31):
            network = self.networks[self.inputs.days[days[0]].network]
            try:
                found.append(metered_hours(rulebook, network, self.inputs, days, self.readings))
            except Refusal as refusal:
                faults += refusal.faults
        refuse(dict.fromkeys(faults))
        return found


async def gather(
    work: Work,
    kind: RunKind,
    days: Sequence[date],
    figures: Mapping[str, MonthFigures] | None = None,
    *,
    needs_network: bool = True,
) -> Gathered:
    """`figures` replace those stored for their months.

    Without `needs_network`, the register's boundary stands in on a day that has no model.
    """
    versions = await versions_on(work, days)
    if needs_network and None in versions.values():
        raise Refusal.because(
            "network_missing", f"No network model holds on {days[0]}", "§231", day=str(days[0])
        )
    models = await read_networks(work, set(filter(None, versions.values())))
    by_day: dict[date, DayInputs] = {}
    readings: dict[tuple[date, str], Series] = {}
    faults: list[Fault] = []
    for day, version in versions.items():
        if kind == RunKind.FORECAST and version:
            by_day[day] = DayInputs(network=version)
            continue
        parts = await facts.recall(work, MeterReadings, day)
        register = await REGISTER.read(work, registry_version(parts))
        if version is None:
            version = -day.toordinal()
            models[version] = registered_boundary(register, day)
        latest = latest_series(parts)
        by_day[day], lacking = await compute(
            day_inputs, models[version], version, register, day, latest
        )
        faults += [*incomplete_uploads(parts), *lacking]
        readings |= {(day, point): latest[point] for point in by_day[day].readings}

    calendar, months = await read_calendar(work), sorted({month_of(day) for day in days})
    inputs = Inputs(
        kind=kind,
        days=by_day,
        months={m: (figures or {}).get(m) or await read_figures(work, m) for m in months},
        off_days=[day for m in months for day in days_of(m) if not calendar.is_working(day)],
    )
    if needs_network:
        faults += subnetwork_faults(models.values())
    refuse(dict.fromkeys([*faults, *stray_figures(inputs, models)]))
    return Gathered(inputs, models, readings)


async def pinned_readings(work: Work, inputs: Inputs, days: Iterable[date]) -> Readings:
    """The very versions that a run was started on."""
    return {
        (day, each.point): each
        for day in days
        if inputs.days[day].readings
        for each in every_series(await facts.recall(work, MeterReadings, day))
        if inputs.days[day].readings.get(each.point) == each.version
    }


async def read_networks(work: Work, versions: Collection[int]) -> dict[int, Network]:
    rows = await work.rows(select(networks).where(one_of(networks.c.version, versions)))
    return {row.version: await compute(Network.model_validate_json, row.model) for row in rows}


async def read_figures(work: Work, month: str) -> MonthFigures:
    stored = month_figures.c
    latest = select(stored.figures).where(stored.month == month).order_by(stored.version.desc())
    return MonthFigures.model_validate(await work.scalar(latest.limit(1)) or {})


async def versions_on(work: Work, days: Sequence[date]) -> dict[date, int | None]:
    """The model with the latest start on or before each day; of two such, the later stored."""
    stands = networks.c.version.not_in(select(withdrawn_networks.c.network))
    stored = await work.rows(select(networks.c.valid_from, networks.c.version).where(stands))
    begun = ((day, [tuple(row) for row in stored if row.valid_from <= day]) for day in days)
    return {day: max(found)[1] if found else None for day, found in begun}
