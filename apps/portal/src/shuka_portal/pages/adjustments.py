"""The operator's manual entries in the ledger."""

from collections.abc import Iterator

from shuka_portal.api import FINANCE, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import is_operator
from shuka_portal.pages.money import worded
from shuka_portal.pages.payments import account_holders
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import terms
from shuka_portal.visit import Visit

_ADJUSTMENTS = f"{FINANCE}/adjustments"


@page("/adjustments", _("Adjustments"))
async def adjustments(visit: Visit) -> Blocks:
    listed = (await visit.api.items(_ADJUSTMENTS))[::-1]
    shown = "day kind payer payee amount reason proposed_by=by state"
    yield Table("adjustments", _("Adjustments"), listed, shown, actions=lambda e: _moves(visit, e))
    if is_operator(visit):
        holders = await account_holders(visit)
        below_zero = _(
            "Before VAT, but an opening debt includes it. "
            "Below zero, it reduces what the payer owes."
        )
        yield Form(
            _("Propose"),
            _ADJUSTMENTS,
            [
                field("kind").but(options=terms(["adjustment", "opening_debt"])),
                *(field(key).but(options=holders) for key in ("payer", "payee")),
                field("amount").but(hint=below_zero),
                "day",
                "reason",
            ],
            title=_("Propose an adjustment"),
            hint=_("Another person or credential must approve it."),
            initial={"kind": "adjustment", "day": visit.today},
        )


def _moves(visit: Visit, entry: Record) -> Iterator[Form]:
    def grave(label: Phrase, route: str, asks: str, hint: Phrase) -> Form:
        path = f"{_ADJUSTMENTS}/{entry['id']}/{route}"
        return Form(label, path, asks, hint=worded(visit, hint, entry), grave=True)

    if "approve" in entry["moves"]:
        hint = _("What {payer} owes {payee} changes by {amount} at once, and both are told.")
        yield grave(_("Approve"), "approval", "", hint)
    if "withdraw" in entry["moves"]:
        hint = _("The proposal of {amount} is dropped, and nothing is posted.")
        yield grave(_("Withdraw"), "withdrawal", "reason", hint)
    if "reverse" in entry["moves"]:
        hint = _(
            "This proposes to take back {amount} between {payer} and {payee}. Another person or "
            "credential must approve it."
        )
        yield grave(_("Reverse it"), "reversal", "reason", hint)
