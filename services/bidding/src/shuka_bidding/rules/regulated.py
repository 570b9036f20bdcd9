"""A month's regulated bids: their timetable, shape and limit (§109-118)."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime
from itertools import islice, takewhile

from shuka_bidding.rules.contract_shape import Delivery, read_deliveries
from shuka_bidding.rules.rights import first_found, rights_faults
from shuka_contracts.calendar import Calendar, days_of, first_day, month_of
from shuka_contracts.events.bidding import QuotaOffer
from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.terms import Terms
from shuka_contracts.units import kwh
from shuka_contracts.values import Energy, Month, Segment, Side
from shuka_kit.faults import Fault
from shuka_kit.messages import Model


class MonthTimetable(Model):
    gate_opens: datetime
    gate_closes: datetime
    allocation_due: datetime
    confirmation_due: datetime


class Limit(Model):
    quantity: Energy | None
    """The most that a month's bid may add up to. Null if nothing is known to set it by."""
    months: dict[Month, Energy]
    """The consumption whose mean it is. Empty if it is the connection contract's volume."""


def month_timetable(calendar: Calendar, month: str) -> MonthTimetable:
    rulebook, sale, opens = calendar.rulebook, calendar.rulebook.quota_sale, first_day(month, -1)
    last_bid_day = opens.replace(day=sale.last_bid_day)
    allocated_on = calendar.after(last_bid_day, sale.allocation_days)
    return MonthTimetable(
        gate_opens=rulebook.at(opens),
        gate_closes=rulebook.end_of(last_bid_day),
        allocation_due=rulebook.end_of(allocated_on),
        confirmation_due=rulebook.end_of(calendar.after(allocated_on, sale.confirmation_days)),
    )


def gate_faults(times: MonthTimetable, month: str, now: datetime, closed: bool) -> Iterator[Fault]:
    if now < times.gate_opens:
        message = f"Regulated bids for {month} are taken from {first_day(month, -1)}"
        yield Fault("gate_not_open", message, "§112", figures={"at": times.gate_opens})
    elif closed or now >= times.gate_closes:
        message = f"Regulated bids for {month} have closed, and a late one takes no part"
        yield Fault("bid_late", message, "§117", figures={"month": month, "at": times.gate_closes})


def quota_offers(terms: Terms, month: str) -> list[QuotaOffer]:
    """The quotas that are for sale: those with a tariff, of plants that may sell on every day."""
    days = days_of(month)
    return [
        QuotaOffer(participant=plant, quantity=quota, price=price)
        for plant, quota in sorted(terms.tariffs.quotas.get(days[0], {}).items())
        if quota
        and (price := terms.tariffs.price(TariffKind.REGULATED_ENERGY, days[0], plant)) is not None
        and not first_found(
            rights_faults(terms, plant, Segment.REGULATED, Side.SELL, day) for day in days
        )
    ]


def quota_faults(terms: Terms, month: str) -> Iterator[Fault]:
    if not quota_offers(terms, month):
        message = f"No quota with a tariff is set for {month}"
        yield Fault("quota_not_set", message, "§110", figures={"month": month})


def read_profile(
    terms: Terms, buyer: str, month: str, deliveries: Sequence[Delivery]
) -> tuple[list[int], list[Fault]]:
    """Wh in each period of the month, and every fault. A period left out is zero."""
    given, faults = read_deliveries(terms.rulebook, deliveries, "§112")
    faults += [
        Fault(
            "day_outside_month",
            f"{day} is not in {month}",
            "§112",
            "deliveries",
            figures={"day": str(day), "month": month},
        )
        for day in given
        if month_of(day) != month
    ]
    days = [day for day in given if month_of(day) == month]
    faults += first_found(rights_faults(terms, buyer, Segment.REGULATED, Side.BUY, d) for d in days)
    faults += quota_faults(terms, month)
    by_day = (given.get(day) or [0] * terms.rulebook.periods(day) for day in days_of(month))
    return [quantity for quantities in by_day for quantity in quantities], faults


def by_day(rulebook: Rulebook, month: str, profile: Sequence[int]) -> dict[date, list[int]]:
    """A month's periods, cut into its days."""
    quantities = iter(profile)
    return {day: [*islice(quantities, rulebook.periods(day))] for day in days_of(month)}


def years_before(rulebook: Rulebook, month: str) -> list[str]:
    """The same month in each year that counts, the latest first."""
    years = range(1, rulebook.quota_sale.history_years + 1)
    return [month_of(first_day(month, -12 * back)) for back in years]


def bid_limit(
    months: Sequence[str], consumed_wh: Mapping[str, int], connection_volume: int | None
) -> Limit:
    """The mean of the last three years, else two, else one, else the connection contract's."""
    known = {month: consumed_wh[month] for month in takewhile(consumed_wh.__contains__, months)}
    mean = sum(known.values()) // len(known) if known else connection_volume
    return Limit(quantity=mean, months=known)


def limit_faults(limit: Limit, quantity_wh: int) -> Iterator[Fault]:
    if limit.quantity is None:
        message = "Neither last year's consumption nor a connection contract's volume is on record"
        yield Fault("consumption_unknown", message, "§112")
    elif quantity_wh > limit.quantity:
        basis = f"the mean of {', '.join(limit.months)}" if limit.months else "by its connection"
        message = f"{kwh(quantity_wh)} kWh is above the limit of {kwh(limit.quantity)}, {basis}"
        energy = {"quantity": quantity_wh, "most": limit.quantity}
        energy["excess"] = quantity_wh - limit.quantity
        figures = {name: kwh(wh) for name, wh in energy.items()}
        yield Fault("above_consumption", message, "§112", "deliveries", figures=figures)
