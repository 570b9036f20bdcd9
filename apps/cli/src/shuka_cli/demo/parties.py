"""Who is in the invented market. Sizes are MW, prices AMD per kWh, and every name is made up."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from shuka_contracts.values import Role

GRID = "GRID"
BALANCING_PLANT = "THERMAL"

# Shares of the evening peak, from midnight.
_HOMES = (
    *(0.66, 0.60, 0.57, 0.56, 0.57, 0.61, 0.70, 0.81, 0.88, 0.90, 0.89, 0.88),
    *(0.86, 0.85, 0.84, 0.85, 0.88, 0.93, 0.99, 1.00, 0.98, 0.93, 0.84, 0.74),
)


def homes(hour: int) -> float:
    return _HOMES[hour]


def flat(hour: int) -> float:
    return 1.0


def sun(hour: int) -> float:
    return max(0.0, math.sin(math.pi * (hour - 6.8) / 11.8)) if 7 <= hour <= 18 else 0.0


@dataclass(frozen=True)
class Party:
    id: str
    name: str
    role: Role
    shape: Callable[[int], float]
    offers: tuple[tuple[float, str], ...] = ()
    """A plant's steps: MW at full output, and the price."""
    load: float = 0
    pays_up_to: str = ""
    """Empty for a buyer that takes any price."""
    guarantee: int = 0
    error: float = 0.02
    """The standard deviation of what it does about what it planned."""
    brp: str = ""


PARTIES = (
    Party(GRID, "Highland Grid", Role.TRANSMITTER, homes, load=21, guarantee=150_000_000),
    Party("NUCLEAR", "Plateau Nuclear", Role.REGULATED_PLANT, flat, ((385, "7.20"),), error=0.002),
    Party(
        "CASCADE",
        "Canyon Hydro Cascade",
        Role.REGULATED_PLANT,
        flat,
        ((90, "6.50"), (60, "14.80"), (50, "19.40")),
        error=0.01,
    ),
    Party("RIVER", "Snowmelt Hydro", Role.COMPETITIVE_PLANT, flat, ((70, "9.00"), (45, "17.10"))),
    Party(
        "CCGT",
        "Foothill Combined Cycle",
        Role.COMPETITIVE_PLANT,
        flat,
        ((110, "22.30"), (90, "24.60"), (90, "27.90"), (60, "31.50")),
        error=0.004,
    ),
    Party(
        BALANCING_PLANT,
        "Valley Thermal",
        Role.BALANCING_PLANT,
        flat,
        ((60, "5.00"), (80, "35.20"), (120, "39.80")),
    ),
    Party("SOLAR", "Lakeside Solar", Role.COMPETITIVE_PLANT, sun, ((150, ""),), error=0.08),
    Party(
        "SUNROOF", "Orchard Solar", Role.COMPETITIVE_PLANT, sun, ((55, ""),), error=0.1, brp="NORTH"
    ),
    Party("NATIONAL", "National Supply", Role.GUARANTEED_SUPPLIER, homes, load=640),
    Party("NORTH", "North Supply", Role.SUPPLIER, homes, load=175, guarantee=900_000_000),
    Party("SOUTH", "South Supply", Role.SUPPLIER, homes, load=120, guarantee=700_000_000),
    Party("THIN", "Thin Cover Supply", Role.SUPPLIER, homes, load=8, guarantee=20_000_000),
    Party(
        "MINE",
        "Copper Ridge Mine",
        Role.QUALIFIED_CONSUMER,
        flat,
        load=85,
        pays_up_to="45.00",
        guarantee=500_000_000,
    ),
    Party(
        "CEMENT",
        "Tuff Cement Works",
        Role.QUALIFIED_CONSUMER,
        flat,
        load=30,
        pays_up_to="29.00",
        guarantee=200_000_000,
    ),
)

TECHNOLOGIES = {
    "NUCLEAR": "nuclear",
    "GEYSER": "geothermal",
    **dict.fromkeys(("CASCADE", "RIVER"), "hydro"),
    **dict.fromkeys(("CCGT", BALANCING_PLANT), "thermal"),
    **dict.fromkeys(("SOLAR", "SUNROOF"), "solar"),
}

CONTRACTS = (("RIVER", "MINE", 30), ("CCGT", "SOUTH", 25))
"""Seller, buyer and MW in every hour. They come on top of the seller's offers."""
