"""Bank statements: sending one, reading its preview, and placing what was not matched (§200)."""

from collections.abc import Iterator

from shuka_portal.api import FINANCE, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import is_operator, newest_first
from shuka_portal.pages.money import worded
from shuka_portal.pages.payments import account_holders, with_invoices
from shuka_portal.serving import page, redirect
from shuka_portal.ui.blocks import Actions, Blocks, Figures, Notice
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.file_forms import FileForm
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit

_STATEMENTS = f"{FINANCE}/bank-statements"
_BASES = {
    "by_number": _("By the invoice's number"),
    "by_amount": _("By payer and amount"),
    "by_hand": _("Assigned by a person"),
    "converted": _("In another currency"),
    "payer_unknown": _("The payer is not recognised"),
    "no_such_amount": _("No invoice lacks this amount"),
    "ambiguous": _("Several invoices or parties fit"),
    "other_parties": _("The invoice is between other parties"),
    "wrong_day": _("The day is too early or in the future"),
    "other_currency": _("In another currency"),
    "possible_duplicate": _("It may be recorded already"),
    "reference_taken": _("A payment with this reference has another amount"),
    "taken_back": _("The money was taken back"),
    "reopened": _("Reopened"),
    "on_other_statement": _("It is on another statement"),
    "already_recorded": _("It was recorded by hand"),
    "not_booked": _("The bank has not booked it"),
    "money_out": _("An outgoing payment, or its return"),
    "other_payee": _("Paid to somebody else"),
}
_LINE = Field("line", _("Line"), Kind.COUNT)
_BASIS = Field("basis", _("Cause"))
_FIGURES: list[str | Field] = [
    Field("matched", _("Matched"), Kind.COUNT),
    "amount",
    Field("unmatched", _("Unmatched"), Kind.COUNT),
    "state",
]


@page("/bank-statements", _("Bank statements"))
async def statements(visit: Visit) -> Blocks:
    asks: list[str | Field] = ["file"]
    if is_operator(visit):
        hint = _("Whose account it is, if the file does not say.")
        asks.append(field("payee?").but(options=await account_holders(visit), hint=hint))
    yield FileForm(
        _("Preview"),
        _STATEMENTS,
        asks,
        title=_("Upload a bank statement"),
        hint=_("The bank's table, or ISO 20022 camt.053. Nothing counts until you confirm it."),
        then=lambda made: redirect(f"/bank-statements/{made['id']}"),
    )
    yield Table(
        "statements",
        _("Bank statements"),
        newest_first(await visit.api.items(_STATEMENTS), "uploaded_at"),
        "name=filename uploaded_at=received_at owner=sender payee state",
        link=lambda each: f"/bank-statements/{each['id']}",
    )


@page("/bank-statements/{statement}", _("Bank statement"))
async def statement(visit: Visit) -> Blocks:
    path = f"{_STATEMENTS}/{visit.named('statement')}"
    found = await visit.api.get(path)
    visit.title = _("Bank statement {name}", name=found["name"])
    yield Figures(found | found["counts"], _FIGURES)
    if "confirm" in found["moves"]:
        yield Notice(_("Nothing counts until you confirm it. Unmatched lines can be placed then."))
        confirm = Form(_("Confirm"), f"{path}/confirmation", fixed={"hash": found["hash"]})
        hint = _("Nothing is recorded from it. You can upload the file again.")
        yield Actions([confirm, Form(_("Discard"), f"{path}/withdrawal", hint=hint, grave=True)])
    if found["notes"]:
        yield Notice(_("On reading the file: {notes}", notes="; ".join(found["notes"])), "warning")

    shown = [_shown(visit, each) for each in found["lines"]]

    def table(name: str, title: Phrase, states: str, more: list[str | Field]) -> Iterator[Table]:
        lines = [each for each in shown if each["state"] in states.split()]
        columns = [_LINE, "day", "reference", "sender", "text", "amount", *more, _BASIS]
        if lines:
            yield Table(
                name,
                title,
                lines,
                columns,
                actions=lambda line: _moves(visit, path, found, line),
            )

    excess = Field("excess", _("Held"), Kind.MONEY)
    held = [excess] if any(each["excess"] for each in shown) else []
    for block in (
        *table("unmatched", _("Unmatched"), "unmatched", []),
        *table("matched", _("Matched"), "matched", ["payer", "invoices", *held]),
        *table("others", _("Left out"), "duplicate dismissed ignored", ["state"]),
    ):
        yield block
    left = [each["line"] for each in shown if "dismiss" in each["moves"]]
    if len(left) > 1:
        title, rest = _("If none of the unmatched lines is a payment"), {"lines": left}
        yield Form(_("Set all aside"), f"{path}/dismissals", "reason", title=title, fixed=rest)
    if "reverse" in found["moves"]:
        hint = _("Every payment that it made is reversed: {amount} is owed again.")
        yield Form(
            _("Reverse the statement"),
            f"{path}/reversal",
            "reason",
            title=_("If it is wrong"),
            hint=worded(visit, hint, found),
            grave=True,
        )


def _shown(visit: Visit, line: Record) -> Record:
    is_foreign = line["currency"] != visit.rulebook.currency
    basis = [
        _BASES.get(line["basis"], line["basis"]),
        is_foreign and line["currency"],
        line["note"],
    ]
    return line | {
        "invoices": ", ".join(each["invoice"] for each in line["invoices"]),
        "excess": line["excess"] if line["excess"].strip("0.") else None,
        "basis": [*filter(None, basis)],
    }


def _moves(visit: Visit, path: str, statement: Record, line: Record) -> Iterator[Form]:
    own = f"{path}/lines/{line['line']}"
    if "assign" in line["moves"]:
        yield _assignment(visit, f"{own}/assignment", statement, line)
    if "dismiss" in line["moves"]:
        dismissal = {"lines": [line["line"]]}
        yield Form(_("Set aside"), f"{path}/dismissals", "reason", fixed=dismissal)
    if "reopen" in line["moves"]:
        hint = _("The line is unmatched again.")
        if line["state"] == "matched":
            hint = _("The payment of {payer} is reversed, and the line is unmatched again.")
        hint = worded(visit, hint, line)
        yield Form(_("Undo"), f"{own}/reopening", "reason", hint=hint, grave=True)


def _assignment(visit: Visit, path: str, statement: Record, line: Record) -> Form:
    asks: list[str | Field] = [
        field("invoices?").but(hint=_("Numbers, with commas between. None: on account.")),
        field("payer?").but(hint=_("Only for money on account.")),
    ]
    if not statement["payee"]:
        asks.append(field("payee?").but(hint=_("Only for money on account.")))
    if line["currency"] not in (None, visit.rulebook.currency):
        asks.append("amount")
    asks.append(Field("separate", _("It is not the equal payment recorded before"), Kind.FLAG))
    known = {"invoices": line["invoices"]}
    if not line["invoices"]:
        known = {key: line[key] for key in ("payer", "payee")}
    return Form(_("Assign"), path, asks, initial=known, shape=with_invoices)
