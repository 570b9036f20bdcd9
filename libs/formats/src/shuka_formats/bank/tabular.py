"""A bank statement as text or a workbook, with a row for each transfer."""

import re
from collections.abc import Callable
from datetime import date
from decimal import Decimal

import numpy as np

from shuka_formats import dates
from shuka_formats.bank import headings
from shuka_formats.bank.model import (
    MOST_TRANSFERS,
    Holder,
    StatementFile,
    Transfer,
    money,
    one_line,
    plausible,
    references,
)
from shuka_formats.columns import tidy
from shuka_formats.content import MOST_SMALL_BYTES, check_size
from shuka_formats.errors import FileError, FileFault
from shuka_formats.grid import Grid, Shape, read_grid
from shuka_formats.names import CURRENCY, key
from shuka_formats.numbers import is_labelled
from shuka_formats.options import ReadOptions
from shuka_formats.tables import Table

_SIGNS = {
    **dict.fromkeys(("c", "cr", "crdt", "credit", "in", "к", "кт", "кредит", "приход"), 1),
    **dict.fromkeys(("d", "dr", "db", "dbit", "debit", "out", "д", "дт", "дебет", "расход"), -1),
    "կրեդիտ": 1,
    "մուտք": 1,
    "კრედიტი": 1,
    "դեբետ": -1,
    "ելք": -1,
    "დებეტი": -1,
}
_CODES = {"֏": "AMD", "ԴՐԱՄ": "AMD", "ԴՐ": "AMD", "ДРАМ": "AMD", "051": "AMD", "₾": "GEL"}
_CODES |= {"981": "GEL", "498": "MDL", "LEI": "MDL", "$": "USD", "€": "EUR", "£": "GBP"}
_CODES |= {"₽": "RUB", "РУБ": "RUB"}
_NOT_BOOKED = re.compile(
    r"pend|pdng|reject|cancel|fail|declin|hold|revers|return|отклон|отмен|ожида|в обработке"
    r"|не исполн|не провед|մերժ|չեղարկ|սպաս|ընթացք|respins|anulat"
)
_SUMMARY = re.compile(
    r"((opening|closing|starting|ending|previous|final) )?balance( (brought|carried) forward)?"
    r"|((sub|grand) ?)?totals?( [a-z]+)?|turnover|((входящ|исходящ)\w+ )?(остаток|сальдо)( на.*)?"
    r"|(итого|всего)( .*)?|обороты?( .*)?|(\w+ )?մնացորդ|ընդամենը|(\w+ )?ნაშთი|sold \w+"
)
_DATE = re.compile(r"\d+[-./]\d+[-./]\d+")
_TIME = re.compile(r"(?i)(t|,? +)\d\d?:\d\d.*")


def read_tabular(file: str, content: bytes, options: ReadOptions) -> StatementFile:
    shape = Shape(_score, may_be_short=lambda titles: True)
    grid = read_grid(file, content, shape, options, MOST_SMALL_BYTES)
    places = _places(file, grid)
    check_size(file, len(grid.rows), 2 * MOST_TRANSFERS, "rows")
    _drop_summaries(grid, places)
    table = Table(file, grid, options)

    def texts(name: str, read: Callable[[str], str] = one_line) -> list[str]:
        return table.texts(places[name][0], read) if name in places else [""] * len(table)

    def holders(side: str, account: str = "") -> list[Holder]:
        accounts = [each or account for each in texts(f"{side} account")]
        fields = texts(f"{side} name"), accounts, texts(f"{side} tax_number"), texts(f"{side} id")
        return [*map(Holder, *fields)]

    # A column called just "account" is the statement's own, unless it changes from row to row.
    if "account" in places:
        side = "payer" if len(set(texts("account"))) > 1 else "payee"
        places.setdefault(f"{side} account", places["account"])
    days, amounts = _days(table, places["day"][0]), _amounts(table, places)
    payers, payees = holders("payer"), holders("payee", _above(grid, "account"))
    currencies, statuses, own_references = texts("currency"), texts("status"), texts("reference")
    purposes = [table.texts(place, str) for place in places.get("text", ())]
    table.check()
    transfers = [
        Transfer(
            day=days[index],
            amount=amount,
            currency=_code(currencies[index] or marked or _above(grid, "currency")),
            references=references(own_references[index]),
            payer=payers[index],
            payee=payees[index],
            text=one_line(" ".join(column[index] for column in purposes), 4000),
            is_booked=not _NOT_BOOKED.search(key(statuses[index])),
            row=table.rows[index],
        )
        for index, (amount, marked) in enumerate(amounts)
    ]
    return StatementFile("table", transfers, table.notes)


def _score(row: list[str]) -> float:
    found = headings.places(row)
    needed = ("day" in found) + ("amount" in found or "credit" in found)
    return needed / 2 + len(found) / 100


def _places(file: str, grid: Grid) -> dict[str, list[int]]:
    if not grid.titles:
        raise FileError.because(file, "is empty; a statement has the columns date and amount")
    places = headings.places(grid.titles)
    missing = "is missing" + ("; or give --encoding" if grid.doubtful_encoding else "")
    wrong = {
        grid.titles[found[0]]: "is there twice"
        for name, found in places.items()
        if len(found) > 1 and name != "text"
    }
    if "day" not in places:
        wrong["date"] = missing
    if not places.keys() & {"amount", "credit"}:
        wrong["amount or credit"] = missing
    if wrong:
        raise FileError([FileFault(file, why, grid.header_row, at) for at, why in wrong.items()])
    return places


def _drop_summaries(grid: Grid, places: dict[str, list[int]]) -> None:
    """Balances and totals. A payer may be called Balance, so a row that names one stays."""
    day = places["day"][0]
    amounts = [places[name][0] for name in ("amount", "credit", "debit") if name in places]
    parties = {found[0] for name, found in places.items() if name.startswith(("paye", "ref"))}

    def is_summary(row: list[str]) -> bool:
        is_dated = any(map(str.isdigit, row[day])) and not _SUMMARY.match(key(row[day]))
        if is_dated and any(row[place] for place in parties):
            return False
        words = [cell for place, cell in enumerate(row) if cell and not is_labelled(cell)]
        is_remark = not is_dated and not any(row[place] for place in amounts)
        return is_remark or any(_SUMMARY.fullmatch(key(_DATE.sub("", w))) for w in words)

    rows = ([tidy(column[index]) for column in grid.columns] for index in range(len(grid.rows)))
    summaries = np.array([*map(is_summary, rows)], bool)
    if summaries.any():
        numbers = ", ".join(map(str, np.asarray(grid.rows)[summaries][:20]))
        grid.notes.append(f"rows of balances, totals or remarks are left out: {numbers}")
        grid.keep(~summaries)


def _days(table: Table, place: int) -> list[date]:
    order = table.date_order(place)
    return table.texts(
        place, lambda text: plausible(dates.read_moment(_TIME.sub("", text), order)[0])
    )


def _amounts(table: Table, places: dict[str, list[int]]) -> list[tuple[Decimal, str]]:
    """Each row's amount with its sign, and the currency that its cell or its title names."""

    def column(name: str) -> list[Decimal | None]:
        if name not in places:
            return [None] * len(table)
        table.labels[places[name][0]] = CURRENCY
        return table.optional_numbers(places[name][0], money)

    name = "credit" if "credit" in places else "amount"
    place, known = places[name][0], len(table.faults)
    credits, debits = column(name), column("debit" if name == "credit" else "")
    are_read = len(table.faults) == known
    signs = _signs(table, places) if name == "amount" else [None] * len(table)
    in_title = CURRENCY.search(table.grid.titles[place])
    amounts = []
    for index, (credit, debit, sign) in enumerate(zip(credits, debits, signs, strict=True)):
        is_debit = name == "credit" and "debit" not in places
        if credit is None and debit is None and are_read and not is_debit:
            table.fault(index, place, "is empty")
        if credit and debit:
            table.fault(index, place, "is given together with a debit")
        amount = credit or -abs(debit or Decimal("0.00"))
        marked = CURRENCY.search(table.grid.columns[place][index]) or in_title
        amounts.append((-abs(amount) if sign == -1 else amount, marked[0] if marked else ""))
    return amounts


def _signs(table: Table, places: dict[str, list[int]]) -> list[int | None]:
    def read(text: str) -> int | None:
        if (sign := {"+": 1, "-": -1}.get(text) or _SIGNS.get(key(text))) is None:
            raise ValueError("is neither credit nor debit")
        return sign

    if "direction" in places:
        return table.texts(places["direction"][0], read)
    if "type" in places:  # It may hold other words, such as "transfer".
        return table.texts(places["type"][0], lambda text: _SIGNS.get(key(text)))
    return [None] * len(table)


def _above(grid: Grid, name: str) -> str:
    """A fact in the lines above the table, such as `Account: 1570…`."""
    for row in grid.above:
        cells = [part.strip() for cell in row for part in cell.split(":") if part.strip()]
        if len(cells) > 1 and name in headings.places(cells[:1]):
            return one_line(cells[1])
    return ""


def _code(currency: str) -> str:
    written = currency.upper().rstrip(".")[:10]
    return _CODES.get(written, written)
