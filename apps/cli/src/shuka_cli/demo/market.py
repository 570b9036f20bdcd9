"""Writing the invented market as a market folder. The same seed gives the same day."""

import random
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from tempfile import TemporaryDirectory

from shuka_clearing.rules.auction import clear
from shuka_cli.book import COLUMNS, read_book
from shuka_cli.demo.parties import (
    BALANCING_PLANT,
    CONTRACTS,
    GRID,
    PARTIES,
    TECHNOLOGIES,
    Party,
    homes,
)
from shuka_contracts.rulebooks import AM_2019
from shuka_contracts.units import kwh
from shuka_formats.writing import write_csv

DAY = date(2027, 3, 10)
_CAP, _LOWEST_TARIFF = "60.00", "6.50"
_CARD = "tax_number,address,bank_account"
HOURS = range(24)
WH_PER_MWH = 10**6

Rows = Iterable[tuple[object, ...]]
Files = dict[str, tuple[str, Rows]]
"""The header and the rows of each table."""
Injections = list[dict[str, int]]
"""For each hour, what each party gives to the grid, in Wh."""


def write_market(path: Path) -> None:
    sold = net_sales(CONTRACTS)
    bids = [row for party in PARTIES for row in bid(party, DAY, sold[party.id])]
    readings = (
        (DAY, point, hour + 1, kwh(flow))
        for hour, injected in enumerate(strayed(planned(bids, sold), random.Random(2019)))
        for point, flow in flows(injected).items()
    )
    write_files(path, market_files(PARTIES, [DAY], bids, readings))


def write_files(path: Path, files: Files) -> None:
    path.mkdir(parents=True, exist_ok=True)
    (path / "market.toml").write_text(
        f'rulebook = "{AM_2019.name}"\n'
        f'price_cap = "{_CAP}"\n'
        f'lowest_regulated_tariff = "{_LOWEST_TARIFF}"\n'
    )
    for name, (header, rows) in files.items():
        write_csv(path / f"{name}.csv", header.split(","), rows)


def market_files(
    parties: Sequence[Party], days: Sequence[date], bids: Rows, readings: Rows
) -> Files:
    year = f"{DAY.year}-01-01", f"{DAY.year}-12-31"
    hours = [(day, hour) for day in days for hour in HOURS]
    return {
        "participants": (
            f"id,name,role,brp,technology,{_CARD}",
            (
                (p.id, p.name, p.role, p.brp, TECHNOLOGIES.get(p.id), *_card(number))
                for number, p in enumerate(parties, 3)
            ),
        ),
        "operators": (
            f"actor,name,{_CARD}",
            [
                ("market_operator", "Market Operator", *_card(1)),
                ("system_operator", "System Operator", *_card(2)),
            ],
        ),
        "points": ("id,from,to", _points()),
        "guarantees": (
            "participant,amount,valid_from,valid_to",
            ((p.id, f"{p.guarantee}.00", *year) for p in parties if p.guarantee),
        ),
        "contracts": (
            "day,seller,buyer,period,quantity",
            ((day, s, b, hour + 1, mw * 1000) for s, b, mw in CONTRACTS for day, hour in hours),
        ),
        "bids": (f"day,{','.join(COLUMNS)}", bids),
        "balancing_prices": (
            "day,period,price",
            ((day, hour + 1, f"{18 + 30 * homes(hour):.2f}") for day, hour in hours),
        ),
        "readings": ("day,point,period,quantity", readings),
    }


def _card(number: int) -> tuple[str, str, str]:
    return f"{number:08}", f"{number} Example Street", f"0000-{number:04}"


def _points() -> Rows:
    for party in PARTIES:
        if party.id != GRID:
            yield f"P-{party.id}", *((party.id, GRID) if party.offers else (GRID, party.id))


def net_sales(contracts: Sequence[tuple[str, str, int]]) -> dict[str, int]:
    """Of each party, in MW."""
    return {p.id: sum(mw * ((s == p.id) - (b == p.id)) for s, b, mw in contracts) for p in PARTIES}


def bid(party: Party, day: date, sold_mw: int) -> Iterator[tuple[object, ...]]:
    """A buyer bids for the load that it has not bought ahead."""
    for hour in HOURS:
        for size, price in party.offers:
            if quantity := round(size * party.shape(hour) * 1000):
                yield day, party.id, "sell", hour + 1, price, quantity
        if party.load:
            quantity = round((party.load * party.shape(hour) + sold_mw) * 1000)
            yield day, party.id, "buy", hour + 1, party.pays_up_to, quantity


def planned(bids: Rows, sold_mw: Mapping[str, int]) -> Injections:
    """What a day's bids will win, with what was sold ahead."""
    with TemporaryDirectory(prefix="shuka-") as scratch:
        write_csv(file := Path(scratch, "bids.csv"), ("day", *COLUMNS), bids)
        book, ids = read_book(file, Decimal(_CAP))
    hours: Injections = []
    for period in clear(book).periods:
        hours.append({party: mw * WH_PER_MWH for party, mw in sold_mw.items()})
        for direction, awards in ((1, period.sellers), (-1, period.buyers)):
            for rank, quantity, _ in awards.rows():
                hours[-1][ids[rank]] += direction * quantity
    return hours


def strayed(plan: Injections, chance: random.Random) -> Injections:
    """What the parties do. The balancing plant makes up the sum of their errors."""
    hours: Injections = []
    for hour in plan:
        hours.append({p.id: round(hour[p.id] * chance.gauss(1, p.error)) for p in PARTIES})
        hours[-1][BALANCING_PLANT] -= sum(hours[-1].values()) - sum(hour.values())
    return hours


def flows(injected: Mapping[str, int]) -> dict[str, int]:
    """Through each party's point. The grid has none, so its offtake is its losses."""
    metered = (party for party in PARTIES if party.id != GRID)
    return {f"P-{p.id}": injected[p.id] * (1 if p.offers else -1) for p in metered}
