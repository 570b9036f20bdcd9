"""Headlines over a service's own English, for faults that have no sentence in `refusals`."""

from shuka_portal.language import _

HEADLINES = {
    "page_absent": _("There is no such page:"),
    "invitation_invalid": _("This invitation cannot be used."),
    "forbidden": _("You have no right to this."),
    "mandate_ended": _("The mandate has ended, so nothing was done. You no longer act for:"),
    "same_person": _("This needs a second person."),
    "not_found": _("Not found."),
    "field_invalid": _("A value is wrong."),
    "file_invalid": _("The file cannot be read."),
    "wrong_state": _("This is no longer possible."),
    "revision_stale": _("Things have moved on since the page was loaded."),
    "deadline_passed": _("The deadline has passed."),
    "gate_not_open": _("Bidding has not opened."),
    "gate_closed": _("Bidding has closed."),
    "guarantee_insufficient": _("The guarantee does not cover this."),
    "guarantee_exhausted": _("The guarantee is exhausted."),
    "above_capacity": _("The bid is far above what the plant can give."),
    "quantity_negative": _("A quantity cannot be negative."),
    "bids_cross": _("Your bids to buy and to sell cross."),
    "range_too_long": _("Ask for fewer days."),
}
