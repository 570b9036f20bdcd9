"""A field is a named value of some kind: a table's column, a line of a card, or a form's input."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from decimal import Decimal
from enum import StrEnum, auto
from typing import Any

from pydantic import TypeAdapter

from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Day, Id, Month
from shuka_portal.language import Language, Phrase, _


class Kind(StrEnum):
    TEXT = auto()
    PROSE = auto()
    ID = auto()
    PASSWORD = auto()
    CODE = auto()
    TERM = auto()
    """One of the services' codes, shown in the visitor's words."""
    TERMS = auto()
    STATE = auto()
    FAULTS = auto()
    FLAG = auto()
    COUNT = auto()
    NUMBER = auto()
    ENERGY = auto()
    POWER = auto()
    PRICE = auto()
    MONEY = auto()
    DAY = auto()
    MONTH = auto()
    INSTANT = auto()
    DEADLINE = auto()
    HOURS = auto()
    """The start of a period, shown with its end."""
    FILE = auto()


_DECIMALS = (Kind.NUMBER, Kind.ENERGY, Kind.POWER, Kind.PRICE, Kind.MONEY)
_INSTANTS = (Kind.INSTANT, Kind.DEADLINE, Kind.HOURS)
_CHECKED: dict[Kind, TypeAdapter[Any]] = {
    Kind.ID: TypeAdapter(Id),
    Kind.DAY: TypeAdapter(Day),
    Kind.MONTH: TypeAdapter(Month),
}

Options = Mapping[str, Phrase | str]


@dataclass(frozen=True)
class Field:
    key: str
    label: Phrase | str
    kind: Kind = Kind.TEXT
    options: Options | None = None
    required: bool = True
    hint: Phrase | str | None = None
    heading: Phrase | None = None
    """Of the part of a long form that this input begins."""
    suggestions: Sequence[str] = ()
    """Offered while typing. Unlike with `options`, another value may be typed."""

    def but(self, **changes: Any) -> "Field":
        return replace(self, **changes)

    @property
    def is_number(self) -> bool:
        return self.kind in (*_DECIMALS, Kind.COUNT)

    def unit(self, currency: str) -> Phrase | str | None:
        units: dict[Kind, Phrase | str] = {
            Kind.ENERGY: _("kWh"),
            Kind.POWER: _("kW"),
            Kind.PRICE: _("{currency}/kWh", currency=currency),
            Kind.MONEY: currency,
        }
        return units.get(self.kind)

    def read(self, value: Any) -> Any:
        """From a service's JSON."""
        if value is None:
            return None
        if self.kind in _DECIMALS:
            return Decimal(str(value))
        if self.kind in _INSTANTS:
            return datetime.fromisoformat(str(value))
        return date.fromisoformat(str(value)) if self.kind == Kind.DAY else value

    def column(self, values: Sequence[Any]) -> list[Any]:
        """Values to show one under another. Energy has decimals only if one of them needs any."""
        read = [self.read(value) for value in values]
        if self.kind == Kind.ENERGY and all(each == int(each) for each in read if each):
            return [each if each is None else Decimal(int(each)) for each in read]
        return read

    def parse(self, text: str, language: Language, rulebook: Rulebook) -> Any:
        """From what was typed to JSON. Raises `ValueError`."""
        if self.kind in _DECIMALS:
            return f"{language.read_number(text):f}"
        if self.kind in _CHECKED:
            return str(_CHECKED[self.kind].validate_python(text))
        match self.kind:
            case Kind.COUNT:
                return int(re.sub(r"(?<=\d)[\s,](?=\d{3}(?!\d))", "", text))
            case Kind.INSTANT:
                return datetime.fromisoformat(text).replace(tzinfo=rulebook.zone).isoformat()
            case Kind.CODE:
                return re.sub(r"\s", "", text)
        return text.replace("\r\n", "\n")
