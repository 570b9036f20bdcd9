"""The served market's trades of next week, its estimates, and a transit's terms."""

from datetime import date, time
from typing import Any

from shuka_cli.client import Market
from shuka_cli.demo.market import HOURS
from shuka_cli.demo.parties import GRID
from shuka_cli.demo.served import fortnight
from shuka_cli.demo.served.bills import FINANCE
from shuka_cli.demo.served.fortnight import TODAY
from shuka_cli.demo.served.guests import guest_ids
from shuka_cli.folder.model import Play
from shuka_contracts.rulebooks import AM_2019, ONE_DAY
from shuka_contracts.values import Actor

_NEXT_WEEK = TODAY + 6 * ONE_DAY
_OFFERS = [("NUCLEAR", "NORTH"), ("RIVER", "NATIONAL"), ("THERMAL", "MINE"), ("CCGT", "NORTH")]
"""Seller and buyer."""
_CROSSINGS = {
    **dict.fromkeys(("NUCLEAR", "RIVER", "THERMAL"), "export"),
    **dict.fromkeys(("NATIONAL", "MINE"), "import"),
}


def _deliveries(mw: int) -> list[dict[str, Any]]:
    return [{"day": _NEXT_WEEK, "period": hour + 1, "quantity": mw * 1000} for hour in HOURS]


async def offer_contracts(market: Market) -> None:
    """They await their sellers, but for the last, which awaits the operator."""
    path = "/bidding/v1/contracts"
    for seller, buyer in _OFFERS:
        body = {"seller": seller, "buyer": buyer, "deliveries": _deliveries(5)}
        contract = await (await market.party(buyer)).verdict("POST", path, body)
    await (await market.party(seller)).call("POST", f"{path}/{contract['id']}/confirm")


async def ask_to_cross(market: Market) -> None:
    """The exports are agreed, and the imports await the system operator."""
    path = "/bidding/v1/border-schedules"
    abroad = {"point": fortnight.SOUTH_LINE, "counterparty": "Southern Neighbour Power"}
    for party, direction in _CROSSINGS.items():
        body = {"participant": party, "direction": direction, "deliveries": _deliveries(8)}
        asked = await (await market.party(party)).call("POST", path, body | abroad)
        if direction == "export":
            system_operator = await market.actor(Actor.SYSTEM_OPERATOR)
            await system_operator.call("POST", f"{path}/{asked['id']}/agree")


async def estimate(play: Play, day: date) -> None:
    """The guests' meters failed for an hour, and the operator approves the estimates for it."""
    operator, path = play.market.operator, "/metering/v1/estimates"
    hour = {"start": AM_2019.at(day, time(2)), "end": AM_2019.at(day, time(3))}
    for guest in (each for each in guest_ids(play.folder) if each != GRID):
        failure = {"point": f"P-{guest}", "report": "It restarted during an update", **hour}
        await operator.call("POST", "/metering/v1/failures", failure)
    await operator.call("POST", f"/metering/v1/days/{day}/estimates")
    proposed = [each["id"] async for each in operator.items(path, state="proposed")]
    await operator.call("POST", f"{path}/approvals", {"estimates": proposed})


async def recharge_transits(market: Market) -> None:
    body = {"transmitter": GRID, "customer": fortnight.IMPORTER, "valid_from": TODAY}
    decision = body | {"reason": "As the transit contract provides"}
    await (await market.party(GRID)).call("POST", f"{FINANCE}/transit-recharges", decision)
