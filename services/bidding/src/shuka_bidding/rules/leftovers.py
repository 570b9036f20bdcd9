"""Quota that the regulated component left unsold (§116, 120, 127, 134)."""

from collections import Counter
from collections.abc import Iterator
from datetime import date, datetime, timedelta
from decimal import ROUND_UP, Decimal

from shuka_bidding.rules.book import steps_of, with_steps
from shuka_bidding.rules.regulated import by_day
from shuka_bidding.rules.rights import rights_faults
from shuka_bidding.rules.timetable import timetable
from shuka_contracts.calendar import days_of, month_of
from shuka_contracts.events.bidding import BookBid
from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.pro_rata import split
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.terms import Terms
from shuka_contracts.values import Segment, Side
from shuka_kit.faults import Fault


def offers_quota_first(terms: Terms, plant: str, day: date) -> bool:
    """§116 and §134 bind the regulated plants. The balancing plant may sell, and need not (§34)."""
    entry = terms.register.participant(plant, day)
    return bool(entry and terms.rulebook.roles[entry.role].offers_quota_first)


def auction_offer(terms: Terms, plant: str, day: date, unsold_wh: int) -> BookBid | None:
    """A day's share of the month's unsold quota, spread evenly, at the plant's tariff.

    The tariff is rounded up to a price that the auction takes, and is at most the cap.
    """
    rulebook, month = terms.rulebook, month_of(day)
    tariff = terms.tariffs.price(TariffKind.REGULATED_ENERGY, day, plant)
    cap = terms.tariffs.cap(day)
    barred = any(rights_faults(terms, plant, Segment.DAY_AHEAD, Side.SELL, day))
    if tariff is None or cap is None or barred or not offers_quota_first(terms, plant, day):
        return None
    evenly = split(unsold_wh, [1] * sum(map(rulebook.periods, days_of(month)))).tolist()
    steps = {p: each for p, each in enumerate(by_day(rulebook, month, evenly)[day], 1) if each}
    price = min(tariff.quantize(Decimal(1).scaleb(-rulebook.auction.price_places), ROUND_UP), cap)
    offer = BookBid(
        participant=plant,
        side=Side.SELL,
        version=0,
        periods=[*steps],
        prices=[price] * len(steps),
        quantities_wh=[*steps.values()],
    )
    return offer if steps else None


def topped_up(own: BookBid, offer: BookBid) -> BookBid:
    """A plant's own sell bid, with as much of the day's offer as that leaves out (§134).

    The rest is shared among the periods by how far the own bid falls short in each.
    """
    steps = Counter({(period, price): quantity for period, price, quantity in steps_of(own)})
    bid_wh: Counter[int] = Counter()
    for (period, _), quantity in steps.items():
        bid_wh[period] += quantity
    rest_wh = sum(offer.quantities_wh) - bid_wh.total()
    if rest_wh <= 0:
        return own
    shares = zip(offer.periods, offer.quantities_wh, strict=True)
    added = split(rest_wh, [max(share - bid_wh[period], 0) for period, share in shares]).tolist()
    for period, price, quantity in zip(offer.periods, offer.prices, added, strict=True):
        if quantity:
            steps[period, price] += quantity
    return with_steps(own, [(*place, steps[place]) for place in sorted(steps)])


def window_faults(
    rulebook: Rulebook, day: date, delay: timedelta, moments: tuple[datetime, ...], paragraph: str
) -> Iterator[Fault]:
    """What the auction left of a day's quota is sold between its publication and a set time."""
    opens = timetable(rulebook, day, delay).publication
    closes = rulebook.on_eve(day, rulebook.quota_sale.leftover_closes)
    if not all(opens <= moment < closes for moment in moments):
        start, end = (f"{each.astimezone(rulebook.zone):%H:%M}" for each in (opens, closes))
        message = f"A plant with unsold quota sells for {day} only on its eve, {start} to {end}"
        figures = {"day": day, "starts_at": opens, "ends_at": closes}
        yield Fault("outside_quota_window", message, paragraph, figures=figures)
