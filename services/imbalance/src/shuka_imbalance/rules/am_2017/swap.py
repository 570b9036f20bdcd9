"""The gas-for-electricity swap: what two thermal plants leave at home, and export (§175-188)."""

from fractions import Fraction
from typing import NamedTuple

from shuka_contracts.am_2017.contracts import Subject
from shuka_contracts.am_2017.metering import Purpose
from shuka_contracts.am_2017.parties import Company
from shuka_contracts.am_2017.prices import SwapPlan
from shuka_contracts.am_2017.reports import SwapAccount
from shuka_contracts.units import kwh
from shuka_imbalance.rules.am_2017.book import Book
from shuka_imbalance.rules.am_2017.borders import agreed_price
from shuka_imbalance.rules.am_2017.losses import after_losses, before_losses, whole


class Year(NamedTuple):
    """The swap party's Wh in the year so far."""

    delivered: int = 0
    domestic: int = 0
    carry: int = 0


def domestic_parts(*, target: int, thermal: int, own: int, demand: int) -> tuple[int, int]:
    """§184-187: the thermal plant's part of the demand, and the swap party's.

    The swap party gives its target first, the thermal plant what it can, the swap party the rest.
    """
    from_thermal = min(thermal, demand - max(0, min(target, own, demand)))
    return from_thermal, min(own, demand - from_thermal)


def settle(book: Book) -> None:
    so_far = Year(*book.inputs.carried.get("swap", ()))
    if plans := book.papers.in_force(SwapPlan, month=book.month):
        party = book.company(Company.YEREVAN_TPP, "§2(60)")
        if party == plans[0].thermal_plant:
            message = "The swap's other thermal plant is the swap party"
            book.lack("same_party", message, "§184", participant=party)
        elif party:
            so_far = _settle(book, plans[0], party, so_far)
    elif book.border(Purpose.SWAP) or book.border(Purpose.FOR_SWAP):
        book.lack("swap_unplanned", "The month has swap flows and no swap plan", "§185")
    if any(so_far) and not book.is_december:
        book.carried["swap"] = list(so_far)


def _settle(book: Book, plan: SwapPlan, party: str, so_far: Year) -> Year:
    flows, bought = book.border(Purpose.SWAP), book.border(Purpose.FOR_SWAP)
    imported = sum(flow.imported for flow in (*flows, *bought))
    exported = sum(flow.exported for flow in flows)
    thermal, own = (max(book.outputs[each].at_home, 0) for each in (plan.thermal_plant, party))
    entered = before_losses(exported, book.loss_rate)
    if not imported <= entered <= imported + thermal + own:
        least, most = (after_losses(imported + wh, book.loss_rate) for wh in (0, thermal + own))
        if not least <= exported <= most:
            message = f"The swap can have exported from {kwh(least)} to {kwh(most)} kWh"
            book.lack("swap_out_of_range", message, "§181", quantity=kwh(least), most=kwh(most))
        entered = min(max(entered, imported), imported + thermal + own)
    # The meters balance, so the demand left after all other sources is what did not go abroad.
    demand = imported + thermal + own - entered
    target = _target(book, plan, so_far, own)
    from_thermal, from_own = domestic_parts(target=target, thermal=thermal, own=own, demand=demand)
    book.outputs[plan.thermal_plant].to_swap = thermal - from_thermal
    book.outputs[party].to_swap = own - from_own
    sales = [(flow.participant, flow.imported) for flow in bought]
    for seller, quantity in (*sales, (plan.thermal_plant, thermal - from_thermal)):
        if quantity:
            price = agreed_price(book, Subject.ENERGY, seller, party, "§181")
            book.charge(party, seller, "swap_energy", quantity, price)
    book.charge_export_fees(party, transmitted=entered, dispatched=exported, accounted=exported)
    book.reports.append(
        SwapAccount(
            month=book.month,
            swap_party=party,
            target=target,
            thermal_domestic=from_thermal,
            own_domestic=from_own,
            carry=target - from_own,
            exported=exported,
        )
    )
    return Year(so_far.delivered + own, so_far.domestic + from_own, target - from_own)


def _target(book: Book, plan: SwapPlan, so_far: Year, own: int) -> int:
    """December's restores the domestic share that the tariff plan has for the year (§188)."""
    if not book.is_december:
        return plan.domestic + so_far.carry
    plans = [each for each in book.papers.in_force(SwapPlan) if each.month[:4] == book.month[:4]]
    share = Fraction(sum(each.domestic for each in plans), sum(each.total for each in plans))
    return whole(share * (so_far.delivered + own)) - so_far.domestic
