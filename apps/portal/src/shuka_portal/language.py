"""The portal's three languages: phrases, and numbers and times as each of them writes them."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import date, datetime, timedelta
from decimal import Decimal
from functools import cache
from importlib.resources import files
from zoneinfo import ZoneInfo

from babel import Locale, dates, numbers, units
from babel.messages.pofile import read_po

LANGUAGES = {"en": "English", "hy": "Հայերեն", "ru": "Русский"}

# British English puts the day first and has a 24-hour clock, as the other two do.
_LOCALES = {"en": "en_GB", "hy": "hy", "ru": "ru"}
_SPACED_THOUSANDS = re.compile(r"(?<=\d)\s(?=\d{3}(?!\d))")
_OTHER = {".": ",", ",": "."}
_SPELLINGS = {
    mark: re.compile(
        rf"-?(\d{{1,20}}|[1-9]\d{{0,2}}([{other}]\d{{3}}){{1,5}})([{mark}]\d{{1,20}})?", re.ASCII
    )
    for mark, other in _OTHER.items()
}


@dataclass(frozen=True)
class Phrase:
    """Our own words, translated when they are shown. A plain `str` is data, and never is."""

    message: str
    values: Mapping[str, object] = field(default_factory=dict)


def _(message: str, **values: object) -> Phrase:
    return Phrase(message, values)


@cache
def catalogue(code: str) -> dict[str, str]:
    if code == "en":
        return {}
    with files("shuka_portal").joinpath(f"locales/{code}.po").open("rb") as file:
        messages = read_po(file)
    done = (each for each in messages if each.id and each.string and not each.fuzzy)
    return {str(each.id): str(each.string) for each in done}


def preferred(chosen: str | None, accept_language: str) -> str:
    """The language that the user chose, or else the browser's first that we have."""
    wishes = (each.strip()[:2].lower() for each in accept_language.split(","))
    return next((code for code in (chosen, *wishes) if code in LANGUAGES), None) or "en"


def marks_that_fit(text: str) -> str:
    """The decimal marks with which this is a number: none, one or both."""
    return "".join(mark for mark in _SPELLINGS if _SPELLINGS[mark].fullmatch(_unspaced(text)))


def _unspaced(text: str) -> str:
    return _SPACED_THOUSANDS.sub("", text.strip()).replace("−", "-")


class Language:
    def __init__(self, code: str, zone: ZoneInfo) -> None:
        self.code = code
        self._zone = zone
        self._locale = Locale.parse(_LOCALES[code])
        self._catalogue = catalogue(code)
        self._point = numbers.get_decimal_symbol(self._locale)
        self._marks = str.maketrans({".": self._point, ",": numbers.get_group_symbol(self._locale)})

    def show(self, value: object) -> object:
        """Whatever a template prints passes through here, and is escaped afterwards."""
        match value:
            case Phrase(message, values):
                shown = {name: self.show(each) for name, each in values.items()}
                return self._catalogue.get(message, message).format_map(shown)
            case Decimal():
                return f"{value:,f}".translate(self._marks).replace("-", "−")
            case datetime():
                return f"{self.show(value.astimezone(self._zone).date())}, {self.clock(value)}"
            case date():
                return dates.format_date(value, "medium", self._locale)
            case timedelta():
                return self._duration(value)
            case list():
                return ", ".join(str(self.show(each)) for each in value)
        return "" if value is None else value

    def clock(self, instant: datetime) -> str:
        return f"{instant.astimezone(self._zone):%H:%M}"

    def month(self, month: str) -> str:
        return dates.format_date(date.fromisoformat(f"{month}-01"), "LLLL y", self._locale)

    def typed(self, number: Decimal) -> str:
        """A number as it stands in an input."""
        return f"{number:f}".replace(".", self._point)

    def read_number(self, text: str, mark: str | None = None) -> Decimal:
        """`mark` is the decimal mark. Without it, only English takes `1,234` for thousands."""
        marks = marks_that_fit(text)
        mark = mark or ("." if "." in text else self._point if len(marks) == 2 else marks)
        if not mark or mark not in marks:
            raise ValueError(text)
        return Decimal(_unspaced(text).replace(_OTHER[mark], "").replace(",", "."))

    def _duration(self, span: timedelta) -> str:
        """Its two largest units, rounded down, so that nobody counts on time they do not have."""
        hours, minutes = divmod(span.seconds // 60, 60)
        counts = [("day", span.days), ("hour", hours), ("minute", minutes)]
        parts = [each for each in (counts[:2] if span.days else counts[1:]) if each[1]]
        return " ".join(
            units.format_unit(count, f"duration-{unit}", "short", locale=self._locale)
            for unit, count in parts or [("second", span.seconds)]
        )
