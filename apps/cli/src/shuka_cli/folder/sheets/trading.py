"""A trading day: guarantees, contracts, bids, border schedules and balancing prices."""

from collections.abc import Iterator
from datetime import datetime

from shuka_cli.folder import columns as c
from shuka_cli.folder.model import Act, Folder, Play, Row, Sheet, acts, grouped
from shuka_cli.folder.requests import OPERATOR, columns, offer, send
from shuka_contracts.values import Actor, Role, Side


def _opening(folder: Folder, rows: list[Row]) -> datetime:
    return folder.rulebook.trading_opens(rows[0]["day"])


def _in_sellers_window(folder: Folder, rows: list[Row]) -> datetime:
    """A regulated plant with a quota sells outside the auction only after it (§120, 127)."""
    seller = rows[0].values.get("seller") or rows[0]["participant"]
    has_quota = folder["quotas"] or folder["annual_profiles"]
    if has_quota and seller in folder.with_role(Role.REGULATED_PLANT):
        return folder.rulebook.on_eve(rows[0]["day"], folder.rulebook.auction.publication)
    return _opening(folder, rows)


async def _lodge(play: Play, rows: list[Row]) -> None:
    for row in rows:
        await send(play, OPERATOR, "POST /finance-guarantees/v1/guarantees", row.values, [row])


async def _contract(play: Play, rows: list[Row]) -> None:
    deal = rows[0]
    body = deal.given("seller", "buyer") | {
        "deliveries": columns(rows, "day", "period", "quantity")
    }
    listed_as = deal["day"], deal["buyer"], Side.BUY
    if contract := await offer(play, listed_as, "POST /bidding/v1/contracts", body, rows):
        for who, move in ((deal["seller"], "confirm"), (OPERATOR, "register")):
            await send(play, who, f"POST /bidding/v1/contracts/{contract['id']}/{move}", None, rows)


async def _bid(play: Play, of_day: list[Row]) -> None:
    day, bids = of_day[0]["day"], grouped(of_day, "participant", "side")
    play.progress(f"{day}: {len(bids)} bids")
    for (participant, side), rows in bids.items():
        request = "PUT /bidding/v1/days/{day}/bids/{participant}/{side}"
        body = {"steps": columns(rows, "period", "price", "quantity")}
        await offer(play, (day, participant, side), request, body, rows)


async def _cross_border(play: Play, rows: list[Row]) -> None:
    first, path = rows[0], "POST /bidding/v1/border-schedules"
    body = first.given("participant", "direction", "point", "counterparty")
    body["deliveries"] = columns(rows, "day", "period", "quantity")
    listed_as = first["day"], first["participant"], first["direction"]
    if schedule := await offer(play, listed_as, path, body, rows):
        await send(play, Actor.SYSTEM_OPERATOR, f"{path}/{schedule['id']}/agree", None, rows)


def _price_acts(folder: Folder, rows: list[Row]) -> Iterator[Act]:
    played = [row for row in rows if row["day"] <= folder.days[-1]]
    return acts(_price, "day", at=_opening)(folder, played)


async def _price(play: Play, rows: list[Row]) -> None:
    plants = play.folder.with_role(Role.BALANCING_PLANT)
    # Prices from before the first day are history, which the operator enters.
    is_history = play.folder.as_traded or rows[0]["day"] < play.folder.days[0]
    who = plants[0] if plants and not is_history else OPERATOR
    prices = {"prices": columns(rows, "period", "price")}
    await send(play, who, "PUT /imbalance/v1/days/{day}/balancing-prices", prices, rows)


# What the market's rules refuse in a bid or a contract is a result, not a fault of the file.
DELIVERY = {"day": c.DAY, "period": c.WHOLE, "quantity": c.NUMBER}
_BORDER = ("day", "participant", "direction", "point", "counterparty")
SHEETS = [
    Sheet(
        "guarantees",
        {"participant": c.PARTY, "amount": c.NUMBER, "valid_from": c.DAY, "valid_to": c.DAY},
        acts(_lodge),
    ),
    Sheet(
        "contracts",
        {**DELIVERY, "seller": c.PARTY, "buyer": c.PARTY},
        acts(_contract, "day", "seller", "buyer", at=_in_sellers_window),
        unique=["day", "seller", "buyer", "period"],
    ),
    Sheet(
        "bids",
        {**DELIVERY, "participant": c.PARTY, "side": c.SIDE, "price": c.MAYBE_NUMBER},
        acts(_bid, "day", at=_opening),
    ),
    Sheet(
        "border_schedules",
        {
            **DELIVERY,
            "participant": c.PARTY,
            "direction": c.one_of(["import", "export"]),
            "point": c.POINT,
            "counterparty": c.TEXT,
        },
        acts(_cross_border, *_BORDER, at=_in_sellers_window),
        unique=[*_BORDER, "period"],
    ),
    Sheet(
        "balancing_prices",
        {"day": c.DAY, "period": c.PERIOD, "price": c.NUMBER},
        _price_acts,
        unique=["day", "period"],
    ),
]
