"""Who may supply a qualified consumer under am-2017, and until when that can be agreed."""

from collections.abc import Iterator

from shuka_contracts.am_2017.contracts import FlowCosts, SupplyContract
from shuka_contracts.am_2017.parties import (
    Company,
    Qualification,
    current,
    is_alternative_supplier,
    named,
    role_faults,
)
from shuka_contracts.calendar import first_day, month_of
from shuka_contracts.papers.model import Context, Filed
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.values import Role
from shuka_kit.faults import Fault

_FILING_DAYS = 3  # §86, in working days


def supply_faults(context: Context, contract: SupplyContract) -> Iterator[Fault]:
    consumer, supplier, first = contract.consumer, contract.supplier, contract.first_month
    standing = current(context.papers.in_force(Qualification, consumer=consumer), first)
    if standing is None:
        message = f"{consumer} has no registered qualification for {first}"
        yield Fault(
            "not_qualified",
            message,
            "§77",
            "consumer",
            figures={"participant": consumer, "month": first},
        )
    if supplier == consumer:
        if standing and not standing.has_import_licence:
            yield Fault(
                "no_import_licence",
                f"{consumer} may not import",
                "§78",
                "supplier",
                figures={"participant": consumer},
            )
    elif barred := _first_barred_month(context, contract):
        message = f"{supplier} is not an alternative supplier in {barred}"
        yield Fault("not_alternative_supplier", message, "§76", "supplier")
    if contract.last_month < first:
        yield Fault("ends_before_start", "The last month is before the first", field="last_month")
    yield from _binding_faults(context, contract)


def supply_move_faults(
    context: Context, filed: Filed[SupplyContract], move: str
) -> Iterator[Fault]:
    if move == "confirm":
        yield from _binding_faults(context, filed.paper)


def cost_faults(context: Context, costs: FlowCosts) -> Iterator[Fault]:
    yield from role_faults(context, costs, "distributor", Role.DISTRIBUTOR)
    if costs.operator != named(context.papers, Company.ENERGOIMPEX):
        message = f"{costs.operator} does not run the flows with Georgia"
        yield Fault("not_flow_operator", message, "§140", "operator")


def _first_barred_month(context: Context, contract: SupplyContract) -> str | None:
    # The right to supply depends on the season alone, so a year's months tell all.
    year = (month_of(first_day(contract.first_month, later)) for later in range(12))
    months = (month for month in year if month <= contract.last_month)
    return next(
        (m for m in months if not is_alternative_supplier(context, contract.supplier, m)), None
    )


def _binding_faults(context: Context, contract: SupplyContract) -> Iterator[Fault]:
    """A month's quantity binds (§82), so it cannot be agreed or changed once it is under way."""
    last_day = context.calendar.after(first_day(contract.first_month) - ONE_DAY, _FILING_DAYS)
    if context.terms.rulebook.end_of(last_day) <= context.now and not context.is_excused:
        message = f"Contracts from {contract.first_month} had to be in by {last_day}"
        yield Fault("filed_late", message, "§86", "first_month", figures={"last_day": last_day})
    pair = {"consumer": contract.consumer, "supplier": contract.supplier}
    for other in context.papers.in_force(SupplyContract, **pair):
        overlaps = max(other.first_month, contract.first_month) <= min(
            other.last_month, contract.last_month
        )
        if overlaps and other.key != contract.key:
            message = f"The two have a contract from {other.first_month} to {other.last_month}"
            yield Fault(
                "contracts_overlap",
                message,
                field="first_month",
                figures={"month": [other.first_month, other.last_month]},
            )
