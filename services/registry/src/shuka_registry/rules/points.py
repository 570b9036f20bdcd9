"""What makes a metering point a boundary (§213-214)."""

from collections.abc import Iterator

from shuka_contracts.events.registry import MeteringPointChanged
from shuka_contracts.register import Register
from shuka_kit.faults import Fault


def point_faults(register: Register, point: MeteringPointChanged, place: str) -> Iterator[Fault]:
    """`place` goes before each field's name."""
    for field, party in (("from_party", point.from_party), ("to_party", point.to_party)):
        if party and not register.participant(party, point.valid_from):
            message = f"{party} is not a registered participant on {point.valid_from}"
            yield Fault(
                "participant_unknown",
                message,
                "§213",
                place + field,
                figures={"participant": party, "day": point.valid_from, "point": point.id},
            )
    if point.from_party == point.to_party:
        message = f"Point {point.id} must lie between two different parties"
        yield Fault("not_a_boundary", message, "§213", place + "to_party")
    if point.valid_to and point.valid_to < point.valid_from:
        message = f"Point {point.id} would end before it starts"
        yield Fault("dates_reversed", message, field=place + "valid_to", figures={"name": point.id})
