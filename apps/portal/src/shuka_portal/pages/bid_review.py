"""The operator's review of a day's bids (§148)."""

from collections.abc import Iterator
from datetime import datetime

from shuka_kit.faults import Fault
from shuka_portal.api import BIDDING, Record
from shuka_portal.language import _
from shuka_portal.pages.bid_states import NO_AUCTION, rejection, summarised
from shuka_portal.pages.common import has_auction
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks, Notice
from shuka_portal.ui.forms import Form
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit

_SHOWN = "participant side version received_at quantity state faults"


@page("/review", _("Review of bids"), has_auction)
async def review(visit: Visit) -> Blocks:
    day = visit.day(+1)
    path = f"{BIDDING}/days/{day}"
    trading, versions = await visit.api.get(path), await visit.api.items(f"{path}/bids")
    times = {name: datetime.fromisoformat(at) for name, at in trading["timetable"].items()}

    def decisions(version: Record) -> Iterator[Form]:
        bid, moves = f"{path}/bids/{version['participant']}/{version['side']}", version["moves"]
        if "reject" in moves:
            yield rejection(bid, version)
        if "confirm" in moves:
            takes_request_back = version["review_state"] == "correction_requested"
            yield Form(_("Confirm"), f"{bid}/confirmation", "note" if takes_request_back else "")
        if "request_correction" in moves:
            hint = _("Without a final version by {at}, it is dropped.", at=times["book_closes"])
            yield Form(_("Ask for a correction"), f"{bid}/correction-request", "reason", hint=hint)

    if trading["auction_suspended"]:
        yield Notice(NO_AUCTION, "warning")
    elif trading["suspended"] and not trading["gates"]["book_closed_at"]:
        text = _(
            "Trading is suspended. If it still is on {book_closes}, no auction is held.", **times
        )
        yield Notice(text, "warning")
    if visit.now < times["gate_closes"]:
        yield Notice(_("Prices stay sealed until bidding closes."))
    elif trading["in_review"]:
        yield Notice(_("The review ends on {review_ends}. Silence confirms a bid.", **times))
    elif trading["gates"]["gate_closed_at"]:
        ended = _("The review ended on {review_ends}.", **times)
        yield Notice(ended)
        visit.why_gone = [Fault("not_in_review", "", "§148", figures={"day": day})]
    if pending := [summarised(each) for each in versions if each["state"] == "pending"]:
        yield Table("pending", _("Pending verdicts"), pending, _SHOWN, actions=decisions)
    rows = [summarised(v) | {"state": v["review_state"]} for v in versions if v["review_state"]]
    left_out = [row for row in rows if row["state"] in ("dropped", "lapsed")]
    standing = [row for row in rows if row["state"] not in ("dropped", "lapsed")]
    yield Table("bids", _("Bids that stand"), standing, _SHOWN, actions=decisions)
    if left_out:
        yield Table("left-out", _("Bids that took no part"), left_out, _SHOWN)
    if steps := [{**bid, **step} for bid in standing for step in bid["steps"] or ()]:
        shown = "participant side period start price quantity"
        yield Table("steps", _("Steps"), visit.timed(day, steps), shown)
