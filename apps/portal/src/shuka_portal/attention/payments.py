"""Items of payments and bank statements."""

from shuka_portal.attention.wording import Wording
from shuka_portal.language import Phrase, _


def _statement(text: Phrase) -> Wording:
    return Wording(text, lambda figures: f"/bank-statements/{figures['statement']}")


def _at(path: str, text: Phrase) -> Wording:
    return Wording(text, lambda _figures: path)


WORDINGS: dict[str, Wording] = {
    "statement_to_confirm": _statement(_("Confirm or discard the bank statement {filename}")),
    "statement_unmatched": _statement(
        _("Unmatched lines of the bank statement {filename}: {count}")
    ),
    "payment_report_to_confirm": _at(
        "/payments", _("{payer} reports that it paid {payee} {amount}")
    ),
    "payment_report_declined": _at(
        "/payments", _("Your payment {reference} has not reached {payee}")
    ),
    "money_held": _at("/payments", _("{amount} from {payer} is on no invoice")),
    "special_account_overdrawn": _at(
        "/special-account", _("The special account shows {amount} more paid out than paid in")
    ),
    "special_guarantee_short": _at(
        "/special-account", _("The special account's guarantee lacks {amount}")
    ),
}
