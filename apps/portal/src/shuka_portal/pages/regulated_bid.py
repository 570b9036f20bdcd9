"""A buyer's regulated bid: two profiles for the month, or a column for each day (§112)."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction

from shuka_contracts.calendar import days_of, first_day
from shuka_contracts.events.bidding import regulated_reference
from shuka_contracts.units import to_money
from shuka_kit.faults import Fault
from shuka_portal.api import BIDDING, REGISTRY, Record
from shuka_portal.language import _
from shuka_portal.pages.bids import verdict
from shuka_portal.pages.common import by_day, total
from shuka_portal.pages.cover import read_cover
from shuka_portal.pages.deliveries import worded
from shuka_portal.ui.blocks import Actions, Blocks, Link, Notice
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field, fields
from shuka_portal.ui.sheets import Cells, Sheet, Tally
from shuka_portal.ui.terms import terms
from shuka_portal.visit import Visit


async def own_bid(visit: Visit, trading: Record) -> Blocks:
    """`trading` is the month, as the bidding service gives it."""
    month, version = trading["month"], trading["last_version"]
    path = f"{BIDDING}/months/{month}/bids/{visit.party}"
    standing = await visit.api.find(path)
    latest = await visit.api.get(f"{path}/versions/{version}") if version else None
    if latest:
        yield verdict({"warnings": [], **latest}, standing)
    if obstacles := trading["obstacles"]:
        visit.why_gone = [Fault(**each) for each in obstacles]
        ask = Link(_("Write to the operator"), "/notices")
        yield Notice(_("You cannot bid for this month at present."), "warning", obstacles, ask)
    elif trading["gate"] != "open":
        is_late = trading["gate"] == "closed"
        times = trading["timetable"]
        code, at = ("bid_late", "gate_closes") if is_late else ("gate_not_open", "gate_opens")
        visit.why_gone = [Fault(code, "", figures={"month": month, "at": times[at]})]
    if "bid" in trading["moves"]:
        async for block in _grid(visit, trading, path, latest["quantities"] if latest else {}):
            yield block
    if "cancel" in trading["moves"]:
        hint = worded(visit, _("Your bid for {quantity} in {month} will take no part."), standing)
        label = _("Cancel the bid")
        yield Actions([Form(label, path, method="DELETE", replaces=version, hint=hint, grave=True)])
    if standing and not standing["cancels"]:
        table = by_day(visit, standing["quantities"])
        table.title = _("The bid that stands")
        yield table


async def _grid(visit: Visit, trading: Record, path: str, sent: Mapping[str, list[str]]) -> Blocks:
    """It starts from the last version sent, in a layout that can hold all of it."""
    month, days = trading["month"], days_of(trading["month"])
    working = (await visit.api.get(f"{REGISTRY}/calendar", month=month))["working_days"]
    column_of = {str(day): "working_day" if str(day) in working else "day_off" for day in days}
    profiles = {column_of[day]: profile for day, profile in sent.items()}
    fits = all(profiles[column_of[day]] == profile for day, profile in sent.items())
    layouts = ["two_profiles", "day_by_day"] if fits else ["day_by_day", "two_profiles"]
    if visit.choice("layout", terms(layouts)) == "day_by_day":
        title, cells = _("A profile for each day"), sent
        column_of = {str(day): str(day) for day in days}
        labels = {str(day): str(visit.language.show(day)) for day in days}
        columns = [field("quantity").but(key=day, label=label) for day, label in labels.items()]
    else:
        title = _("A profile for working days, and one for days off")
        cells, columns = profiles if fits else {}, fields("working_day day_off")
        if not fits:
            text = _("Your bid differs from day to day. Two profiles would replace all of it.")
            yield Notice(text, "warning")
    limit = (await visit.api.get(f"{BIDDING}/months/{month}/limits/{visit.party}"))["quantity"]
    cover = await read_cover(visit, first_day(month), regulated_reference(month, visit.party))
    cover_price = _cover_price(visit, trading["quotas"])

    def deliveries(cells: Cells) -> list[Record]:
        return [
            {"day": day, "period": period, "quantity": quantity}
            for day, column in column_of.items()
            for period, quantity in enumerate(cells.get(column, ()), 1)
            if quantity is not None
        ]

    def count(cells: Cells) -> Tally:
        quantity = total(each["quantity"] for each in deliveries(cells))
        needed = to_money(Fraction(quantity) * cover_price)
        tally = cover.tally({"quantity": quantity, "most": limit}, needed)
        if quantity <= Decimal(limit):
            return tally
        above = {"excess": quantity - Decimal(limit)}
        return Tally(tally.figures, worded(visit, _("{excess} above the limit"), above))

    yield Sheet(
        _("Send the bid"),
        path,
        method="PUT",
        replaces=trading["last_version"],
        title=title,
        starts=visit.starts(days[0]),
        columns=columns,
        cells=cells,
        count=count,
        shape=lambda values: {"deliveries": deliveries(values["cells"])},
        says_done=False,
    )


def _cover_price(visit: Visit, quotas: list[Record]) -> Fraction:
    """For a kWh: a multiple of the tariffs' mean, weighted by quota (§111)."""
    offered = [(Fraction(each["quantity"]), Fraction(each["price"])) for each in quotas]
    mean = sum((kwh * price for kwh, price in offered), Fraction()) / sum(k for k, _p in offered)
    return Fraction(visit.rulebook.quota_sale.cover_multiple) * mean
