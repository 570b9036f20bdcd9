"""The regulated component: a month's bids, and their allocation (§109-118)."""

from datetime import datetime

from shuka_contracts.values import Segment, Side
from shuka_portal.api import BIDDING, CLEARING, Record
from shuka_portal.language import _
from shuka_portal.pages.bids import rejection
from shuka_portal.pages.common import has_quotas, history, is_operator, sides, total, whose
from shuka_portal.pages.deliveries import Button, buttons
from shuka_portal.pages.regulated_bid import own_bid
from shuka_portal.pages.regulated_limits import limits
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Figures, Link, Milestone, Notice, Timetable
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit, address

_STEPS = {
    "gate_opens": _("Bidding opens"),
    "gate_closes": _("Bidding closes"),
    "allocation_due": _("Quotas are allocated"),
    "confirmation_due": _("The parties confirm"),
}
_BUTTONS = {
    "confirm": Button(),
    "object": Button(
        "note", _("If the operator upholds this, all your {quantity} of the month are annulled.")
    ),
    "uphold": Button(
        "note", _("All {quantity} of {participant} are annulled, and are not allocated again.")
    ),
    "overrule": Button("note"),
}


def _takes_part(visit: Visit) -> bool:
    return has_quotas(visit) and (not visit.party or bool(sides(visit, Segment.REGULATED)))


@page("/regulated", _("Regulated component"), _takes_part)
async def regulated(visit: Visit) -> Blocks:
    month = visit.month(+1)
    path = f"{BIDDING}/months/{month}"
    found = await visit.api.get(path)
    times = {name: datetime.fromisoformat(found["timetable"][name]) for name in _STEPS}
    yield Timetable(_("Timetable"), [Milestone(times[name], _STEPS[name]) for name in _STEPS])
    if totals := await visit.api.find(f"{CLEARING}/published/months/{month}/allocation"):
        yield Figures(totals, "offered bid allocated")
    if found["allocated_at"]:
        yield Actions([Link(_("Allocation"), address("/regulated/allocation", month=month))])
    if Side.BUY in sides(visit, Segment.REGULATED):
        async for block in own_bid(visit, found):
            yield block
    if not visit.party:
        yield _bids(found, await visit.api.items(f"{path}/bids"))
    yield Table(
        "quotas", _("Quotas"), found["quotas"], "participant price quantity", totals="quantity"
    )
    if is_operator(visit):
        async for block in limits(visit):
            yield block


def _bids(found: Record, versions: list[Record]) -> Table:
    month = found["month"]
    standing = {e["participant"]: e["version"] for e in versions if e["state"] == "accepted"}

    def state(each: Record) -> str:
        if each["state"] == "accepted" and each["version"] < standing[each["participant"]]:
            return "replaced"
        return (
            "cancelled" if each["cancels"] and each["state"] == "accepted" else str(each["state"])
        )

    return Table(
        "bids",
        _("Bids"),
        [each | {"state": state(each)} for each in versions],
        "participant version received_at quantity state faults",
        link=lambda bid: (
            address("/regulated/allocation", month=month, participant=bid["participant"])
            if found["allocated_at"] and bid["state"] == "accepted"
            else None
        ),
        actions=lambda bid: (
            [rejection(f"{BIDDING}/months/{month}/bids/{bid['participant']}", bid)]
            if "reject" in found["moves"] and bid["state"] == "pending"
            else []
        ),
    )


@page("/regulated/allocation", _("Allocation"), _takes_part)
async def allocation(visit: Visit) -> Blocks:
    roles = [r for r, rules in visit.rulebook.roles.items() if rules.rights.get(Segment.REGULATED)]
    party, month = await whose(visit, roles), visit.month(+1)
    path = f"{BIDDING}/months/{month}/allocations/{party}"
    if not (found := await visit.api.find(path)):
        yield Notice(_("Nothing is allocated to {participant} in this month.", participant=party))
        return
    rows = [trade | each for trade in found["trades"] for each in found["charges"][trade["id"]]]
    live = [each for each in rows if each["state"] != "annulled"]
    found |= {key: total(each[key] for each in live) for key in ("quantity", "amount")}
    due = ["due_at"] if found["due_at"] else []
    yield Figures(found, ["state", "quantity", "amount=net", *due])
    if found["state"] == "proposed":
        yield Notice(_("Bids and quotas bind, so silence until the deadline confirms."))
    elif any(each["state"] == "proposed" for each in rows):
        yield Notice(_("The trades are registered once every party's answer is final."))
    yield Actions([*buttons(visit, path, found, _BUTTONS)])
    yield Table(
        "trades",
        _("Contracts"),
        rows,
        "seller buyer quantity price amount=net state",
        link=lambda each: f"/contracts/{each['id']}",
    )
    yield history(found["history"])
