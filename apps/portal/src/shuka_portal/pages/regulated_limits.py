"""What limits a buyer's regulated bid until a year of its own has been settled here (§112)."""

from decimal import Decimal

from shuka_contracts.values import Segment, Side
from shuka_portal.api import BIDDING, REGISTRY, Record
from shuka_portal.language import _
from shuka_portal.pages.common import one_of
from shuka_portal.pages.deliveries import worded
from shuka_portal.ui.blocks import Blocks, Link, Notice
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit

_CONSUMPTION = BIDDING + "/months/{month}/consumption/{participant}"
_DROPS = _("{quantity} in {month} will no longer count for the limit of {participant}.")


async def limits(visit: Visit) -> Blocks:
    def remedies(row: Record) -> list[Form]:
        path, hint = _CONSUMPTION.format_map(row), worded(visit, _DROPS, row)
        typed = {"quantity": visit.language.typed(Decimal(row["quantity"]).normalize())}
        return [
            Form(MOVES["correct"], path, "quantity reason", method="PUT", initial=typed),
            Form(MOVES["withdraw"], f"{path}/withdrawal", "reason", hint=hint, grave=True),
        ]

    rows = await visit.api.items(f"{BIDDING}/consumption")
    title = _("Consumption in past months")
    yield Table("consumption", title, rows, "participant month quantity", actions=remedies)
    rulebook = visit.rulebook
    buyers = [r for r in rulebook.roles if rulebook.may_trade(r, Segment.REGULATED, Side.BUY)]
    buyer = await one_of(visit, "participant", buyers)
    yield Form(
        _("Record"),
        _CONSUMPTION,
        [buyer, "month", "quantity"],
        method="PUT",
        title=_("Enter a month's consumption"),
        hint=_("A bid's limit is the mean of the same month in past years, back from last year."),
        half=True,
    )
    yield Form(
        _("Save"),
        REGISTRY + "/participants/{participant}",
        [buyer, field("connection_volume")],
        method="PATCH",
        title=_("Enter a new buyer's connection volume"),
        hint=_("It goes on the card, and is the limit while last year's consumption is unknown."),
        then=lambda card: [
            Notice(
                worded(visit, _("The card of {id} has {connection_volume} a month."), card),
                "good",
                link=Link(_("Continue"), visit.here),
            )
        ],
        half=True,
    )
