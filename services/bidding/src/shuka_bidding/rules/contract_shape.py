"""The shape and timing of an unregulated contract (§122-126)."""

from collections.abc import Collection, Iterator, Mapping, Sequence
from datetime import date, datetime

from shuka_bidding.rules.rights import cap_faults, first_found, rights_faults
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.terms import Terms
from shuka_contracts.values import Day, EnergyInput, Input, Segment, Side
from shuka_kit.faults import Fault


class Delivery(Input):
    day: Day
    period: int
    quantity: EnergyInput


def read_deliveries(
    rulebook: Rulebook, deliveries: Sequence[Delivery], paragraph: str = "§125"
) -> tuple[dict[date, list[int]], list[Fault]]:
    """Wh by day and period, with the days in order, and every fault."""
    days = {day: [0] * rulebook.periods(day) for day in sorted({each.day for each in deliveries})}
    faults, seen = [], set()
    for index, each in enumerate(deliveries):
        place, field = f"{each.day} period {each.period}", f"deliveries.{index}"
        if not 1 <= each.period <= len(days[each.day]):
            faults.append(Fault("period_unknown", f"There is no {place}", paragraph, field))
        elif (each.day, each.period) in seen:
            faults.append(Fault("period_repeated", f"{place} is given twice", paragraph, field))
        else:
            days[each.day][each.period - 1] = each.quantity
        if each.quantity < 0:
            faults.append(Fault("quantity_negative", f"{place} is negative", paragraph, field))
        seen.add((each.day, each.period))
    return days, faults


def party_faults(
    terms: Terms,
    seller: str,
    buyer: str,
    days: Sequence[date],
    carrying: Mapping[str, Collection[date]],
) -> Iterator[Fault]:
    if seller == buyer:
        yield Fault("same_party", "The seller and the buyer are the same", "§122", "seller")
    for party, side in ((seller, Side.SELL), (buyer, Side.BUY)):
        yield from first_found(
            rights_faults(terms, party, Segment.UNREGULATED, side, day, carrying[party])
            for day in days
        )
    yield from cap_faults(terms, days[0])


def closing_faults(
    rulebook: Rulebook, first_day: date, now: datetime, closed: bool
) -> Iterator[Fault]:
    if closed or now >= rulebook.on_eve(first_day, rulebook.trading_closes):
        message = f"Trading for {first_day} closed at {rulebook.trading_closes:%H:%M} on its eve"
        figures = {"day": first_day, "at": rulebook.on_eve(first_day, rulebook.trading_closes)}
        yield Fault("trading_closed", message, "§125", figures=figures)


def notice_faults(
    rulebook: Rulebook, first_day: date, concluded_at: datetime, now: datetime, closed: bool
) -> Iterator[Fault]:
    yield from closing_faults(rulebook, first_day, now, closed)
    if concluded_at > now:
        yield Fault("deal_in_future", "The deal is dated in the future", "§125", "concluded_at")
    elif now - concluded_at > rulebook.contract_notice:
        hours = rulebook.contract_notice.total_seconds() / 3600
        message = f"A deal must be notified within {hours:g} hours"
        figures = {"hours": f"{hours:g}"}
        yield Fault("notified_late", message, "§125", "concluded_at", figures=figures)
