"""The system operator's side of am-2017: capacity, the border and the Annual Balance."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from datetime import timedelta

from shuka_contracts.am_2017.balance import AnnualBalance, BalanceEntry, Term
from shuka_contracts.am_2017.contracts import Subject, registered
from shuka_contracts.am_2017.operation import (
    CapacityOrder,
    Emergency,
    Export,
    ReadyCapacity,
    ReserveCover,
    Restriction,
    Transit,
)
from shuka_contracts.am_2017.parties import (
    PRODUCER,
    card_of,
    is_alternative_supplier,
    role_faults,
    with_role,
)
from shuka_contracts.calendar import days_of, month_of
from shuka_contracts.papers.model import Context, Filed
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import kwh
from shuka_contracts.values import Role
from shuka_kit.faults import Fault
from shuka_planning.rules.capacity import Unavailability, ready_kw
from shuka_planning.rules.periods import energy_wh

_LONGEST_EMERGENCY = timedelta(hours=120)  # §108


def ready_capacity(
    rulebook: Rulebook, order: CapacityOrder, restrictions: Sequence[Restriction]
) -> ReadyCapacity:
    """§2(47), 2(59), 152-153. With no restriction reported, the contract capacity (§158(3))."""
    contract_kw = order.rated_kw - order.in_repair_kw
    outages = [
        Unavailability(asset=each.number, **each.model_dump(exclude={"plant", "number"}))
        for each in restrictions
    ]
    days = (ready_kw(rulebook, day, None, contract_kw, outages) for day in days_of(order.month))
    ready = sum(energy_wh(rulebook, power_kw) for day in days for power_kw in day)
    return ReadyCapacity(month=order.month, plant=order.plant, contract_kw=contract_kw, ready=ready)


def order_faults(context: Context, order: CapacityOrder) -> Iterator[Fault]:
    yield from role_faults(context, order, "plant", PRODUCER)
    yield from _above_installed(context, order.plant, order.rated_kw, "rated_kw")
    if order.in_repair_kw > order.rated_kw:
        yield Fault("above_rated", "More is in repair than is rated", field="in_repair_kw")


def restriction_faults(context: Context, restriction: Restriction) -> Iterator[Fault]:
    plant, ends_at = restriction.plant, restriction.ends_at
    yield from role_faults(context, restriction, "plant", PRODUCER)
    yield from _above_installed(context, plant, restriction.unavailable_kw, "unavailable_kw")
    if ends_at and ends_at <= restriction.starts_at:
        yield Fault("ends_before_start", "The end is not after the start", field="ends_at")


def cover_faults(context: Context, cover: ReserveCover) -> Iterator[Fault]:
    yield from _above_installed(context, cover.plant, cover.rated_kw, "rated_kw")
    if cover.hours > (hours := sum(map(context.terms.rulebook.periods, days_of(cover.month)))):
        yield Fault(
            "above_month",
            f"{cover.month} has {hours} hours",
            field="hours",
            figures={"month": cover.month, "count": hours},
        )
    exports = context.papers.in_force(Export, month=cover.month, producer=cover.plant)
    if not any(export.capacity == "unordered" for export in exports):
        message = f"{cover.plant} exports from no unordered capacity in {cover.month}"
        yield Fault(
            "no_export",
            message,
            field="plant",
            figures={"participant": cover.plant, "month": cover.month},
        )


def export_faults(context: Context, export: Export) -> Iterator[Fault]:
    exporter, producer, month = export.exporter, export.producer, export.month
    if not is_alternative_supplier(context, producer, month):
        message = f"{producer} is not an alternative supplier in {month}"
        yield Fault("not_alternative_supplier", message, "§97", "producer")
    if not registered(context.papers, Subject.EXPORT, exporter, None, month):
        message = f"{exporter} has no registered contract with a foreign buyer for {month}"
        yield Fault("contract_missing", message, "§96", "exporter")
    if exporter != producer:
        yield from role_faults(context, export, "exporter", Role.EXPORTER)
        if not registered(context.papers, Subject.ENERGY, producer, exporter, month):
            message = f"{exporter} has no registered contract with {producer} for {month}"
            yield Fault(
                "contract_missing",
                message,
                "§96",
                "producer",
                figures={"participant": exporter, "counterparty": producer},
            )


def transit_faults(context: Context, transit: Transit) -> Iterator[Fault]:
    customer, month = transit.customer, month_of(transit.first_day)
    yield from role_faults(context, transit, "customer", Role.TRANSIT_PARTY)
    transmitters = with_role(context, Role.TRANSMITTER)
    if not any(
        registered(context.papers, Subject.TRANSIT, t, customer, month) for t in transmitters
    ):
        message = f"{customer} has no registered transit contract for {month}"
        yield Fault("contract_missing", message, field="customer")
    if transit.last_day < transit.first_day:
        yield Fault("ends_before_start", "The last day is before the first", field="last_day")


def emergency_faults(_: Context, emergency: Emergency) -> Iterator[Fault]:
    length = emergency.ends_at - emergency.starts_at
    if length <= timedelta():
        yield Fault("ends_before_start", "The end is not after the start", field="ends_at")
    if length > _LONGEST_EMERGENCY:
        yield Fault("emergency_too_long", "It may last 120 hours at most", "§108", "ends_at")


def entry_faults(context: Context, entry: BalanceEntry) -> Iterator[Fault]:
    for balance in context.papers.latest(AnnualBalance, year=int(entry.month[:4])):
        if balance.state != "drafted":
            message = f"The balance is {balance.state}: file a revision of it first"
            yield Fault(
                "balance_closed", message, "§60-62", "month", figures={"state": balance.state}
            )


def balance_move_faults(
    context: Context, filed: Filed[AnnualBalance], move: str
) -> Iterator[Fault]:
    """§2(58): it goes to the regulator only with twelve months that each balance."""
    if move != "submit":
        return
    surplus: defaultdict[str, int] = defaultdict(int)
    for entry in context.papers.in_force(BalanceEntry):
        is_source = entry.term in (Term.GENERATION, Term.IMPORT)
        surplus[entry.month] += entry.quantity if is_source else -entry.quantity
    for month in (f"{filed.paper.year}-{number:02}" for number in range(1, 13)):
        if month not in surplus:
            yield Fault("month_missing", f"{month} has no entries", figures={"month": month})
        elif surplus[month]:
            message = f"In {month}, sources less uses are {kwh(surplus[month])} kWh"
            yield Fault(
                "month_unbalanced",
                message,
                "§2(58)",
                figures={"month": month, "quantity": kwh(surplus[month])},
            )


def _above_installed(context: Context, plant: str, power_kw: int, field: str) -> Iterator[Fault]:
    if (installed := card_of(context, plant).capacity_kw) and power_kw > installed:
        yield Fault("above_installed", f"{plant} has only {installed:,} kW installed", field=field)
