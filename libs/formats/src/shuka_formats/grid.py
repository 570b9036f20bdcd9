"""Finding the table in a text file or a workbook: its header, its rows and nothing else."""

import csv
import io
import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import islice

import numpy as np
import pyarrow as pa  # type: ignore[import-untyped]
import pyarrow.csv  # type: ignore[import-untyped]

from shuka_formats import workbooks
from shuka_formats.columns import Column, Flags, Piece, Whole, in_threads, tidy
from shuka_formats.content import MOST_BYTES, MOST_COLUMNS, MOST_ROWS, check_size, decoded, unpacked
from shuka_formats.errors import AMBIGUOUS, MOST_FAULTS, FileError, FileFault
from shuka_formats.names import bare, is_unit, spellings
from shuka_formats.numbers import is_labelled
from shuka_formats.options import ReadOptions

Row = Sequence[str]
Sheets = Mapping[str, workbooks.Rows]
"""Of a workbook that is already open."""

_HEAD_ROWS, _HEAD_BYTES = 60, 2**18
_MOST_FACTS = 3
"""So few rows under some titles, with a longer table after them, only describe that table."""
_MOST_ASIDES = 100_000
_SUMMARY = (
    "(?:(?:sub|grand )?totals?|sum|max|maximum|min|minimum|average|итого|всего|сумма|максимум"
    "|минимум|среднее|ընդամենը)(?:[ :]|$)"
)
_PIECE_CELLS = 400_000
_SEPARATORS = ",;\t|"


@dataclass(frozen=True)
class Shape:
    """What a reader expects of its table."""

    score: Callable[[list[str]], float]
    """How like the header a row is: 1 or more if it will do."""
    may_be_short: Callable[[list[str]], bool] = lambda titles: False
    """Whether a row under these titles may leave out its last cells."""
    is_data: Callable[[list[str]], bool] | None = None
    """If a row of data can be told by itself: then notes and subtotals are told from the table."""


@dataclass
class Grid:
    titles: list[str]
    header_row: int
    above: list[Row]
    columns: list[Column] = field(default_factory=list)
    rows: range | Whole = range(0)
    """The number in the file of each row."""
    separator: str | None = None
    doubtful_encoding: str | None = None
    notes: list[str] = field(default_factory=list)
    faults: list[FileFault] = field(default_factory=list)
    """Of the rows that do not fit the header, and are left out."""

    def keep(self, kept: Flags) -> None:
        self.columns = [column.where(kept) for column in self.columns]
        count = int(kept.sum())
        self.rows = self.rows[:count] if kept[:count].all() else np.asarray(self.rows)[kept]


def read_grid(
    file: str,
    content: bytes | Sheets,
    shape: Shape,
    options: ReadOptions,
    most_bytes: int = MOST_BYTES,
) -> Grid:
    """`most_bytes` bounds the text that a packed file or a workbook may hold."""
    if isinstance(content, bytes):
        content = unpacked(file, content, most_bytes)
        if workbooks.is_workbook(content):
            content = workbooks.read_sheets(file, content, options.sheet, most_bytes)
    if isinstance(content, Mapping):
        grid = _from_sheets(file, content, shape)
    else:
        grid = _from_text(file, content, shape, options.encoding)
    if grid.columns and len(grid.columns[0]):
        grid.rows = range(grid.header_row + 1, grid.header_row + 1 + len(grid.columns[0]))
        _drop_what_is_not_data(grid, shape)
    if grid.faults and not len(grid.rows):
        raise FileError(grid.faults)
    return grid


def _from_sheets(file: str, sheets: Sheets, shape: Shape) -> Grid:
    found = {name: _header(islice(rows(), _HEAD_ROWS), shape) for name, rows in sheets.items()}
    fitting = [name for name, (score, _) in found.items() if score >= 1]
    if len(fitting) > 1 and (is_data := shape.is_data):
        heads = {name: islice(sheets[name](), _HEAD_ROWS) for name in fitting}
        counts = {name: sum(is_data([*map(tidy, row)]) for row in heads[name]) for name in heads}
        if max(counts.values()) > 4 * _MOST_FACTS:
            fitting = [name for name in fitting if counts[name]]
            found = {name: found[name] for name in fitting}
    if len(fitting) > 1:
        cause = f"has such a table on the sheets {', '.join(fitting)}; give --sheet"
        raise FileError.because(file, cause, code=AMBIGUOUS, choices=fitting)
    name = max(found, key=lambda name: found[name][0])
    score, grid = found[name]
    if score >= 1:
        _fill(file, grid, sheets[name](), shape)
    return grid


def _from_text(file: str, content: bytes, shape: Shape, encoding: str | None) -> Grid:
    text = decoded(file, content, encoding)
    head = text.utf8[:_HEAD_BYTES].decode(errors="ignore")
    found = {each: _header(_head_rows(head, each), shape) for each in _SEPARATORS}
    separator = max(found, key=lambda each: (found[each][0], len(found[each][1].titles)))
    score, grid = found[separator]
    grid.separator = separator
    if text.code_page:
        grid.notes.append(f"is not Unicode and is read as {text.code_page} (--encoding)")
        grid.doubtful_encoding = None if text.is_sure else text.code_page
    lines = max(text.utf8.count(b"\n"), text.utf8.count(b"\r") if "\r" in head else 0)
    check_size(file, lines, MOST_ROWS, "rows")
    check_size(file, len(grid.titles), MOST_COLUMNS, "columns")
    if score >= 1 and not _fill_at_once(grid, text.utf8, head, lines):
        _fill(file, grid, _strict_rows(file, text.utf8, separator), shape)
    return grid


def _head_rows(head: str, separator: str) -> Iterator[Row]:
    try:
        rows = csv.reader(io.StringIO(head, newline=""), delimiter=separator, skipinitialspace=True)
        yield from islice(rows, _HEAD_ROWS)
    except csv.Error:
        return


def _strict_rows(file: str, utf8: bytes, separator: str) -> Iterator[Row]:
    lines = io.TextIOWrapper(io.BytesIO(utf8), "utf-8", newline="")
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    try:
        yield from reader
    except csv.Error as error:
        raise FileError.because(file, f"has broken quoting: {error}", reader.line_num) from None


def _header(head: Iterable[Row], shape: Shape) -> tuple[float, Grid]:
    rows: list[list[str]] = [[tidy(cell) for cell in row[: MOST_COLUMNS + 1]] for row in head]
    scores = [shape.score(row) if any(row) else -1 for row in rows]
    if max(scores, default=-1) < 0:
        return -1, Grid([], 0, [])
    index = scores.index(max(scores))
    if shape.is_data and any(score >= 1 for score in scores[index + 2 :]):
        index = _past_facts(index, scores, [shape.is_data(row) for row in rows])
    titles = rows[index][: max(place for place, title in enumerate(rows[index]) if title) + 1]
    return scores[index], Grid(titles, index + 1, list(rows[:index]))


def _past_facts(index: int, scores: list[float], is_data: list[bool]) -> int:
    """A contract's details may stand above the readings, as a small table with its own titles."""
    for later in range(index + 2, len(scores)):
        facts, rows = sum(is_data[index:later]), is_data[later + 1 :][: _MOST_FACTS + 1]
        is_header = 1 <= scores[later] != scores[index] and not is_data[later]
        if is_header and 0 < facts <= _MOST_FACTS < sum(rows):
            return later if scores[index] < 1000 else index
    return index


def _fill_at_once(grid: Grid, utf8: bytes, head: str, lines: int) -> bool:
    """Arrow's reader, for a file whose every line is a row of the same width."""
    first = next(islice(_head_rows(head, grid.separator or ""), grid.header_row, None), [])
    is_padded = f'{grid.separator} "' in head
    if len(first) < len(grid.titles) or is_padded or (b'"' in utf8 and utf8.count(b'"') % 2):
        return False
    names = [str(place) for place in range(len(first))]
    try:
        batches = pyarrow.csv.open_csv(
            pa.BufferReader(utf8),
            pyarrow.csv.ReadOptions(
                use_threads=False, block_size=2**22, skip_rows=grid.header_row, column_names=names
            ),
            pyarrow.csv.ParseOptions(delimiter=grid.separator, ignore_empty_lines=False),
            pyarrow.csv.ConvertOptions(
                column_types=dict.fromkeys(names, pa.string()), check_utf8=False
            ),
        )
        pieces = [*in_threads(lambda batch: [*map(Piece.of, batch.columns)], batches)]
    except pa.ArrowInvalid:
        return False
    columns = _joined(pieces, len(names))
    if grid.header_row + len(columns[0]) != lines + (not utf8.endswith((b"\n", b"\r"))):
        return False
    if not all(column.blanks().all() for column in columns[len(grid.titles) :]):
        return False
    grid.columns = columns[: len(grid.titles)]
    return True


def _fill(file: str, grid: Grid, rows: Iterable[Row], shape: Shape) -> None:
    width, may_be_short = len(grid.titles), shape.may_be_short(grid.titles)

    def fitted(number: int, row: Row) -> Row:
        if _is_remark(row):
            return [""] * width
        may_be_footer = shape.is_data and len(row) == 1 and row[0][:1].isalpha()
        is_short = len(row) < width and not (may_be_short or may_be_footer or _is_total(row))
        if is_short or any(map(str.strip, row[width:])):
            cause = f"has {len(row)} values for {width} columns"
            grid.faults.append(FileFault(file, cause, number))
            if len(grid.faults) == MOST_FAULTS:
                raise FileError(grid.faults)
            return [""] * width
        return [*row[:width], *[""] * (width - len(row))]

    numbered = islice(enumerate(rows, 1), grid.header_row, None)
    body = (row if len(row) == width else fitted(number, row) for number, row in numbered)
    pieces = []
    while some := list(islice(body, _PIECE_CELLS // width)):
        pieces.append([Piece.of_texts(cells) for cells in zip(*some, strict=True)])
    grid.columns = _joined(pieces, width)


def _joined(pieces: list[list[Piece]], width: int) -> list[Column]:
    return [Column(piece[place] for piece in pieces) for place in range(width)]


def _drop_what_is_not_data(grid: Grid, shape: Shape) -> None:
    kept = ~grid.columns[0].blanks()
    for column in grid.columns[1:]:
        if not kept.all():
            kept |= ~column.blanks()

    def cells(index: int) -> list[str]:
        return [tidy(column[index]) for column in grid.columns]

    if shape.is_data and len(footer := _footer(kept, cells, shape.is_data)):
        kept[footer] = False
        grid.notes.append(f"the text from row {grid.rows[footer[0]]} on is left out")
    # Files that were joined repeat their header, and a report has totals after each day.
    title = "".join(each if each.isalnum() else "." for each in grid.titles[0][:100])
    begins = f"{title}$|{_SUMMARY}" if shape.is_data else f"{title}$"
    asides = np.flatnonzero(kept & grid.columns[0].matching(rf"(?i)^[\s\x{{feff}}]*({begins})"))
    summaries = 0
    for index in asides.tolist() if len(asides) <= _MOST_ASIDES and title else ():
        row = cells(index)
        is_summary = bool(shape.is_data and _is_summary(row) and not shape.is_data(row))
        kept[index] = not (is_summary or row == grid.titles)
        summaries += is_summary
    if summaries:
        grid.notes.append(f"rows of totals are left out: {summaries:,}")

    first = int(kept.argmax())
    if kept.any() and all(map(is_unit, units := cells(first))):
        kept[first] = False
        pairs = zip(grid.titles, units, strict=True)
        grid.titles = [f"{title} ({unit})" if unit.strip("-–") else title for title, unit in pairs]
    while kept.any() and _is_total(cells(last := len(kept) - 1 - int(kept[::-1].argmax()))):
        kept[last] = False
        grid.notes.append(f"row {grid.rows[last]} holds totals and is left out")
    if not kept.all():
        grid.keep(kept)


def _footer(
    filled: Flags, cells: Callable[[int], list[str]], is_data: Callable[[list[str]], bool]
) -> Whole:
    """Remarks and signatures: the last few rows, if a blank one parts them from the readings."""
    last = np.arange(max(len(filled) - _HEAD_ROWS, 0), len(filled))
    for blank in last[~filled[last]].tolist():
        footer = last[(last > blank) & filled[last]]
        rows = (row for row in map(cells, footer.tolist()) if is_data(row) or not _is_summary(row))
        if not any(cell[:1].isdigit() for row in rows for cell in row):
            return np.asarray(footer)
    return last[:0]


def _is_remark(row: Row) -> bool:
    filled = [cell for cell in map(tidy, row) if cell.strip("\x1a")]
    return not filled or (len(filled) == 1 and bool(re.match(r"#|```|\*$", filled[0])))


def _is_summary(row: Row) -> bool:
    rest = (cell.strip("-– ") for cell in row[1:])
    is_named = re.match(_SUMMARY, row[0], re.IGNORECASE)
    return bool(is_named) and all(is_labelled(cell) or is_unit(cell) for cell in rest)


def _is_total(row: Row) -> bool:
    """A word for a total and otherwise only figures, so that a party named TOTAL keeps its row."""
    cells = (tidy(cell).strip("-– ") for cell in row)
    words = [cell for cell in cells if cell and not is_labelled(cell)]
    return len(words) == 1 and bare(words[0]) in spellings("total")
