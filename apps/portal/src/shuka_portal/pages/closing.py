"""The month's close: what it would leave out, and the acts that it made (§232)."""

from collections.abc import Iterator

from shuka_contracts.events.finance_guarantees import OPERATORS
from shuka_portal.api import FINANCE, Record
from shuka_portal.language import _
from shuka_portal.pages.billing import acts_table, days_in_words, days_of_act
from shuka_portal.pages.common import (
    has_auction,
    is_operator,
)
from shuka_portal.pages.money import worded
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Block, Blocks, Facts, Link, Notice
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit, address


def _warnings(visit: Visit, warnings: list[Record]) -> Iterator[Block]:
    yield Notice(_("Mend these in the register before the month's invoices go out."), "warning")
    rows = []
    for each in warnings:
        subject, missing = each["subject"], each["missing"]
        if each["code"] == "card_incomplete":
            lacks = ", ".join(str(visit.language.show(field(name).label)) for name in missing)
            card = address("/participants/card", participant=subject)
            href = "/operators" if subject in OPERATORS else card
        else:
            tariff = _("A tariff for the voltage group {name}", name=", ".join(missing))
            lacks, href = str(visit.language.show(tariff)), "/points"
        rows.append({"participant": subject, "note": lacks, "href": href})
    yield Table(
        "warnings",
        _("What the invoices would lack"),
        rows,
        [field("participant").but(label=_("Party or point")), field("note").but(label=_("Lacks"))],
        link=lambda row: row["href"] if is_operator(visit) else None,
    )


def _left_out(visit: Visit, closing: Record) -> Iterator[Block]:
    days, waiting = closing["missing_days"], closing["adjustments"]
    if closing["state"] == "closed":
        yield from days_of_act(visit, closing)
        if not closing["closed_by"] and (days or waiting):
            yield Notice(_("The month closed by itself at its deadline."))
        yield Facts(None, closing, "closed_at=issued_at closed_by=by reason")
    else:
        if closing["state"] == "open":
            yield Notice(_("The month can be closed once it has ended."))
        yield Facts(None, closing, [field("due_at").but(label=_("Closes by itself"))])
        if days:
            text = _(
                "Not settled, so the acts would leave them out: {days}.",
                days=days_in_words(visit, days),
            )
            why = address("/settlement", day=days[0])
            if not has_auction(visit):
                why = address("/months", month=days[0][:7])
            yield Notice(text, "warning", link=Link(_("What holds it up"), why))
        yield from days_of_act(visit, {"carried_days": closing["carried_days"]})
    if waiting:
        yield Table(
            "unapproved",
            _("Left out for want of approval"),
            waiting,
            "day payer payee amount reason",
            link=lambda _row: "/adjustments",
        )


@page("/close", _("The month's close"))
async def close(visit: Visit) -> Blocks:
    month = visit.month(-1)
    path = f"{FINANCE}/months/{month}"
    if closing := await visit.api.find(f"{path}/close"):
        for block in _left_out(visit, closing):
            yield block
    if warnings := await visit.api.items(f"{path}/warnings"):
        for block in _warnings(visit, warnings):
            yield block
    if acts := await visit.api.items(f"{FINANCE}/acts", month=month):
        yield acts_table(acts)
    if closing and "close" in closing["moves"]:
        hint = _(
            "The acts for {month} are drawn up now, and never change. Later corrections go to "
            "the next month."
        )
        asks, hint = "reason" if closing["needs_reason"] else "", worded(visit, hint, closing)
        yield Actions([Form(_("Close the month"), f"{path}/close", asks, hint=hint, grave=True)])
    rows = await visit.api.items(f"{path}/statements")
    shown = "payer payee item quantity=billed amount"
    yield Table("statements", _("Who owes whom, before VAT"), rows, shown, totals="amount")
