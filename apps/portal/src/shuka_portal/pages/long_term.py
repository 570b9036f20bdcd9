"""Long-term contracts, which the operator records (§104-106)."""

from collections.abc import Iterator

from shuka_contracts.values import Role
from shuka_portal.api import BIDDING, Record
from shuka_portal.language import _
from shuka_portal.pages.common import is_operator, one_of
from shuka_portal.pages.deliveries import Button, buttons
from shuka_portal.ui.blocks import Blocks
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import Fields, fields
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit

_PATH = f"{BIDDING}/long-term-contracts"
_ENDS = _("After this day, {seller} no longer sells under {reference}.")


async def long_term_contracts(visit: Visit) -> Blocks:
    listed = await visit.api.items(_PATH)
    if not (listed or is_operator(visit)):
        return
    buyer = await one_of(visit, "buyer", (Role.GUARANTEED_SUPPLIER, Role.BALANCING_PLANT))

    def remedies(row: Record) -> Iterator[Form]:
        path, asks = f"{_PATH}/{row['id']}", fields("reference first_day last_day? reason")
        if "correct" in row["moves"]:
            yield Form(MOVES["correct"], f"{path}/corrections", [buyer, *asks], initial=row)
        yield from buttons(visit, path, row, {"end": Button("last_day", _ENDS)})
        if "withdraw" in row["moves"]:
            hint = _("{reference} will count on no day. Past days are settled again.", **row)
            yield Form(MOVES["withdraw"], f"{path}/withdrawal", "reason", hint=hint, grave=True)

    if listed:
        # A withdrawn one is stored as ending before it starts.
        rows = [e | {"last_day": None} if e["state"] == "withdrawn" else e for e in listed]
        shown = "reference seller buyer first_day last_day state"
        yield Table("long-term", _("Long-term contracts"), rows, shown, actions=remedies)
    plants = [role for role, rules in visit.rulebook.roles.items() if rules.sells_metered_output]
    if is_operator(visit) and (seller := await one_of(visit, "seller", plants)).options:
        asks: Fields = [seller, buyer, "reference", "first_day", "last_day?"]
        yield Form(_("Record"), _PATH, asks, title=_("Record a long-term contract"))
