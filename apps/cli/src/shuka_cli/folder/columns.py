"""The kinds of column that a folder's files have."""

import re
from collections.abc import Callable, Iterable
from datetime import date, datetime, timedelta, timezone
from decimal import Decimal
from typing import Any

from pydantic import TypeAdapter, ValidationError

from shuka_cli.book import read_period
from shuka_cli.folder.model import Reader
from shuka_contracts.calendar import month_of
from shuka_contracts.values import Id, Side
from shuka_formats import dates
from shuka_formats.names import key
from shuka_formats.tables import Table, whole
from shuka_formats.trades import read_side

_ID: TypeAdapter[str] = TypeAdapter(Id)
_ANSWERS = {"yes": True, "true": True, "1": True, "no": False, "false": False, "0": False}


def text(read: Callable[[str], Any] = str, *, optional: bool = False) -> Reader:
    def cell(value: str) -> Any:
        if not value and not optional:
            raise ValueError("is empty")
        return read(value) if value else None

    return lambda table, name: table.texts(name, cell)


def number(read: Callable[[Decimal], Any] = Decimal, *, optional: bool = False) -> Reader:
    return lambda table, name: (table.optional_numbers if optional else table.numbers)(name, read)


def one_of(choices: Iterable[str], *, optional: bool = False) -> Reader:
    by_spelling = {key(choice): choice for choice in choices}

    def read(value: str) -> str:
        if key(value) not in by_spelling:
            raise ValueError(f"is not one of {', '.join(by_spelling.values())}")
        return by_spelling[key(value)]

    return text(read, optional=optional)


def _dated(read: Callable[[str, str | None], Any], *, optional: bool) -> Reader:
    def column(table: Table, name: str) -> list[Any]:
        order = table.date_order(name)
        return text(lambda value: read(value, order), optional=optional)(table, name)

    return column


def _id(value: str) -> str:
    try:
        return _ID.validate_python(value)
    except ValidationError:
        raise ValueError("is not an id: up to 64 letters, digits, spaces and _.+&-") from None


def _answer(value: str) -> bool:
    if value.lower() not in _ANSWERS:
        raise ValueError("is neither yes nor no")
    return _ANSWERS[value.lower()]


def _day(value: str, order: str | None) -> date:
    day = dates.read_day(value, order)
    if not 2001 <= day.year <= 2198:
        raise ValueError("is not between 2001 and 2198")
    return day


def _month(value: str, order: str | None) -> str:
    """A spreadsheet turns 2027-03 into that month's first day."""
    return month_of(_day(f"{value}-01" if re.fullmatch(r"\d{4}-\d\d", value) else value, order))


def _moment(value: str, order: str | None) -> datetime:
    """Without an offset it is the market's local time, which the reader fills in."""
    if re.fullmatch(
        r"2[01]\d\d-\d\d-\d\dT(?!24)\d\d:\d\d:\d\d(\.\d{1,6})?(Z|[+-]\d\d:\d\d)", value
    ):
        return datetime.fromisoformat(value)  # As a market stamps it, with its seconds.
    day, clock = dates.read_moment(value, order)
    if clock is None:
        raise ValueError("has no time of day")
    zone = None if clock.offset is None else timezone(timedelta(minutes=clock.offset))
    return datetime(day.year, day.month, day.day, tzinfo=zone) + timedelta(minutes=clock.minute)


ID = text(_id)
PARTY, MAYBE_PARTY, POINT = text(_id), text(_id, optional=True), text(_id)
"""Ids that participants.csv or points.csv must have."""
TEXT, MAYBE_TEXT, MAYBE_ANSWER = text(), text(optional=True), text(_answer, optional=True)
SIDE = text(lambda value: Side(read_side(value)))
NUMBER, MAYBE_NUMBER = number(), number(optional=True)
WHOLE, MAYBE_WHOLE, PERIOD = number(whole), number(whole, optional=True), number(read_period)
DAY, MAYBE_DAY = _dated(_day, optional=False), _dated(_day, optional=True)
MONTH, MAYBE_MONTH = _dated(_month, optional=False), _dated(_month, optional=True)
MOMENT, MAYBE_MOMENT = _dated(_moment, optional=False), _dated(_moment, optional=True)
