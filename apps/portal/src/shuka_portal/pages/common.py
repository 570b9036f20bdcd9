"""What many pages need: conditions, choices of participant, and a case's moves and history."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import date
from decimal import Decimal

from shuka_contracts.periods import runs
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.values import Actor, Role, Segment, Side
from shuka_kit.faults import Fault, Refusal
from shuka_portal.api import REGISTRY, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.trade_files import TradeFile, Verdicts
from shuka_portal.ui.blocks import File
from shuka_portal.ui.fields import Field, Options
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.sheets import filled
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import GRAVE_MOVES, MOVES, term
from shuka_portal.visit import Visit

_LONGEST_DAYS = 366
_LOOKS_BACK_DAYS = 7


def has_auction(visit: Visit) -> bool:
    return visit.rulebook.day_ahead is not None


def has_quotas(visit: Visit) -> bool:
    return visit.rulebook.regulated is not None


def has_guarantees(visit: Visit) -> bool:
    return visit.rulebook.guarantees is not None


def acts_for_itself(visit: Visit) -> bool:
    return not visit.delegate


def is_operator(visit: Visit) -> bool:
    return visit.actor == Actor.MARKET_OPERATOR


def sides(visit: Visit, segment: Segment) -> list[Side]:
    """Those that the visitor may take in a segment."""
    rules = visit.rulebook.roles.get(visit.role)
    return [side for side in Side if rules and side in rules.rights.get(segment, ())]


def is_system_operator(visit: Visit) -> bool:
    return visit.actor == Actor.SYSTEM_OPERATOR


def plants(visit: Visit) -> list[Role]:
    return [role for role, rules in visit.rulebook.roles.items() if rules.generates]


def for_roles(*roles: Role) -> Callable[[Visit], bool]:
    """Of participants, only these kinds. Authorities are not concerned."""
    return lambda visit: not visit.party or visit.role in roles


async def participants(visit: Visit, roles: Collection[Role] = ()) -> Options:
    listed = await visit.api.items(f"{REGISTRY}/participants")
    chosen = (each for each in listed if not roles or each["role"] in roles)
    return {each["id"]: f"{each['id']} · {each['name']}" for each in chosen}


async def one_of(visit: Visit, key: str, roles: Collection[Role] = ()) -> Field:
    """An input that names a participant."""
    return field(key).but(options=await participants(visit, roles))


async def whose(visit: Visit, roles: Collection[Role] = ()) -> str:
    """Whom the page is about: a participant sees itself, and an authority chooses."""
    return visit.party or visit.choice("participant", await participants(visit, roles))


async def newest(
    visit: Visit, path: str, first: int, has_content: Callable[[Record], object] = bool
) -> tuple[int, Record] | None:
    """Looking back from `first` days ahead, the latest day with content, else the latest at all.

    `path` holds `{day}`. The answer is that day's distance from today, and its record.
    """
    empty = None
    for offset in range(first, first - _LOOKS_BACK_DAYS, -1):
        if found := await visit.api.find(path.format(day=visit.today + offset * ONE_DAY)):
            if has_content(found):
                return offset, found
            empty = empty or (offset, found)
    return empty


async def asked_or_newest(
    visit: Visit, path: str, first: int, has_content: Callable[[Record], object] = bool
) -> tuple[date, Record]:
    """The day that the page is about, and its record."""
    is_asked = visit.request.query_params.get("day")
    if not is_asked and (found := await newest(visit, path, first, has_content)):
        return visit.day(found[0]), found[1]
    day = visit.day(first)
    return day, await visit.api.get(path.format(day=day))


async def iec_document(visit: Visit, path: str, name: str) -> File | None:
    """A service's IEC 62325 document, if the visitor asked for it."""
    if visit.request.query_params.get("format") != "xml":
        return None
    return File(await visit.api.send("GET", path), f"{name}.xml")


@dataclass(frozen=True)
class Move:
    """A button for a workflow's move. The service decides; this only keeps useless ones away."""

    name: str
    states: str
    by: str
    """An actor, or the key under which the record names the participant."""
    asks: str = ""


def moves(visit: Visit, path: str, record: Record, table: Sequence[Move]) -> Iterator[Form]:
    for move in table:
        is_mine = move.by == visit.actor or (visit.party and record.get(move.by) == visit.party)
        if is_mine and record["state"] in move.states.split():
            yield move_form(path, move.name, move.asks)


def move_form(path: str, name: str, asks: str = "") -> Form:
    return Form(MOVES.get(name) or term(name), f"{path}/{name}", asks, grave=name in GRAVE_MOVES)


def day_runs(visit: Visit, days: Iterable[date]) -> str:
    """Rising days in the visitor's words, each unbroken run as its first and last."""

    def shown(ordinal: int) -> str:
        return str(visit.language.show(date.fromordinal(ordinal)))

    spans = runs(day.toordinal() for day in days)
    return ", ".join(" \N{EN DASH} ".join(map(shown, sorted({*span}))) for span in spans)


def history(steps: Sequence[Record]) -> Table:
    def named(who: object) -> object:
        return who.removeprefix("user:") if isinstance(who, str) else who

    rows = [{**step, "by": named(step["by"])} for step in steps]
    return Table("history", _("History"), rows, "at state by note")


def newest_first(records: Sequence[Record], key: str) -> list[Record]:
    return sorted(records, key=lambda record: record[key], reverse=True)


def by_day(visit: Visit, quantities: Mapping[str, list[str]]) -> Table:
    """A schedule of many days, from a list of quantities for each."""
    rows = [
        {"day": day, **row}
        for day, profile in quantities.items()
        for row in visit.by_period(date.fromisoformat(day), quantity=profile)
    ]
    return Table(
        "deliveries", _("Deliveries"), rows, "day period start quantity", totals="quantity"
    )


def repeated(visit: Visit, day: date, values: Record) -> Record:
    """A grid's one day of quantities as the deliveries of every day up to `last_day`."""
    profile, last = filled(values.pop("cells"), "quantity"), values.pop("last_day", str(day))
    count, periods = (date.fromisoformat(last) - day).days + 1, visit.rulebook.periods
    days = [day + n * ONE_DAY for n in range(count)] if count <= _LONGEST_DAYS else []
    # On a day when the clocks change, the grid's periods would be other hours.
    if not days or any(periods(each) != periods(day) for each in days):
        raise Refusal(Fault("profile_span", "", field="last_day"))
    return {**values, "deliveries": [{"day": str(each), **row} for each in days for row in profile]}


def total(figures: Iterable[str | Decimal | None]) -> Decimal:
    return sum((Decimal(each) for each in figures if each), Decimal(0))


def reading_options() -> list[Field]:
    """What settles a file that can be read in two ways."""
    return [
        field("decimal?").but(options={"point": "1234.56", "comma": "1234,56"}),
        field("date_order?").but(options={"dmy": "31/12/2027", "mdy": "12/31/2027"}),
    ]


def upload(path: str, title: Phrase, columns: str, verdicts: Verdicts | None = None) -> Form:
    """With `verdicts`, its outcome lists each thing that the file held, with its own verdict."""
    hint = _("CSV or a workbook, with the columns: {columns}.", columns=columns)
    return TradeFile(_("Upload"), path, "file", title=title, hint=hint, verdicts=verdicts)
