"""What waits for the visitor in any service, and the page where each kind of case is decided."""

import asyncio
from datetime import datetime

from shuka_kit.faults import Refusal
from shuka_portal.api import PLANNING, SERVICES, Record
from shuka_portal.language import _
from shuka_portal.pages.cases import party_name
from shuka_portal.pages.common import has_auction
from shuka_portal.serving import page, trouble
from shuka_portal.ui.blocks import Blocks, Link, Notice
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit, address

_PAGES = {
    "contract": "/contracts",
    "border_schedule": "/borders/schedules",
    "transit": "/borders/transits",
    "instruction": "/instructions",
    "emergency": "/emergencies",
    "estimate": "/corrections/estimates",
    "inspection": "/corrections/inspections",
    "calculation": "/calculations",
}


def _page_of(case: Record) -> str | None:
    if "@" in case["id"]:  # A paper's case is its key and revision.
        key = case["id"].rpartition("@")[0]
        return address(f"/papers/{case['service']}/{case['kind']}/history", id=key)
    match case["kind"], case["id"].split("/"):
        case kind, [name] if kind in _PAGES:
            return address(f"{_PAGES[kind]}/{name}")
        case "amendment", _:
            return f"{_PAGES[case['data']['kind']]}/{case['data']['trade']}"
        case "tax_declaration", _:
            return "/participants/card"
        case _, [number] if case["service"] == "registry":
            return f"/cases/{number}"
        case "act", [month, participant]:
            return address(f"/acts/{month}/{participant}")
        case "call", _:
            return "/calls"
        case "adjustment", _:
            return "/adjustments"
        case "payment_report", _:
            return "/payments"
        case "allocation", [month, participant]:
            return address("/regulated/allocation", month=month, participant=participant)
        case "nomination", [day, brp, _version]:
            return address("/nominations/group", day=day, participant=brp)
        case "balance", [year, draft]:
            return f"/annual/{year}/{draft}"
        case "objection", _:
            return address("/annual", year=case["data"]["year"])
        case "review", [_segment, day, _participant, side]:
            return address("/bids", day=day, side=side)
    return None


async def from_every_service(visit: Visit, path: str) -> tuple[list[Record], list[Notice]]:
    """The items of one list in all services, and a notice for each that did not answer."""
    asked = (visit.api.items(service + path) for service in SERVICES)
    items, notices = [], []
    replies = await asyncio.gather(*asked, return_exceptions=True)
    for service, reply in zip(SERVICES, replies, strict=True):
        if isinstance(reply, Refusal):
            notices.append(trouble(reply))
        elif isinstance(reply, BaseException):
            raise reply
        else:
            items += [{**item, "service": service.split("/")[1]} for item in reply]
    return items, notices


async def waiting_for(visit: Visit) -> Blocks:
    cases, notices = await from_every_service(visit, "/waiting")
    for notice in notices:
        yield notice
    rows = [{**case, "parties": [*map(party_name, case["parties"].values())]} for case in cases]
    yield Table(
        "waiting",
        _("Waiting for you"),
        sorted(rows, key=lambda case: case["due_at"]),
        "kind parties state due_at",
        actions=lambda case: [Link(_("Open"), href)] if (href := _page_of(case)) else [],
        empty=_("Nothing is waiting for you."),
    )


async def emergency_notices(visit: Visit) -> list[Notice]:
    if not has_auction(visit):
        return []

    def notice(emergency: Record) -> Notice:
        start, reason = datetime.fromisoformat(emergency["starts_at"]), emergency["reason"]
        if visit.now < start:
            text = _("An emergency is announced from {start}. {reason}", start=start, reason=reason)
            return Notice(text, "warning")
        text = _(
            "Emergency from {start}: trading is suspended. {reason}", start=start, reason=reason
        )
        return Notice(text, "bad")

    return [
        notice(each)
        for each in await visit.api.items(f"{PLANNING}/published/emergencies")
        if not each["ends_at"] or datetime.fromisoformat(each["ends_at"]) > visit.now
    ]


@page("/approvals", _("Approvals"))
async def approvals(visit: Visit) -> Blocks:
    async for block in waiting_for(visit):
        yield block
