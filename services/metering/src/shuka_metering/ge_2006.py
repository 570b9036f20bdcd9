"""Delivery acts, and the split of each border line's month, under ge-2006 (§14⁶, 26)."""

from collections.abc import Iterator

from shuka_contracts.calendar import days_of
from shuka_contracts.ge_2006.contracts import DirectContract, in_force_on
from shuka_contracts.ge_2006.settlement import DeliveryAct, FlowKind, LineShare, SpecialFlow
from shuka_contracts.ge_2006.values import (
    DL,
    MO,
    TRADERS,
    Direction,
    last_day,
    late_faults,
    line_faults,
    role_faults,
    today,
)
from shuka_contracts.papers.model import Context
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.papers.wiring import paper_part
from shuka_contracts.reference import in_days, in_working_days
from shuka_contracts.values import Role
from shuka_kit.faults import Fault
from shuka_kit.workflow import Move, Wait

_ONE_WAY = {FlowKind.PROTECTION: Direction.IMPORT, FlowKind.ABKHAZIA: Direction.EXPORT}


def _act_faults(context: Context, act: DeliveryAct) -> Iterator[Fault]:
    day = last_day(act.month)
    binding = in_force_on(context, DirectContract, days_of(act.month)).get(act.contract, [])
    if not any((each.seller, each.buyer) == (act.seller, act.buyer) for each in binding):
        message = f"These parties had no contract {act.contract} in {act.month}"
        yield Fault("contract_unknown", message, field="contract")
    if today(context) <= day:
        yield Fault(
            "month_not_over",
            f"{act.month} is not over",
            field="month",
            figures={"month": act.month},
        )
    yield from role_faults(context, "transmitter", act.transmitter, day, [Role.TRANSMITTER])


def _share_faults(context: Context, share: LineShare) -> Iterator[Fault]:
    day = last_day(share.month)
    yield from line_faults(context, share.line, share.month)
    yield from role_faults(
        context, "participant", share.participant, day, [TRADERS[share.direction]]
    )
    if not context.papers.revisions(LineShare, share.key):
        yield from late_faults(context, context.calendar.after(day, 5), "§14⁶.2")


def _flow_faults(context: Context, special: SpecialFlow) -> Iterator[Fault]:
    flow, is_export = special.flow, special.direction == Direction.EXPORT
    yield from line_faults(context, special.line, special.month)
    if _ONE_WAY.get(flow, special.direction) != special.direction:
        yield Fault("direction_misplaced", f"{flow} is an {_ONE_WAY[flow]}", field="direction")
    if flow == FlowKind.TRANSIT_DEVIATION and not special.customer:
        yield Fault("field_missing", "Name the transit's customer", "§14⁹", "customer")
    is_sale = is_export and flow in (FlowKind.OPERATOR, FlowKind.TRANSIT_DEVIATION)
    if is_sale and special.price is None:
        yield Fault("field_missing", "Give the price at which it was sold", "§14.5", "price")


ACTS = Procedure(
    DeliveryAct,
    "§26.8",
    filed_by=["seller"],
    parties=["seller", "buyer", "transmitter"],
    first_state="drawn_up",
    moves=[
        Move("sign", ["drawn_up"], "signed", by=["buyer"]),
        Move("certify", ["signed"], "certified", by=[DL]),
        Move("approve", ["certified"], "approved", by=["transmitter"]),
        Move("query", ["drawn_up"], "queried", by=["buyer"], needs_note=True),
        Move("query", ["signed", "certified", "approved"], "queried", [DL, MO], needs_note=True),
        Move("refer", ["queried"], "with_working_group", by=["seller", "buyer", DL, MO]),
        Move("uphold", ["with_working_group"], "approved", by=[MO], needs_note=True),
        Move("strike_out", ["with_working_group"], "struck_out", by=[MO], needs_note=True),
    ],
    waits=[
        Wait("drawn_up", "buyer", in_working_days(2)),
        Wait("signed", DL, in_working_days(2)),
        Wait("certified", "transmitter", in_working_days(2)),
        Wait("with_working_group", MO, in_days(2)),
    ],
    check=_act_faults,
)
PART = paper_part(
    "metering",
    [
        ACTS,
        Procedure(LineShare, "§14⁶", ["participant"], ["participant"], check=_share_faults),
        Procedure(SpecialFlow, "§14⁶", [DL, MO], ["customer"], check=_flow_faults),
    ],
    reads=[DirectContract],
)
