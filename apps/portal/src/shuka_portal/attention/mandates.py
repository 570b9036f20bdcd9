"""Items of delegation."""

from shuka_portal.attention.wording import Wording
from shuka_portal.language import _

WORDINGS: dict[str, Wording] = {
    "mandate_ending": Wording(
        _("The mandate of {delegate} to act for you ends on {last_day}"), lambda _: "/mandates"
    ),
}
