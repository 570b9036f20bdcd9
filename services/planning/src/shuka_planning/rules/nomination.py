"""A group's energy by metering point (§165-168), and a self-supplier's between its own (§26)."""

from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from datetime import date, time

from pydantic import Field

from shuka_contracts.events.planning import TransitScheduled
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import kwh
from shuka_contracts.values import EnergyInput, Id, Input
from shuka_kit.faults import Fault
from shuka_planning.rules.periods import Quantity, energy_wh, length_faults, name_periods
from shuka_planning.rules.roles import SELF_SUPPLIERS

REVIEW_ENDS = time(19, 30)  # §168
STANDING = ("matched", "accepted", "imposed")
"""The states in which a nomination counts. A group has at most one such for a day."""


class NominatedPoint(Input):
    point: Id = Field(examples=["P-HYDRO"])
    quantities: list[EnergyInput] = Field(max_length=100)
    """For each period: from the point's `from_party` to its `to_party`, negative the other way."""


class Transfer(Input):
    from_point: Id = Field(examples=["P-ROOF"])
    """Where it produces."""
    to_point: Id = Field(examples=["P-WORKS"])
    """Where it consumes."""
    quantities: list[Quantity] = Field(max_length=100)


def group_of(register: Register, brp: str, day: date) -> list[str]:
    return [brp, *register.members_of(brp, day)]


def shape_faults(
    register: Register, brp: str, day: date, periods: int, points: Sequence[NominatedPoint]
) -> Iterator[Fault]:
    if register.participant(brp, day) is None or register.brp_of(brp, day) != brp:
        yield Fault(
            "not_brp",
            f"{brp} is not balance responsible on {day}",
            "§165",
            figures={"participant": brp, "day": str(day)},
        )
        return
    group, seen = set(group_of(register, brp, day)), set()
    for index, each in enumerate(points):
        field = f"points.{index}"
        yield from _foreign(register, group, each.point, day, "§165", f"{field}.point")
        if each.point in seen:
            yield Fault("point_repeated", f"{each.point} is given twice", "§165", f"{field}.point")
        seen.add(each.point)
        yield from length_faults(each.quantities, periods, "§165", f"{field}.quantities")


def injections(
    register: Register, brp: str, day: date, periods: int, points: Iterable[NominatedPoint]
) -> dict[str, list[int]]:
    """The net injection that a nomination gives each of the group that has a metering point."""
    metered = (each for each in group_of(register, brp, day) if register.is_metered(each, day))
    injected = {party: [0] * periods for party in metered}
    for each in points:
        if point := register.point(each.point, day):
            for party, sign in ((point.from_party, 1), (point.to_party, -1)):
                if party in injected:
                    _add(injected[party], each.quantities, sign)
    return injected


def traded_position(
    group: Collection[str],
    periods: int,
    net_sold: Mapping[str, Sequence[int]],
    transits: Iterable[TransitScheduled],
) -> list[int]:
    """A group's net sales, with what its transits and swaps take abroad or bring in."""
    position = [0] * periods
    for party in net_sold.keys() & group:
        _add(position, net_sold[party], 1)
    for flow in (flow for each in transits if each.participant in group for flow in each.flows):
        _add(position, flow.quantities, 1 if flow.direction == "export" else -1)
    return position


def position_faults(injected: Mapping[str, Sequence[int]], position: Sequence[int]) -> list[Fault]:
    nominated = [sum(each[index] for each in injected.values()) for index in range(len(position))]
    return [
        Fault(
            "position_mismatch",
            f"Period {period} nominates {kwh(given)} kWh, but {kwh(traded)} kWh are traded",
            "§165",
            figures={"period": period, "nominated": kwh(given), "position": kwh(traded)},
        )
        for period, (given, traded) in enumerate(zip(nominated, position, strict=True), 1)
        if given != traded
    ]


def capacity_faults(
    rulebook: Rulebook,
    injected: Mapping[str, Sequence[int]],
    available_kw: Mapping[str, Sequence[int]],
) -> Iterator[Fault]:
    for plant, powers in available_kw.items():
        pairs = enumerate(zip(injected[plant], powers, strict=True), 1)
        if over := [period for period, (wh, kw) in pairs if wh > energy_wh(rulebook, kw)]:
            message = f"{plant} is above its available capacity in {name_periods(over)}"
            figures = {"participant": plant, "periods": over}
            yield Fault("above_availability", message, "§166", figures=figures)


def self_supply_faults(
    register: Register, party: str, day: date, periods: int, transfers: Sequence[Transfer]
) -> Iterator[Fault]:
    card = register.participant(party, day)
    if card is None or card.role not in SELF_SUPPLIERS:
        yield Fault(
            "not_self_supplier",
            f"{party} may not supply itself on {day}",
            "§26",
            figures={"participant": party, "day": str(day)},
        )
    for index, each in enumerate(transfers):
        field = f"transfers.{index}"
        yield from _foreign(register, {party}, each.from_point, day, "§26", f"{field}.from_point")
        yield from _foreign(register, {party}, each.to_point, day, "§26", f"{field}.to_point")
        if each.from_point == each.to_point:
            yield Fault("same_point", "A transfer is between two points", "§26", field)
        yield from length_faults(each.quantities, periods, "§26", f"{field}.quantities")


def _foreign(
    register: Register, owners: set[str], point: str, day: date, paragraph: str, field: str
) -> Iterator[Fault]:
    # One answer for both, so that nobody learns of another's points.
    found = register.point(point, day)
    if found is None or not found.parties() & owners:
        message, figures = f"{point} is not a point of yours on {day}", {"point": point, "day": day}
        yield Fault("point_not_own", message, paragraph, field, figures=figures)


def _add(totals: list[int], quantities: Sequence[int], sign: int) -> None:
    totals[:] = (total + sign * each for total, each in zip(totals, quantities, strict=True))
