"""Day-ahead bids: the grid, the cover that it needs, the verdict, and the awards."""

from collections import Counter
from collections.abc import Callable, Iterator
from datetime import date, datetime
from decimal import Decimal
from itertools import product
from operator import itemgetter

from shuka_contracts.events.bidding import bid_reference
from shuka_contracts.units import WH_PER_KWH, ZERO
from shuka_contracts.values import Segment, Side
from shuka_kit.faults import Fault, refuse
from shuka_portal.api import BIDDING, CLEARING, FINANCE, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import (
    asked_or_newest,
    has_auction,
    is_operator,
    plants,
    sides,
    total,
    upload,
    whose,
)
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Figures, Link, Notice, Tone
from shuka_portal.ui.charts import series_chart
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.sheets import Cells, Sheet, Tally
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import term, terms
from shuka_portal.visit import Visit


def takes_part(visit: Visit) -> bool:
    return has_auction(visit) and (not visit.party or bool(sides(visit, Segment.DAY_AHEAD)))


def summarised(version: Record) -> Record:
    state = "cancelled" if version["cancels"] and version["state"] == "accepted" else None
    quantity = total(each["quantity"] for each in version["quantities"])
    remarks = [*version["faults"], *version.get("warnings", ())]
    return {**version, "state": state or version["state"], "quantity": quantity, "faults": remarks}


@page("/bids", _("Day-ahead bids"), takes_part)
async def bids(visit: Visit) -> Blocks:
    usual = Side.SELL if visit.role in plants(visit) else Side.BUY
    own = sorted(sides(visit, Segment.DAY_AHEAD), key=lambda each: each != usual)
    side = Side(visit.choice("side", terms(own)))
    day = visit.day(+1)
    path = f"{BIDDING}/days/{day}/bids/{visit.party}/{side}"
    trading, bid = await visit.api.get(f"{BIDDING}/days/{day}"), await visit.api.get(path)
    versions = await visit.api.items(f"{path}/versions")
    times = {name: datetime.fromisoformat(at) for name, at in trading["timetable"].items()}
    asked = [step for step in bid["review"] if step["state"] == "correction_requested"]
    closes = times["book_closes" if asked else "gate_closes"]
    if asked:
        yield Notice(_("The operator asks for a correction: {note}", **asked[-1]), "warning")
    if versions:
        yield verdict(versions[-1], bid["standing"])
    if versions and versions[-1]["steps"] is None:
        yield Notice(_("Until bidding closes, only a delegate that may trade sees the prices."))
        rows = visit.timed(day, versions[-1]["quantities"])
        yield Table("bid", _("By period"), rows, "period start quantity", totals="quantity")
    elif times["gate_opens"] <= visit.now < closes:
        count = await _counter(visit, day, side, trading["cap"])
        title = _("{side}: bidding closes in {time}", side=term(side), time=closes - visit.now)
        yield _grid(visit, day, path, versions[-1] if versions else None, title, trading, count)
        if bid["standing"] and not bid["standing"]["cancels"]:
            yield cancellation(path, versions[-1])
        columns = "day, participant, side, period, price, quantity"
        yield upload(f"{BIDDING}/uploads/bids", _("Or upload a file of bids"), columns)
    else:
        window = _("Bids for this day are taken from {gate_opens} to {gate_closes}.", **times)
        yield Notice(window)
        if steps := bid["standing"] and bid["standing"]["steps"]:
            rows = visit.timed(day, steps)
            yield Table("bid", _("The bid that stands"), rows, "period start price quantity")
    if versions:
        rows = [summarised(each) for each in reversed(versions)]
        yield Table("versions", _("Versions"), rows, "version received_at state quantity faults")


def cancellation(path: str, seen: Record) -> Actions:
    label = _("Cancel the bid")
    return Actions([Form(label, path, method="DELETE", replaces=seen["version"], grave=True)])


def verdict(latest: Record, standing: Record | None) -> Notice:
    number = latest["version"]
    if latest["state"] == "pending":
        return Notice(
            _("Version {n} awaits the guarantee check.", n=number),
            "warning",
            latest["warnings"],
            link=Link(_("Check"), ""),
        )
    if latest["state"] == "accepted":
        text = _("The bid is cancelled.") if latest["cancels"] else None
        tone: Tone = "warning" if latest["warnings"] else "good"
        return Notice(text or _("Version {n} is accepted.", n=number), tone, latest["warnings"])
    if standing and not standing["cancels"]:
        text = _("Version {n} is rejected. Version {m} stands.", n=number, m=standing["version"])
    else:
        text = _("Version {n} is rejected. You have no bid.", n=number)
    return Notice(text, "bad", latest["faults"])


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


async def _counter(
    visit: Visit, day: date, side: Side, cap: str | None
) -> Callable[[Cells], Tally]:
    """An estimate to show before sending. Only the finance service refuses for cover."""
    rules, account, held = visit.rulebook.guarantees, None, ZERO
    if rules and cap and side == Side.BUY and visit.role not in rules.exempt:
        mine = f"{FINANCE}/accounts/{visit.party}"
        account = await visit.api.get(mine, day=day)
        reference = bid_reference(day, visit.party, side)
        holds = await visit.api.items(f"{mine}/holds")
        held = total(hold["amount"] for hold in holds if hold["reference"] == reference)

    def count(cells: Cells) -> Tally:
        quantity = total(_quantities(cells))
        if not (rules and cap and account):
            return Tally(Figures({"quantity": quantity}, "quantity"))
        needed = rules.cover(int(quantity * WH_PER_KWH), Decimal(cap))
        figures = {"quantity": quantity, "cover_needed": needed}
        if account["guarantor"] != visit.party:  # It may not see its BRP's figures.
            return Tally(Figures(figures, "quantity cover_needed"))
        # An amendment needs only the difference.
        available = figures["cover_available"] = max(Decimal(account["free"]), ZERO) + held
        short = _("Short by {amount}", amount=needed - available) if needed > available else None
        return Tally(Figures(figures, "quantity cover_needed cover_available"), short)

    return count


def _quantities(cells: Cells) -> Iterator[str | None]:
    return (each for key, column in cells.items() if key.startswith("quantity") for each in column)


@page("/awards", _("Awards"), takes_part)
async def awards(visit: Visit) -> Blocks:
    path = f"{CLEARING}/days/{{day}}/awards/{await whose(visit)}"
    day, found = await asked_or_newest(visit, path, +1, itemgetter("awards"))
    rows = visit.timed(day, found["awards"])
    if not rows:
        yield Notice(_("There was no bid in this day's auction."))
    if void := sorted({row["period"] for row in rows} & {*found["void_periods"]}):
        text = _(
            "An emergency has voided these trades. Periods: {periods}.",
            periods=", ".join(map(str, void)),
        )
        yield Notice(text, "warning")
        rows = [row for row in rows if row["period"] not in void]
    for side, title in ((Side.BUY, _("Bought")), (Side.SELL, _("Sold"))):
        if own := [row for row in rows if row["side"] == side]:
            won = {row["period"]: row["quantity"] for row in own}
            profile = [won.get(n) for n in range(1, visit.rulebook.periods(day) + 1)]
            yield series_chart(title, visit.by_period(day, quantity=profile), "quantity", "bars")
            shown = "period start price quantity amount"
            yield Table(f"awards-{side}", title, own, shown, totals="quantity amount")
    if steps := [{**row, **step} for row in rows for step in row["steps"]]:
        shown = "period start side price quantity filled outcome paragraph"
        yield Table("steps", _("What became of each step"), steps, shown)


def rejection(path: str, version: Record) -> Form:
    """For the operator, when a missing verdict holds up the book."""
    stuck = f"{path}/versions/{version['version']}/rejection"
    return Form(_("Reject"), stuck, "reason", grave=True)


@page("/review", _("Review of bids"), has_auction)
async def review(visit: Visit) -> Blocks:
    day = visit.day(+1)
    path = f"{BIDDING}/days/{day}"
    trading, versions = await visit.api.get(path), await visit.api.items(f"{path}/bids")
    gates = trading["gates"]
    in_review = is_operator(visit) and gates["gate_closed_at"] and not gates["book_closed_at"]
    # By the clock: a pending verdict keeps the gate from being recorded as closed.
    gate_closes = datetime.fromisoformat(trading["timetable"]["gate_closes"])
    may_reject = is_operator(visit) and visit.now >= gate_closes
    accepted = {(v["participant"], v["side"]): v for v in versions if v["state"] == "accepted"}
    standing = [each for each in accepted.values() if not each["cancels"]]

    def bid_path(version: Record) -> str:
        return f"{path}/bids/{version['participant']}/{version['side']}"

    def decisions(version: Record) -> Iterator[Form]:
        bid, state = bid_path(version), version["state"]
        if state in ("accepted", "correction_requested"):
            yield Form(_("Confirm"), f"{bid}/confirmation", "" if state == "accepted" else "note")
        if state in ("accepted", "confirmed"):
            yield Form(_("Ask for a correction"), f"{bid}/correction-request", "reason")

    if not gates["gate_closed_at"]:
        yield Notice(_("Prices stay sealed until bidding closes."))
    shown = "participant side version received_at quantity state faults"
    if pending := [summarised(each) for each in versions if each["state"] == "pending"]:
        yield Table(
            "pending",
            _("Pending verdicts"),
            pending,
            shown,
            actions=lambda each: [rejection(bid_path(each), each)] if may_reject else [],
        )
    rows = [summarised(each) for each in standing]
    if gates["gate_closed_at"]:
        for row in rows:
            reviewed = (await visit.api.get(bid_path(row)))["review"]
            row["state"] = reviewed[-1]["state"] if reviewed else row["state"]
    yield Table(
        "bids",
        _("Bids that stand"),
        rows,
        shown,
        actions=lambda each: decisions(each) if in_review else [],
    )
    if steps := [{**bid, **step} for bid in standing for step in bid["steps"] or ()]:
        shown = "participant side period start price quantity"
        yield Table("steps", _("Steps"), visit.timed(day, steps), shown)
