"""Contract volumes under the Electricity Market Rules of Moldova (§3.7, §8.4-8.5)."""

from collections.abc import Iterator

from shuka_contracts.calendar import days_of, first_day
from shuka_contracts.md_2003.book import supply_faults
from shuka_contracts.md_2003.contracts import SupplyContract
from shuka_contracts.md_2003.reports import Allocation, Item
from shuka_contracts.md_2003.values import BUYERS, role_faults
from shuka_contracts.md_2003.volumes import (
    Consent,
    Delivery,
    Reconciliation,
    ReserveSplit,
    UncontractedPrice,
)
from shuka_contracts.papers.model import Context, Filed
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.papers.wiring import paper_part
from shuka_contracts.values import Actor, Role
from shuka_kit.faults import Fault
from shuka_kit.workflow import Move

_OPERATOR = Actor.SYSTEM_OPERATOR
_SIDES = ["seller", "buyer"]


def _delivery_faults(context: Context, delivery: Delivery) -> list[Fault]:
    """A schedule can always be corrected to nothing."""
    if not delivery.scheduled_kwh:
        return []
    return supply_faults(context, days_of(delivery.month), delivery.seller, delivery.buyer)


def _consent_faults(context: Context, consent: Consent) -> Iterator[Fault]:
    register = context.terms.register
    yield from role_faults(register, consent, distributor=[Role.DISTRIBUTOR], buyer=BUYERS)
    if consent.buyer == consent.distributor:
        yield Fault("same_party", "A distributor needs no consent of its own", field="buyer")
    is_over = context.now >= context.terms.rulebook.at(first_day(consent.month, 1))
    if is_over and not context.is_excused:
        message = f"Consent must come first, and {consent.month} is over"
        yield Fault("consent_too_late", message, field="month", figures={"month": consent.month})


def _price_faults(_: Context, offer: UncontractedPrice) -> Iterator[Fault]:
    if offer.buyer == offer.seller:
        yield Fault("same_party", f"{offer.buyer} cannot buy from itself", field="buyer")


def _unsettled(context: Context, filed: Filed[Reconciliation], move: str) -> Iterator[Fault]:
    act = filed.paper
    found = context.papers.in_force(Allocation, month=act.month, seller=act.seller, buyer=act.buyer)
    settled = sum(each.quantity_kwh for each in found if each.item != Item.SURPLUS)
    if move == "agree" and settled != act.quantity_kwh:
        yield Fault(
            "volume_differs",
            f"{settled} kWh were settled",
            field="quantity_kwh",
            figures={"quantity": settled},
        )


PART = paper_part(
    "clearing",
    [
        Procedure(Delivery, "§8.5.1", [_OPERATOR], _SIDES, check=_delivery_faults),
        Procedure(
            Consent,
            "§3.7",
            filed_by=["distributor"],
            parties=["distributor", "buyer"],
            first_state="given",
            moves=[Move("accept", ["given"], "accepted", ["buyer"])],
            check=_consent_faults,
        ),
        Procedure(
            UncontractedPrice,
            "§7.4, 8.4",
            filed_by=["seller"],
            parties=_SIDES,
            first_state="offered",
            moves=[
                Move("agree", ["offered"], "agreed", ["buyer"]),
                Move("decline", ["offered"], "declined", ["buyer"], needs_note=True),
                # §11: the regulator settles what the parties cannot.
                Move(
                    "decide", ["offered", "declined"], "decided", [Actor.REGULATOR], needs_note=True
                ),
            ],
            check=_price_faults,
        ),
        Procedure(ReserveSplit, "§8.4.2", [_OPERATOR], _SIDES),
        Procedure(
            Reconciliation,
            "§8.5.5",
            filed_by=["buyer", "seller"],
            parties=_SIDES,
            first_state="drawn",
            moves=[
                Move("agree", ["drawn"], "agreed", [_OPERATOR]),
                Move("return", ["drawn"], "returned", [_OPERATOR], needs_note=True),
            ],
            check_move=_unsettled,
        ),
    ],
    reads=[SupplyContract, Allocation],
)
