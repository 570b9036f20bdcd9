"""The regulated component. A month's quotas are allocated at once, so its bids are taken whole."""

from collections.abc import Collection, Iterator, Sequence
from decimal import Decimal
from itertools import combinations

from shuka_cli.export.output import Output
from shuka_cli.export.source import Record, Source, each_of
from shuka_contracts.calendar import days_of, first_day, month_of
from shuka_contracts.events.bidding import QuotaOffer, RegulatedBookClosed
from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.units import kwh

Books = dict[str, list[RegulatedBookClosed]]
"""By month: the parts of its book."""


async def read_books(source: Source, months: Collection[str]) -> Books:
    """Of the months in which something was bid."""
    books: Books = {}
    for event in await source.events("bidding", RegulatedBookClosed.topic):
        if event["month"] in months and event["bids"]:
            books.setdefault(event["month"], []).append(RegulatedBookClosed.model_validate(event))
    return books


async def write_regulated(
    source: Source, out: Output, books: Books, months: Sequence[str], parties: Collection[str]
) -> None:
    quotas, amendments = list[Record](), list[Record]()
    for month in months:
        standing = dict(source.tariffs.quotas.get(first_day(month), {}))
        versions = await source.listed(f"/bidding/v1/months/{month}/bids")
        bidders = {bid.participant for part in books.get(month, ()) for bid in part.bids}
        latest = {each["participant"]: each for each in versions}
        refused = (p for p, each in latest.items() if not each["cancels"] and p not in bidders)
        source.note(f"Regulated bids for {month} that were refused are left out", refused)
        if month in books:
            offers = books[month][0].offers
            standing = _as_allocated(source, month, standing, offers)
            out.append("regulated_bids", [*_bids(source, month, books[month])])
            amendments += await _amendments(source, month)
        quotas += (
            {"participant": plant, "month": month, "quantity": kwh(quota_wh)}
            for plant, quota_wh in sorted(standing.items())
            if plant in parties
        )
    out.write("quotas", quotas)
    out.write("regulated_amendments", amendments)
    entered = await source.listed("/bidding/v1/consumption")
    # A replay can enter only the months that ended before it starts.
    before = month_of(first_day(months[0], -1))
    out.write(
        "consumption", [e for e in entered if e["participant"] in parties and e["month"] < before]
    )


def _as_allocated(
    source: Source, month: str, standing: dict[str, int], offers: Sequence[QuotaOffer]
) -> dict[str, int]:
    """A later correction of a quota or a tariff moves no energy in the market (§114)."""
    offered = {each.participant: each.quantity for each in offers}
    changed = (p for p in sorted({*standing, *offered}) if standing.get(p, 0) != offered.get(p, 0))
    source.note(f"These quotas of {month} are given as they were for sale, not as set", changed)

    def tariff(offer: QuotaOffer) -> Decimal:
        kind = TariffKind.REGULATED_ENERGY
        price = source.tariffs.price(kind, first_day(month), offer.participant)
        return Decimal("Infinity") if price is None else price

    source.note(
        f"A replay may allocate {month} otherwise, as corrected tariffs change the order of",
        (
            f"{a.participant} and {b.participant}"
            for a, b in combinations(offers, 2)
            if a.price.compare(b.price) != tariff(a).compare(tariff(b))
        ),
    )
    return offered


def _bids(source: Source, month: str, book: Sequence[RegulatedBookClosed]) -> Iterator[Record]:
    hours = [(d, p + 1) for d in days_of(month) for p in range(source.rulebook.periods(d))]
    for bid in (bid for part in book for bid in part.bids):
        for (day, period), quantity_wh in zip(hours, bid.quantities_wh, strict=True):
            if quantity_wh:
                place = {"participant": bid.participant, "day": day, "period": period}
                yield place | {"quantity": kwh(quantity_wh)}


async def _amendments(source: Source, month: str) -> list[Record]:
    """What stands of the trades that the operator has amended, or annulled on an objection."""
    path = "/bidding/v1/contracts"
    trades = await source.listed(path, day=first_day(month), segment="regulated")
    changed = [each["id"] for each in trades if each["version"] > 1 or each["state"] == "annulled"]
    rows: list[Record] = []
    for trade in await each_of(changed, lambda name: source.session.get(f"{path}/{name}")):
        pair = {"seller": trade["seller"], "buyer": trade["buyer"]}
        for day, quantities in trade["quantities"].items():
            standing = ["0"] if trade["state"] == "annulled" else quantities
            rows += (
                pair | {"day": day, "period": period, "quantity": quantity}
                for period, quantity in enumerate(standing, 1)
            )
    return rows
