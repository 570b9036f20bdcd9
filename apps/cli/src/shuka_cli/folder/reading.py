"""Reading a market folder whole, so that every fault is named before anything is played."""

import tomllib
from collections.abc import Iterator
from datetime import datetime
from decimal import Decimal
from pathlib import Path
from typing import Any

from shuka_cli.folder import columns
from shuka_cli.folder.model import Folder, Row, Sheet, grouped
from shuka_cli.folder.sheets import sheets_of
from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.rulebooks import RULEBOOKS, Rulebook
from shuka_contracts.values import read_decimal
from shuka_formats.content import decoded, load
from shuka_formats.errors import MOST_FAULTS, FileError, FileFault
from shuka_formats.options import NO_OPTIONS, ReadOptions
from shuka_formats.tables import Table, find_table, is_table, read_table, whole

_NEEDED = {
    "price_cap": TariffKind.PRICE_CAP,
    "lowest_regulated_tariff": TariffKind.LOWEST_REGULATED,
}
LISTED_IN = {
    columns.PARTY: "participants",
    columns.MAYBE_PARTY: "participants",
    columns.POINT: "points",
}


def read_folder(path: Path, options: ReadOptions = NO_OPTIONS) -> Folder:
    folder, faults = examine_folder(path, options)
    if not faults and not folder.months:
        faults.append(FileFault(str(path), "has no bids, contracts or readings to play"))
    if faults:
        raise FileError(faults)
    return folder


def examine_folder(path: Path, options: ReadOptions = NO_OPTIONS) -> tuple[Folder, list[FileFault]]:
    """The rows that can be read, and every fault. Only a wrong market.toml stops it."""
    if not path.is_dir():
        raise FileError.because(str(path), "is not a folder")
    rulebook, tariffs, reserve_kw, as_traded = _read_market(path / "market.toml")
    sheets, files, faults, notes = sheets_of(rulebook), {}, [], []
    unread, faulty = set(filter(is_table, path.iterdir())), set()
    for sheet in sheets:
        try:
            file = find_table(path, sheet.name)
            if file or sheet.name == "participants":
                table = read_table(file or path / f"{sheet.name}.csv", sheet.columns, options)
                unread -= {file}
                files[sheet.name] = _readable_rows(table, sheet, rulebook)
                notes += [f"{table.file}: {note}" for note in table.notes]
                table.check()
        except FileError as error:
            faults += error.faults
            faulty.add(sheet.name)
    notes += [f"{each}: is no table of {rulebook.name}, and is left out" for each in sorted(unread)]
    folder = Folder(rulebook, tariffs, sheets, files, reserve_kw, notes, as_traded)
    for sheet in sheets:
        faults += _sheet_faults(folder, sheet, faulty)
    if "participants" not in faulty:
        for sheet in sheets:
            faults += sheet.check(folder, folder[sheet.name])
    return folder, faults


def _read_market(file: Path) -> tuple[Rulebook, dict[TariffKind, Row], int, bool]:
    try:
        text = decoded(str(file), load(file), None).utf8.decode()
        market = tomllib.loads(text, parse_float=Decimal)
    except ValueError as error:
        raise FileError.because(str(file), f"cannot be read: {error}") from None
    rulebook = RULEBOOKS.get(str(market.pop("rulebook", None)))
    if rulebook is None:
        raise FileError.because(str(file), f"rulebook must be one of {', '.join(RULEBOOKS)}")
    needed = _NEEDED if rulebook.day_ahead else {}
    causes = [f"{key} is missing" for key in needed if key not in market]
    as_traded = market.pop("as_traded", False) if needed else False
    if not isinstance(as_traded, bool):
        causes.append("as_traded is neither true nor false")
    figures: dict[str, Any] = {}
    for key, value in market.items():
        try:
            if not needed or key not in (*needed, "reserve_kw"):
                raise ValueError(f"is not a setting of {rulebook.name}")
            figures[key] = read_decimal(value) if key in needed else whole(read_decimal(value))
        except ValueError as error:
            causes.append(f"{key} {error}")
    if causes:
        raise FileError([FileFault(str(file), cause) for cause in causes])
    tariffs = {
        kind: Row(f"{file}, {key}", None, {"price": figures[key]}) for key, kind in needed.items()
    }
    return rulebook, tariffs, figures.get("reserve_kw", 0), as_traded


def _readable_rows(table: Table, sheet: Sheet, rulebook: Rulebook) -> list[Row]:
    """The others' faults stay with the table."""
    readers = {**sheet.columns, **sheet.optional}
    values = {name: read(table, name) for name, read in readers.items()}
    if len(table.faults) >= MOST_FAULTS:
        return []
    wrong = {fault.row for fault in table.faults}
    for name, read in readers.items():
        if read in (columns.MOMENT, columns.MAYBE_MOMENT):
            values[name] = [each and _zoned(each, rulebook) for each in values[name]]
    return [
        Row(table.file, number, dict(zip(values, cells, strict=True)))
        for number, *cells in zip(table.rows, *values.values(), strict=True)
        if number not in wrong
    ]


def _zoned(moment: datetime, rulebook: Rulebook) -> datetime:
    return moment if moment.tzinfo else moment.replace(tzinfo=rulebook.zone)


def _sheet_faults(folder: Folder, sheet: Sheet, faulty: set[str]) -> Iterator[FileFault]:
    """An id is not looked for in a `faulty` list, where it may be in a row that was not read."""
    rows = folder[sheet.name]
    for column, reader in {**sheet.columns, **sheet.optional}.items():
        if (listing := LISTED_IN.get(reader)) and listing not in faulty:
            known = {None, *(row["id"] for row in folder[listing])}
            for row in (row for row in rows if row[column] not in known):
                cause = f"{row[column]} is not in {listing}.csv"
                yield FileFault(row.file, cause, row.number, column)
    for first, *repeats in grouped(rows, *sheet.unique).values() if sheet.unique else ():
        for row in repeats:
            cause = f"repeats the {', '.join(sheet.unique)} of row {first.number}"
            yield FileFault(row.file, cause, row.number, sheet.unique[-1])
    if sheet.columns.get("period") is columns.PERIOD:
        for (day,), own in grouped(rows, "day").items():
            periods = folder.rulebook.periods(day)
            for row in (row for row in own if row["period"] > periods):
                yield FileFault(row.file, f"{day} has {periods} periods", row.number, "period")
