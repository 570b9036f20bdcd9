"""A form that is a grid of figures, a row for each period, which takes a spreadsheet's paste."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from decimal import Decimal
from functools import cached_property
from typing import TYPE_CHECKING

from starlette.datastructures import FormData

from shuka_kit.faults import Fault, refuse
from shuka_portal.api import Record
from shuka_portal.language import Phrase, _
from shuka_portal.ui.blocks import Facts
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.forms import Form

if TYPE_CHECKING:
    from shuka_portal.visit import Visit

Cells = Mapping[str, Sequence[str | None]]
"""For each column's key, a plain decimal or None for each period."""


@dataclass(frozen=True)
class Tally:
    """What the figures come to, shown before they are sent."""

    figures: Facts
    warning: Phrase | None = None


@dataclass(kw_only=True)
class Sheet(Form):
    """Its `shape` finds the grid under `cells`, beside the other values."""

    macro = "sheet"
    starts: Sequence[datetime]
    columns: Sequence[Field]
    groups: Sequence[Phrase] = ()
    """Headings, each over an equal share of the columns."""
    cells: Cells = field(default_factory=dict)
    count: Callable[[Cells], Tally] | None = None
    edits: bool | None = True

    def figure(self, column: Field, period: int) -> Decimal | None:
        value = self.cells[column.key][period - 1] if column.key in self.cells else None
        if value is None:
            return None
        return Decimal(value).normalize() if column.kind == Kind.ENERGY else Decimal(value)

    def starting_values(self) -> list[object]:
        return [*super().starting_values(), *(self.figure(*each) for each in self._places.values())]

    def is_about(self, value: str) -> bool:
        return True

    def read(self, visit: "Visit", typed: FormData) -> Record:
        self._read_cells(visit, typed)
        return {**super().read(visit, typed), "cells": self.cells}

    def check(self, visit: "Visit", typed: FormData) -> None:
        refuse(self._read_cells(visit, typed))

    def numbers_entered(self, visit: "Visit", typed: FormData) -> dict[str, str]:
        entered = super().numbers_entered(visit, typed)
        for name, place in self._places.items():
            text, figure = str(typed.get(name, "")).strip(), self.figure(*place)
            if text and (figure is None or text != visit.language.typed(figure)):
                entered[name] = text
        return entered

    def usual_mark(self, visit: "Visit") -> None:
        """A paste is in its spreadsheet's language, not the page's."""

    def places_of(self, visit: "Visit", fault: Fault) -> list[tuple[str, Phrase | str]]:
        names = [fault.field] if fault.field in self._places else self._cells_of(fault)
        cells: list[tuple[str, Phrase | str]] = [(name, self._label(visit, name)) for name in names]
        return cells or super().places_of(visit, fault)

    @cached_property
    def _places(self) -> dict[str, tuple[Field, int]]:
        periods = range(1, len(self.starts) + 1)
        return {f"{n}:{each.key}": (each, n) for n in periods for each in self.columns}

    def _read_cells(self, visit: "Visit", typed: FormData) -> list[Fault]:
        numbers = self.numbers = self.number_reader(visit, typed)
        entered = self.numbers_entered(visit, typed)
        cells: dict[str, list[str | None]] = {each.key: [] for each in self.columns}
        for name, (column, period) in self._places.items():
            if name in entered:
                figure = numbers.read(name, entered[name])
            else:
                figure = self.figure(column, period) if str(typed.get(name, "")).strip() else None
            cells[column.key].append(None if figure is None else f"{figure:f}")
        self.cells = cells
        return numbers.faults

    def _cells_of(self, fault: Fault) -> list[str]:
        """Follow a field such as `steps.3.price` or `0.forward.5` through what was sent."""
        period, key, value = fault.figures.get("period"), "", self.body
        for step in (fault.field or "").split("."):
            if isinstance(value, dict) and step in value:
                key, value = step, value[step]
            elif isinstance(value, list) and step.isdecimal() and int(step) < len(value):
                value = value[int(step)]
                period = value.get("period", period) if isinstance(value, dict) else int(step) + 1
        row = {
            name: self.cells[column.key][n - 1]
            for name, (column, n) in self._places.items()
            if n == period and self.figure(column, n) is not None
        }
        named = {name: cell for name, cell in row.items() if name.startswith(f"{period}:{key}")}
        same = [name for name, cell in (named or row).items() if cell == value]
        return same or [*(named or row)]

    def _label(self, visit: "Visit", name: str) -> Phrase:
        column, period = self._places[name]
        start = visit.language.clock(self.starts[period - 1])
        return _("{column} at {time}", column=column.label, time=start)


def filled(cells: Cells, key: str) -> list[Record]:
    """A column's cells that are not empty, as `{"period": …, key: …}`."""
    return [{"period": n, key: value} for n, value in enumerate(cells[key], 1) if value is not None]


def with_zeros(cells: Cells, key: str) -> list[str]:
    return [value or "0" for value in cells[key]]
