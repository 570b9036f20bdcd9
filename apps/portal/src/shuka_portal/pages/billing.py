"""A month's acts: signing one, objecting to it, and the operator's answer (§232-233)."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

from shuka_portal.api import FINANCE, Record
from shuka_portal.language import _
from shuka_portal.pages.access import signature
from shuka_portal.pages.common import (
    day_runs,
    history,
    newest_first,
)
from shuka_portal.pages.ledger import line_link
from shuka_portal.pages.money import worded
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Block, Blocks, Facts, Figures, File, Link, Notice
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit, address

LINES = "item payer payee month quantity=billed price amount"
_DOCUMENT_FORMATS = ("pdf", "xlsx", "json")
INVOICE_FORMATS = (*_DOCUMENT_FORMATS, "ubl")


def acts_table(records: list[Record]) -> Table:
    return Table(
        "acts",
        _("Acts"),
        newest_first(records, "month"),
        "month participant payable receivable state due_at",
        link=lambda act: address(f"/acts/{act['month']}/{act['participant']}"),
    )


def days_in_words(visit: Visit, days: list[str]) -> str:
    return day_runs(visit, map(date.fromisoformat, days))


def days_of_act(visit: Visit, act: Record) -> Iterator[Block]:
    if days := act.get("missing_days"):
        text = _(
            "Not settled when the acts were drawn up, and left for a later act: {days}.",
            days=days_in_words(visit, days),
        )
        yield Notice(text, "warning")
    if days := act.get("carried_days"):
        yield Notice(
            _("Included, as earlier acts lacked them: {days}.", days=days_in_words(visit, days))
        )


@page("/acts", _("Acts"))
async def acts(visit: Visit) -> Blocks:
    yield acts_table(await visit.api.items(f"{FINANCE}/acts"))


async def document(visit: Visit, path: str) -> File | None:
    """The document as it was issued, if the visitor asked for a file."""
    if (format := visit.request.query_params.get("format")) in INVOICE_FORMATS:
        return File(await visit.api.send("GET", f"{path}/document", params={"format": format}))
    return None


def downloads(visit: Visit, formats: tuple[str, ...] = _DOCUMENT_FORMATS) -> list[Link]:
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
    if file := await document(visit, path):
        yield file
        return
    found, issued = await visit.api.get(path), await visit.api.get(f"{path}/document")
    name, month_name = issued["party"]["name"], visit.language.month(found["month"])
    visit.title = _("Act of {name}: {month}", name=name, month=month_name)
    yield Figures(found, "payable receivable state")
    if "sign" in found["moves"]:
        silence = _("Unless you sign or object by {due_at}, the act counts as accepted.")
        yield Notice(worded(visit, silence, found))
    for block in days_of_act(visit, issued):
        yield block
    billed = [Link(_("Invoices"), "/invoices")] if found["invoiced"] else []
    yield Actions([*downloads(visit), *billed])
    yield Table(
        "lines",
        _("Lines, before VAT"),
        issued["lines"],
        LINES,
        link=lambda line: line_link(visit, party, month, line),
    )
    if contracts := issued.get("contracts"):
        title = _("Unregulated contracts, which their parties bill themselves")
        yield Table("contracts", title, contracts, "seller buyer month quantity")
    for block in _moves(visit, path, found, issued["names"]):
        yield block
    yield Facts(None, issued | found, "issued_on due_at disputed hash")
    yield history(found["history"])


def _moves(visit: Visit, path: str, act: Record, names: Record) -> Iterator[Block]:
    moves = act["moves"]
    if "sign" in moves:
        yield signature(visit, _("Sign the act"), f"{path}/signature", act["hash"])
    others = {party: name for party, name in names.items() if party not in act["invoiced"]}
    against = Field("against", _("Dispute only the lines with"), Kind.TERMS, others, required=False)
    for move, label, route in (
        ("object", _("Object"), "objection"),
        ("reopen", _("Object after all"), "reopening"),
    ):
        if move in moves:
            yield Form(
                label,
                f"{path}/{route}",
                ["reason", against] if len(others) > 1 else "reason",
                title=_("If it is wrong"),
                hint=_(
                    "Lines that are not invoiced yet then wait for the operator's answer. An "
                    "invoice is put right by correcting the reading or price behind it."
                ),
                shape=lambda values: {key: value for key, value in values.items() if value},
                grave=True,
                half="sign" in moves,
            )
    if "dissent" in moves:
        yield _dissent(visit, path, act["hash"])
    if answers := {move: MOVES[move] for move in ("uphold", "dismiss") if move in moves}:
        is_objection = act["state"] == "objected"
        hint = _("The act is invoiced already, so the answer moves no line.")
        if is_objection:
            hint = _(
                "If you uphold it, the disputed lines move to the next acts, and that is final. "
                "If you dismiss it, they are invoiced."
            )
        asks = [field("outcome").but(options=answers), field("reason")]
        title = _("The objection")
        yield Form(_("Answer"), f"{path}/answer", asks, title=title, hint=hint, grave=is_objection)
    if fault := act["answer_fault"]:
        yield Notice(_("The dissent cannot be answered yet."), faults=[fault])
