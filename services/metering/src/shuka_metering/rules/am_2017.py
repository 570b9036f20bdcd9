"""Whose energy may cross the border under am-2017, and who is net-metered."""

from collections.abc import Iterator

from shuka_contracts.am_2017.metering import BorderFlow, DistributionLosses, NetReading, Purpose
from shuka_contracts.am_2017.parties import (
    PRODUCER,
    Company,
    named,
    role_faults,
    self_generator,
)
from shuka_contracts.calendar import first_day
from shuka_contracts.papers.model import Context
from shuka_contracts.values import Role
from shuka_kit.faults import Fault

_ROLES = {
    Purpose.IMPORT: (Role.IMPORTER, Role.DISTRIBUTOR, Role.QUALIFIED_CONSUMER),
    Purpose.FOR_SWAP: (Role.IMPORTER,),
    Purpose.EXPORT: (Role.EXPORTER, PRODUCER, Role.IMPORTER),
    Purpose.TRANSIT: (Role.TRANSIT_PARTY,),
    Purpose.EMERGENCY: (Role.TRANSMITTER,),  # §110
}
_COMPANIES = {
    Purpose.GEORGIA: Company.ENERGOIMPEX,  # §140
    Purpose.IRAN: Company.YEREVAN_TPP,  # §133
    Purpose.FOR_IRAN: Company.YEREVAN_TPP,
    Purpose.SWAP: Company.YEREVAN_TPP,  # §2(60)
}
_NEVER = {
    Purpose.IMPORT: "exported",
    Purpose.FOR_IRAN: "exported",
    Purpose.FOR_SWAP: "exported",
    Purpose.EXPORT: "imported",
}


def border_flow_faults(context: Context, flow: BorderFlow) -> Iterator[Fault]:
    yield from _early_faults(context, flow.month)
    if (company := _COMPANIES.get(flow.purpose)) is None:
        yield from role_faults(context, flow, "participant", *_ROLES[flow.purpose])
    elif flow.participant != named(context.papers, company):
        message = f"Only {company} has {flow.purpose} flows, and {flow.participant} is not it"
        yield Fault("not_flow_operator", message, field="participant")
    if (field := _NEVER.get(flow.purpose)) and getattr(flow, field):
        yield Fault("wrong_direction", f"Nothing is {field} as {flow.purpose}", field=field)
    if (flow.purpose == Purpose.EXPORT) != (flow.producer is not None):
        message = "An export, and nothing else, names its producer"
        yield Fault("producer_misplaced", message, field="producer")


def losses_faults(context: Context, losses: DistributionLosses) -> Iterator[Fault]:
    yield from _early_faults(context, losses.month)
    yield from role_faults(context, losses, "distributor", Role.DISTRIBUTOR)


def net_reading_faults(context: Context, reading: NetReading) -> Iterator[Fault]:
    yield from _early_faults(context, reading.month)
    yield from role_faults(context, reading, "distributor", Role.DISTRIBUTOR)
    if self_generator(context.papers, reading.generator, reading.month) is None:
        message = f"{reading.generator} is not net-metered in {reading.month}"
        yield Fault(
            "not_self_generator",
            message,
            field="generator",
            figures={"participant": reading.generator, "month": reading.month},
        )


def _early_faults(context: Context, month: str) -> Iterator[Fault]:
    if context.now < context.terms.rulebook.at(first_day(month, 1)):
        yield Fault(
            "month_not_over", f"{month} is not over", "§159", "month", figures={"month": month}
        )
