"""Items of guarantees, debts and calls."""

from shuka_portal.api import Record
from shuka_portal.attention.wording import Wording
from shuka_portal.language import _
from shuka_portal.visit import address


def _guarantee(figures: Record) -> str:
    return address("/guarantee", participant=figures["participant"])


def _oldest_invoice(figures: Record) -> str:
    return address(f"/invoices/{figures['invoices'][0]}")


def _calls(figures: Record) -> str:
    return "/calls"


WORDINGS: dict[str, Wording] = {
    "cover_low": Wording(_("Only {free} of the guarantee is free"), _guarantee),
    "cover_exhausted": Wording(_("The guarantee is exhausted."), _guarantee),
    "cover_exceeded": Wording(_("{participant} exceeds its guarantee by {amount}"), _guarantee),
    "uncovered": Wording(
        _("{participant} has no guarantee, and owes {amount} more than it is owed"), _guarantee
    ),
    "guarantee_expiring": Wording(_("A guarantee of {participant} ends on {valid_to}"), _guarantee),
    "guarantee_ends_before_due": Wording(
        _("A guarantee of {participant} ends on {valid_to}, too early for debts of {amount}"),
        _guarantee,
    ),
    "in_default": Wording(_("{debtor} is in default: {amount} is overdue"), _oldest_invoice),
    "payment_overdue": Wording(_("{debtor} has not paid you {amount}"), _oldest_invoice),
    "guarantee_to_call": Wording(
        _("Call the guarantee of {debtor} for {amount}"),
        lambda figures: address(f"/calls/overdue/{figures['debtor']}"),
    ),
    "guarantee_called": Wording(_("Your guarantee is called for {amount}"), _calls),
    "call_to_answer": Wording(
        _("Record the answer of the bank of {participant}, which is to pay {amount}"), _calls
    ),
    "call_share_grown": Wording(_("The bank of {participant} is to pay {amount} more"), _calls),
    "call_to_withdraw": Wording(
        _("Withdraw the calls that have nothing to get from the guarantee of {participant}"), _calls
    ),
    "guarantee_to_renew": Wording(_("{participant} must lodge a new guarantee"), _guarantee),
}
