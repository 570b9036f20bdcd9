"""What the served market's system operator has done, and has before it."""

from datetime import date, time
from typing import Any

from shuka_cli.client import Market
from shuka_cli.demo.market import HOURS
from shuka_cli.demo.parties import GRID, PARTIES, flat
from shuka_cli.demo.served import fortnight
from shuka_cli.demo.served.fortnight import TODAY, TOMORROW
from shuka_cli.demo.served.guests import guest_ids
from shuka_cli.folder.model import Play
from shuka_contracts.calendar import days_between, first_day, month_of
from shuka_contracts.rulebooks import AM_2019, ONE_DAY
from shuka_contracts.units import kwh
from shuka_contracts.values import Actor

_SO = Actor.SYSTEM_OPERATOR
_OUTAGES = [
    ("NUCLEAR", "Feed pump 2", "maintenance", 10_000),
    ("RIVER", "Unit 3", "water", 15_000),
    ("THERMAL", "Boiler 4", "fault", 50_000),
    (GRID, "Plateau-Capital 2, 220 kV", "maintenance", 120_000),
]
_EVENING = 19
_RESERVE_KW = 50_000


async def _send(market: Market, who: str, request: str, body: Any = None) -> Any:
    method, path = request.split()
    return await (await market.session(who)).call(method, f"/planning/v1{path}", body)


async def record_emergency(market: Market, day: date) -> None:
    """One of the night before, so that it stops no trading."""
    starts, ends = (AM_2019.at(day, time(3, minute)) for minute in (10, 50))
    body = {"starts_at": starts, "ends_at": ends, "reason": "A storm tripped two 220 kV lines"}
    await _send(market, _SO, "POST /emergencies", body)


async def account_for_emergency(market: Market) -> None:
    await market.sandbox.drain()
    async for each in market.operator.items("/planning/v1/published/emergencies"):
        await _send(market, Actor.MARKET_OPERATOR, f"POST /emergencies/{each['id']}/account")


async def report_outages(market: Market) -> None:
    span = {"starts_at": AM_2019.at(TODAY, time(9)), "ends_at": AM_2019.at(TODAY + 3 * ONE_DAY)}
    for party, asset, cause, kw in _OUTAGES:
        outage = {"participant": party, "asset": asset, "cause": cause, "unavailable_kw": kw}
        await _send(market, party, "POST /outages", outage | span)
    measure = {"asset": "Plateau-Capital 1, 220 kV", "measure": "40 MW moved to Valley Thermal"}
    await _send(market, _SO, "POST /congestion-measures", measure | span)


async def forecast(market: Market) -> None:
    """The days up to the one that the page of forecasts opens on, and the longer outlooks."""
    renewables = [party.id for party in PARTIES if party.offers and party.shape is not flat]
    for day in days_between(TODAY, TOMORROW + ONE_DAY):
        plan = fortnight.plan(day)
        totals = {
            "load": [-sum(wh for wh in hour.values() if wh < 0) for hour in plan],
            "generation": [sum(wh for wh in hour.values() if wh > 0) for hour in plan],
            "renewables": [sum(hour[plant] for plant in renewables) for hour in plan],
        }
        for subject, hours in totals.items():
            body = {"quantities": [kwh(round(wh, -6)) for wh in hours]}
            await _send(market, _SO, f"PUT /days/{day}/forecasts/{subject}", body)
    outlooks = {
        f"week/{TODAY + (7 - TODAY.weekday()) * ONE_DAY}": 145,
        f"month/{first_day(month_of(TODAY), 1)}": 590,
        f"year/{TODAY.year + 1}-01-01": 7_400,
    }
    for span, gwh in outlooks.items():
        await _send(market, _SO, f"PUT /load-outlooks/{span}", {"quantity": gwh * 10**6})


async def nominate(play: Play, day: date) -> None:
    """The guests nominate what their bids will win."""
    hours = [fortnight.flows(hour) for hour in fortnight.plan(day)]
    for party, (source, sink) in fortnight.SELF_SUPPLY.items():
        quantities = [fortnight.SELF_SUPPLY_KWH] * len(HOURS)
        body = {"transfers": [{"from_point": source, "to_point": sink, "quantities": quantities}]}
        await _send(play.market, party, f"PUT /days/{day}/self-supply/{party}", body)
    for brp in guest_ids(play.folder):
        group = {brp, *(row["id"] for row in play.folder.participants if row["brp"] == brp)}
        points = [
            {"point": row["id"], "quantities": [kwh(hour[row["id"]]) for hour in hours]}
            for row in play.folder["points"]
            if (row["from"] in group) != (row["to"] in group)
        ]
        await _send(play.market, brp, f"PUT /days/{day}/nominations/{brp}", {"points": points})


async def instruct(play: Play) -> None:
    """For this evening's peak. The buyers have answered, and the plants have yet to."""
    planned = fortnight.plan(TODAY)[_EVENING]
    for party in guest_ids(play.folder):
        periods = [{"period": _EVENING + 1, "net_injection": round(planned[party] * 0.98 / 1000)}]
        reason = "To relieve the Plateau-Capital line at the evening peak"
        body = {"participant": party, "day": TODAY, "periods": periods, "reason": reason}
        issued = await _send(play.market, _SO, "POST /instructions", body)
        if planned[party] < 0:
            await _send(play.market, party, f"POST /instructions/{issued['id']}/acknowledge")


async def draft_next_year(market: Market) -> None:
    """Every day of it is like today. The draft is left for the participants to answer."""
    year = TODAY.year + 1
    days = len(days_between(date(year, 1, 1), date(year, 12, 31)))
    for party in PARTIES:
        mw = party.load or sum(size for size, _ in party.offers)
        profile = [round(mw * party.shape(hour) * 1000) for hour in HOURS]
        body: dict[str, Any]
        if party.load:
            body = {"load": profile * days}
        elif party.shape is flat:
            body = {"supply": {"capacity_kw": profile[0], "cost": party.offers[-1][1]}}
        else:
            body = {"supply": {"output": profile * days, "cost": 0}}
        await _send(market, party.id, f"PUT /years/{year}/forecasts/{party.id}", body)
    await _send(market, _SO, f"POST /years/{year}/drafts", {"reserve_kw": _RESERVE_KW})
    await market.sandbox.drain()
    await _send(market, _SO, f"POST /years/{year}/drafts/1/circulate")


async def ask_for_transit(market: Market) -> None:
    lines = {"import_point": fortnight.SOUTH_LINE, "export_point": fortnight.NORTH_LINE}
    body = {"kind": "transit", "participant": GRID, "customer": fortnight.IMPORTER, **lines}
    transit = await _send(market, GRID, "POST /transits", body)
    booked = dict.fromkeys(("imported", "exported"), [20_000] * len(HOURS))
    await _send(market, GRID, f"PUT /transits/{transit['id']}/days/{TOMORROW + ONE_DAY}", booked)
