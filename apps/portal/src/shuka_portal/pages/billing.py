"""The monthly cycle: the close, acts, invoices and payments (§232-235)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date
from decimal import Decimal

from shuka_contracts.calendar import day_ranges
from shuka_contracts.events.finance_guarantees import OPERATORS
from shuka_portal.api import FINANCE, Record
from shuka_portal.language import _
from shuka_portal.pages.access import signature
from shuka_portal.pages.common import (
    has_auction,
    has_guarantees,
    history,
    is_operator,
    newest_first,
    whose,
)
from shuka_portal.pages.payments import invoice_payment
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Block, Blocks, Facts, Figures, File, Link, Notice
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit, address

_LINES = "item payer payee month quantity=billed price amount"
_ANSWERABLE = ("objected", "dissented", "dissent_upheld", "dissent_dismissed")
_AGREED = ("signed", "accepted", "dismissed")
_DOCUMENT_FORMATS = ("pdf", "xlsx", "json")
_INVOICE_FORMATS = (*_DOCUMENT_FORMATS, "ubl")


def _acts(records: list[Record]) -> Table:
    return Table(
        "acts",
        _("Acts"),
        newest_first(records, "month"),
        "month participant payable receivable state due_at",
        link=lambda act: address(f"/acts/{act['month']}/{act['participant']}"),
    )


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


def _days(visit: Visit, days: list[str]) -> str:
    shown = visit.language.show
    ranges = day_ranges(map(date.fromisoformat, days))
    return ", ".join(
        f"{shown(a)}" if a == b else f"{shown(a)} \N{EN DASH} {shown(b)}" for a, b in ranges
    )


def _days_of_act(visit: Visit, act: Record) -> Iterator[Block]:
    if days := act.get("missing_days"):
        text = _(
            "Not settled when the acts were drawn up, and left for a later act: {days}.",
            days=_days(visit, days),
        )
        yield Notice(text, "warning")
    if days := act.get("carried_days"):
        yield Notice(_("Included, as earlier acts lacked them: {days}.", days=_days(visit, days)))


def _left_out(visit: Visit, closing: Record) -> Iterator[Block]:
    days, waiting = closing["missing_days"], closing["adjustments"]
    if closing["state"] == "closed":
        yield from _days_of_act(visit, closing)
        if not closing["closed_by"] and (days or waiting):
            yield Notice(_("The month closed by itself at its deadline."))
        yield Facts(None, closing, "closed_at=issued_at closed_by=by reason")
    else:
        yield Facts(None, closing, [field("due_at").but(label=_("Closes by itself"))])
        if days:
            text = _(
                "Not settled, so the acts would leave them out: {days}.", days=_days(visit, days)
            )
            why = address("/settlement", day=days[0])
            if not has_auction(visit):
                why = address("/months", month=days[0][:7])
            yield Notice(text, "warning", link=Link(_("What holds it up"), why))
        yield from _days_of_act(visit, {"carried_days": closing["carried_days"]})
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
        yield _acts(acts)
    elif is_operator(visit) and closing and closing["state"] == "ended":
        hint = _(
            "The acts are drawn up now, and never change. Later corrections go to the next month."
        )
        asks = "reason" if closing["missing_days"] or closing["adjustments"] else ""
        yield Actions([Form(_("Close the month"), f"{path}/close", asks, hint=hint, grave=True)])
    rows = await visit.api.items(f"{path}/statements")
    shown = "payer payee item quantity=billed amount"
    yield Table("statements", _("Who owes whom, before VAT"), rows, shown, totals="amount")


@page("/acts", _("Acts"))
async def acts(visit: Visit) -> Blocks:
    yield _acts(await visit.api.items(f"{FINANCE}/acts"))


async def _document(visit: Visit, path: str) -> File | None:
    """The document as it was issued, if the visitor asked for a file."""
    if (format := visit.request.query_params.get("format")) in _INVOICE_FORMATS:
        return File(await visit.api.send("GET", f"{path}/document", params={"format": format}))
    return None


def _downloads(visit: Visit, formats: tuple[str, ...] = _DOCUMENT_FORMATS) -> list[Link]:
    return [Link(each.upper(), visit.url(format=each)) for each in formats]


def _dissent(visit: Visit, path: str, act_hash: str) -> Form:
    form = signature(visit, _("Sign with dissent"), f"{path}/signature", act_hash)
    return replace(
        form,
        asks=["dissent=reason", *form.inputs],
        fixed={**form.fixed, "against": None},  # This tells it from the plain signature's form.
        title=_("Pay now, dispute afterwards"),
    )


@page("/acts/{month}/{participant}", _("Act"))
async def act(visit: Visit) -> Blocks:
    party, month = visit.named("participant"), visit.named("month")
    path = f"{FINANCE}/months/{month}/acts/{party}"
    if file := await _document(visit, path):
        yield file
        return
    found, issued = await visit.api.get(path), await visit.api.get(f"{path}/document")
    name, month_name = issued["party"]["name"], visit.language.month(found["month"])
    visit.title = _("Act of {name}: {month}", name=name, month=month_name)
    yield Figures(found, "payable receivable state")
    for block in _days_of_act(visit, issued):
        yield block
    yield Actions(_downloads(visit))
    yield Table("lines", _("Lines, before VAT"), issued["lines"], _LINES)
    if contracts := issued.get("contracts"):
        title = _("Unregulated contracts, which their parties bill themselves")
        yield Table("contracts", title, contracts, "seller buyer month quantity")
    if found["state"] == "issued" and visit.party == party:
        yield signature(visit, _("Sign the act"), f"{path}/signature", found["hash"])
        yield Form(
            _("Object"),
            f"{path}/objection",
            "reason",
            title=_("If it is wrong"),
            grave=True,
            half=True,
        )
    is_own_signature = found["state"] == "signed" and visit.party == party
    if is_own_signature or (is_operator(visit) and found["state"] in _AGREED):
        yield Form(
            _("Object after all"),
            f"{path}/reopening",
            "reason",
            title=_("If it is wrong"),
            hint=_(
                "Lines that are not invoiced yet then wait for the operator's answer. An invoice "
                "is put right by correcting the reading or price behind it."
            ),
            grave=True,
        )
    may_dissent = visit.party == party and visit.rulebook.billing.dissent_day
    if may_dissent and found["state"] in ("issued", "objected", "dismissed"):
        yield _dissent(visit, path, found["hash"])
    if found["state"] in _ANSWERABLE and is_operator(visit):
        outcome = field("outcome").but(options={k: MOVES[k] for k in ("uphold", "dismiss")})
        yield Form(_("Answer"), f"{path}/answer", [outcome, "reason"], title=_("The objection"))
    yield Facts(None, issued | found, "issued_on due_at disputed hash")
    yield history(found["history"])


@page("/invoices", _("Invoices"))
async def invoices(visit: Visit) -> Blocks:
    yield Table(
        "invoices",
        _("Invoices"),
        newest_first(await visit.api.items(f"{FINANCE}/invoices"), "month"),
        "number month issuer payer total outstanding due_on state",
        link=lambda each: address(f"/invoices/{each['number']}"),
    )


@page("/invoices/{number}", _("Invoice"))
async def invoice(visit: Visit) -> Blocks:
    path = f"{FINANCE}/invoices/{visit.named('number')}"
    if file := await _document(visit, path):
        yield file
        return
    found, issued = await visit.api.get(path), await visit.api.get(f"{path}/document")
    visit.title = _("Invoice {number}", number=found["number"])
    collects = is_operator(visit) or visit.party == found["issuer"]
    yield Figures(found, "total outstanding due_on state")
    if credit := Decimal(found["credit_pending"]):
        relieved = _(
            "A correction has taken back {amount} of what is outstanding. That part need not be "
            "paid, and a later invoice carries the credit.",
            amount=credit,
        )
        yield Notice(relieved)
    may_call = collects and found["state"] == "overdue" and has_guarantees(visit)
    call = [Form(_("Call the guarantee"), f"{path}/calls", grave=True)] if may_call else []
    yield Actions([*_downloads(visit, _INVOICE_FORMATS), *call])
    for part in ("issuer", "payer"):
        yield Facts(
            field(part).label, issued[part], "name tax_number address bank_account", half=True
        )
    yield Table("lines", _("Lines, before VAT"), issued["lines"], _LINES, totals="amount")
    yield Facts(None, issued | found, "issued_on net vat total confirmed_at hash", half=True)
    if visit.party == found["payer"] and not found["confirmed_at"]:
        yield signature(visit, _("Confirm the invoice"), f"{path}/confirmation", found["hash"])
    for form in invoice_payment(visit, found):
        yield form


@page("/ledger", _("Account entries"))
async def ledger(visit: Visit) -> Blocks:
    party, day = await whose(visit), visit.day(-1)
    rows = await visit.api.items(f"{FINANCE}/accounts/{party}/entries", day=day)
    yield Table(
        "entries",
        _("Account entries"),
        rows,
        "posted_at item payer payee quantity=billed price amount",
    )
