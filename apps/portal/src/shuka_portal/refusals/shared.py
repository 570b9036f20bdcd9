"""Refusals whose code several services give. Each sentence is true wherever it is raised."""

from shuka_portal.language import _
from shuka_portal.refusals.sentences import Sentences

SENTENCES: Sentences = {
    "dates_reversed": (
        _("{name} would end before it starts."),
        _("{participant} would leave before it joins."),
        _("The end is before the start."),
    ),
    "ends_before_start": _("The end must come after the start."),
    "unchanged": _("It already stands as given, so nothing was changed."),
    "nothing_changed": _("It already stands as given, so nothing was changed."),
    "nothing_to_change": _("This changes nothing. Give a different amount or last day."),
    "day_taken": _("Another entry starts on {day}. Correct or withdraw that one."),
    "day_ahead": _("{day} has not come yet."),
    "day_not_over": _("{day} is not over yet."),
    "month_not_over": _("{month} is not over yet."),
    "note_missing": _("Say in the note why or how."),
    "reason_missing": (
        _("The first day is {first_day}. Give a reason to change it."),
        _("The first month is {month}. Give a reason to change it."),
        _("{day} has been settled. Give a reason to take back its charges."),
        _("{billing_month} has been settled. Give a reason to take back its charges."),
        _("The acts would leave out {lacking}. Give a reason to close the month all the same."),
        _("This needs a reason in writing."),
    ),
    "not_standing": _("There is no such entry, or it has been withdrawn already."),
    "nothing_to_withdraw": _("There is no such entry, or it has been withdrawn already."),
    "not_settled": (
        _("{participant} has no such result for {day}."),
        _("{month} has no such run."),
        _("{day} is not yet settled under the emergency."),
    ),
    "periods_mismatch": (
        _("{point} needs {period_count} values on {day}."),
        _("Each of the {period_count} periods needs a quantity, and {count} are given."),
    ),
    "period_repeated": _("Period {period} is given twice."),
    "series_repeated": _("{point} is given twice for {day}."),
    "id_repeated": _("{name} is given twice."),
    "member_repeated": _("{name} is given twice."),
    "role_unknown": _("The rules in force have no such role."),
    "segment_absent": _("The rules in force do not have this."),
    "same_person": _(
        "You have already acted in this matter, so another person must take this step."
    ),
    "already_done": _("This was done before, and its secret is shown only once."),
    "confirmation_needed": _("Confirm this with a fresh code from your authenticator."),
    "not_delegable": _("No mandate covers this. Do it in your own name."),
    "overloaded": _("There are too many requests at once. Try again shortly."),
    "rate_limited": _("There are too many requests at once. Try again shortly."),
    "event_too_large": _("This is too much to send at once. Send it in parts."),
    "clock_backwards": _("It is already {now}."),
    "same_party": (
        _("{participant} is the party to the swap, so it cannot be its other thermal plant too."),
        _("The two parties must be different."),
    ),
    "capacity_unknown": (
        _("{participant} has no installed or contract capacity on {day}."),
        _("{participant} is registered without its capacity."),
    ),
    "sandbox_clock": _("A sandbox does not go by the host's clock."),
}
