"""Day-ahead bids: the grid, the cover that it needs, and the verdict."""

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import suppress
from datetime import date, datetime
from decimal import Decimal
from itertools import product

import httpx

from shuka_contracts.events.bidding import bid_reference
from shuka_contracts.units import WH_PER_KWH
from shuka_contracts.values import Power, Segment, Side
from shuka_formats.writing import CSV_TYPE, csv_bytes
from shuka_kit.faults import Fault, Refusal, refuse
from shuka_portal.api import BIDDING, FINANCE, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.awards import awards
from shuka_portal.pages.bid_review import review
from shuka_portal.pages.bid_states import (
    NO_AUCTION,
    blocking_notices,
    cancellation,
    notices,
    rejection,
    summarised,
    takes_part,
    verdict,
)
from shuka_portal.pages.common import (
    plants,
    sides,
    total,
    upload,
)
from shuka_portal.pages.cover import Cover, read_cover
from shuka_portal.pages.trade_files import Verdicts
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, File, Link, Notice
from shuka_portal.ui.glossary import field
from shuka_portal.ui.sheets import Cells, Sheet, Tally
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import term, terms
from shuka_portal.visit import Visit, address

__all__ = [
    "awards",
    "bids",
    "cancellation",
    "rejection",
    "review",
    "summarised",
    "takes_part",
    "verdict",
]

_COLUMNS = ("day", "participant", "side", "period", "price", "quantity")
_UPLOADED = Verdicts(
    "day side version quantity",
    lambda bid: address("/bids", day=bid["day"], side=bid["side"]),
    summarised,
)


@page("/bids", _("Day-ahead bids"), takes_part)
async def bids(visit: Visit) -> Blocks:
    usual = Side.SELL if visit.role in plants(visit) else Side.BUY
    own = sorted(sides(visit, Segment.DAY_AHEAD), key=lambda each: each != usual)
    side = Side(visit.choice("side", terms(own)))
    day = visit.day(+1)
    path = f"{BIDDING}/days/{day}/bids/{visit.party}/{side}"
    trading, bid = await visit.api.get(f"{BIDDING}/days/{day}"), await visit.api.get(path)
    versions = await visit.api.items(f"{path}/versions")
    latest, may_send = versions[-1] if versions else None, "submit" in bid["moves"]
    if visit.request.query_params.get("template"):
        yield _template(visit, day, side, latest)
    if trading["auction_suspended"]:
        yield Notice(NO_AUCTION, "warning")
    for notice in notices(bid, latest, is_book_closed=bool(trading["gates"]["book_closed_at"])):
        yield notice
    if obstacles := bid["obstacles"]:
        visit.why_gone = [Fault(**each) for each in obstacles]
        is_usual = obstacles[0]["code"] in ("gate_closed", "gate_not_open")
        yield Notice(_("No bid is taken now."), "plain" if is_usual else "warning", obstacles)
    elif not may_send:
        yield Notice(_("Changes here need the power “{powers}”.", powers=term(Power.TRADE)))
    if may_send:
        for notice in await _guarantee_notices(visit, day, side):
            yield notice
        count = await _counter(visit, day, side, trading["cap"])
        left = datetime.fromisoformat(bid["closes_at"]) - visit.now
        title = _("{side}: bidding closes in {time}", side=term(side), time=left)
        yield _grid(visit, day, path, latest, title, trading, count)
    if latest and "cancel" in bid["moves"]:
        yield cancellation(path, latest)
    if may_send:
        title = _("Or upload a file of bids")
        yield upload(f"{BIDDING}/uploads/bids", title, ", ".join(_COLUMNS), _UPLOADED)
        yield Actions([Link(_("This bid as a file to fill in"), visit.url(template="csv"))])
    standing = bid["standing"]
    if standing and not standing["cancels"] and not (may_send and standing == latest):
        if standing["steps"] is None:
            yield Notice(_("Until bidding closes, only a delegate that may trade sees the prices."))
        title = _("The bid that stands") if bid["takes_part"] else _("The bid that took no part")
        shown = "period start price quantity" if standing["steps"] else "period start quantity"
        rows = visit.timed(day, standing["steps"] or standing["quantities"])
        yield Table("bid", title, rows, shown, totals="quantity")
    if versions:
        rows = [_in_history(each, bid) for each in reversed(versions)]
        yield Table("versions", _("Versions"), rows, "version received_at state quantity faults")
    if steps := [step for step in bid["review"] if step["move"] != "open"]:
        yield Table("review", _("Review of bids"), steps, "at state note")


def _in_history(version: Record, bid: Record) -> Record:
    """Only the version that stands reads as accepted."""
    row = summarised(version)
    if row["state"] == "accepted" and bid["standing"]:
        if version["version"] < bid["standing"]["version"]:
            row["state"] = "replaced"
        elif bid["state"] in ("dropped", "lapsed"):
            row["state"] = bid["state"]
    return row


def _template(visit: Visit, day: date, side: Side, latest: Record | None) -> File:
    periods = range(1, visit.rulebook.periods(day) + 1)
    steps = (latest and latest["steps"]) or [
        {"period": period, "price": None, "quantity": "0"} for period in periods
    ]
    # Without its zeros, 800.000 cannot be taken for thousands.
    rows = [
        [day, visit.party, side, s["period"], s["price"], f"{Decimal(s['quantity']).normalize():f}"]
        for s in steps
    ]
    reply = httpx.Response(
        200, content=csv_bytes(_COLUMNS, rows), headers={"content-type": CSV_TYPE}
    )
    return File(reply, f"bid-{day}-{side}.csv")


def _grid(
    visit: Visit,
    day: date,
    path: str,
    latest: Record | None,
    title: Phrase,
    trading: Record,
    count: Callable[[Cells], Tally],
) -> Sheet:
    """It starts from the last version sent, so that a rejected one can be corrected."""
    starts, numbers = visit.starts(day), range(1, visit.rulebook.auction.most_steps + 1)
    places = [*product(numbers, ("price", "quantity"))]
    cells: dict[str, list[str | None]] = {f"{key}{n}": [None] * len(starts) for n, key in places}
    seen: Counter[int] = Counter()
    for step in (latest and latest["steps"]) or ():
        period = step["period"]
        seen[period] += 1
        cells[f"price{seen[period]}"][period - 1] = step["price"]
        cells[f"quantity{seen[period]}"][period - 1] = step["quantity"]
    cap = trading["cap"] and Decimal(trading["cap"])
    return Sheet(
        _("Send the bid"),
        path,
        method="PUT",
        replaces=latest["version"] if latest else 0,
        title=title,
        hint=_("The price cap is {cap}. A step without a price takes any price.", cap=cap),
        starts=starts,
        columns=[field(key).but(key=f"{key}{n}") for n, key in places],
        groups=[_("Step {n}", n=n) for n in numbers],
        cells=cells,
        count=count,
        shape=lambda values: {"steps": _steps(values["cells"], numbers)},
        says_done=False,
    )


def _steps(cells: Cells, numbers: range) -> list[Record]:
    steps, faults = [], []
    for index, n in product(range(len(cells["price1"])), numbers):
        price, quantity = cells[f"price{n}"][index], cells[f"quantity{n}"][index]
        if quantity is not None:
            steps.append({"period": index + 1, "price": price, "quantity": quantity})
        elif price is not None:
            place = f"{index + 1}:quantity{n}"
            faults.append(Fault("price_alone", "The price needs a quantity", field=place))
    refuse(faults)
    return steps


async def _guarantee_notices(visit: Visit, day: date, side: Side) -> list[Notice]:
    """None if finance does not answer: a bid is received all the same, and waits for it."""
    with suppress(Refusal):
        account = await visit.api.get(f"{FINANCE}/accounts/{visit.party}", day=day)
        return [*blocking_notices(account, [side])]
    return []


async def _counter(
    visit: Visit, day: date, side: Side, cap: str | None
) -> Callable[[Cells], Tally]:
    rules, cover = visit.rulebook.guarantees, Cover(False)
    if side == Side.BUY:
        cover = await read_cover(visit, day, bid_reference(day, visit.party, side))

    def count(cells: Cells) -> Tally:
        quantity = total(_quantities(cells))
        needed = rules.cover(int(quantity * WH_PER_KWH), Decimal(cap)) if rules and cap else None
        return cover.tally({"quantity": quantity}, needed)

    return count


def _quantities(cells: Cells) -> Iterator[str | None]:
    return (each for key, column in cells.items() if key.startswith("quantity") for each in column)
