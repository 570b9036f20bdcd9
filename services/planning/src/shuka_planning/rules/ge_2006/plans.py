"""Annual and hourly plans, and who gets the existing border lines (§14¹-14⁴, 30-31)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from fractions import Fraction
from itertools import groupby

from shuka_contracts.calendar import days_of, first_day, month_of
from shuka_contracts.ge_2006.auctions import Award, CapacityAuction, Product
from shuka_contracts.ge_2006.contracts import BorderContract, in_force_on
from shuka_contracts.ge_2006.planning import (
    AnnualRequest,
    HourlyPlan,
    LineLimit,
    Purpose,
    Shortage,
    TradeRequest,
)
from shuka_contracts.ge_2006.security import export_faults
from shuka_contracts.ge_2006.values import (
    TRADERS,
    Direction,
    late_faults,
    line_faults,
    role_faults,
    role_of,
    working_days_before,
)
from shuka_contracts.papers.model import Context
from shuka_contracts.pro_rata import shares
from shuka_contracts.values import Role
from shuka_kit.faults import Fault


def annual_faults(context: Context, request: AnnualRequest) -> Iterator[Fault]:
    """One that was made in time may be corrected later."""
    if not context.papers.revisions(AnnualRequest, request.key):
        yield from late_faults(context, date(int(request.month[:4]) - 1, 11, 1), "§30")


def plan_faults(context: Context, plan: HourlyPlan) -> Iterator[Fault]:
    role = role_of(context, plan.participant, plan.day)
    states = [each.state for each in context.papers.revisions(HourlyPlan, plan.key)]
    is_urgent = bool(context.papers.in_force(Shortage, month=month_of(plan.day)))
    if "published" in states and not is_urgent:
        yield Fault("plan_published", "A published plan changes only in an emergency", "§31.4")
    is_quick = is_urgent or states[-1:] == ["returned"] or role not in TRADERS.values()
    last = working_days_before(context.calendar, plan.day, 1 if is_quick else 2)
    yield from late_faults(context, last, "§31.2¹")
    if role == Role.EXPORTER and plan.mw:
        yield from export_faults(context, plan.participant, [plan.day])
        yield from _right_faults(context, plan)


def request_faults(context: Context, request: TradeRequest) -> Iterator[Fault]:
    party, month, first = request.participant, request.month, first_day(request.month)
    yield from role_faults(context, "participant", party, first, [TRADERS[request.direction]])
    yield from line_faults(context, request.line, month)
    is_urgent = bool(context.papers.in_force(Shortage, month=month))
    if not is_urgent:
        yield from late_faults(context, working_days_before(context.calendar, first, 4), "§14¹.4")
        for balance in context.papers.in_force(AnnualRequest, month=month, participant=party):
            others = context.papers.in_force(TradeRequest, month=month, participant=party)
            asked = request.quantity + sum(e.quantity for e in others if e.key != request.key)
            if asked > balance.quantity:
                message = f"The annual balance gives {party} {balance.quantity} kWh in {month}"
                yield Fault(
                    "above_balance",
                    message,
                    "§14¹.1",
                    "quantity",
                    figures={"participant": party, "quantity": balance.quantity, "month": month},
                )
    if request.purpose == Purpose.EMERGENCY and not is_urgent:
        yield Fault(
            "no_emergency",
            f"No shortage or surplus is declared for {month}",
            "§14²",
            figures={"month": month},
        )
    if request.purpose == Purpose.EXCHANGE:
        if not (request.import_value and request.export_value and request.exchange_export):
            yield Fault("field_missing", "An exchange gives its energy and value each way", "§14³")
        elif 5 * request.exchange_import < 4 * request.exchange_export:
            message = "An exchange imports at least 80% of what it exports"
            yield Fault("exchange_unbalanced", message, "§14³", "exchange_import")
    if request.direction == Direction.EXPORT:
        yield from export_faults(context, party, days_of(month))


def limit_faults(context: Context, limit: LineLimit) -> Iterator[Fault]:
    return line_faults(context, limit.line, limit.month)


def select(limit: int, requests: Sequence[TradeRequest]) -> dict[str, int]:
    """§14²-14⁴: kWh by participant. Equal requests share equally."""
    granted: dict[str, int] = {}
    for _, equals in groupby(sorted(requests, key=_rank), _rank):
        parts = _equally(limit, {each.participant: each.quantity for each in equals})
        granted |= parts
        limit -= sum(parts.values())
    return granted


def _right_faults(context: Context, plan: HourlyPlan) -> Iterator[Fault]:
    """§14¹².1¹, 14¹⁸.3: a new line takes a secured right on it or, if none was auctioned, quota."""
    binding = (each[0] for each in in_force_on(context, BorderContract, [plan.day]).values())
    own = [contract for contract in binding if contract.participant == plan.participant]
    if not (new_lines := {contract.line for contract in own if contract.new_line}):
        return
    allowed = sum((contract.mw for contract in own if not contract.new_line), Decimal(0))
    for line in new_lines:
        place = {"month": month_of(plan.day), "line": line, "direction": Direction.EXPORT}
        auctions = context.papers.in_force(CapacityAuction, product=Product.LINE, **place)
        right = {"participant": plan.participant, "product": "line" if auctions else "quota"}
        awards = context.papers.latest(Award, **right, **place)
        allowed += sum(each.paper.mw for each in awards if each.state in ("secured", "used"))
    if plan.mw > allowed:
        message = f"{plan.participant} has secured rights to export {allowed} MW"
        yield Fault(
            "above_rights", message, "§14¹².1¹", "mw", figures={"capacity_kw": int(allowed * 1000)}
        )


def _rank(request: TradeRequest) -> tuple[int, Fraction]:
    if request.purpose == Purpose.EMERGENCY:
        return 0, Fraction(0)
    if request.purpose == Purpose.EXCHANGE:
        return 1, -Fraction(request.import_value or 0) / Fraction(request.export_value or 1)
    return 2, Fraction(request.price if request.direction == Direction.IMPORT else -request.price)


def _equally(total: int, wanted: Mapping[str, int]) -> dict[str, int]:
    """What one does not need goes equally to the rest."""
    granted, rest = {}, dict(wanted)
    for party in sorted(wanted, key=wanted.__getitem__):
        if wanted[party] * len(rest) > total:
            break
        granted[party] = rest.pop(party)
        total -= wanted[party]
    return granted | (shares(total, dict.fromkeys(rest, 1)) if rest else {})
