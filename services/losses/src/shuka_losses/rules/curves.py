"""Typical curves, scaled to a month's energy (3.19-3.22)."""

from collections.abc import Collection, Sequence
from datetime import date, datetime

import numpy as np

from shuka_kit.faults import Refusal
from shuka_losses.rules.arrays import WH_PER_MWH, Reals, whole_wh
from shuka_losses.rules.figures import PointFigures
from shuka_losses.rules.network import CurveHour, Meter, Season, cite, tan_phi
from shuka_losses.rules.regime import Metered

_SEASONS: tuple[Season, ...] = ("winter", "spring", "summer", "autumn")


def typical_hours(
    curves: Sequence[CurveHour], name: str, hours: Sequence[datetime], off_days: Collection[date]
) -> list[CurveHour]:
    """A curve's row for each hour: that of its season and kind of day, or else a general one."""
    rows = {(each.season, each.days, each.hour): each for each in curves if each.curve == name}
    found = []
    for hour in hours:
        season = _SEASONS[hour.month % 12 // 3]
        days = "off" if hour.date() in off_days else "working"
        keys = ((s, d, hour.hour + 1) for s in (season, None) for d in (days, None))
        key = next((key for key in keys if key in rows), None)
        if key is None:
            message = f"Curve {name} has no {days} day for {season}"
            raise Refusal.because("curve_missing", message, cite("clause 1.2.2"))
        found.append(rows[key])
    return found


def scaled(meter: Meter, typical: Sequence[CurveHour], figures: PointFigures) -> Metered:
    """A whole month's hours, which add up to its energy in each direction.

    A curve of one sign shapes whichever direction has the energy. Its Q flows with its P.
    """
    shape = np.array([each.mw for each in typical])
    sign = -1 if figures.energy_in and not figures.energy_out and shape.min() >= 0 else 1
    inward, outward = (
        whole_wh(_to_total(meter, np.maximum(way * sign * shape, 0), wh / WH_PER_MWH)) / WH_PER_MWH
        for way, wh in ((-1, figures.energy_in), (1, figures.energy_out))
    )
    mvar = np.array(
        [
            net * tan_phi(each.cos_phi or meter.cos_phi) if each.mvar is None else sign * each.mvar
            for each, net in zip(typical, outward - inward, strict=True)
        ]
    )
    if figures.reactive_kvarh is not None:
        mvar = _to_total(
            meter, mvar if mvar.any() else inward + outward, figures.reactive_kvarh / 1000
        )
    return Metered(meter, inward, outward, mvar, figures.reactive_kvarh is not None)


def _to_total(meter: Meter, shape: Reals, total: float) -> Reals:
    """With a group's days written out hour by hour, (3.19) and (3.21) are this one ratio."""
    if not total:
        return np.zeros_like(shape)
    if abs(shape.sum()) < 1e-12:
        message = f"Curve {meter.curve} has nothing to scale to the energy of {meter.point}"
        raise Refusal.because(
            "curve_empty", message, cite("(3.19)"), name=meter.curve, point=meter.point
        )
    return shape * (total / float(shape.sum()))
