"""The figures, roles and dates that all of these papers are written in."""

from collections.abc import Collection, Iterable, Iterator, Mapping
from datetime import date, timedelta
from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Protocol, TypeVar

from pydantic import Field

from shuka_contracts.calendar import Calendar, days_of, first_day
from shuka_contracts.papers.guidance import IN_KWH, IN_MW
from shuka_contracts.papers.model import Context
from shuka_contracts.pro_rata import shares
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.units import from_units, to_units
from shuka_contracts.values import BOUNDED, GRIDS, Actor, Money, Price, Role
from shuka_kit.faults import Fault

MO, DL, COMMISSION = Actor.MARKET_OPERATOR, Actor.SYSTEM_OPERATOR, Actor.REGULATOR
"""The market operator, the dispatch licensee and the regulator."""
PLANTS = (Role.PRODUCER, Role.SMALL_PLANT)
SELLERS = (*PLANTS, Role.IMPORTER)
BUYERS = (Role.DISTRIBUTOR, Role.DIRECT_CONSUMER, Role.EXPORTER)
LICENSEES = (Role.PRODUCER, *GRIDS)

Kwh = Annotated[int, Field(ge=0, le=10**11), IN_KWH]
"""These rules count whole kWh."""
Mw = Annotated[Decimal, Field(ge=0, le=100_000, decimal_places=3), IN_MW, BOUNDED]
Rate = Annotated[Price, Field(ge=0, lt=10**6)]
Sum = Annotated[Money, Field(ge=0, lt=10**13)]


class Direction(StrEnum):
    IMPORT = "import"
    EXPORT = "export"


TRADERS = {Direction.IMPORT: Role.IMPORTER, Direction.EXPORT: Role.EXPORTER}


class Dated(Protocol):
    @property
    def valid_from(self) -> date: ...


K = TypeVar("K")
D = TypeVar("D", bound=Dated)


def portions(total: Decimal, weights: Mapping[K, Decimal | int], places: int) -> dict[K, Decimal]:
    """`shares` of money (2 places) or of MW (3)."""
    whole = {key: to_units(Decimal(weight), 6) for key, weight in weights.items()}
    parts = shares(to_units(total, places), whole)
    return {key: from_units(part, places) for key, part in parts.items()}


def valid_on(day: date, decisions: Iterable[D]) -> list[D]:
    """Those that have begun, the earliest first: of two on one subject the later one holds."""
    return sorted(
        (each for each in decisions if each.valid_from <= day), key=lambda d: d.valid_from
    )


def last_day(month: str) -> date:
    return first_day(month, 1) - ONE_DAY


def days_before(month: str, days: int) -> date:
    return first_day(month) - timedelta(days)


def days_after(month: str, days: int) -> date:
    return last_day(month) + timedelta(days)


def hours_of(month: str) -> int:
    """Georgia's clocks do not change."""
    return 24 * len(days_of(month))


def working_days_before(calendar: Calendar, day: date, count: int) -> date:
    while count:
        day -= ONE_DAY
        count -= calendar.is_working(day)
    return day


def today(context: Context) -> date:
    return context.terms.rulebook.day_of(context.now)


def role_of(context: Context, participant: str, day: date) -> Role | None:
    """None while it is not in the market."""
    entry = context.terms.register.participant(participant, day)
    return entry.role if entry else None


def role_faults(
    context: Context, field: str, participant: str, day: date, roles: Collection[Role]
) -> Iterator[Fault]:
    """§3.3: a firm acts only in an activity for which it is registered."""
    if role_of(context, participant, day) not in roles:
        message = f"{participant} is not registered as a {' or '.join(roles)} on {day}"
        yield Fault(
            "activity_not_registered",
            message,
            "§3.3",
            field,
            figures={"participant": participant, "role": [*roles], "day": day},
        )


def late_faults(context: Context, last: date, paragraph: str) -> Iterator[Fault]:
    if today(context) > last and not context.is_excused:
        yield Fault(
            "too_late",
            f"The last day to file this was {last}",
            paragraph,
            figures={"last_day": last},
        )


def line_faults(context: Context, line: str, month: str) -> Iterator[Fault]:
    points = (context.terms.register.point(line, day) for day in days_of(month))
    if not any(point and len(point.parties()) == 1 for point in points):
        yield Fault(
            "line_unknown",
            f"{line} is not a border point in {month}",
            field="line",
            figures={"point": line},
        )
