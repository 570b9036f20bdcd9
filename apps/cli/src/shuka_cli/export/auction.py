"""The day-ahead books as they were cleared, and the balancing prices."""

from collections import Counter
from collections.abc import Iterator
from datetime import date
from decimal import Decimal

from shuka_cli.export.output import Output
from shuka_cli.export.source import Record, Source, unless_absent
from shuka_contracts.events.bidding import BookBid
from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.units import kwh
from shuka_contracts.values import Side


async def write_bids(source: Source, out: Output) -> set[date]:
    """Returns the days that have any."""
    traded, sealed, left_out = set(), [], []
    for day in source.days:
        book = await unless_absent(source.listed(f"/clearing/v1/days/{day}/book"))
        if book is None:
            sealed += [day] if day > source.today else []
            continue
        rows = [row for each in book for row in _steps(source, day, BookBid.model_validate(each))]
        out.append("bids", rows)
        traded |= {day} if rows else set()
        if count := await _outside_book(source, day, book):
            left_out.append(f"{count} for {day}")
    source.note("The book has not closed, so the bids are left out for", sealed)
    source.note("Bids that were refused, dropped or suspended are left out", left_out)
    return traded


async def _outside_book(source: Source, day: date, book: list[Record]) -> int:
    versions = await source.listed(f"/bidding/v1/days/{day}/bids")
    latest = {(each["participant"], each["side"]): each for each in versions}
    wanted = {bid for bid, version in latest.items() if not version["cancels"]}
    return len(wanted - {(each["participant"], each["side"]) for each in book})


def _steps(source: Source, day: date, bid: BookBid) -> Iterator[Record]:
    """In the shape that a bid must have, which the operator's own additions need not (§140)."""
    cap, where = source.tariffs.cap(day), f"{bid.participant}'s {bid.side} bid for {day}"
    if source.register.participant(bid.participant, day) is None:
        source.notes.append(f"{where} is left out: by a correction, it was not in the market")
        return
    if cap is not None and max(bid.prices) > cap:
        source.notes.append(f"{where} is cut to the cap of {cap}, lowered since the auction")
    steps: dict[int, Counter[Decimal]] = {}
    for period, price, quantity_wh in zip(bid.periods, bid.prices, bid.quantities_wh, strict=True):
        if quantity_wh:
            steps.setdefault(period, Counter())[min(price, cap or price)] += quantity_wh
    most = source.rulebook.auction.most_steps
    if any(len(each) > most for each in steps.values()):
        source.notes.append(f"{where} has its cheapest {most} steps, as unsold quota made more")
    heading = {"day": day, "participant": bid.participant, "side": bid.side}
    for period, by_price in sorted(steps.items()):
        for price in sorted(by_price, reverse=bid.side == Side.BUY)[:most]:
            yield heading | {"period": period, "price": price, "quantity": kwh(by_price[price])}


async def write_balancing_prices(
    source: Source, out: Output, first: date, first_cap: Decimal
) -> None:
    """With the earlier prices that the first day falls back on (§160)."""
    rows: list[Record] = []
    for day in (day for day in source.days if day >= first):
        prices, cap = await _prices(source, day), source.tariffs.cap(day)
        if not prices and day > source.today:
            source.notes.append(f"{day} has no published balancing prices, so none are exported")
        rows += _capped(day, prices, cap or first_cap)
    lacking = set(range(1, source.rulebook.periods(first) + 1))
    lacking -= {row["period"] for row in rows if row["day"] == first}
    caps = source.tariffs.timelines[TariffKind.PRICE_CAP, None]
    day, carried = first - ONE_DAY, dict[int, Decimal]()
    # No price is taken for a day that has no cap.
    while lacking - carried.keys() and day >= caps.days[0]:
        carried = {p: v for p, v in (await _prices(source, day)).items() if p in lacking} | carried
        day -= ONE_DAY
    out.write("balancing_prices", [*_capped(first - ONE_DAY, carried, first_cap), *rows])


async def _prices(source: Source, day: date) -> dict[int, Decimal]:
    found = await unless_absent(source.session.get(f"/imbalance/v1/days/{day}/balancing-prices"))
    return {each["period"]: Decimal(each["price"]) for each in found["prices"]} if found else {}


def _capped(day: date, prices: dict[int, Decimal], cap: Decimal) -> list[Record]:
    """Settlement takes the cap for a price that is above it."""
    return [{"day": day, "period": p, "price": min(prices[p], cap)} for p in sorted(prices)]
