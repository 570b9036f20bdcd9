"""Payments, payers' reports of them, and money that is on no invoice (§200)."""

from collections.abc import Iterator
from dataclasses import replace

from shuka_contracts.events.finance_guarantees import OPERATORS
from shuka_contracts.values import Actor
from shuka_portal.api import FINANCE, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import is_operator, newest_first, participants
from shuka_portal.pages.money import reference, worded
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks
from shuka_portal.ui.fields import Field, Options
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import terms
from shuka_portal.visit import Visit

_PAYMENTS = f"{FINANCE}/payments"
_SHOWN = "day reference payer payee invoice=invoices amount"


async def account_holders(visit: Visit) -> Options:
    """Whoever pays or is paid: the participants and the two operators."""
    return {**await participants(visit), **terms(OPERATORS)}


def invoice_payment(visit: Visit, invoice: Record) -> Iterator[Form]:
    """The form on an invoice's page that records or reports its payment."""
    fixed = {"invoice": invoice["number"], "payer": invoice["payer"], "payee": invoice["issuer"]}
    if "record_payment" in invoice["moves"]:
        yield _record(visit, [], fixed, half=True)
    if "report_payment" in invoice["moves"]:
        yield _report(visit, [], fixed, half=True)


@page("/payments", _("Payments"))
async def payments(visit: Visit) -> Blocks:
    def reversal(payment: Record) -> Iterator[Form]:
        if "reverse" in payment["moves"]:
            hint = _(
                "{payer} owes {payee} {amount} again, and its invoices reopen. Then record the "
                "right payment, under the same reference."
            )
            yield Form(
                _("Reverse it"),
                f"{_PAYMENTS}/reversals",
                "reason",
                fixed={key: payment[key] for key in ("payer", "reference", "version")},
                hint=worded(visit, hint, payment),
                grave=True,
            )

    if reports := await _listed(visit, "/reports"):
        yield _reports(visit, [each for each in reports if each["state"] != "confirmed"])
    yield Table("payments", _("Payments"), await _listed(visit), _SHOWN, actions=reversal)
    if undone := await _listed(visit, "/reversals"):
        yield Table("reversals", _("Reversed payments"), undone, f"{_SHOWN} reason")
    if funds := await visit.api.items(f"{FINANCE}/unapplied"):
        yield _funds(visit, funds)
    if uses := await visit.api.items(f"{FINANCE}/unapplied/uses"):
        yield _uses(visit, newest_first(uses, "id"))
    if visit.actor == Actor.REGULATOR:
        return
    holders = await account_holders(visit)
    others = {key: name for key, name in holders.items() if key != visit.party}
    payer, payee = (field(key).but(options=others) for key in ("payer", "payee"))
    invoices = field("invoices?").but(hint=_("Numbers, with commas between. None: on account."))
    if is_operator(visit):
        yield _record(visit, [payer, payee, invoices], {})
    else:
        yield _record(visit, [payer, invoices], {"payee": _account(visit)}, half=True)
        yield _report(visit, [payee, invoices], {"payer": _account(visit)}, half=True)


def _account(visit: Visit) -> str | None:
    """The name that the visitor pays and is paid under."""
    return visit.party or visit.actor


async def _listed(visit: Visit, path: str = "") -> list[Record]:
    def numbers(payment: Record) -> str | None:
        return (
            ", ".join(each["invoice"] for each in payment["invoices"] or ()) or payment["invoice"]
        )

    found = newest_first(await visit.api.items(_PAYMENTS + path), "day")
    return [
        {**each, "invoice": numbers(each), "reference": reference(each["reference"])}
        for each in found
    ]


def _reports(visit: Visit, reports: list[Record]) -> Table:
    def moves(report: Record) -> Iterator[Form]:
        path = f"{_PAYMENTS}/reports/{report['id']}"
        if "confirm" in report["moves"]:
            hint = _("{amount} is recorded as paid by {payer} to {payee}, which frees its cover.")
            yield _grave(visit, _("Confirm"), f"{path}/confirmation", "", hint, report)
        if "decline" in report["moves"]:
            hint = _("{payer} is told that {amount} has not come. You can still confirm it later.")
            yield _grave(visit, _("Decline"), f"{path}/refusal", "reason", hint, report)
        if "withdraw" in report["moves"]:
            hint = _("The report of {amount} is dropped. You can report the payment again.")
            yield _grave(visit, _("Withdraw"), f"{path}/withdrawal", "reason", hint, report)

    title, empty = _("Reported by payers"), _("Every report is confirmed.")
    return Table("reports", title, reports, f"{_SHOWN} state note", actions=moves, empty=empty)


def _funds(visit: Visit, funds: list[Record]) -> Table:
    def uses(fund: Record) -> Iterator[Form]:
        path = f"{FINANCE}/unapplied/{fund['id']}"
        if "assign" in fund["moves"]:
            hint = _(
                "{amount} pays this invoice of {payee} to {payer}. With none, it is on account."
            )
            yield Form(
                _("Assign"), f"{path}/assignment", "invoice?", hint=worded(visit, hint, fund)
            )
        if "refund" in fund["moves"]:
            hint = _("This records that {payee} has returned {amount} to {payer} today.")
            yield _grave(visit, _("Record a refund"), f"{path}/refund", "", hint, fund)

    shown = "reference payer payee reason=cause amount"
    return Table("unapplied", _("Money that is on no invoice"), funds, shown, actions=uses)


def _uses(visit: Visit, uses: list[Record]) -> Table:
    def reversal(use: Record) -> Iterator[Form]:
        if "reverse" in use["moves"]:
            path = f"{FINANCE}/unapplied/{use['fund']}/reversal"
            hint = _("{amount} from {payer} is on no invoice again.")
            yield _grave(visit, _("Undo"), path, "reason", hint, use)

    shown = "day kind reference payer payee invoice amount reversed_because"
    return Table("uses", _("Assignments and refunds"), uses, shown, actions=reversal)


def _grave(visit: Visit, label: Phrase, path: str, asks: str, hint: Phrase, of: Record) -> Form:
    return Form(label, path, asks, hint=worded(visit, hint, of), grave=True)


def _record(visit: Visit, asks: list[Field], fixed: Record, half: bool = False) -> Form:
    return Form(
        _("Record"),
        _PAYMENTS,
        [*asks, "reference", "day", "amount"],
        title=_("Record a payment that was received"),
        fixed=fixed,
        initial={"day": visit.today},
        shape=with_invoices,
        half=half,
    )


def _report(visit: Visit, asks: list[Field], fixed: Record, half: bool) -> Form:
    return replace(
        _record(visit, asks, fixed, half),
        label=_("Report the payment"),
        path=f"{_PAYMENTS}/reports",
        title=_("Report a payment that you made"),
        hint=_("It counts once the payee or the market operator confirms it."),
    )


def with_invoices(values: Record) -> Record:
    numbers = [each.strip() for each in values.pop("invoices", "").split(",") if each.strip()]
    if len(numbers) == 1:
        return {**values, "invoice": numbers[0]}
    return {**values, "invoices": [{"invoice": each} for each in numbers] or None}
