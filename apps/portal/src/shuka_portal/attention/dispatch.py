"""Items of schedules."""

from shuka_portal.attention.wording import Wording
from shuka_portal.language import _
from shuka_portal.visit import address

WORDINGS: dict[str, Wording] = {
    "schedule_impossible": Wording(
        _("An outage leaves {participant} less than its schedule for {day}"),
        lambda f: address("/schedules/party", day=f["day"], participant=f["participant"]),
    ),
}
