"""The guaranteed supplier's special account (§202-212)."""

from collections.abc import Iterator
from decimal import Decimal

from shuka_contracts.values import Role
from shuka_portal.api import FINANCE, Record
from shuka_portal.language import _
from shuka_portal.pages.common import (
    for_roles,
    has_guarantees,
    newest_first,
    participants,
    whose,
)
from shuka_portal.pages.money import worded
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks, Facts, Figures, Link, Notice
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import terms
from shuka_portal.visit import Visit, address

_REPORT = [
    Field(key, label, Kind.MONEY)
    for key, label in {
        "opening": _("Opening balance"),
        "consumer_payments": _("Paid by consumers"),
        "transfers_in": _("From its own account"),
        "market_payments": _("Paid to the market's participants"),
        "transfers_out": _("To its own account"),
        "closing": _("Closing balance"),
    }.items()
]


def _keepers(visit: Visit) -> list[Role]:
    rules = visit.rulebook.guarantees
    return [*rules.exempt] if rules else []


def _concerns(visit: Visit) -> bool:
    return has_guarantees(visit) and for_roles(*_keepers(visit))(visit)


@page("/special-account", _("Special account"), _concerns)
async def special_account(visit: Visit) -> Blocks:
    if not await participants(visit, _keepers(visit)):
        yield Notice(_("No participant keeps a special account."))
        return
    party, month = await whose(visit, _keepers(visit)), visit.month()
    path = f"{FINANCE}/accounts/{party}/special-account"
    account = await visit.api.get(path)
    if Decimal(shortfall := account["guarantee_shortfall"]):
        text = worded(
            visit, _("The special account's guarantee lacks {amount}"), {"amount": shortfall}
        )
        link = Link(_("Guarantee"), address("/guarantee", participant=party))
        yield Notice(text, "warning", link=link)
    yield Figures(account, "balance guarantee=limit guarantee_needed")
    if pledged := [{"creditor": k, "amount": v} for k, v in account["pledged_to"].items()]:
        yield Table("pledged", _("Pledged until these are paid"), pledged, "creditor amount")
    report = await visit.api.get(f"{path}/reports/{month}")
    yield Facts(worded(visit, _("Report for {month}"), report), report, _REPORT)

    def reversal(movement: Record) -> Iterator[Form]:
        if "reverse" in movement["moves"]:
            this = {key: movement[key] for key in ("reference", "version")}
            reversals = f"{path}/movements/reversals"
            hint = _("{amount} of {day} no longer counts. You can then record the right movement.")
            hint = worded(visit, hint, movement)
            yield Form(_("Reverse it"), reversals, "reason", hint=hint, fixed=this, grave=True)

    shown = "day reference kind amount"
    movements = newest_first(await visit.api.items(f"{path}/movements"), "day")
    yield Table("movements", _("Movements"), movements, shown, actions=reversal)
    if undone := newest_first(await visit.api.items(f"{path}/movements/reversals"), "day"):
        yield Table("reversals", _("Reversed movements"), undone, f"{shown} reason")
    if "record" in account["moves"]:
        kind = field("kind").but(options=terms(["consumer_payment", "transfer_in", "transfer_out"]))
        yield Form(
            _("Record"),
            f"{path}/movements",
            [kind, "reference", "day", "amount"],
            title=_("Record a movement"),
            initial={"day": visit.today},
        )
