"""A participant's day: the timetable, and what is due."""

from collections.abc import AsyncIterator
from datetime import date, datetime
from operator import itemgetter

from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Role, Segment, Side
from shuka_portal.api import BIDDING, FINANCE, IMBALANCE, PLANNING, REGISTRY, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages import waiting
from shuka_portal.pages.bid_states import blocking_notices, summarised
from shuka_portal.pages.common import has_auction, has_guarantees, newest, sides
from shuka_portal.pages.guarantees import cover_figures
from shuka_portal.pages.market import PRICES, has_prices, without_voided
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks, Milestone, Timetable
from shuka_portal.ui.charts import series_chart
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit, address

_BIDS = {Side.BUY: _("Bid to buy"), Side.SELL: _("Bid to sell")}
_AUCTION = {
    "gate_opens": _("Bidding opens"),
    "gate_closes": _("Bidding closes"),
    "review_ends": _("Bids are confirmed"),
    "book_closes": _("The auction clears"),
    "publication": _("Prices are published"),
}


def milestones(
    rulebook: Rulebook, day: date, actual: dict[str, str] | None = None
) -> list[Milestone]:
    """The eve of a delivery day, as planned or with the times that bidding now gives."""
    if rulebook.day_ahead is None:
        return []
    steps = []
    for name, label in _AUCTION.items():
        planned = rulebook.on_eve(day, getattr(rulebook.day_ahead, name))
        steps.append(Milestone(datetime.fromisoformat(actual[name]) if actual else planned, label))
    closes = rulebook.on_eve(day, rulebook.trading_closes)
    return [*steps, Milestone(closes, _("Contracts and nominations close"))]


async def timetable(visit: Visit, day: date) -> Timetable:
    trading = await visit.api.get(f"{BIDDING}/days/{day}")
    steps = milestones(visit.rulebook, day, trading["timetable"])
    if trading["auction_suspended"]:
        unheld = (_AUCTION["book_closes"], _AUCTION["publication"])
        steps = [step for step in steps if step.label not in unheld]
    return Timetable(_("Trading for {day}", day=day), steps)


@page("/today", _("Today"))
async def today(visit: Visit) -> Blocks:
    tomorrow = visit.today + ONE_DAY
    for notice in await waiting.emergency_notices(visit):
        yield notice
    if has_auction(visit):
        yield await timetable(visit, tomorrow)
    if has_guarantees(visit):
        account = await visit.api.get(f"{FINANCE}/accounts/{visit.party}")
        own_sides = sides(visit, Segment.DAY_AHEAD) if has_auction(visit) else []
        for notice in blocking_notices(account, own_sides):
            yield notice
        yield cover_figures(account)
    if has_auction(visit) and (due := [row async for row in _due(visit, tomorrow)]):
        yield Table(
            "due",
            _("To send for {day}", day=tomorrow),
            due,
            [field("event").but(label=_("Kind")), "state", "quantity", "due_at"],
            link=itemgetter("href"),
        )
    if has_auction(visit) and (cleared := await newest(visit, PRICES, +1, has_prices)):
        day = visit.today + cleared[0] * ONE_DAY
        rows = await without_voided(visit, day, cleared[1])
        yield series_chart(_("Prices for {day}", day=day), rows, "price")


async def _due(visit: Visit, day: date) -> AsyncIterator[Record]:
    """Whatever the participant sends for a day. A deadline shows until it has passed."""
    rulebook, party = visit.rulebook, visit.party

    def row(label: Phrase, href: str, due_at: datetime, sent: Record | None) -> Record:
        own = {"event": label, "href": href, "due_at": due_at if visit.now < due_at else None}
        return {"state": "not_sent", "quantity": None} | (sent or {}) | own

    for side in sides(visit, Segment.DAY_AHEAD):
        bid = await visit.api.get(f"{BIDDING}/days/{day}/bids/{party}/{side}")
        own = summarised(bid["standing"])["quantity"] if bid["takes_part"] else None
        quota = bid["quota_offered"] if bid["state"] == "quota_offered" else None
        sent = {"state": bid["state"], "quantity": quota or own}
        closes_at = datetime.fromisoformat(bid["closes_at"])
        yield row(_BIDS[side], address("/bids", side=side), closes_at, sent)
    if visit.role == Role.BALANCING_PLANT:
        entry = await visit.api.get(f"{IMBALANCE}/days/{day}/balancing-prices/entry")
        due_at = datetime.fromisoformat(entry["due_at"])
        yield row(_("Balancing prices"), "/balancing-prices", due_at, {"state": entry["state"]})
    if await visit.api.find(f"{REGISTRY}/balance-groups/{party}", day=day):
        sent = await visit.api.find(f"{PLANNING}/days/{day}/nominations/{party}")
        yield row(
            _("Nomination"),
            "/nominations/group",
            rulebook.on_eve(day, rulebook.trading_closes),
            sent,
        )
