"""What each column of a meter file is for, told from its title and its first cells."""

import re
from collections import defaultdict
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import lru_cache

from shuka_formats import dates
from shuka_formats.errors import AMBIGUOUS, FileError
from shuka_formats.meters.options import MeterOptions
from shuka_formats.names import bare, is_unit, key, spellings, unit_in
from shuka_formats.numbers import is_figure, is_labelled
from shuka_formats.tables import Table


def _words(pattern: str) -> Callable[[str], bool]:
    """Whether a word of a text begins in one of these ways."""
    compiled = re.compile(rf"\b(?:{pattern})")
    return lambda text: bool(compiled.search(key(text)))


is_start = _words(
    r"start|begin|from|ab\b|von\b|van\b|fra\b|från|desde|d[ée]but|ini[cz]io|начал|с\b|от\b|"
    "սկիզբ|սկզբ"
)
is_end = _words(
    r"end\b|ending|end(time|date)|until|to\b|bis\b|tot\b|ende\b|till?\b|hasta|fi[nm]\b|конец|конц|"
    r"оконч|по\b|до\b|ավարտ|վերջ"
)
is_register = _words("register|cumul|index|counter|meter reading|zählerst|показан|ցուցմունք")
is_estimate = _words(r"estim|substit|interpol|geschat|ersatz|оцен|расчетн|замещ|գնահատ|e$")
is_missing = _words("missing|no data|нет данн|отсутств|բացակա")
is_reactive = _words("reactiv|reativ|blind|реакт|ռեակտիվ")
_is_export = _words(
    "export|inject|return|feed in|einspeis|terug|отдач|экспорт|отпуск|արտահան|առաք|reverse"
)
_is_import = _words("import|offtake|afname|bezug|прием|импорт|ներկր|ընդուն")
_is_energy = _words(
    "value|reading|consum|usage|load|demand|power|generat|electric|energ|volume|quantit|forward|"
    "wert|verbr|forbru|valeur|valor|"
    "значен|потреб|расход|мощн|нагруз|энерг|արժեք|սպառ|հզոր|էներգ"
)
_is_time = _words("time|date|day|stamp|moment|epoch|dat[au]|zeit|врем|дат|ժամ|ամսաթ")
_is_other = _words("gas|temp|voltage|current")
_is_money = _words("price|cost|цена|стоимост|գին")
_is_tariff = _words(r"tariff?\b|tarief|тариф\b")
_may_be_tariff = _words(r"[tт][1-4]\b|night|day\b(?! ahead)|off ?peak|peak|[12] 8 [1-4]")
_PER_UNIT = re.compile(r"(?i)(/|\bper )\s*([km]wh|[км]вт|[կմ]վտ)")
HOURS = {"hour", "hour ending", "час", "ժամ", "hora", "heure", "ora", "stunde", "uur"}
_TITLES = {
    "point": {*spellings("point"), "ean", "ean code", "cpe", "pod", "cups", "mpan", "nmi", "site"}
    | {"mprn", "prm", "meter point", "metering point id", "zählpunkt", "код точки учета"},
    "meter": {"meter", "meter id", "meter number", "serial", "serial number", "contador", "zähler"}
    | {"meter no", "meter serial number", "zählernummer", "заводской номер"}
    | {"счетчик", "номер счетчика", "прибор учета", "հաշվիչ", "հաշվիչի համար"},
    "channel": {"channel", "register", "direction", "code", "obis", "канал", "направление"}
    | {"ուղղություն", "կապուղի"},
    "unit": {*spellings("unit"), "einheit", "eenheid"},
    "multiplier": {"multiplier", "factor", "ratio", "коэффициент", "множитель", "գործակից"}
    | {"коэффициент трансформации"},
    "quality": {"quality", "status", "validation status", "estado", "статус", "качество", "որակ"}
    | {"կարգավիճակ"},
    "period": {*spellings("period"), "interval", "settlement period", "slot", *HOURS},
    "year": spellings("year"),
    "month": spellings("month"),
}
_NUMBERED = re.compile(r"(\D{0,24}?)(\d{1,3})(\D{0,16})")
_QUARTER = re.compile(r"h(\d\d?) ?q([1-4])")
_FEWEST_SLOTS, _FEWEST_DAYS = 23, 5


@dataclass
class Roles:
    """Places of columns, from 0."""

    named: dict[str, int] = field(default_factory=dict)
    """By the keys of `_TITLES`."""
    days: list[int] = field(default_factory=list)
    clocks: list[int] = field(default_factory=list)
    moments: list[int] = field(default_factory=list)
    """Of a day with a time."""
    epochs: list[int] = field(default_factory=list)
    slots: dict[int, int | dates.Time] = field(default_factory=dict)
    """In a wide file, each value column's period or time."""
    values: list[int] = field(default_factory=list)


@lru_cache(maxsize=1024)
def direction_of(name: str) -> str | None:
    if _is_export(name) or re.search(
        r"\b2\.8\.\d|\b[aаpр][-−](?![\s-]*\w)|\b[aа][-−](?!\w)|^02$", name.lower()
    ):
        return "export"
    return (
        "import"
        if _is_import(name) or re.search(r"\b1\.8\.\d|\b[aаpр]\+|^01$", name.lower())
        else None
    )


def slots_of(titles: Sequence[str]) -> dict[int, int | dates.Time]:
    """The columns that stand for the intervals of a day, if the titles are those of a wide file."""
    clocks: dict[int, int | dates.Time] = {}
    by_wording: defaultdict[str, dict[int, int | dates.Time]] = defaultdict(dict)
    for place, title in enumerate(titles):
        if quarter := _QUARTER.fullmatch(title.lower()):
            by_wording["hq"][place] = 4 * int(quarter[1]) - 4 + int(quarter[2])
        elif hours := re.fullmatch(r"(\d\d?) ?[-–] ?(\d\d?)", title):
            clocks[place] = dates.Time(60 * int(hours[1]), until=60 * int(hours[2]))
        elif found := _NUMBERED.fullmatch(title):
            by_wording[key(found[1])][place] = int(found[2])
        else:
            with suppress(ValueError):
                clocks[place] = dates.read_time(re.sub(r"\s*\(.*", "", title))
    if len(clocks) >= _FEWEST_SLOTS:
        return clocks
    # A title such as "Address 1" is not one of a day's.
    numbered = max(by_wording.values(), key=len, default={})
    counts = list(numbered.values())
    if len(counts) >= _FEWEST_SLOTS:
        for first in (0, 1):
            if set(counts) == set(range(first, first + len(counts))):
                return numbered
    return {}


def dated_places(titles: Sequence[str]) -> list[int]:
    """The columns that stand for days, if the titles are those of a file with hours down it."""
    if len(titles) <= _FEWEST_DAYS or any(map(is_figure, titles)):
        return []
    places = [p for p, title in enumerate(titles) if _cell_kind(title, is_titled=False) == "days"]
    return places if len(places) >= _FEWEST_DAYS else []


def header_score(row: list[str]) -> float:
    """A header is the row of titles that names the most things. Cells of data count against it."""
    if slots_of(row) or dated_places(row):
        return 1000
    filled = [cell for cell in row if cell]
    if has_time(row) or all(map(is_figure, filled)):
        return 0
    if len(filled) < 2:
        # An index of times often has no title.
        return len(row) == 2 and not row[0] and bool(unit_in(row[1]) or _is_energy(row[1]))
    if any(re.search(r"\d:\d\d.*[,;\t|]|[,;\t|].*\d:\d\d", cell) for cell in filled):
        return 0  # A row of data that was split at the wrong separator.
    known = (
        _is_time(cell) or _is_energy(cell) or unit_in(cell) or _title_role(cell) for cell in filled
    )
    return 1 + sum(map(bool, known)) + len(filled) / 100


def has_time(row: list[str]) -> bool:
    return any(_cell_kind(cell, is_titled=False) for cell in row if cell[:1].isalnum())


def is_data(row: list[str]) -> bool:
    """A figure, and a time, which may be written as a number."""
    figures = [cell for cell in row[:50] if is_labelled(cell)]
    has_serial = any(_cell_kind(cell, is_titled=True) for cell in figures[:-1][:3])
    return bool(figures) and (has_serial or has_time(row[:50]))


def find_roles(table: Table, options: MeterOptions) -> Roles:
    titles = table.grid.titles
    roles = Roles(slots={} if options.columns_are else slots_of(titles))
    chosen = [place for each in options.column or () for place in _places(table, "--column", each)]
    timed = [_place(table, "--time-column", each) for each in options.time_column or ()]
    if options.point_column:
        roles.named["point"] = _place(table, "--point-column", options.point_column)
    numeric, worded = [], {}
    for place, title in enumerate(titles):
        if place in roles.slots or place in chosen or place in roles.named.values():
            continue
        cells, role = table.grid.columns[place].sample(), _title_role(title)
        is_titled = _is_time(title) or _is_day(title) or is_start(title) or is_end(title)
        kind = _kind(cells, is_titled=is_titled or place in timed)
        if kind and (not timed or place in timed):
            getattr(roles, kind).append(place)
        elif place in timed:
            roles.named["period"] = place
        elif role == "channel" and is_register(title) and len(set(cells)) > 20:
            numeric.append(place)
        elif role and cells:
            roles.named.setdefault(role, place)
        elif _is_day(title) and not timed:
            roles.days.append(place)
        elif not kind and 2 * sum(map(is_labelled, cells)) >= len(cells):
            numeric.append(place)
        elif not kind:
            worded[place] = cells
    _name_by_cells(roles, worded, table)
    roles.values = list(roles.slots) or list(dict.fromkeys(chosen))
    roles.values = roles.values or _value_columns(table, numeric, options)
    return roles


def _name_by_cells(roles: Roles, worded: dict[int, list[str]], table: Table) -> None:
    """Units and directions are known by themselves, whatever their column's title."""
    for place, cells in worded.items():
        if all(unit_in(cell) and is_unit(cell) for cell in cells):
            roles.named.setdefault("unit", place)
        elif all(map(direction_of, cells)):
            roles.named.setdefault("channel", place)
    channel = roles.named.get("channel")
    if channel is not None and all(map(unit_in, table.grid.columns[channel].sample())):
        roles.named.setdefault("unit", channel)


def _value_columns(table: Table, numeric: list[int], options: MeterOptions) -> list[int]:
    titles = table.grid.titles
    if options.columns_are == "points":
        return [place for place in numeric if key(titles[place]) not in spellings("total")]
    active = [place for place in numeric if not is_reactive(titles[place])]
    active = [place for place in active if "var" not in (unit_in(titles[place]) or "")]
    active = [p for p in active if not (_is_money(titles[p]) or _PER_UNIT.search(titles[p]))]
    likely = [
        place
        for place in active
        if unit_in(title := titles[place]) or _is_energy(title) or direction_of(title)
        or is_register(title) or bare(title) in spellings("quantity")
    ]  # fmt: skip
    found = likely or [place for place in active if not _is_other(titles[place])]
    # Beside energy, a column of power is its peak or its mean.
    energies = [place for place in found if not (unit_in(titles[place]) or "").endswith("W")]
    has_energy = any(unit_in(titles[place]) for place in energies)
    for chosen in (found, energies if has_energy else []):
        if _belong_together([titles[place] for place in chosen]):
            others = (p for p in numeric if p not in chosen and table.grid.columns[p].sample())
            if listed := "; ".join(titles[place] or str(place + 1) for place in others):
                table.notes.append(f"these columns are left out: {listed[:200]} (--column)")
            return chosen
    if not found:
        raise FileError.because(table.file, "has no column of values", table.grid.header_row)
    listed = "; ".join(f"{place + 1} {titles[place]}" for place in found[:20])
    cause = f"has several columns of values ({listed}); give --column, or --columns-are points"
    choices = column_names(table, found)
    raise FileError.because(table.file, cause, table.grid.header_row, AMBIGUOUS, choices)


def column_names(table: Table, places: list[int]) -> list[str]:
    """What an option can call each: its title, or its number if the title does not tell."""
    titles, keys = table.grid.titles, [key(title) for title in table.grid.titles]
    return [titles[p] if keys[p] and keys.count(keys[p]) == 1 else str(p + 1) for p in places[:50]]


def _belong_together(titles: list[str]) -> bool:
    exports = [direction_of(title) for title in titles].count("export")
    return len(titles) == 1 or (len(titles) == 2 and exports == 1) or are_tariffs(titles)


def are_tariffs(titles: list[str]) -> bool:
    """The registers of a meter's tariffs share out its energy, so they can be added up."""
    is_part = (
        (_is_tariff(title) or (direction_of(title) and _may_be_tariff(title)))
        and not spellings("total") & set(key(title).split())
        for title in titles
    )
    return len(set(titles)) == len(titles) > 1 and all(is_part)


def _place(table: Table, flag: str, wanted: str) -> int:
    first, *more = _places(table, flag, wanted)
    if more:
        cause = f"{flag}: {wanted!r} is in several titles; give the column's number"
        raise FileError.because(table.file, cause, table.grid.header_row, AMBIGUOUS)
    return first


def _places(table: Table, flag: str, wanted: str) -> list[int]:
    """The column of that title or number, or else all whose titles have those words."""
    titles = [key(title) for title in table.grid.titles]
    for fits in (
        lambda place: titles[place] == key(wanted),
        lambda place: str(place + 1) == wanted,
        lambda place: f" {key(wanted)} " in f" {titles[place]} ",
    ):
        if found := list(filter(fits, range(len(titles)))):
            return found
    cause = f"{flag}: {wanted!r} is not one of its columns, {'; '.join(table.grid.titles[:20])}"
    raise FileError.because(table.file, cause, table.grid.header_row)


def _title_role(title: str) -> str | None:
    return next((role for role, known in _TITLES.items() if bare(title) in known), None)


def _is_day(title: str) -> bool:
    return bare(title) in spellings("day")


def _kind(cells: list[str], *, is_titled: bool = False) -> str | None:
    """The field of `Roles` for a column, if most of its cells are days or times."""
    kinds = [_cell_kind(cell, is_titled) for cell in cells]
    if 2 * kinds.count(None) >= len(kinds):
        return None
    return next(kind for kind in ("moments", "days", "clocks", "epochs") if kind in kinds)


def _cell_kind(cell: str, is_titled: bool) -> str | None:
    if is_figure(cell):
        if not is_titled:
            return None
        if re.fullmatch(r"\d{10}(000)?", cell):
            return "epochs"
    # Seconds do not stop a column from being one of times, though they are a fault in it.
    cell = re.sub(r"(?<=\d:\d\d):\d\d([.,]\d+)?", "", cell)
    with suppress(ValueError):
        dates.read_time(cell)
        return "clocks"
    for order in ("dmy", "mdy"):
        with suppress(ValueError):
            return "moments" if dates.read_moment(cell, order)[1] else "days"
    return None
