"""Writing tables. Text stays text in a spreadsheet, and numbers stay numbers."""

import csv
import io
import re
from collections.abc import Iterable, Mapping, Sequence
from datetime import date, datetime
from decimal import Decimal
from pathlib import Path
from typing import Any, TextIO

Rows = Iterable[Sequence[object]]

CSV_TYPE = "text/csv; charset=utf-8"
XLSX_TYPE = "application/vnd.openxmlformats-officedocument.spreadsheetml.sheet"

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_NEGATIVE_NUMBER = re.compile(r"-\d+(\.\d+)?", re.ASCII)
_LOOKS_GUARDED = re.compile(r"'+[=+@-]")
_SHEET_ROWS = 1_048_576
_SHEET_DIGITS = 15


def write_csv(path: Path, header: Sequence[str], rows: Rows) -> None:
    with path.open("w", encoding="utf-8", newline="") as file:
        _write_rows(file, header, rows)


def csv_bytes(header: Sequence[str], rows: Rows) -> bytes:
    """UTF-8. Text that a spreadsheet would run as a formula gets an apostrophe before it."""
    text = io.StringIO(newline="")
    _write_rows(text, header, rows)
    return text.getvalue().encode()


def xlsx_bytes(sheets: Mapping[str, tuple[Sequence[str], Rows]]) -> bytes:
    """A workbook of a header and rows for each sheet's name."""
    from xlsxwriter import Workbook  # type: ignore[import-untyped]

    content = io.BytesIO()
    with Workbook(content, {"constant_memory": True}) as workbook:
        styles = _Styles(workbook)
        for name, (header, rows) in sheets.items():
            sheet = workbook.add_worksheet(re.sub(r"[\[\]:*?/\\']", " ", name)[:31])
            sheet.freeze_panes(1, 0)
            for column, title in enumerate(header):
                sheet.set_column(column, column, max(14, len(title) + 2))
                sheet.write_string(0, column, title, styles.bold)
            for number, row in enumerate(rows, 1):
                if number >= _SHEET_ROWS:
                    raise ValueError(f"A sheet holds {_SHEET_ROWS:,} rows")
                for column, value in enumerate(row):
                    _write_cell(sheet, styles, number, column, value)
    return content.getvalue()


def _write_rows(file: TextIO, header: Sequence[str], rows: Rows) -> None:
    writer = csv.writer(file, lineterminator="\n")
    # With that terminator, the module would leave a carriage return unquoted.
    quoting = csv.writer(file, lineterminator="\n", quoting=csv.QUOTE_ALL)
    writer.writerow(map(_csv_cell, header))
    for row in rows:
        cells = [_csv_cell(value) for value in row]
        (quoting if "\r" in "".join(cells) else writer).writerow(cells)


def _csv_cell(value: object) -> str:
    if isinstance(value, str):
        runs = value.startswith(_FORMULA_STARTS) and not _NEGATIVE_NUMBER.fullmatch(value)
        # Reading takes one apostrophe off such text, so one that is its own needs another.
        return f"'{value}" if runs or _LOOKS_GUARDED.match(value) else value
    if isinstance(value, Decimal):
        return f"{value:f}"
    if isinstance(value, datetime):
        return value.isoformat()
    return "" if value is None else str(value)


class _Styles:
    def __init__(self, workbook: Any) -> None:
        self.bold = workbook.add_format({"bold": True})
        self.day = workbook.add_format({"num_format": "yyyy-mm-dd"})
        self.places = [
            workbook.add_format({"num_format": f"0.{'0' * places}".rstrip(".")})
            for places in range(9)
        ]


def _write_cell(sheet: Any, styles: _Styles, row: int, column: int, value: object) -> None:
    if isinstance(value, bool):
        sheet.write_boolean(row, column, value)
    elif isinstance(value, int | Decimal):
        _, digits, exponent = Decimal(value).as_tuple()
        if len(digits) > _SHEET_DIGITS:  # A spreadsheet's number would round it.
            sheet.write_string(row, column, _csv_cell(value))
        else:
            sheet.write_number(row, column, value, styles.places[min(max(-int(exponent), 0), 8)])
    elif isinstance(value, float):
        sheet.write_number(row, column, value)
    elif isinstance(value, datetime):  # A spreadsheet's time has no zone.
        sheet.write_string(row, column, value.isoformat())
    elif isinstance(value, date):
        sheet.write_datetime(row, column, value, styles.day)
    elif value is not None:
        sheet.write_string(row, column, str(value))
