"""Refusals of contracts, their amendments, the regulated component, borders and transits."""

from shuka_portal.language import _
from shuka_portal.refusals.sentences import Sentences

SENTENCES: Sentences = {
    "trading_closed": (
        _("Trading for {day} closed on {at}."),
        _("Trading has closed for all its days."),
    ),
    "profile_span": _(
        "The last day must be within a year after the first, with no change of the clocks between."
    ),
    "quantity_negative": _("A quantity cannot be negative."),
    "deal_in_future": _("The deal is dated in the future."),
    "notified_late": _("A deal must be notified within {hours} hours."),
    "outside_quota_window": _(
        "A plant with unsold quota sells for {day} only from {starts_at} to {ends_at}."
    ),
    "outside_term": (
        _("It runs from {first_day} to {last_day}."),
        _("It runs from {first_day}."),
        _("It has no deliveries on {day}. Another day needs a new one."),
    ),
    "quantity_raised": (
        _("{day} would have {quantity}, but only {allocated} was allocated."),
        _(
            "{day} would have {quantity}, and may have {most}. "
            "More needs cover, so notify it as a further contract."
        ),
    ),
    "amendment_open": _("Another amendment must be answered or withdrawn first."),
    "contract_overlaps": _("{seller} is bound by {reference} on some of these days."),
    "bid_late": _("Bidding has closed: regulated bids for {month} were taken until {at}."),
    "quota_not_set": _("The regulator has set no quota with a tariff for {month}."),
    "consumption_unknown": _(
        "The operator must first record your consumption in this month last year, "
        "or the volume of your connection contract."
    ),
    "above_consumption": _(
        "The bid is for {quantity}, which is {excess} above your limit of {most}."
    ),
    "not_a_border_point": _("{point} is not a point on the border on {day}."),
    "line_limit_exceeded": (
        _(
            "{point} would carry {quantity} too much on {day}, period {period}. "
            "Its limit is {capacity_kw}."
        ),
        _(
            "{point} would carry more than {capacity_kw}, first in period {period}. "
            "Periods in all: {count}."
        ),
    ),
    "interconnector_exists": _("It is entered already, and only the system operator changes it."),
    "source_barred": _("Energy from {seller} may not go into a swap over this line."),
    "customer_missing": _("A transit needs a customer other than the transmitter."),
    "two_neighbours": _("A swap is with one neighbour."),
    "swap_not_allowed": (
        _("Swaps with {neighbour} are reserved for: {role}."),
        _("Only a participant that may both import and export can swap with this neighbour."),
    ),
    "transit_uneven": _(
        "A transit's export must equal its import. They differ first in period {period}. "
        "Periods in all: {count}."
    ),
    "booking_span": _(
        "The last day must not be before the first, and at most {count} days are booked at a time."
    ),
    "day_outside_month": _("{day} is not in {month}."),
    "not_allocated": _("{participant} has no allocation for {month}."),
    "operator_only": _("Only the operator changes a regulated trade once it is posted."),
    "day_not_begun": _("{day} has not begun, so book the transit again."),
    "interconnector_unknown": (
        _("{point} is no interconnector."),
        _("{name} is no interconnector, or is given twice."),
    ),
    "not_border_point": _("{point} is not a point on the border."),
    "not_distributor": _("{participant} is not a distributor."),
    "not_a_transmitter": _("{participant} is not a transmitter."),
    "not_transmitter": _("Only the transmitter carries a transit."),
    "swap_unpriced": _("A swap is in kind and has no customer."),
}
