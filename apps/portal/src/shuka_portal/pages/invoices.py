"""Invoices and credit notes: confirming one, paying it, and calling a guarantee for it (§235)."""

from collections.abc import Iterator
from decimal import Decimal

from shuka_portal.api import FINANCE, Record
from shuka_portal.language import _
from shuka_portal.pages.access import signature
from shuka_portal.pages.billing import INVOICE_FORMATS, LINES, document, downloads
from shuka_portal.pages.common import newest_first
from shuka_portal.pages.ledger import line_link
from shuka_portal.pages.money import worded
from shuka_portal.pages.payments import invoice_payment
from shuka_portal.serving import page, redirect
from shuka_portal.ui.blocks import Actions, Block, Blocks, Facts, Figures, Link, Notice
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit, address


@page("/invoices", _("Invoices"))
async def invoices(visit: Visit) -> Blocks:
    listed = newest_first(await visit.api.items(f"{FINANCE}/invoices"), "month")
    yield Table(
        "invoices",
        _("Invoices and credit notes"),
        [each | {"due_on": None} if each["state"] == "credit" else each for each in listed],
        "number month issuer payer total outstanding due_on state",
        link=lambda each: address(f"/invoices/{each['number']}"),
    )


@page("/invoices/{number}", _("Invoice"))
async def invoice(visit: Visit) -> Blocks:
    path = f"{FINANCE}/invoices/{visit.named('number')}"
    if file := await document(visit, path):
        yield file
        return
    found, issued = await visit.api.get(path), await visit.api.get(f"{path}/document")
    is_credit, month = found["state"] == "credit", found["month"]
    title = _("Credit note {number}") if is_credit else _("Invoice {number}")
    visit.title = worded(visit, title, found)
    for block in _credit_note(visit, found) if is_credit else _standing(visit, found):
        yield block
    own = visit.party or visit.actor
    party = found["issuer"] if own == found["issuer"] else found["payer"]
    act = Link(_("Act"), address(f"/acts/{month}/{party}"))
    yield Actions([*downloads(visit, INVOICE_FORMATS), act, *_call(visit, path, found)])
    for part in ("issuer", "payer"):
        shown = "name tax_number address bank_account"
        yield Facts(field(part).label, issued[part], shown, half=True)
    yield Table(
        "lines",
        _("Lines, before VAT"),
        issued["lines"],
        LINES,
        link=lambda line: line_link(visit, party, month, line),
        totals="amount",
    )
    yield Facts(None, issued | found, "issued_on net vat total confirmed_at hash", half=True)
    if "confirm" in found["moves"]:
        label = _("Confirm the credit note") if is_credit else _("Confirm the invoice")
        yield signature(visit, label, f"{path}/confirmation", found["hash"])
    for form in invoice_payment(visit, found):
        yield form


def _credit_note(visit: Visit, note: Record) -> Iterator[Block]:
    yield Figures(note, "total month state")
    text = _(
        "There is nothing to pay. {amount} is set against what {payer} owes {issuer}, "
        "or can be refunded."
    )
    yield Notice(worded(visit, text, note | {"amount": -Decimal(note["total"])}))


def _standing(visit: Visit, invoice: Record) -> Iterator[Block]:
    yield Figures(invoice, "total outstanding due_on state")
    if credit := Decimal(invoice["credit_pending"]):
        relieved = _(
            "A correction has taken back {amount} of what is outstanding. That part need not be "
            "paid, and a later invoice carries the credit."
        )
        yield Notice(worded(visit, relieved, {"amount": credit}))
    if fault := invoice["call_fault"]:
        calls = Link(_("Calls on guarantees"), "/calls")
        yield Notice(_("The guarantee cannot be called now."), faults=[fault], link=calls)


def _call(visit: Visit, path: str, invoice: Record) -> Iterator[Form]:
    if "call" in invoice["moves"]:
        overdue = Decimal(invoice["outstanding"]) - Decimal(invoice["credit_pending"])
        hint = _(
            "The bank that guarantees the debts of {payer} is asked to pay {issuer} {overdue}. "
            "Other calls on the same guarantee share it."
        )
        yield Form(
            _("Call the guarantee"),
            f"{path}/calls",
            hint=worded(visit, hint, invoice | {"overdue": overdue}),
            then=lambda _: redirect("/calls"),
            grave=True,
        )
