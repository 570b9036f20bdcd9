"""Charts, laid out here and drawn as SVG. Places are percentages, so they fit any screen."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any, Literal

from shuka_portal.api import Record
from shuka_portal.language import Phrase
from shuka_portal.ui.blocks import Block
from shuka_portal.ui.fields import Field
from shuka_portal.ui.glossary import Fields, fields

_MOST_LABELS = 8


@dataclass(frozen=True)
class Scale:
    """From a round number at or below zero to one at or above the largest value."""

    ticks: Sequence[Decimal]

    @classmethod
    def over(cls, values: Iterable[Decimal | None]) -> "Scale":
        known = [Decimal(0), *(value for value in values if value is not None)]
        low, high = min(known), max(known) if any(known) else Decimal(1)
        rough = (high - low) / 5
        power = Decimal(10) ** rough.adjusted()
        step = next(power * each for each in (1, 2, 5, 10) if power * each >= rough).normalize()
        return cls([step * n for n in range(math.floor(low / step), math.ceil(high / step) + 1)])

    def across(self, value: Decimal) -> float:
        return round(float((value - self.ticks[0]) / (self.ticks[-1] - self.ticks[0])) * 100, 2)

    def down(self, value: Decimal) -> float:
        return round(100 - self.across(value), 2)


@dataclass(frozen=True)
class Trace:
    label: Phrase | str
    path: str
    filled: bool = False


@dataclass(frozen=True)
class Slot:
    """One record's strip of the chart, with the values that hovering shows."""

    left: float
    width: float
    place: Any
    values: Sequence[tuple[Field, Any]]
    labelled: bool


@dataclass
class Chart(Block):
    macro = "chart"
    title: Phrase | str
    measure: Field
    y: Scale
    traces: Sequence[Trace]
    along: Field
    slots: Sequence[Slot] = ()
    x: Scale | None = None
    mark: tuple[float, float] | None = None

    @property
    def is_empty(self) -> bool:
        return not any(trace.path for trace in self.traces)

    @property
    def has_millions(self) -> bool:
        """Then its labels need a wider margin."""
        return max(map(abs, self.y.ticks)) >= 10**6


@dataclass(frozen=True)
class Bar:
    name: str
    value: Decimal
    width: float
    state: str


@dataclass
class Ranking(Block):
    """Bars that run across, so that each has room for its name."""

    macro = "ranking"
    title: Phrase
    measure: Field
    bars: Sequence[Bar]
    limit: float
    """Where a line is drawn through them."""


def ranking_chart(
    title: Phrase, records: Sequence[Record], shown: Fields, *, limit: Decimal
) -> Ranking:
    """`shown` is a bar's name, its value, and the state that colours it.

    A bar stops at three times the limit, so that one far beyond it leaves the others readable.
    """
    name, measure, state = fields(shown)
    values = measure.column([record[measure.key] for record in records])
    longest = min(max([limit, *values]), 3 * limit)
    x = Scale([Decimal(0), longest])
    bars = [
        Bar(record[name.key], value, x.across(min(value, longest)), record[state.key])
        for record, value in zip(records, values, strict=True)
    ]
    return Ranking(title, measure, bars, x.across(limit))


def series_chart(
    title: Phrase | str,
    records: Sequence[Record],
    shown: Fields,
    style: Literal["steps", "bars"] = "steps",
    *,
    along: str = "start",
    half: bool = False,
) -> Chart:
    """A value holds for its whole period, so lines are steps. Bars stack, away from zero."""
    series, [axis] = fields(shown), fields(along)
    columns = [each.column([record[each.key] for record in records]) for each in series]
    width = 100 / max(len(records), 1)
    if style == "bars":
        spans = _stacked(columns)
        y = Scale.over(top for column in spans for _, top in column)
        paths = [_bars(column, y, width) for column in spans]
    else:
        y = Scale.over(value for column in columns for value in column)
        paths = [_steps(column, y, width) for column in columns]
    every = math.ceil(len(records) / _MOST_LABELS)
    slots = [
        Slot(
            round(n * width, 2),
            round(width, 2),
            axis.read(record[axis.key]),
            [*zip(series, values, strict=True)],
            labelled=n % every == 0,
        )
        for n, (record, *values) in enumerate(zip(records, *columns, strict=True))
    ]
    traces = [Trace(s.label, path, style == "bars") for s, path in zip(series, paths, strict=True)]
    return Chart(title, series[0], y, traces, axis, slots, half=half)


def curves_chart(
    title: Phrase,
    curves: Sequence[tuple[Phrase | str, Sequence[tuple[Decimal, Decimal]]]],
    crossing: tuple[Decimal, Decimal] | None,
) -> Chart:
    """Points are (running total, price), and a curve has them in merit order."""
    x = Scale.over(quantity for _, steps in curves for quantity, _ in steps)
    y = Scale.over(price for _, steps in curves for _, price in steps)
    traces = []
    for label, steps in curves:
        legs = (f"{y.down(price)}H{x.across(quantity)}" for quantity, price in steps)
        traces.append(Trace(label, "M0 " + "V".join(legs) if steps else ""))
    price, quantity = fields("price quantity")
    mark = (x.across(crossing[0]), y.down(crossing[1])) if crossing else None
    return Chart(title, price, y, traces, quantity, x=x, mark=mark)


def _steps(values: Sequence[Decimal | None], y: Scale, width: float) -> str:
    """The line breaks where there is no value."""
    legs = []
    for n, value in enumerate(values):
        if value is not None:
            start = "V" if n and values[n - 1] is not None else f"M{n * width:.2f} "
            legs.append(f"{start}{y.down(value)}H{(n + 1) * width:.2f}")
    return "".join(legs)


def _stacked(columns: Sequence[Sequence[Decimal | None]]) -> list[list[tuple[Decimal, Decimal]]]:
    reached: dict[tuple[int, bool], Decimal] = {}

    def span(n: int, value: Decimal) -> tuple[Decimal, Decimal]:
        foot = reached.get((n, value < 0), Decimal(0))
        reached[n, value < 0] = foot + value
        return foot, foot + value

    return [[span(n, value or Decimal(0)) for n, value in enumerate(each)] for each in columns]


def _bars(spans: Sequence[tuple[Decimal, Decimal]], y: Scale, width: float) -> str:
    return "".join(
        f"M{(n + 0.12) * width:.2f} {y.down(foot)}V{y.down(top)}h{0.76 * width:.2f}V{y.down(foot)}z"
        for n, (foot, top) in enumerate(spans)
        if foot != top
    )
