"""Refusals and warnings of day-ahead bids, their review, and published prices."""

from shuka_portal.language import _
from shuka_portal.refusals.sentences import Sentences

SENTENCES: Sentences = {
    "gate_not_open": (
        _("Bidding for {day} opens on {at}."),
        _("Bidding opens on {at}."),
    ),
    "gate_closed": (
        _("Bidding has closed: bids for {day} were taken until {at}."),
        _("Bidding has closed: bids were taken until {at}."),
    ),
    "trading_suspended": _("An emergency has suspended trading: {reason}"),
    "cap_not_set": _("The regulator has set no price cap for {day}."),
    "no_trading_right": _("{participant} ({role}) has no right to this trade: {side}, {segment}."),
    "in_commissioning": _(
        "{participant} is in commissioning, and sells only to the guaranteed supplier."
    ),
    "not_metered": _("{participant} has no metering point on {day}."),
    "period_unknown": _("There is no period {period}: the day has {period_count}."),
    "price_alone": _("The price needs a quantity."),
    "price_above_cap": _("The price is above the cap of {cap}."),
    "price_negative": _("A price cannot be negative."),
    "price_invalid": _("The price is too long, or has more than {places} decimal places."),
    "quantity_invalid": _("The quantity is too large, or has more than {places} decimal places."),
    "too_many_steps": _("A period may have at most {steps} steps."),
    "unpriced_step_not_alone": _("A step without a price must be the only one of its period."),
    "prices_out_of_order": _("From step to step, prices must rise to sell, and fall to buy."),
    "no_steps": _("The bid is empty."),
    "guarantee_insufficient": (
        _(
            "The guarantee does not cover this. It needs {cover_needed} and {free} is free, "
            "so it is short by {shortfall}."
        ),
        _("The guarantee does not cover this. It needs {cover_needed} of your BRP's guarantee."),
    ),
    "cover_low": _("It needs {cover_needed} more cover, and {free} was last free."),
    "above_capacity": (
        _(
            "The bid is far above what the plant can give. It offers up to {offered} in periods "
            "{periods}, and the plant has {capacity_kw}."
        ),
        _(
            "The bid is far above what the plant can give. It offers up to {offered} in periods "
            "{periods}, and the most metered is {metered}."
        ),
    ),
    "bids_cross": _(
        "Your bids to buy and to sell cross in periods {periods}, so you may trade with yourself."
    ),
    "rejected_by_operator": _("The operator rejected it: {reason}"),
    "not_in_review": _("The bids for {day} are not in review."),
    "not_cleared": _("The auction for {day} is not cleared."),
    "not_published": _("It is not published yet."),
    "range_reversed": _("The last day is before the first."),
    "range_too_long": _("Ask for at most {days} days."),
    "prices_late": _("The prices for {day} were due by {at}. Only the operator can change them."),
    "price_cleared": _("A price that was sent can be changed, or withdrawn with the whole day."),
    "book_open": _("Bidding for {day} has not closed yet."),
    "gate_open": _("The verdict may still come before bidding closes."),
    "not_pending": _("That version does not await a verdict."),
}
