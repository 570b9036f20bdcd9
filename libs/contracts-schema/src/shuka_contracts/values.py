"""The market's value types, as they are checked and written in JSON."""

import re
from datetime import date
from decimal import Decimal
from enum import StrEnum
from functools import lru_cache
from typing import Annotated, Any, Self

from pydantic import (
    AfterValidator,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    StringConstraints,
    TypeAdapter,
    ValidationInfo,
    WithJsonSchema,
)

from shuka_contracts.units import from_units, kwh, tidy_price, to_units
from shuka_kit.messages import Model

FIRST_DAY = date(2000, 1, 1)
LAST_DAY = date(2199, 12, 31)
"""No entry can start after it, so as a last day it means no end."""
LARGEST_KWH = 10**9
"""The most in one period of one bid, contract or meter. Sums of these stay within 64 bits."""


class Actor(StrEnum):
    """Whom a token stands for."""

    MARKET_OPERATOR = "market_operator"
    SYSTEM_OPERATOR = "system_operator"
    REGULATOR = "regulator"
    PARTICIPANT = "participant"


MARKET_OVERSIGHT = (Actor.MARKET_OPERATOR, Actor.REGULATOR)
"""They may see every participant's trades and money."""
AUTHORITIES = (*MARKET_OVERSIGHT, Actor.SYSTEM_OPERATOR)
"""They may see every participant's energy."""


class Power(StrEnum):
    """What a person may change for their organisation (§60). With none, they only read."""

    ADMINISTER = "administer"
    TRADE = "trade"
    METER = "meter"
    SETTLE = "settle"


SERVICE_POWERS = {
    "registry": Power.ADMINISTER,
    "tariffs": Power.ADMINISTER,
    "bidding": Power.TRADE,
    "clearing": Power.TRADE,
    "planning": Power.TRADE,
    "imbalance": Power.TRADE,
    "metering": Power.METER,
    "losses": Power.METER,
    "finance-guarantees": Power.SETTLE,
}
"""What a person needs to change anything in each service."""


class Role(StrEnum):
    PPP_PLANT = "ppp_plant"
    RENEWABLE_PLANT = "renewable_plant"
    REGULATED_PLANT = "regulated_plant"
    COMPETITIVE_PLANT = "competitive_plant"
    BALANCING_PLANT = "balancing_plant"
    AUTONOMOUS_PRODUCER = "autonomous_producer"
    GUARANTEED_SUPPLIER = "guaranteed_supplier"
    SUPPLIER = "supplier"
    QUALIFIED_CONSUMER = "qualified_consumer"
    TRADER = "trader"
    TRANSMITTER = "transmitter"
    DISTRIBUTOR = "distributor"
    # The monthly rulebooks have some of those above, and these.
    PRODUCER = "producer"
    SMALL_PLANT = "small_plant"
    IMPORTER = "importer"
    EXPORTER = "exporter"
    TRANSIT_PARTY = "transit_party"
    DIRECT_CONSUMER = "direct_consumer"
    INDEPENDENT_CONSUMER = "independent_consumer"
    OTHER_SOURCE = "other_source"
    FLOW_OPERATOR = "flow_operator"
    SELF_GENERATOR = "self_generator"


GRIDS = (Role.TRANSMITTER, Role.DISTRIBUTOR)
"""They carry others' energy."""


class Side(StrEnum):
    BUY = "buy"
    SELL = "sell"


class Segment(StrEnum):
    LONG_TERM = "long_term"
    REGULATED = "regulated"
    UNREGULATED = "unregulated"
    DAY_AHEAD = "day_ahead"


class Quality(StrEnum):
    """Where a reading comes from, the best first."""

    MEASURED = "measured"
    CHECK_METER = "check_meter"
    ESTIMATED = "estimated"


STORED = {"stored": True}
"""The validation context for data from our own database."""


class Input(Model):
    """The body of a request. A misspelt field is refused rather than dropped."""

    model_config = ConfigDict(extra="forbid")

    @classmethod
    def from_stored(cls, fields: Any) -> Self:
        """Read back what was once accepted. See `BOUNDED`."""
        return cls.model_validate(fields, context=STORED)


def read_decimal(value: Any) -> Decimal:
    """A plain decimal of a sane size, from text or a JSON number."""
    try:
        number = Decimal(str(value))
    except ArithmeticError:
        raise ValueError("is not a number") from None
    if not number.is_finite():
        raise ValueError("is not a number")
    if not _is_sane(number):
        raise ValueError("has too many digits")
    return number


def _is_sane(number: Decimal) -> bool:
    return number.adjusted() <= 20 and int(number.as_tuple().exponent) >= -40


def _bound(number: Decimal, info: ValidationInfo) -> Decimal:
    if _is_sane(number):
        return number
    if info.context != STORED:
        raise ValueError("has too many digits")
    return Decimal(f"{number.normalize():f}")


BOUNDED = AfterValidator(_bound)
"""Ends the annotation of every `Decimal` in a request or a paper.

Pydantic's `decimal_places` does not count trailing zeros, so it passes "50." with a million of
them. Stored data may hold such a number, which is read without its zeros.
"""


_usual_kwh = re.compile(r"([0-9]{1,9})(?:\.([0-9]{1,3}))?").fullmatch


def read_kwh(value: Any) -> int:
    """Whole Wh from a figure in kWh."""
    if usual := isinstance(value, str) and _usual_kwh(value):
        return int(usual[1] + usual.groups("")[1].ljust(3, "0"))
    number = read_decimal(value)
    if abs(number) > LARGEST_KWH:
        raise ValueError(f"is above {LARGEST_KWH:,} kWh")
    return to_units(number, 3)


# Figures as we write them ourselves. A day's events have tens of thousands, so they go a short way.
_is_plain_kwh = re.compile(r"-?[0-9]{1,20}\.[0-9]{3}").fullmatch
_is_plain_money = re.compile(r"(-?[1-9][0-9]{0,19}|0)\.[0-9]{2}").fullmatch


def _read_energy(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    return int(value.replace(".", "")) if _is_plain_kwh(value) else to_units(read_decimal(value), 3)


def _read_money(value: Any) -> Decimal:
    if _is_plain_money(written := str(value)):
        return Decimal(written)
    return from_units(to_units(read_decimal(value), 2), 2)


_LONGEST_PRICE = 100
_PRICE = TypeAdapter(Annotated[Decimal, Field(gt=-(10**9), lt=10**9, decimal_places=6)])


@lru_cache(maxsize=4096)
def _read_price(written: str) -> Decimal:
    if len(written) > _LONGEST_PRICE:  # The cache would keep the text.
        raise ValueError("has too many digits")
    return tidy_price(read_decimal(_PRICE.validate_python(written)))


def _decimal_schema(description: str, example: str) -> WithJsonSchema:
    schema = {"type": "string", "pattern": r"^-?\d+(\.\d+)?$", "description": description}
    return WithJsonSchema({**schema, "examples": [example]})


_AS_KWH = PlainSerializer(kwh, return_type=str, when_used="json")
_KWH_SCHEMA = _decimal_schema("kWh, to 0.001", "1500.000")

Energy = Annotated[int, BeforeValidator(_read_energy), _AS_KWH, _KWH_SCHEMA]
"""Whole Wh in Python, a string of kWh in JSON."""
EnergyInput = Annotated[int, BeforeValidator(read_kwh), _AS_KWH, _KWH_SCHEMA]
"""`Energy` in a request, where a bare number means kWh too."""
Price = Annotated[
    Decimal,
    BeforeValidator(_read_price),
    BeforeValidator(str),
    _decimal_schema("Currency per kWh", "24.50"),
]
Number = Annotated[Decimal, BOUNDED]
"""A decimal with no limits of its own."""
Money = Annotated[
    Decimal,
    BeforeValidator(_read_money),
    _decimal_schema("Currency, to 0.01", "36750.00"),
]

Day = Annotated[date, Field(ge=FIRST_DAY, le=LAST_DAY, examples=["2027-03-10"])]
Month = Annotated[str, Field(pattern=r"^2[01][0-9]{2}-(0[1-9]|1[0-2])$", examples=["2027-03"])]
Period = Annotated[int, Field(ge=1, le=100, description="From 1, within the market's local day")]
Id = Annotated[str, StringConstraints(pattern=r"^\w[\w .+&-]*$", max_length=64)]
"""Of a participant or a metering point: letters of any script, digits, and ` _.+&-`."""
Text = Annotated[str, StringConstraints(pattern=r"^[^\x00-\x08\x0b-\x1f]+$", max_length=1000)]
