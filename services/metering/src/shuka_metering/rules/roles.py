"""Readings that run against a party's role, as they do when a point's direction is reversed."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date
from typing import NamedTuple

from shuka_contracts.events.registry import MeteringPointChanged
from shuka_contracts.register import Register
from shuka_contracts.values import Role
from shuka_kit.faults import Fault

# Grids, traders and those who generate for their own use may run either way all day.
CONSUMERS = (
    Role.QUALIFIED_CONSUMER,
    Role.DIRECT_CONSUMER,
    Role.INDEPENDENT_CONSUMER,
    Role.SUPPLIER,
    Role.GUARANTEED_SUPPLIER,
)
PLANTS = (
    Role.PPP_PLANT,
    Role.RENEWABLE_PLANT,
    Role.REGULATED_PLANT,
    Role.COMPETITIVE_PLANT,
    Role.BALANCING_PLANT,
    Role.PRODUCER,
    Role.SMALL_PLANT,
)

Flow = tuple[str | None, str | None]
"""Some energy went from the first party to the second."""


class Activity(NamedTuple):
    """Whether a point's day has energy in each direction, and a value for every period."""

    forward: bool
    reverse: bool
    whole: bool


_NO_READINGS = Activity(False, False, False)


def flows(point: MeteringPointChanged, forward: bool, reverse: bool) -> Iterator[Flow]:
    if forward:
        yield point.from_party, point.to_party
    if reverse:
        yield point.to_party, point.from_party


def suspects(register: Register, day: date, seen: Collection[Flow]) -> dict[str, Role]:
    """The consumers that only export in these flows, and the plants that only import."""
    givers, takers = {giver for giver, _ in seen}, {taker for _, taker in seen}
    found = {}
    for party in sorted(filter(None, givers ^ takers)):
        card = register.participant(party, day)
        if card and card.role in (CONSUMERS if party in givers else PLANTS):
            found[party] = card.role
    return found


def against_role(
    register: Register,
    day: date,
    points: Sequence[MeteringPointChanged],
    activity: Mapping[str, Activity],
    parties: Collection[str],
) -> Iterator[tuple[str, Fault]]:
    """A warning for each point with energy of such a party. `points` has all of the parties'.

    A party is judged over all its points, since a plant may have one for its own use (§26). A plant
    is judged only on a whole day, since a solar one imports all night.
    """
    shown = [(point, activity.get(point.id, _NO_READINGS)) for point in points]
    seen = {flow for point, each in shown for flow in flows(point, each.forward, each.reverse)}
    unfinished = {party for point, each in shown if not each.whole for party in point.parties()}
    found = {
        party: role
        for party, role in suspects(register, day, seen).items()
        if party in parties and (role in CONSUMERS or party not in unfinished)
    }
    for point, each in shown:
        for party in sorted(point.parties() & found.keys() if each.forward or each.reverse else ()):
            yield party, _warning(party, found[party], point, day)


def _warning(party: str, role: Role, point: MeteringPointChanged, day: date) -> Fault:
    does = "exports" if role in CONSUMERS else "imports"
    ends = f"from {point.from_party or 'abroad'} to {point.to_party or 'abroad'}"
    message = (
        f"{party} only {does} on {day}, though its role is {role.replace('_', ' ')}. "
        f"Check the readings and the direction of {point.id}, where forward is {ends}"
    )
    way = "exporter" if role in CONSUMERS else "importer"
    figures = {way: party, "role": role.value, "day": str(day), "point": point.id}
    figures |= {"from_party": point.from_party or "…", "to_party": point.to_party or "…"}
    return Fault("against_role", message, "§214", point.id, figures=figures)
