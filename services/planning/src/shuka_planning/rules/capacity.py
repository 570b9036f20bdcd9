"""What a plant can give (§2.50), and how much of its capacity is paid for (§223-224)."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from enum import StrEnum
from fractions import Fraction
from itertools import pairwise

from pydantic import Field

from shuka_contracts.events.registry import ParticipantChanged
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import round_half_away
from shuka_contracts.values import GRIDS, Input, Text
from shuka_kit.faults import Fault
from shuka_planning.rules.periods import Kilowatts, Moment, period_starts, share_of_period
from shuka_planning.rules.roles import LONG_TERM_PLANTS


class Cause(StrEnum):
    WEATHER = "weather"
    WATER = "water"
    WEAR = "wear"
    HEAT_LOAD = "heat_load"
    FAULT = "fault"
    FUEL = "fuel"
    MAINTENANCE = "maintenance"


_EXCUSED = (Cause.WEATHER, Cause.WATER, Cause.WEAR, Cause.HEAT_LOAD)  # §2.50


class Unavailability(Input):
    """Capacity that a plant or a grid lacks for a time."""

    asset: Text = Field(examples=["Unit 2"])
    cause: Cause
    unavailable_kw: Kilowatts
    starts_at: Moment
    ends_at: Moment | None = None
    """Null until it is known."""


def available_kw(
    rulebook: Rulebook,
    day: date,
    capacity_kw: int,
    outages: Sequence[Unavailability],
    at_most_kw: int | None = None,
) -> list[int]:
    """Capacity less outages, as each period's time-weighted mean to the nearest kW."""
    ceiling = capacity_kw if at_most_kw is None else at_most_kw
    changes = {at for each in outages for at in (each.starts_at, each.ends_at) if at}

    def level(at: datetime) -> int:
        lost = sum(each.unavailable_kw for each in outages if _lasts(each, at))
        return min(max(capacity_kw - lost, 0), ceiling)

    means = []
    for start in period_starts(rulebook, day):
        end = start + rulebook.period
        cuts = [start, *sorted(at for at in changes if start < at < end), end]
        mean = sum(
            (level(since) * share_of_period(rulebook, to - since) for since, to in pairwise(cuts)),
            Fraction(),
        )
        means.append(round_half_away(mean.numerator, mean.denominator))
    return means


def periods_out(rulebook: Rulebook, day: date, outages: Sequence[Unavailability]) -> set[int]:
    """The periods of which an outage takes any part."""
    return {
        period
        for each in outages
        for period, start in enumerate(period_starts(rulebook, day), 1)
        if each.unavailable_kw
        and (since := max(start, each.starts_at)) < start + rulebook.period
        and _lasts(each, since)
    }


def ready_kw(
    rulebook: Rulebook,
    day: date,
    installed_kw: int | None,
    contract_kw: int,
    outages: Sequence[Unavailability],
) -> list[int]:
    """The capacity that is paid for: shortfalls that §2.50 excuses count as ready (§224)."""
    unexcused = [each for each in outages if each.cause not in _EXCUSED]
    return available_kw(rulebook, day, installed_kw or contract_kw, unexcused, contract_kw)


def outage_faults(
    rulebook: Rulebook, owner: ParticipantChanged, outage: Unavailability
) -> Iterator[Fault]:
    if owner.role not in GRIDS and not rulebook.roles[owner.role].generates:
        yield Fault(
            "no_assets",
            f"{owner.id} is neither a plant nor a grid",
            "§237",
            "participant",
            figures={"participant": owner.id},
        )
    if outage.ends_at and outage.ends_at < outage.starts_at:
        yield Fault("ends_before_start", "The end is before the start", "§237", "ends_at")
    yield from _above_installed(owner, outage.unavailable_kw, "§237", "unavailable_kw")


def contract_faults(plant: ParticipantChanged, capacity_kw: int) -> Iterator[Fault]:
    if plant.role not in LONG_TERM_PLANTS:
        yield Fault(
            "not_long_term",
            f"{plant.id} has no long-term contract",
            "§223",
            figures={"participant": plant.id},
        )
    yield from _above_installed(plant, capacity_kw, "§223", "capacity_kw")


def _above_installed(
    plant: ParticipantChanged, power_kw: int, paragraph: str, field: str
) -> Iterator[Fault]:
    if plant.capacity_kw and power_kw > plant.capacity_kw:
        message = f"{plant.id} has only {plant.capacity_kw:,} kW installed"
        figures = {"participant": plant.id, "capacity_kw": plant.capacity_kw}
        yield Fault("above_installed", message, paragraph, field, figures=figures)


def _lasts(outage: Unavailability, at: datetime) -> bool:
    return outage.starts_at <= at and (outage.ends_at is None or at < outage.ends_at)
