"""Units and roles as these rules use them."""

from collections.abc import Collection, Iterator
from datetime import date
from decimal import Decimal
from typing import Annotated

from pydantic import Field

from shuka_contracts.register import Register
from shuka_contracts.values import BOUNDED, Price, Role
from shuka_kit.faults import Fault

Kwh = Annotated[int, Field(ge=0, le=10**12)]
Kw = Annotated[int, Field(ge=0, le=10**8)]
Percent = Annotated[Decimal, Field(ge=0, le=100, decimal_places=6), BOUNDED]
Rate = Annotated[Price, Field(ge=0)]
Year = Annotated[int, Field(ge=2001, le=2198)]

BUYERS = (Role.DISTRIBUTOR, Role.INDEPENDENT_CONSUMER)
PLANTS = (Role.PRODUCER, Role.REGULATED_PLANT)
CONTRACT_BUYERS = (*BUYERS, Role.SUPPLIER, Role.OTHER_SOURCE)
SERVED = (*BUYERS, Role.SUPPLIER)
"""Those who need the system operator's service (§5.3.1)."""


def role_of(register: Register, party: str) -> Role:
    """Its latest role, even if it has left."""
    return register.participants[party].nearest(date.max).role


def is_chp(register: Register, party: str) -> bool:
    """Every regulated plant is one, except the Costesti hydro plant (§5.1.2)."""
    entry = register.participants[party].nearest(date.max)
    return entry.role == Role.REGULATED_PLANT and "hydro" not in (entry.technology or "").lower()


def role_faults(register: Register, paper: object, **roles: Collection[Role]) -> Iterator[Fault]:
    """A fault for each of a paper's fields that names a participant of another role."""
    for field, allowed in roles.items():
        if (party := getattr(paper, field)) and role_of(register, party) not in allowed:
            yield Fault(
                "role_not_allowed",
                f"{party} is no {' or '.join(allowed)}",
                field=field,
                figures={"participant": party, "role": [*allowed]},
            )


def hosts(register: Register, consumer: str, day: date) -> set[str]:
    """The distributors on whose networks a consumer lies."""
    points = (each.parties() for each in register.points_on(day))
    neighbours = {party for parties in points if consumer in parties for party in parties}
    return {each for each in neighbours - {consumer} if role_of(register, each) == Role.DISTRIBUTOR}
