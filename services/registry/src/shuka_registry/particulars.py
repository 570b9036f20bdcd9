"""What a participant says about itself (§60)."""

from decimal import Decimal
from enum import StrEnum
from typing import Annotated, Literal

from pydantic import AfterValidator, Field
from pydantic_core import PydanticCustomError
from stdnum.eu import eic
from stdnum.exceptions import ValidationError

from shuka_contracts.events.tariffs import GroupName
from shuka_contracts.values import BOUNDED, LAST_DAY, Day, EnergyInput, Id, Input, Power, Role, Text


def _party_code(written: str) -> str:
    try:
        code: str = eic.validate(written.upper())
    except ValidationError as error:
        raise PydanticCustomError("eic", "is not an EIC code. {why}", {"why": str(error)}) from None
    if code[2] != "X":
        raise PydanticCustomError("eic", "is not a party's EIC code, whose third character is X")
    return code


Eic = Annotated[str, Field(max_length=32), AfterValidator(_party_code)]
Email = Annotated[
    str,
    Field(
        pattern=r"^[^@\s\x00-\x1f]+@[\w-]+(\.[\w-]+)+$",
        max_length=254,
        examples=["desk@example.com"],
    ),
]
Username = Annotated[
    str, Field(pattern=r"^[a-z0-9][a-z0-9._@+-]*$", max_length=100, examples=["north.desk"])
]
Powers = Annotated[list[Power], Field(max_length=len(Power))]
Voltage = Annotated[Decimal, Field(gt=0, le=1500, decimal_places=3, examples=["110"]), BOUNDED]
LongText = Annotated[str, Field(pattern=r"^[^\x00-\x08\x0b\x0c\x0e-\x1f]+$", max_length=20_000)]
LastDay = Annotated[Day, Field(lt=LAST_DAY)]  # The day after it must be a `Day` too.
KEEPS_VAT: bool = Field(default_factory=lambda: True)
"""For `pays_vat` in a change. A generated client would send a default that the schema showed."""


class Particulars(Input):
    """Those that the register carries to the other services."""

    pays_vat: bool = True
    tax_number: Text | None = Field(None, examples=["01234567"])
    address: Text | None = None
    bank_account: Text | None = None
    eic: Eic | None = Field(None, examples=[None])
    technology: Text | None = Field(None, examples=[None])
    capacity_kw: int | None = Field(None, gt=0, le=10**8, examples=[None])
    """A plant's installed capacity."""
    connection_volume: Annotated[EnergyInput, Field(ge=0)] | None = None
    """A month's energy under a buyer's connection contract (§112)."""


class Site(Input):
    """A plant, or a qualified consumer's installation (§68-69)."""

    address: Text
    voltage_kv: Voltage
    technical_data: LongText


class Profile(Input):
    """Those that stay in the registry (§67)."""

    registration_number: Text | None = None
    postal_address: Text | None = None
    email: Email | None = None
    phone: Text | None = None
    licence: Text | None = None
    site: Site | None = None


class Registration(Particulars, Profile):
    id: Id = Field(examples=["NORTH"])
    name: Text = Field(examples=["North Supply"])
    role: Role
    brp: Id | None = Field(None, examples=[None])
    """Whose balance group it joins. By default it is its own BRP."""
    regulator_consent: Text | None = Field(None, examples=[None])
    """The regulator's decision, where joining that group needs one (§46.1)."""
    valid_from: Day | None = None
    """By default the day of registration."""
    valid_to: Day | None = Field(None, examples=[None])
    commissioning: bool = False
    """A plant in commissioning is in the guaranteed supplier's group (§27, 46)."""


class Person(Input):
    username: Username
    name: Text = Field(examples=["Trading desk"])
    email: Email | None = None
    powers: Powers = Field(default_factory=list)
    """With none, the person only reads."""


class Meter(Input):
    """A metering point between the applicant and a grid."""

    id: Id = Field(examples=["P-NORTH"])
    grid: Id = Field(examples=["GRID"])
    """The participant on the other side."""
    direction: Literal["to_grid", "from_grid"] | None = Field(None, examples=[None])
    """The way that its forward channel counts. By default a plant gives, and the others take."""
    voltage_group: GroupName | None = Field(None, examples=[None])
    """The consumer group whose distribution tariff applies at this point (§40.3)."""


class Consumption(Input):
    """What a qualified consumer's status rests on, besides its grid connection (§43)."""

    last_year: Annotated[EnergyInput, Field(ge=0)]
    metering_complies: bool
    """With the transmission network rules."""


class Application(Registration):
    users: list[Person] = Field(max_length=50)
    points: list[Meter] = Field(default_factory=list, max_length=200)
    consumption: Consumption | None = None


class DocumentKind(StrEnum):
    REGISTRATION_CERTIFICATE = "registration_certificate"
    LICENCE = "licence"
    ACCESSION = "accession"
    GUARANTEE = "guarantee"
    BRP_CONSENT = "brp_consent"
    OTHER = "other"
