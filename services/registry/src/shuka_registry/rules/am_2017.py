"""Who may be what under am-2017, and which contracts can be registered."""

from collections.abc import Iterator

from shuka_contracts.am_2017.contracts import Contract, Subject
from shuka_contracts.am_2017.parties import (
    PRODUCER,
    RENEWABLES,
    Company,
    NamedCompany,
    Plant,
    Qualification,
    SelfGenerator,
    Technology,
    plant_of,
    role_faults,
)
from shuka_contracts.am_2017.prices import lowest_transit_price
from shuka_contracts.calendar import month_of
from shuka_contracts.papers.model import Context, Papers
from shuka_contracts.values import Role
from shuka_kit.faults import Fault

_VOLTAGES_KV = (110, 35, 10, 6)  # §77
_LARGEST_SELF_GENERATOR_KW = 150  # §2(20)
_CONDITIONS = {
    "is_organisation": "be an organisation",
    "has_service_contracts": "have its service contracts",
    "has_balancing_contract": "have a balancing contract with the Distributor",
    "has_compliant_metering": "have compliant metering",
}


def plant_faults(context: Context, plant: Plant) -> Iterator[Fault]:
    yield from role_faults(context, plant, "plant", PRODUCER)
    if plant.guaranteed_until and plant.technology not in RENEWABLES:
        message = "Only a renewable plant has a purchase guarantee"
        yield Fault("not_renewable", message, "§71", "guaranteed_until")


def company_faults(context: Context, company: NamedCompany) -> Iterator[Fault]:
    role = Role.FLOW_OPERATOR if company.company == Company.ENERGOIMPEX else PRODUCER
    yield from role_faults(context, company, "participant", role)


def qualification_faults(context: Context, standing: Qualification) -> Iterator[Fault]:
    yield from role_faults(context, standing, "consumer", Role.QUALIFIED_CONSUMER)
    if standing.voltage_kv not in _VOLTAGES_KV:
        message = "A qualified consumer is connected at 110, 35, 10 or 6 kV"
        yield Fault("voltage_not_qualifying", message, field="voltage_kv")
    for field, condition in _CONDITIONS.items():
        if not getattr(standing, field):
            yield Fault("condition_unmet", f"A qualified consumer must {condition}", field=field)


def self_generator_faults(context: Context, own: SelfGenerator) -> Iterator[Fault]:
    yield from role_faults(context, own, "generator", Role.SELF_GENERATOR)
    yield from role_faults(context, own, "distributor", Role.DISTRIBUTOR)
    if own.technology not in RENEWABLES:
        yield Fault("not_renewable", "Only a renewable plant is net-metered", field="technology")
    if own.capacity_kw > (most := min(own.installed_load_kw, _LARGEST_SELF_GENERATOR_KW)):
        message = f"The plant may have {most} kW: no more than its owner's load, nor than 150 kW"
        yield Fault("above_capacity", message, "§2(20)", "capacity_kw")
    if not own.has_two_way_meter:
        message = "Net metering needs a two-way multi-rate meter"
        yield Fault("meter_unfit", message, "§203", "has_two_way_meter")
    if (own.technology == Technology.SMALL_HYDRO) != (own.hydro_group is not None):
        message = "Small hydro, and nothing else, names its group of plants"
        yield Fault("hydro_group_misplaced", message, "§215", "hydro_group")


def contract_faults(context: Context, contract: Contract) -> Iterator[Fault]:
    is_foreign = contract.subject in (Subject.IMPORT, Subject.EXPORT)
    needed, barred = ("foreign_party", "buyer") if is_foreign else ("buyer", "foreign_party")
    if not getattr(contract, needed) or getattr(contract, barred):
        message = f"A contract for {contract.subject} has a {needed} and no {barred}"
        yield Fault("other_side_misplaced", message, field=needed)
    if contract.buyer == contract.holder:
        yield Fault("same_party", "The buyer is the holder itself", field="buyer")
    if contract.last_day < contract.first_day:
        yield Fault("ends_before_start", "The last day is before the first", field="last_day")
    if contract.subject == Subject.TRANSIT:
        yield from role_faults(context, contract, "holder", Role.TRANSMITTER)
        lowest = lowest_transit_price(context, month_of(contract.first_day))
        if contract.price is None or contract.price < lowest:
            message = f"Transit costs at least the three export tariffs together, {lowest}"
            yield Fault(
                "transit_price_too_low", message, "§130", "price", figures={"price": lowest}
            )


def days_to_register(papers: Papers, contract: Contract) -> int:
    """§17, in working days."""
    plant = plant_of(papers, contract.holder)
    return 5 if plant and plant.technology in RENEWABLES else 10
