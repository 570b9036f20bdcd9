"""What is doubtful in a point's day. These are warnings: the values are kept and count."""

from collections.abc import Iterator, Sequence
from datetime import date, timedelta

import numpy as np
from numpy.typing import NDArray

from shuka_contracts.units import WH_PER_KWH, kwh
from shuka_kit.faults import Fault
from shuka_metering.rules.installation import Installation, Meter
from shuka_metering.rules.sources import Channels, Source, Sources, Values, missing_periods

Wh = NDArray[np.int64]

_SPIKE = 20
"""How many times the day's second largest value makes the largest implausible."""
_RESOLUTION_WH = WH_PER_KWH
"""Systems that report whole kWh may differ by one through rounding alone."""


def largest_wh(capacity_kw: int, period: timedelta) -> int:
    """A tenth above the rating is still plausible."""
    return capacity_kw * 1100 * period // timedelta(hours=1)


def warnings(
    point: str,
    day: date,
    values: Channels,
    sources: Sources,
    installation: Installation,
    most_wh: int | None,
    ended: int,
) -> Iterator[Fault]:
    """`ended` is how many of the day's periods are over."""
    doubts = _doubts(values, sources, installation, most_wh, ended)
    for code, cause, periods, paragraph, more in doubts:
        numbers = sorted(set(periods))
        message = f"{point} on {day} {cause} in period {', '.join(map(str, numbers))}"
        figures = {"point": point, "day": str(day), "periods": numbers, **more}
        yield Fault(code, message, paragraph, point, figures=figures)


def _doubts(
    values: Channels, sources: Sources, installation: Installation, most_wh: int | None, ended: int
) -> Iterator[tuple[str, str, Sequence[int], str, dict[str, object]]]:
    if None in values.forward and (gaps := [p for p in missing_periods(values) if p <= ended]):
        yield "readings_missing", "has no value", gaps, "§214", {}
    for channel in filter(any, values):
        if most_wh and (above := [p for p, wh in enumerate(channel, 1) if wh and wh > most_wh]):
            yield (
                "value_implausible",
                "is above its capacity",
                above,
                "§214",
                {"most": str(kwh(most_wh))},
            )
        elif spike := _spike(channel):
            cause = f"is over {_SPIKE} times any other value"
            yield "value_implausible", cause, spike, "§214", {"count": _SPIKE}
    if Source.CHECK in sources and (apart := _disagreement(sources, installation)):
        yield "meters_disagree", "differs from its check meter", apart, "§215", {}


def may_spike(channels: Wh) -> NDArray[np.bool_]:
    """Which of many whole channels are worth the full check. Periods are on the last axis."""
    ordered = np.sort(channels)
    return np.asarray(ordered[..., -1] > _SPIKE * ordered[..., -2])


def _spike(channel: Values) -> list[int]:
    given = sorted(filter(None, channel))
    is_spike = len(given) > len(channel) // 2 and given[-1] > _SPIKE * given[-2]
    return [channel.index(given[-1]) + 1] if is_spike else []


def _disagreement(sources: Sources, installation: Installation) -> list[int]:
    """Where two sound meters could not both have read so."""
    errors = installation.commercial.error + (installation.check or Meter()).error
    return [
        period
        for channels in zip(sources.get(Source.COMMERCIAL, ()), sources[Source.CHECK], strict=False)
        for period, (one, other) in enumerate(zip(*channels, strict=True), 1)
        if one is not None
        and other is not None
        and abs(one - other) > max(int(errors * max(one, other)), _RESOLUTION_WH)
    ]
