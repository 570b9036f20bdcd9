"""Which value counts: the commercial meter's, else the check meter's, else an estimate (§215)."""

from collections.abc import Collection, Mapping, Sequence
from enum import StrEnum
from typing import NamedTuple

from shuka_contracts.values import Quality

Values = list[int | None]


class Source(StrEnum):
    """The best first."""

    COMMERCIAL = "commercial"
    CHECK = "check"
    ESTIMATE = "estimate"


class Channels(NamedTuple):
    """Wh in each period of a day. None is a missing value."""

    forward: Values
    reverse: Values


Sources = Mapping[Source, Channels]
Failed = Mapping[Source, Collection[int]]
"""The periods, from 0, in which a meter is reported to have failed."""

_QUALITIES = dict(zip(Source, Quality, strict=True))


def merged(new: Channels, stored: Channels | None, *, one_way: bool = False) -> Channels:
    """A missing value leaves the stored one be.

    With `one_way`, the sender knew of one direction only, and the other is zero unless stored.
    """
    if stored:
        new = Channels(*map(_overlaid, new, stored))
    if one_way:
        zeros = [None if pair == (None, None) else 0 for pair in zip(*new, strict=True)]
        new = Channels(*(_overlaid(channel, zeros) for channel in new))
    return new


def counted(sources: Sources, failed: Failed) -> tuple[Channels, list[Quality] | None]:
    """The values that count, and their qualities unless all are measured.

    A period's two directions come from one source. With none to give both, it is missing.
    """
    periods = len(next(iter(sources.values())).forward)
    values, qualities = Channels([None] * periods, [None] * periods), [Quality.MEASURED] * periods
    for source in reversed([each for each in Source if each in sources]):
        for period, pair in enumerate(zip(*sources[source], strict=True)):
            if None not in pair and period not in failed.get(source, ()):
                values.forward[period], values.reverse[period] = pair
                qualities[period] = _QUALITIES[source]
    return values, qualities if set(qualities) != {Quality.MEASURED} else None


def unused(
    given: Channels, meter: Source, sources: Sources, failed: Failed
) -> dict[str, list[int]]:
    """By reason, the periods from 1 that are not as a meter was given them, once that is stored."""

    def counts(source: Source, period: int) -> bool:
        has_both = source in sources and all(way[period] is not None for way in sources[source])
        return has_both and period not in failed.get(source, ())

    found: dict[str, list[int]] = {}
    for period, pair in enumerate(zip(*given, strict=True)):
        stored = [way[period] for way in sources.get(meter, given)]
        reasons = ["value_kept"] if stored != [*pair] else []
        if pair != (None, None):
            if period in failed.get(meter, ()):
                reasons.append("meter_failed")
            elif None in stored:
                reasons.append("direction_missing")
            elif meter == Source.CHECK and counts(Source.COMMERCIAL, period):
                reasons.append("commercial_counts")
        for reason in reasons:
            found.setdefault(reason, []).append(period + 1)
    return found


def missing_periods(values: Channels) -> list[int]:
    """From 1."""
    return [number for number, pair in enumerate(zip(*values, strict=True), 1) if None in pair]


def _overlaid(new: Values, old: Sequence[int | None]) -> Values:
    return [kept if value is None else value for value, kept in zip(new, old, strict=True)]
