"""Reading a table by column, collecting every fault on the way."""

import re
from collections.abc import Callable, Collection, Iterable, Sequence
from datetime import date
from decimal import Decimal
from functools import cached_property
from pathlib import Path
from typing import TypeVar

import numpy as np

from shuka_formats import dates, names, numbers
from shuka_formats.columns import Column, Piece, Whole, tidy
from shuka_formats.content import MOST_BYTES, load
from shuka_formats.errors import AMBIGUOUS, MOST_FAULTS, Ambiguous, FileError, FileFault
from shuka_formats.grid import Grid, Shape, Sheets, read_grid
from shuka_formats.options import NO_OPTIONS, ReadOptions

T = TypeVar("T")
Name = str | int
"""A column, by its name in English or its place from 0."""

_ENDINGS = {f".{kind}{packed}" for kind in ("csv", "tsv", "txt") for packed in ("", ".gz")}
_ENDINGS |= {".xlsx", ".xlsm", ".xls", ".ods"}
_THOUSANDS = {"Wh": -3, "kWh": 0, "MWh": 3, "GWh": 6}
KWH = re.compile(r"(?i)(kwh|квт.?ч|կվտ.?ժ)$")
_MAY_BE_GAP = re.compile(r"(?i)[-–—?*]+|#?n/?[ae]|nan|null|none|н/д")
_GAP_OR_NOT = "is not a number; give it as --missing if it marks a gap"
_LABELS: dict[Name, re.Pattern[str]] = {
    "quantity": KWH,
    "price": names.CURRENCY,
    "amount": names.CURRENCY,
}


class Table:
    """A column's reader gives a value for each row. Call `check` before trusting any."""

    def __init__(self, file: str, grid: Grid, options: ReadOptions = NO_OPTIONS) -> None:
        self.file = file
        self.grid = grid
        self.options = options
        self.faults = list(grid.faults)
        self.notes = grid.notes
        """What was inferred or left out, for whoever sent the file to know."""
        self.labels = dict(_LABELS)
        """The unit that may stand beside each figure of a column."""
        self._unlisted = 0

    def __len__(self) -> int:
        return len(self.grid.rows)

    def __contains__(self, name: str) -> bool:
        return self._place(name) is not None

    @cached_property
    def rows(self) -> Sequence[int]:
        """The number in the file of each row."""
        return list(map(int, self.grid.rows))

    def fault(
        self,
        index: int,
        column: Name | None,
        cause: str,
        code: str | None = None,
        choices: Sequence[str] = (),
    ) -> None:
        if len(self.faults) >= MOST_FAULTS:
            self._unlisted += 1
            return
        title = self.grid.titles[column] if isinstance(column, int) else column
        row = int(self.grid.rows[index])
        self.faults.append(FileFault(self.file, cause, row, title, code or FileFault.code, choices))

    def refuse(self, indexes: Whole, column: Name, cause: str, code: str | None = None) -> None:
        """A fault in each of some rows, quoting its cell."""
        cells = self._column(column) if len(indexes) else None
        for index in indexes[:MOST_FAULTS].tolist():
            text = tidy(cells[index]) if cells else ""
            said = f"{text[:40]!r} {cause}" if text else "is empty"
            self.fault(index, column, said, code, [text] if cause == _GAP_OR_NOT else ())
        self._unlisted += max(len(indexes) - MOST_FAULTS, 0)

    def check(self) -> None:
        if self._unlisted:
            more = FileFault(self.file, f"has {self._unlisted:,} faults besides those listed")
            raise FileError([*self.faults, more])
        if self.faults:
            raise FileError(self.faults)

    def texts(self, name: Name, read: Callable[[str], T]) -> list[T]:
        """`read` converts a value, or raises `ValueError` with the cause."""
        return _spread(*self.coded(name, read))

    def numbers(self, name: Name, read: Callable[[Decimal], T]) -> list[T]:
        number = self._number_reader(name)
        return _spread(*self._distinct(name, lambda cell: read(number(cell))))

    def optional_numbers(self, name: Name, read: Callable[[Decimal], T]) -> list[T | None]:
        number = self._number_reader(name)
        return _spread(*self._distinct(name, lambda c: read(number(c)) if tidy(c) else None))

    def dates(self, name: Name) -> list[date]:
        order = self.date_order(name)
        return self.texts(name, lambda text: dates.read_day(text, order))

    def coded(self, name: Name, read: Callable[[str], T]) -> tuple[Whole, list[T]]:
        """For a long table: each row's place in a list of values, and that list."""

        def read_text(cell: str) -> T:
            if self.grid.doubtful_encoding and not cell.isascii():
                raise Ambiguous(f"may not be {self.grid.doubtful_encoding} text; give --encoding")
            return read(tidy(cell))

        return self._distinct(name, read_text)

    def coded_numbers(self, name: Name, read: Callable[[Decimal], T]) -> tuple[Whole, list[T]]:
        number = self._number_reader(name)
        return self._distinct(name, lambda cell: read(number(cell)))

    def figures(
        self, name: Name, places: int, *, rounded: bool = False, gaps: Collection[str] | None = None
    ) -> Whole:
        """For a long table: whole units of a decimal place, or `numbers.EMPTY`.

        `gaps` are the texts that stand for an empty cell, if the caller has `--missing` for them.
        """
        column, mark, number = self._column(name), self._mark(name), self._number_reader(name)

        def read(cell: str) -> int:
            if gaps is not None and tidy(cell) in gaps:
                return numbers.EMPTY
            if gaps is not None and _MAY_BE_GAP.fullmatch(tidy(cell)):
                raise Ambiguous(_GAP_OR_NOT)
            return numbers.in_units(number(cell), places, rounded=rounded)

        shifted = places + self._shift(name)
        values = column.mapped(
            lambda cells: numbers.figures(cells, mark, shifted, read), np.int64, in_parallel=True
        )
        if (values == numbers.UNREADABLE).any():
            unreadable = np.flatnonzero(values == numbers.UNREADABLE)
            for index in unreadable[:MOST_FAULTS]:
                try:
                    read(column[index])
                except ValueError as error:
                    self.refuse(np.array([index]), name, str(error), _code(error))
            self._unlisted += max(len(unreadable) - MOST_FAULTS, 0)
        return values

    def date_order(self, name: Name) -> str | None:
        """As given, or as this column shows, or else as the table's other dates do."""

        def proved(column: Column) -> str | None:
            has_dates = any(re.match(r"\d\d?[-/]\d\d?[-/]", cell) for cell in column.sample())
            return dates.proved_order(column.coded()[1]) if has_dates else None

        order = self.options.date_order or dates.proved_order(self._column(name).coded()[1])
        return order or _only(map(proved, self.grid.columns))

    def _place(self, name: Name) -> int | None:
        if isinstance(name, int):
            return name
        places = names.places_of(name, self.grid.titles)
        if len(places) > 1:
            raise FileError([FileFault(self.file, "is there twice", self.grid.header_row, name)])
        return places[0] if places else None

    def _column(self, name: Name) -> Column:
        place = self._place(name)
        return (
            Column([Piece.of_texts([""] * len(self))])
            if place is None
            else self.grid.columns[place]
        )

    def _distinct(self, name: Name, read: Callable[[str], T]) -> tuple[Whole, list[T]]:
        codes, cells = self._column(name).coded()
        values: list[T] = []
        causes: dict[tuple[str, str | None], list[int]] = {}
        for code, cell in enumerate(cells):
            try:
                values.append(read(cell))
            except ValueError as error:
                values.append(None)  # type: ignore[arg-type]
                causes.setdefault((str(error), _code(error)), []).append(code)
        for (cause, kind), wrong in causes.items():
            self.refuse(np.flatnonzero(np.isin(codes, wrong)), name, cause, kind)
        return codes, values

    def _number_reader(self, name: Name) -> Callable[[str], Decimal]:
        mark, shift = self._mark(name), self._shift(name)
        if shift:
            return lambda cell: Decimal(f"{numbers.read_number(cell, mark).scaleb(shift):f}")
        return lambda cell: Decimal(f"{numbers.read_number(cell, mark, self.labels.get(name)):f}")

    def _shift(self, name: Name) -> int:
        """Quantities are in kWh and prices per kWh, unless their titles say otherwise."""
        place = self._place(name) if name in ("quantity", "price") else None
        if place is None:
            return 0
        title = self.grid.titles[place]
        unit = names.unit_in(title)
        if name == "quantity" and not unit:
            remark = re.search(r"[(\[,]\W*(\w+)", title)
            unit = remark[1] if remark else None
            if not unit and (other := self._other_unit()):
                cause = f"may be in {other}; put the unit in its title, as in quantity ({other})"
                raise FileError(
                    [FileFault(self.file, cause, self.grid.header_row, title, AMBIGUOUS)]
                )
        if unit and unit not in _THOUSANDS:
            cause = f"is in {unit}, not in one of {', '.join(_THOUSANDS)}"
            raise FileError([FileFault(self.file, cause, self.grid.header_row, title)])
        return _THOUSANDS[unit or "kWh"] * (-1 if name == "price" else 1)

    def _other_unit(self) -> str | None:
        """A unit of energy other than kWh that the heading or a column of units names."""
        cells = [cell for row in self.grid.above for cell in row]
        cells += self._column("unit").sample() if "unit" in self else []
        units = {names.unit_in(cell) for cell in cells} & _THOUSANDS.keys() - {"kWh"}
        return min(filter(None, units), default=None)

    def _mark(self, name: Name) -> str | None:
        if self.options.decimal:
            return numbers.MARKS[self.options.decimal]
        column = self._column(name)
        if mark := numbers.proved_mark(column) or _only(self._proved_marks):
            return mark
        # Where commas part the cells, a point is a decimal point. A quoted comma proves nothing.
        if self.grid.separator == "," and not self._proved_marks:
            return None if numbers.has_comma(column) else "."
        return None

    @cached_property
    def _proved_marks(self) -> set[str]:
        numeric = (c for c in self.grid.columns if all(map(numbers.is_labelled, c.sample())))
        return set(filter(None, map(numbers.proved_mark, numeric)))


def read_table(path: Path, required: Collection[str], options: ReadOptions = NO_OPTIONS) -> Table:
    """Read text or a workbook. Columns other than the `required` may be absent."""
    return parse_table(str(path), load(path), required, options)


def parse_table(
    file: str,
    content: bytes | Sheets,
    required: Collection[str],
    options: ReadOptions = NO_OPTIONS,
    most_bytes: int = MOST_BYTES,
) -> Table:
    """Read a file's bytes. `file` names it in faults; its kind is told from the bytes."""

    def score(row: list[str]) -> float:
        found = sum(bool(names.places_of(name, row)) for name in required)
        return found / len(required) if required else min(sum(map(bool, row)), 2)

    grid = read_grid(file, content, Shape(score), options, most_bytes)
    if not grid.titles:
        raise FileError.because(file, f"is empty; its columns are {', '.join(required)}")
    missing = "is missing" + ("; or give --encoding" if grid.doubtful_encoding else "")
    faults = [
        FileFault(file, "is there twice" if count else missing, grid.header_row, name)
        for name in required
        if (count := len(names.places_of(name, grid.titles))) != 1
    ]
    if faults:
        raise FileError(faults)
    return Table(file, grid, options)


def find_table(folder: Path, name: str) -> Path | None:
    """The one file of a folder that holds a table, such as `bids.csv` or `Bids.xlsx`."""
    wanted = {name.lower() + ending for ending in _ENDINGS}
    found = sorted(path for path in folder.iterdir() if path.name.lower() in wanted)
    if len(found) > 1:
        cause = f"has {' and '.join(path.name for path in found)}; keep one"
        raise FileError.because(str(folder), cause, code=AMBIGUOUS)
    return found[0] if found else None


def is_table(path: Path) -> bool:
    return path.name.lower().endswith(tuple(_ENDINGS)) and path.name[0] not in ".~"


def whole(number: Decimal) -> int:
    if number != number.to_integral_value():
        raise ValueError("is not a whole number")
    return int(number)


def _spread(codes: Whole, values: list[T]) -> list[T]:
    return list(map(values.__getitem__, codes.tolist()))


def _code(error: ValueError) -> str | None:
    return AMBIGUOUS if isinstance(error, Ambiguous) else None


def _only(found: Iterable[str | None]) -> str | None:
    distinct = set(found) - {None}
    return distinct.pop() if len(distinct) == 1 else None
