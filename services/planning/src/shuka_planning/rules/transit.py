"""Who may carry a transit or a swap, and what it moves (§177-194)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from typing import Literal

from pydantic import Field

from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Id, Input, Role
from shuka_kit.faults import Fault
from shuka_planning.rules.periods import (
    Kilowatts,
    Quantity,
    energy_wh,
    length_faults,
    name_periods,
    period_starts,
    share_of_period,
)

_SWAPS_RESERVED_FOR = {"IR": Role.BALANCING_PLANT}  # §193

Spell = tuple[datetime, datetime | None]
"""A time of running; one with no end goes on."""


class Link(Input):
    neighbour: str = Field(pattern=r"^[A-Z]{2}$", examples=["GE"])
    """The country's ISO code."""
    import_kw: Kilowatts
    export_kw: Kilowatts
    barred_sellers: list[Id] = Field([], max_length=100)
    """Plants whose energy may not be bought for swaps over it (§194)."""


class Interconnector(Link):
    point: Id


class Arrangement(Input):
    kind: Literal["transit", "swap"]
    participant: Id = Field(examples=["GRID"])
    """Who carries it out: the transmitter, for a transit."""
    customer: Id | None = Field(None, examples=["TRADER"])
    """Who pays for a transit."""
    distributor: Id | None = Field(None, examples=[None])
    """Whose grid it also uses."""
    import_point: Id = Field(examples=["P-IRAN"])
    export_point: Id = Field(examples=["P-GEORGIA"])


class Flows(Input):
    imported: list[Quantity] = Field(max_length=100)
    """For each period of the day."""
    exported: list[Quantity] = Field(max_length=100)


def arrangement_faults(
    rulebook: Rulebook,
    register: Register,
    lines: Mapping[str, Interconnector],
    asked: Arrangement,
    day: date,
) -> Iterator[Fault]:
    ends = {"import_point": asked.import_point, "export_point": asked.export_point}
    for field, point in ends.items():
        if point not in lines:
            yield Fault(
                "interconnector_unknown",
                f"{point} is no interconnector",
                "§184",
                field,
                figures={"point": point},
            )
    parties = asked.model_dump(include={"participant", "customer", "distributor"})
    roles = {}
    for field, party in parties.items():
        if party and (card := register.participant(party, day)):
            roles[field] = card.role
        elif party:
            message = f"{party} is not a participant on {day}"
            yield Fault("participant_unknown", message, "§177", field)
    if roles.get("distributor", Role.DISTRIBUTOR) != Role.DISTRIBUTOR:
        message = f"{asked.distributor} is not a distributor"
        yield Fault(
            "not_distributor",
            message,
            "§177",
            "distributor",
            figures={"participant": asked.distributor},
        )
    if asked.kind == "transit":
        yield from _transit_faults(asked, roles.get("participant"))
    else:
        neighbours = {lines[point].neighbour for point in ends.values() if point in lines}
        yield from _swap_faults(rulebook, asked, roles.get("participant"), neighbours)


def _transit_faults(asked: Arrangement, role: Role | None) -> Iterator[Fault]:
    if role not in (None, Role.TRANSMITTER):
        message = "Only the transmitter carries a transit"
        yield Fault("not_transmitter", message, "§177", "participant")
    if asked.customer in (None, asked.participant):
        message = "A transit needs a customer other than the transmitter"
        yield Fault("customer_missing", message, "§178", "customer")
    if asked.import_point == asked.export_point:
        message = "A transit leaves by another point than it came"
        yield Fault("same_point", message, "§184", "export_point")


def _swap_faults(
    rulebook: Rulebook, asked: Arrangement, role: Role | None, neighbours: set[str]
) -> Iterator[Fault]:
    if asked.customer:
        yield Fault("swap_unpriced", "A swap is in kind and has no customer", "§186", "customer")
    if len(neighbours) > 1:
        yield Fault("two_neighbours", "A swap is with one neighbour", "§186", "export_point")
    elif role and neighbours:
        [neighbour], rights = neighbours, rulebook.roles[role]
        reserved_for = _SWAPS_RESERVED_FOR.get(neighbour)
        if reserved_for and role != reserved_for:
            message = f"Only the {reserved_for.replace('_', ' ')} swaps with {neighbour}"
            figures = {"role": reserved_for, "neighbour": neighbour}
            yield Fault("swap_not_allowed", message, "§193", "participant", figures=figures)
        elif not reserved_for and not (rights.may_import and rights.may_export):
            message = f"{asked.participant} may not both import and export"
            yield Fault("swap_not_allowed", message, "§192", "participant")


def flow_faults(kind: str, flows: Flows, periods: int) -> Iterator[Fault]:
    yield from length_faults(flows.imported, periods, "§184", "imported")
    yield from length_faults(flows.exported, periods, "§184", "exported")
    pairs = enumerate(zip(flows.imported, flows.exported, strict=False), 1)
    if kind == "transit" and (uneven := [period for period, (a, b) in pairs if a != b]):
        message = f"A transit hands over what it takes, but not in {name_periods(uneven)}"
        figures = {"period": uneven[0], "count": len(uneven)}
        yield Fault("transit_uneven", message, "§184", "exported", figures=figures)


def limit_faults(
    rulebook: Rulebook, point: str, limit_kw: int, booked: Sequence[Sequence[int]], field: str
) -> Iterator[Fault]:
    """`booked` has the Wh of every schedule, transit and swap that goes one way over the point."""
    totals = enumerate(map(sum, zip(*booked, strict=False)), 1)
    if over := [period for period, total in totals if total > energy_wh(rulebook, limit_kw)]:
        message = f"{point} would carry more than {limit_kw:,} kW in {name_periods(over)}"
        figures = {"point": point, "capacity_kw": limit_kw, "period": over[0], "count": len(over)}
        yield Fault("line_limit_exceeded", message, "§180", field, figures=figures)


def while_running(
    rulebook: Rulebook, day: date, quantities_wh: Sequence[int], spells: Sequence[Spell]
) -> list[int]:
    """Each period's quantity for the share of it that the spells cover, rounded down."""
    moved = []
    for start, quantity in zip(period_starts(rulebook, day), quantities_wh, strict=True):
        end = start + rulebook.period
        overlaps = (min(until or end, end) - max(since, start) for since, until in spells)
        running = sum((each for each in overlaps if each > timedelta()), timedelta())
        moved.append(int(quantity * share_of_period(rulebook, running)))
    return moved


def as_corrected(
    rulebook: Rulebook, day: date, spells: Sequence[Spell], corrected_at: datetime | None
) -> Sequence[Spell]:
    """A corrected day counts as running until the correction. Later moves still apply."""
    if corrected_at is None:
        return spells
    later = [(max(since, corrected_at), until) for since, until in spells]
    return [(rulebook.at(day), corrected_at), *later]


def interconnector_faults(register: Register, line: Interconnector) -> Iterator[Fault]:
    sellers = {f"barred_sellers.{index}": each for index, each in enumerate(line.barred_sellers)}
    yield from register.unknown(**sellers)
    entries = register.points.get(line.point)
    if not entries or len(entries.values()[-1].parties()) != 1:
        yield Fault(
            "not_border_point",
            f"{line.point} is not a point on the border",
            "§85",
            figures={"point": line.point},
        )
