"""The served market's folder: the demo's parties, from February's last day to the open auction.

A month's losses are published on the 10th of the next (§230), so it opens on that day.
"""

import random
from collections.abc import Iterator
from dataclasses import replace
from datetime import date, time
from pathlib import Path

from shuka_cli.demo import market
from shuka_cli.demo.grid import copy_network
from shuka_cli.demo.market import DAY, HOURS, WH_PER_MWH, Files, Injections, Rows
from shuka_cli.demo.parties import CONTRACTS, GRID, PARTIES, Party, flat
from shuka_contracts.calendar import days_between, days_of, month_of
from shuka_contracts.rulebooks import AM_2019, ONE_DAY
from shuka_contracts.units import kwh
from shuka_contracts.values import Role

YESTERDAY, TODAY, TOMORROW = DAY - ONE_DAY, DAY, DAY + ONE_DAY
OPENS = AM_2019.at(TODAY, time(10, 40))
SETTLED = days_between(date(2027, 2, 28), YESTERDAY)
DAYS = [*SETTLED, TODAY, TOMORROW]
BILLED_MONTH = month_of(DAYS[0])

NORTH_LINE, SOUTH_LINE = "LINE-GE", "LINE-IR"
IMPORTER, _IMPORT_MW = "NORTH", 10
SELF_SUPPLY = {"RIVER": ("P-RIVER", "P-RIVER-PUMPS"), "MINE": ("P-MINE-TURBINE", "P-MINE")}
"""From the point where a party produces to the one where it consumes."""
SELF_SUPPLY_KWH = 400
GUARANTEED = "NATIONAL"
LONG_TERM = Party("GEYSER", "Geyser Geothermal", Role.PPP_PLANT, flat, brp=GUARANTEED)
"""It sells all that it meters to the guaranteed supplier, whose consumers take as much more."""
_LONG_TERM_MW = 15
_MORE_POINTS = {
    "P-GEYSER": (LONG_TERM.id, GRID, "Capital 220"),
    NORTH_LINE: ("", GRID, "North 110"),
    SOUTH_LINE: ("", GRID, "South 110"),
    "P-RIVER-PUMPS": (GRID, "RIVER", "Snowmelt 110"),
    "P-MINE-TURBINE": ("MINE", GRID, "Ridge 110"),
}
"""From, to, and the network's node."""

# MW in every hour. The bids take up the quotas exactly, so none is left for the auction (§116).
_QUOTAS = {"NUCLEAR": 200, "CASCADE": 40, "THERMAL": 10}
_REGULATED_BIDS = {"NATIONAL": 170, "NORTH": 50, "MINE": 22, GRID: 8}
_BIDS_SENT = {"2027-03": date(2027, 2, 20), "2027-04": date(2027, 3, 9)}
_TARIFFS = [
    ("regulated_energy", "NUCLEAR", "7.20"),
    ("regulated_energy", "CASCADE", "6.50"),
    ("regulated_energy", "THERMAL", "28.00"),
    ("long_term_energy", LONG_TERM.id, "21.00"),
    ("capacity", LONG_TERM.id, "2500.00"),
    ("transmission", "", "1.10"),
    ("distribution", "", "2.50"),
    ("system_operator", "", "0.20"),
    ("market_operator", "", "0.05"),
]
_MORE_COVER = 6
"""Than one day needs: debts grow until they are billed, and a regulated bid is for a month."""


def write_fortnight(path: Path) -> None:
    chance = random.Random(2019)
    readings = [
        (day, point, hour + 1, kwh(flow))
        for day in DAYS
        for hour, injected in enumerate(market.strayed(plan(day), chance))
        for point, flow in flows(injected).items()
    ]
    parties = [replace(party, guarantee=party.guarantee * _MORE_COVER) for party in PARTIES]
    parties.append(LONG_TERM)
    files = market.market_files(parties, DAYS, [r for day in DAYS for r in _bids(day)], readings)
    for name, (header, rows) in (_borders() | _regulated()).items():
        files[name] = header, [*(files[name][1] if name in files else ()), *rows]
    market.write_files(path, files)
    copy_network(path / "network", ((point, node) for point, (*_, node) in _MORE_POINTS.items()))


def plan(day: date) -> Injections:
    return market.planned(_bids(day), _sold_ahead(day))


def flows(injected: dict[str, int]) -> dict[str, int]:
    """Through every point, in Wh."""
    through = market.flows(injected) | {NORTH_LINE: _IMPORT_MW * WH_PER_MWH, SOUTH_LINE: 0}
    within_groups = dict.fromkeys(SELF_SUPPLY.values(), SELF_SUPPLY_KWH * 1000)
    within_groups[f"P-{LONG_TERM.id}", f"P-{GUARANTEED}"] = _LONG_TERM_MW * WH_PER_MWH
    for ends, wh in within_groups.items():
        through |= {point: through.get(point, 0) + wh for point in ends}
    return through


def _sold_ahead(day: date) -> dict[str, int]:
    sold = market.net_sales([*CONTRACTS, ("", IMPORTER, _IMPORT_MW)])
    if month_of(day) not in _BIDS_SENT:
        return sold
    return {p: mw + _QUOTAS.get(p, 0) - _REGULATED_BIDS.get(p, 0) for p, mw in sold.items()}


def _bids(day: date) -> Rows:
    sold = _sold_ahead(day)
    return [row for party in _parties_on(day) for row in market.bid(party, day, sold[party.id])]


def _parties_on(day: date) -> Iterator[Party]:
    """Demand follows the week and the weather, and a plant's quota comes off its first step."""
    weather = random.Random(day.toordinal()).uniform(0.96, 1.04)
    demand = weather * (0.92 if day.weekday() >= 5 else 1)
    for party in PARTIES:
        if party.id in _QUOTAS and month_of(day) in _BIDS_SENT:
            (size, price), *rest = party.offers
            yield replace(party, offers=((size - _QUOTAS[party.id], price), *rest))
        else:
            yield replace(party, load=party.load * demand)


def _borders() -> Files:
    imported = IMPORTER, "import", NORTH_LINE, "Northern Neighbour Trading"
    return {
        "points": ("id,from,to", ((point, a, b) for point, (a, b, _) in _MORE_POINTS.items())),
        "interconnectors": (
            "point,neighbour,import_kw,export_kw",
            [(NORTH_LINE, "GE", 200_000, 200_000), (SOUTH_LINE, "IR", 300_000, 300_000)],
        ),
        "border_schedules": (
            "day,period,participant,direction,point,counterparty,quantity",
            ((day, hour + 1, *imported, _IMPORT_MW * 1000) for day in DAYS for hour in HOURS),
        ),
    }


def _regulated() -> Files:
    hours = {month: len(days_of(month)) * len(HOURS) for month in _BIDS_SENT}
    return {
        "tariffs": ("kind,participant,price,valid_from", ((*t, "2027-01-01") for t in _TARIFFS)),
        "contract_capacities": (
            "participant,capacity_kw,valid_from",
            [(LONG_TERM.id, _LONG_TERM_MW * 1000, DAYS[0])],
        ),
        "long_term_contracts": (
            "seller,buyer,reference,first_day",
            [(LONG_TERM.id, GUARANTEED, "PPP-1", DAYS[0])],
        ),
        "quotas": (
            "participant,month,quantity",
            ((p, month, mw * 1000 * hours[month]) for month in hours for p, mw in _QUOTAS.items()),
        ),
        "consumption": (
            "participant,month,quantity",
            (
                (party.id, f"2026-{month[5:]}", party.load * 800 * hours[month])
                for month in hours
                for party in PARTIES
                if party.load
            ),
        ),
        "regulated_bids": (
            "day,period,participant,quantity,sent_on",
            (
                (day, hour + 1, buyer, mw * 1000, sent_on)
                for month, sent_on in _BIDS_SENT.items()
                for buyer, mw in _REGULATED_BIDS.items()
                for day in days_of(month)
                for hour in HOURS
            ),
        ),
    }
