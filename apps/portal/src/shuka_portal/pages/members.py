"""What a BRP sees of a member, for a day on which it answers for that member's imbalance."""

from shuka_portal.api import IMBALANCE, PLANNING, REGISTRY
from shuka_portal.language import _
from shuka_portal.pages.common import has_auction
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks, Notice
from shuka_portal.ui.charts import series_chart
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit, address


@page("/members", _("Members' positions"), has_auction)
async def members(visit: Visit) -> Blocks:
    day = visit.day(-1)
    group = await visit.api.find(f"{REGISTRY}/balance-groups/{visit.party}", day=day)
    if not (group and group["members"]):
        yield Notice(_("You answer for no other participant on this day."))
        return
    member = visit.choice("member", {each: each for each in group["members"]})
    if settled := await visit.api.items(
        f"{IMBALANCE}/positions/{member}", **{"from": day, "to": day}
    ):
        rows = visit.timed(day, settled)
        yield series_chart(_("Imbalance"), rows, "quantity=imbalance", "bars")
        shown = "start period metered sold=net_sold quantity=imbalance"
        yield Table("position", _("By period"), rows, shown, totals="metered sold quantity")
    elif schedule := await visit.api.find(f"{PLANNING}/days/{day}/schedules/{member}"):
        rows = visit.timed(day, schedule["periods"])
        yield Table(
            "schedule", _("Schedule"), rows, "start period sold bought", totals="sold bought"
        )
    else:
        yield Notice(_("There is nothing to show."))
    points = await visit.api.items(f"{REGISTRY}/points", day=day, members=True)
    yield Table(
        "points",
        _("Readings"),
        [each for each in points if member in (each["from_party"], each["to_party"])],
        "id=point from_party to_party",
        link=lambda point: address("/readings", day=day, point=point["id"]),
    )
