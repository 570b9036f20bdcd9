"""A bid's state in words, and the buttons that day-ahead and regulated bids share."""

from collections.abc import Collection, Iterator
from datetime import datetime

from shuka_contracts.values import Segment, Side
from shuka_portal.api import Record
from shuka_portal.language import _
from shuka_portal.pages.common import has_auction, sides, total
from shuka_portal.pages.guarantees import cover_notices
from shuka_portal.ui.blocks import Actions, Link, Notice, Tone
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.visit import Visit

NO_AUCTION = _("No auction was held for this day, because an emergency had suspended trading.")


def takes_part(visit: Visit) -> bool:
    return has_auction(visit) and (not visit.party or bool(sides(visit, Segment.DAY_AHEAD)))


def _warnings(version: Record) -> list[Record]:
    """The guess at the cover is outdated by the verdict."""
    is_decided = version["state"] != "pending"
    return [w for w in version.get("warnings", ()) if not (is_decided and w["code"] == "cover_low")]


def summarised(version: Record) -> Record:
    state = "cancelled" if version["cancels"] and version["state"] == "accepted" else None
    quantity = total(each["quantity"] for each in version["quantities"])
    remarks = [*version["faults"], *_warnings(version)]
    return {**version, "state": state or version["state"], "quantity": quantity, "faults": remarks}


def notices(bid: Record, latest: Record | None, *, is_book_closed: bool) -> Iterator[Notice]:
    """What the service says of a day-ahead bid, and of its last version."""
    if note := bid["correction_request"]:
        text = _(
            "The operator asks for a correction by {at}, or the bid is dropped: {note}",
            at=datetime.fromisoformat(bid["closes_at"]),
            note=note,
        )
        yield Notice(text, "warning")
    if bid["state"] == "dropped":
        text = _("The bid was dropped from the auction: no correction was accepted in time.")
        yield Notice(text, "bad")
    elif bid["state"] == "lapsed":
        yield Notice(_("The bid has lapsed, and its cover is freed."), "warning")
    elif bid["state"] == "corrected":
        text = _("Version {n} is accepted as the correction.", n=bid["standing"]["version"])
        yield Notice(text, "good", _warnings(bid["standing"]))
    elif latest and (bid["state"] != "correction_requested" or latest["state"] == "rejected"):
        yield verdict(latest, bid["standing"])
    if bid["quota_offered"]:
        [quantity] = field("quantity").column([bid["quota_offered"]])
        if is_book_closed:
            text = _("The operator offered {quantity} kWh of unsold quota.", quantity=quantity)
        else:
            text = _(
                "As the bid stands, the operator will add {quantity} kWh of unsold quota "
                "at the plant's tariff.",
                quantity=quantity,
            )
        yield Notice(text)


def blocking_notices(account: Record, wanted: Collection[Side]) -> Iterator[Notice]:
    """The guarantee's notices, if it stands in the way of a bid on one of these sides."""
    blocked = {"buying": {Side.BUY}, "buying_and_selling": {*Side}}.get(account["blocked"], set())
    if blocked & {*wanted}:
        yield from cover_notices(account, Link(_("Guarantee"), "/guarantee"))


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
        tone: Tone = "warning" if _warnings(latest) else "good"
        return Notice(text or _("Version {n} is accepted.", n=number), tone, _warnings(latest))
    if standing and not standing["cancels"]:
        text = _("Version {n} is rejected. Version {m} stands.", n=number, m=standing["version"])
    else:
        text = _("Version {n} is rejected. You have no bid.", n=number)
    return Notice(text, "bad", latest["faults"])


def cancellation(path: str, seen: Record) -> Actions:
    label = _("Cancel the bid")
    hint = _("The whole bid is withdrawn, and any cover that it holds is freed.")
    return Actions(
        [Form(label, path, method="DELETE", replaces=seen["version"], hint=hint, grave=True)]
    )


def rejection(path: str, version: Record) -> Form:
    """For the operator, when a missing verdict holds up the book."""
    stuck = f"{path}/versions/{version['version']}/rejection"
    hint = _(
        "Version {n} is rejected for good. An earlier one that was accepted still stands.",
        n=version["version"],
    )
    return Form(_("Reject"), stuck, "reason", hint=hint, grave=True)
