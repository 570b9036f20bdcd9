"""Refusals of the portal itself, and those that any service can give."""

from shuka_portal.language import _
from shuka_portal.refusals.sentences import Sentences

_STALE = _("It has changed since the page was loaded. Check it before you send again.")
_SIGN_IN = _("Your session has ended. Sign in again.")

SENTENCES: Sentences = {
    "unfilled": _("Fill this in."),
    "unreadable": (_("“{typed}” cannot be read."), _("This cannot be read.")),
    "decimal_unclear": _("“{typed}” may have decimals or thousands. Say which, and send it again."),
    "page_stale": _STALE,
    "version_stale": _STALE,
    "form_foreign": _("The form is out of date, or came from another site. Load the page again."),
    "form_gone": _("Things have moved on since the page was loaded."),
    "internal_error": _("Something went wrong on our side."),
    "unavailable": (
        _("The {service} service does not answer. Try again shortly."),
        _("A service does not answer. Try again shortly."),
    ),
    "not_yet": _("A service does not answer. Try again shortly."),
    "too_large": _("The file is too large."),
    "token_invalid": _SIGN_IN,
    "token_revoked": _SIGN_IN,
    "token_missing": _SIGN_IN,
    "invalid_grant": _("Wrong username, password or code."),
    "passwords_differ": _("The two passwords differ."),
    "power_missing": (
        _("Your user lacks the power “{powers}”."),
        _("Your user lacks the power to do this."),
    ),
    "idempotency_key_reused": _("Your first sending did arrive. Check it before you send again."),
    "field_missing": _("Fill this in."),
}

_TOO_FEW, _NUMBER = _("Fill in at least one."), _("This must be a number.")
_CHOICE, _DAY = _("This is not one of the choices."), _("This is not a date that can be used.")

MALFORMED: Sentences = {
    "too_short": _TOO_FEW,
    "too_long": _("There may be at most {max_length}."),
    "string_too_short": _("This needs at least {min_length} characters."),
    "string_too_long": _("This may have at most {max_length} characters."),
    "string_pattern_mismatch": _("This is not written as it should be."),
    "greater_than": _("This must be more than {gt}."),
    "greater_than_equal": _("This must be at least {ge}."),
    "less_than": _("This must be less than {lt}."),
    "less_than_equal": _("This must be at most {le}."),
    "decimal_max_places": _("This may have at most {decimal_places} decimal places."),
    "decimal_max_digits": _("This number is too large."),
    "decimal_whole_digits": _("This number is too large."),
    "decimal_parsing": _NUMBER,
    "int_parsing": _NUMBER,
    "int_from_float": _NUMBER,
    "eic": _("This is not a party's EIC code. Check each of its 16 characters."),
    "enum": _CHOICE,
    "literal_error": _CHOICE,
    "date_from_datetime_parsing": _DAY,
    "date_parsing": _DAY,
}
"""By the `check` that a `field_invalid` has failed."""
