"""A day's hourly schedule (§2), and the curtailment of what it leaves uncovered (§7.5-7.6)."""

from collections.abc import Iterator
from datetime import date
from typing import Any

from shuka_contracts.md_2003.book import ContractBook, supply_faults
from shuka_contracts.md_2003.contracts import SupplyContract
from shuka_contracts.md_2003.dates import planning_week
from shuka_contracts.md_2003.plans import (
    Curtailment,
    DayRequest,
    DaySchedule,
    DeliveryRequest,
    LoadRequest,
    SheddingSchedule,
)
from shuka_contracts.md_2003.values import BUYERS, PLANTS, role_faults, role_of
from shuka_contracts.papers.model import Context
from shuka_kit.faults import Fault


def request_faults(context: Context, request: DayRequest) -> Iterator[Fault]:
    hours = context.terms.rulebook.periods(request.day)
    if len(request.curve) != hours:
        message = f"{request.day} has {hours} hours, and {len(request.curve)} are given"
        yield Fault(
            "hours_wrong",
            message,
            field="hourly_kw",
            figures={"day": request.day, "count": hours, "period_count": len(request.curve)},
        )
    if not isinstance(request, DeliveryRequest):
        yield from role_faults(context.terms.register, request, buyer=BUYERS)
    elif any(request.curve):  # Deliveries can always be amended to nothing.
        yield from supply_faults(context, [request.day], request.seller, request.buyer)


def schedule(context: Context, day: date) -> Iterator[DaySchedule]:
    for (party, series), curve in _curves(context, day).items():
        yield DaySchedule(
            day=day,
            party=party,
            series=series,
            week_from=planning_week(day)[0],
            hourly_kw=" ".join(map(str, curve)),
        )


def shedding_faults(context: Context, paper: SheddingSchedule) -> Iterator[Fault]:
    return role_faults(context.terms.register, paper, buyer=BUYERS)


def curtailment_faults(context: Context, order: Curtailment) -> Iterator[Fault]:
    """A buyer with a contract loses no more than its largest uncovered load in those hours."""
    yield from role_faults(context.terms.register, order, buyer=BUYERS)
    hours = context.terms.rulebook.periods(order.day)
    if not order.first_period <= order.last_period <= hours:
        message = f"The periods must run forwards, within the {hours} of {order.day}"
        yield Fault(
            "periods_wrong",
            message,
            field="last_period",
            figures={"day": order.day, "count": hours},
        )
    elif ContractBook(context).on(SupplyContract, order.day, buyer=order.buyer):
        uncovered = _curves(context, order.day).get((order.buyer, "uncovered"), [])
        most = max(uncovered[order.first_period - 1 : order.last_period], default=0)
        if order.reduction_kw > most:
            message = f"Contracts leave at most {most} kW of {order.buyer}'s load uncovered then"
            yield Fault(
                "load_is_covered", message, field="reduction_kw", figures={"capacity_kw": most}
            )


def _curves(context: Context, day: date) -> dict[tuple[str, Any], list[int]]:
    nothing = [0] * context.terms.rulebook.periods(day)
    loads = {each.buyer: each.curve for each in context.papers.in_force(LoadRequest, day=day)}
    bought: dict[str, list[int]] = {}
    for each in context.papers.in_force(DeliveryRequest, day=day):
        for party, sign in ((each.buyer, 1), (each.seller, -1)):
            before = zip(bought.get(party, nothing), each.curve, strict=True)
            bought[party] = [total + sign * kw for total, kw in before]
    curves = {}
    for party in sorted(loads.keys() | bought.keys()):
        role, net = role_of(context.terms.register, party), bought.get(party, nothing)
        if role in BUYERS:
            load = loads.get(party, nothing)
            curves[party, "load"], curves[party, "deliveries"] = load, net
            curves[party, "uncovered"] = [max(a - b, 0) for a, b in zip(load, net, strict=True)]
        else:
            # A supplier has no plant, so what it sells beyond its purchases comes from abroad.
            curves[party, "output" if role in PLANTS else "tie_lines"] = [-kw for kw in net]
    return curves
