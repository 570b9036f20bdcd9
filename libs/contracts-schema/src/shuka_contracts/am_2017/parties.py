"""Who is who: plants, the companies that the rules name, consumers and self-generators."""

from collections.abc import Iterable, Iterator
from enum import StrEnum
from typing import Literal, Protocol, TypeVar

from shuka_contracts.am_2017.values import Kv, Kw
from shuka_contracts.calendar import first_day
from shuka_contracts.events.registry import ParticipantChanged
from shuka_contracts.events.tariffs import GroupName
from shuka_contracts.papers.guidance import named_in, party
from shuka_contracts.papers.model import Context, Paper, Papers
from shuka_contracts.values import Day, Id, Month, Role
from shuka_kit.faults import Fault

SUMMER = range(4, 11)
"""April to October (§69, 76)."""
PRODUCER = Role.REGULATED_PLANT
"""Every producer sells to the Distributor at a regulated tariff (§65)."""


class Technology(StrEnum):
    NUCLEAR = "nuclear"
    THERMAL = "thermal"
    HYDRO = "hydro"
    SMALL_COGENERATION = "small_cogeneration"
    SMALL_HYDRO = "small_hydro"
    WIND = "wind"
    SOLAR = "solar"
    GEOTHERMAL = "geothermal"
    BIOMASS = "biomass"


_ALL_YEAR = (Technology.WIND, Technology.SOLAR, Technology.GEOTHERMAL, Technology.BIOMASS)
RENEWABLES = (Technology.SMALL_HYDRO, *_ALL_YEAR)


class Company(StrEnum):
    YEREVAN_TPP = "yerevan_tpp"
    HRAZDAN_TPP = "hrazdan_tpp"
    HRAZDAN_5 = "hrazdan_5"
    ENERGOIMPEX = "energoimpex"


class Plant(Paper):
    """What the rules ask about a producer's plant. One without this is an ordinary plant."""

    kind, service, identity = "plants", "registry", ("plant",)
    is_standing = True
    choices = {"plant": party(Role.REGULATED_PLANT)}

    plant: Id
    technology: Technology
    guaranteed_until: Day | None = None
    """The last day of a renewable plant's purchase guarantee."""
    may_supply: bool = True
    """No for Dzora HPP, and for small hydro that is on no natural stream or irrigation system."""

    def is_guaranteed(self, month: str) -> bool:
        return self.guaranteed_until is not None and first_day(month) <= self.guaranteed_until


class NamedCompany(Paper):
    """The participant that is one of the companies which the rules name."""

    kind, service, identity = "named_companies", "registry", ("company",)
    is_standing = True

    company: Company
    participant: Id


class Qualification(Paper):
    """A qualified consumer's standing from a month on, with its balancing contract."""

    kind, service, identity = "qualifications", "registry", ("consumer", "first_month")
    effective = ("registered",)
    is_standing = True
    choices = {"consumer": party(Role.QUALIFIED_CONSUMER), "group": named_in("tariffs/rates/group")}

    consumer: Id
    first_month: Month
    voltage_kv: Kv
    """At which it is connected to the distribution network."""
    group: GroupName
    """The tariff group of that voltage."""
    uses_transmission: bool
    is_organisation: bool
    has_service_contracts: bool
    """With the Distributor and the market operator; for transmission, the other two as well."""
    has_balancing_contract: bool
    has_compliant_metering: bool
    has_import_licence: bool = False
    excess_paid_by: Literal["supplier", "consumer"] = "supplier"
    """Who buys a deficit beyond the suppliers' own shortfall."""


class SelfGenerator(Paper):
    """A consumer with a renewable plant of its own, net-metered on these terms from a month on."""

    kind, service, identity = "self_generators", "registry", ("generator",)
    is_standing = True
    choices = {
        "generator": party(Role.SELF_GENERATOR),
        "distributor": party(Role.DISTRIBUTOR),
        "group": named_in("tariffs/rates/group"),
        "hydro_group": named_in("tariffs/rates/group"),
    }

    generator: Id
    distributor: Id
    first_month: Month
    technology: Technology
    capacity_kw: Kw
    installed_load_kw: Kw
    has_two_way_meter: bool
    """One that tells day from night."""
    group: GroupName
    """The tariff group in which it buys."""
    hydro_group: GroupName | None = None
    """For small hydro, the group of plants whose tariff it earns."""


class _Dated(Protocol):
    @property
    def first_month(self) -> str: ...


D = TypeVar("D", bound=_Dated)


def current(papers: Iterable[D], month: str) -> D | None:
    """Of papers that each hold from a month until the next, the one that holds in this."""
    begun = (each for each in papers if each.first_month <= month)
    return max(begun, key=lambda each: each.first_month, default=None)


def plant_of(papers: Papers, party: str) -> Plant | None:
    return next((each.paper for each in reversed(papers.revisions(Plant, party))), None)


def self_generator(papers: Papers, party: str, month: str) -> SelfGenerator | None:
    """An amendment from a later month leaves the earlier months as they were."""
    newest_first = (each.paper for each in reversed(papers.revisions(SelfGenerator, party)))
    return next((each for each in newest_first if each.first_month <= month), None)


def named(papers: Papers, company: Company) -> str | None:
    return next((each.participant for each in papers.in_force(NamedCompany, company=company)), None)


def card_of(context: Context, party: str) -> ParticipantChanged:
    today = context.terms.rulebook.day_of(context.now)
    return context.terms.register.participants[party].nearest(today)


def with_role(context: Context, *roles: Role) -> list[str]:
    everyone = sorted(context.terms.register.participants)
    return [party for party in everyone if card_of(context, party).role in roles]


def role_faults(context: Context, paper: Paper, field: str, *roles: Role) -> Iterator[Fault]:
    party = getattr(paper, field)
    if card_of(context, party).role not in roles:
        yield Fault(
            "wrong_role",
            f"{party} is no {' or '.join(roles)}",
            field=field,
            figures={"participant": party, "role": [*roles]},
        )


def is_alternative_supplier(context: Context, party: str, month: str) -> bool:
    """§76"""
    hrazdan = (named(context.papers, each) for each in (Company.HRAZDAN_5, Company.HRAZDAN_TPP))
    if card_of(context, party).role == Role.IMPORTER or party in hrazdan:
        return True
    plant = plant_of(context.papers, party)
    if plant is None or not plant.may_supply:
        return False
    if plant.technology == Technology.SMALL_HYDRO:
        return first_day(month).month in SUMMER
    return plant.technology in (Technology.SMALL_COGENERATION, *_ALL_YEAR)
