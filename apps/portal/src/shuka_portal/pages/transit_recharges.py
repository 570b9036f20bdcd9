"""Whether a transit's customer pays for the imbalances that it causes (§185)."""

from shuka_contracts.values import Role
from shuka_portal.api import FINANCE, Record
from shuka_portal.language import _
from shuka_portal.pages.common import has_auction, is_operator, one_of
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks
from shuka_portal.ui.forms import Form
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit

_PATH = f"{FINANCE}/transit-recharges"


def _is_offered(visit: Visit) -> bool:
    return has_auction(visit) and (not visit.party or visit.role == Role.TRANSMITTER)


@page("/transit-recharges", _("Transit imbalances"), _is_offered)
async def recharges(visit: Visit) -> Blocks:
    decides = is_operator(visit) or visit.role == Role.TRANSMITTER
    made = await visit.api.items(_PATH)

    def stop(decision: Record) -> list[Form]:
        if "end" not in decision["moves"]:
            return []
        pair = {name: decision[name] for name in ("transmitter", "customer")}
        fixed, initial = pair | {"recharged": False}, {"valid_from": decision["valid_from"]}
        hint = _("From this day on {customer} is not charged, even for settled days.", **pair)
        asks = "valid_from reason"
        return [
            Form(MOVES["end"], _PATH, asks, fixed=fixed, initial=initial, hint=hint, grave=True)
        ]

    shown = "decided_at transmitter customer valid_from recharged reason"
    yield Table("recharges", _("Decisions"), made[::-1], shown, actions=stop)
    if decides:
        carrier = [] if visit.party else [await one_of(visit, "transmitter", [Role.TRANSMITTER])]
        yield Form(
            _("Save"),
            _PATH,
            [*carrier, await one_of(visit, "customer"), "valid_from", "reason"],
            title=_("Charge a customer for its transits' imbalances"),
            hint=_("It holds from that day on, also for days that are already settled."),
            fixed={"transmitter": visit.party} if visit.party else {},
        )
