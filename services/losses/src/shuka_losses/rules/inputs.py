"""What a run is made from. It is fixed when the run starts, so later changes leave it alone."""

from collections.abc import Mapping, Sequence
from datetime import date
from itertools import groupby

import numpy as np
from pydantic import Field

from shuka_contracts.calendar import days_of, month_of
from shuka_contracts.events.losses import RunKind
from shuka_contracts.events.metering import Series
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Day, Id, Month
from shuka_kit.faults import Fault, Refusal, refuse
from shuka_kit.messages import Model
from shuka_losses.rules import curves
from shuka_losses.rules.arrays import WH_PER_MWH, Reals
from shuka_losses.rules.figures import MonthFigures, PointFigures
from shuka_losses.rules.hours import ONE_HOUR, hours_of
from shuka_losses.rules.network import Meter, Network, cite, tan_phi
from shuka_losses.rules.regime import Metered

Readings = Mapping[tuple[date, str], Series]


class DayInputs(Model):
    network: int
    """Its version."""
    readings: dict[Id, int] = Field(default={})
    """The version of each hourly point's."""
    forward_out: list[Id] = Field(default=[])
    """The points whose forward channel leaves the network."""


class Inputs(Model):
    kind: RunKind
    days: dict[Day, DayInputs]
    months: dict[Month, MonthFigures]
    off_days: list[Day]
    """Of every month that the run touches."""
    scales: list[float] | None = None
    """Of the nodes' set points in each hour, for a forecast that uses no meters."""
    reactive_limits: bool = False

    @property
    def is_metered(self) -> bool:
        return self.kind != RunKind.FORECAST


def spans(inputs: Inputs, networks: Mapping[int, Network], most_days: int) -> list[list[date]]:
    """The run's days, cut wherever the month, the network or its switching changes."""

    def state(day: date) -> tuple[object, ...]:
        version = inputs.days[day].network
        return month_of(day), version, networks[version].switched_on(day)

    stretches = (list(days) for _, days in groupby(sorted(inputs.days), state))
    return [
        days[start : start + most_days]
        for days in stretches
        for start in range(0, len(days), most_days)
    ]


def metered_hours(
    rulebook: Rulebook, network: Network, inputs: Inputs, days: Sequence[date], readings: Readings
) -> list[Metered]:
    """Each meter's hours on consecutive days of one month. Refuses with all that is lacking."""
    month = month_of(days[0])
    figures, all_hours = inputs.months[month].points, hours_of(rulebook, days_of(month))
    numbers = [number for number, hour in enumerate(all_hours) if hour.date() in days]
    part = slice(numbers[0], numbers[-1] + 1)
    slacks = {node.id for node in network.nodes if node.type == "slack"}

    def hours_of_meter(meter: Meter) -> Metered | None:
        own = figures.get(meter.point)
        if meter.hourly and inputs.is_metered:
            found = _read(rulebook, meter, inputs, days, readings)
        elif not inputs.is_metered and meter.use == "boundary" and meter.node in slacks:
            return None
        elif own and meter.curve:
            typical = curves.typical_hours(network.curves, meter.curve, all_hours, inputs.off_days)
            found = curves.scaled(meter, typical, own).only(part)
        elif inputs.is_metered or meter.use == "boundary":
            lack = "typical curve" if own else f"energy for {month}"
            message = f"Point {meter.point} has no {lack}"
            raise Refusal.because(
                "curve_missing" if own else "energy_missing",
                message,
                cite("(3.19)"),
                point=meter.point,
                month=month,
            )
        else:
            return None
        return _with_reactive(found, own, part, len(all_hours))

    every: list[Metered] = []
    faults: list[Fault] = []
    for meter in network.meters:
        try:
            every += filter(None, [hours_of_meter(meter)])
        except Refusal as refusal:
            faults += refusal.faults
    refuse(faults)
    return every


def _read(
    rulebook: Rulebook, meter: Meter, inputs: Inputs, days: Sequence[date], readings: Readings
) -> Metered:
    inward: list[int | None] = []
    outward: list[int | None] = []
    for day in days:
        # A point that is not in the register on a day carries nothing on it.
        channels: list[Sequence[int | None]] = [[0] * rulebook.periods(day)] * 2
        if series := readings.get((day, meter.point)):
            channels = [series.forward_wh, series.reverse_wh]
        if meter.point in inputs.days[day].forward_out:
            channels.reverse()
        inward += channels[0]
        outward += channels[1]
    periods = np.array([inward, outward], float).reshape(2, -1, ONE_HOUR // rulebook.period)
    in_mw, out_mw = periods.sum(axis=2) / WH_PER_MWH
    return Metered(meter, in_mw, out_mw, (out_mw - in_mw) * tan_phi(meter.cos_phi))


def _with_reactive(found: Metered, own: PointFigures | None, part: slice, hours: int) -> Metered:
    if own is None or own.hourly_kvarh is None:
        return found
    if len(own.hourly_kvarh) != hours:
        message = f"Point {found.meter.point} needs hourly_kvarh for each of {hours} hours"
        raise Refusal.because(
            "hours_miscounted", message, cite("(3.23)"), point=found.meter.point, hours=hours
        )
    mvar: Reals = np.array(own.hourly_kvarh[part]) / 1000
    return Metered(found.meter, found.inward, found.outward, mvar, has_reactive=True)
