"""What a participant bought and sold in a day's auction."""

from datetime import date
from operator import itemgetter

from shuka_contracts.values import Side
from shuka_kit.faults import Refusal
from shuka_portal.api import BIDDING, CLEARING
from shuka_portal.language import _
from shuka_portal.pages.bid_states import NO_AUCTION, takes_part
from shuka_portal.pages.common import asked_or_newest, whose
from shuka_portal.pages.market import voided
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks, Link, Notice
from shuka_portal.ui.charts import series_chart
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit, address


@page("/awards", _("Awards"), takes_part)
async def awards(visit: Visit) -> Blocks:
    party = await whose(visit)
    path = f"{CLEARING}/days/{{day}}/awards/{party}"
    try:
        day, found = await asked_or_newest(visit, path, +1, itemgetter("awards"))
    except Refusal as refusal:
        if refusal.status != 404:
            raise
        yield Notice(_("There is nothing to show."), faults=refusal.faults)
        return
    rows = visit.timed(day, found["awards"])
    if not rows:
        yield await _why_none(visit, day, party)
    if any(row["bid_version"] == 0 for row in rows):
        yield Notice(_("The operator offered the plant's unsold quota, at its tariff."))
    if void := {row["period"] for row in rows} & {*found["void_periods"]}:
        yield voided(void)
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


async def _why_none(visit: Visit, day: date, party: str) -> Notice:
    if (await visit.api.get(f"{BIDDING}/days/{day}"))["auction_suspended"]:
        return Notice(NO_AUCTION, "warning")
    bids = Link(_("Day-ahead bids"), address("/bids" if visit.party else "/review", day=day))
    return Notice(_("No bid of {participant} was in this auction.", participant=party), link=bids)
