"""Refusals about guarantees, calls, acts, invoices and payments."""

from shuka_portal.language import _
from shuka_portal.refusals.sentences import Sentences

_CALLED = _("A call for it awaits the bank.")
_SAME_WAITS = _("The same awaits its approval or confirmation. Withdraw that one if it is wrong.")

SENTENCES: Sentences = {
    "amount_not_positive": _("The amount must be above zero."),
    "amount_zero": _("The amount must not be zero."),
    "day_out_of_range": _("Give a day from {first_day} to {last_day}."),
    "term_too_short": _("A guarantee runs for {count} days at least."),
    "term_shortened": _("The guarantee runs until {valid_to}, and can only be extended."),
    "guarantee_in_use": (
        _("Without it, {shortfall} of holds and debts would be uncovered."),
        _CALLED,
    ),
    "guarantee_drawn": _("The bank has paid {drawn} under it. Undo that answer first."),
    "already_called": _CALLED,
    "no_guarantee": (
        _("The guarantee of {guarantor} does not answer for unregulated contracts."),
        _("No valid guarantee is left to call."),
    ),
    "not_a_pledgee": _("This guarantee answers only for its holder's own debts to its pledgees."),
    "not_overdue": _("Nothing of this invoice is overdue."),
    "above_share": _("The bank is to pay at most {share} for this call."),
    "amount_below_paid": _("The bank has paid {paid}. Withdraw the call, or undo that answer."),
    "nothing_to_pay": _("The debt is paid, or no guarantee is left. Withdraw the call."),
    "month_not_open": _("The month to close next is {month}."),
    "already_invoiced": _(
        "The lines with {parties} are invoiced. Have the reading or price behind them corrected."
    ),
    "payment_first": _("{payer} must first pay {invoices}."),
    "invoice_unknown": (
        _("{payee} has no invoice {invoice} to {payer}."),
        _("There is no invoice {invoice} between these parties."),
    ),
    "invoice_repeated": _("An invoice is named twice."),
    "paid_in_future": _("The day is in the future."),
    "paid_too_early": (
        _("The day is before {month}, the month that {invoice} bills."),
        _("The day is long before the market's first month, {month}."),
        _("Only the market operator records a day before {first_day}."),
    ),
    "reference_taken": _(
        "The reference {reference} is recorded with other figures. Reverse that one if it is wrong."
    ),
    "already_recorded": _("This payment is recorded already."),
    "already_reported": _SAME_WAITS,
    "already_proposed": _SAME_WAITS,
    "refunded": _("{amount} of it was refunded on {day}. Undo the refund first."),
    "statement_empty": _("The file has no transfers."),
    "party_missing": _("Give the invoice, or else fill this in."),
    "other_payee": _("This is a statement of the account of {payee}, so it pays nobody else."),
    "possible_duplicate": _(
        "The payment {reference} of {day} has the same parties and amount. Set the line aside if "
        "it is that one, or tick the box."
    ),
    "account_pledged": _("The account is pledged until these are paid: {parties}."),
    "balance_insufficient": _("The account holds {balance}, which is {shortfall} too little."),
    "already_reversed": _("{reference} is reversed already."),
    "amount_missing": _("The line is in {foreign}. Give its amount in {currency}."),
    "amount_unexpected": (
        _("The bank's amount is {amount}, and cannot be changed."),
        _("Only a payment has an amount."),
    ),
    "contract_billed": _(
        "The market bills this contract, so a call follows its invoice. Call for the"
        " invoice, or correct it or its payments."
    ),
    "dissent_not_allowed": _(
        "Under these rules an act is signed or objected to, and takes no dissent."
    ),
    "hash_mismatch": _("This is not the document that stands. Load the page again."),
    "money_out": _("This line takes money back. Reverse the payment, then dismiss the line."),
    "no_special_account": _("{participant} keeps no special account."),
    "not_held": _("This money pays the pair's next invoices by itself."),
    "nothing_to_reverse": _("This money is neither assigned nor refunded."),
    "paid_under_call": _("A bank paid this under a guarantee. Reverse its answer to the call."),
    "parts_do_not_add_up": _("The parts come to {total}, and the transfer is {amount}."),
    "party_not_in_act": _("The act has no line with {participant}."),
    "preview_stale": _("Payments or invoices have changed since this preview. Read it again."),
    "superseded": _("A later version was decided first."),
}
