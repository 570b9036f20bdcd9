"""The operator's desk at 500 participants and 10,000 points, and at a tenth of that.

Usage: python -m benchmarks.desk [PARTICIPANTS]. Each size is imported into fresh markets by turns.
The last two then trade the end of a month, with debts and missing readings, and bill it. Their
lists are read by turns, so that the machine's changing speed falls on both alike.
"""

import asyncio
import sys
import time
from collections import Counter
from collections.abc import Awaitable, Callable
from contextlib import AsyncExitStack
from datetime import date
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from shuka_cli import services
from shuka_cli.embedded import scratch_market
from shuka_cli.main import collect_rarely
from shuka_contracts.rulebooks import AM_2019, ONE_DAY
from shuka_contracts.values import Actor
from shuka_formats.writing import write_csv
from tests.support.importing import credential_of, importer
from tests.support.money import OVERDUE_DAY, billing_at
from tests.support.stage import FINANCE, Stage, instant

PARTICIPANTS, POINTS_EACH, TARGET = 500, 20, 12
IMPORTS, READS = 3, 9
DAYS = [date(2027, 3, day) for day in (28, 29, 30, 31)]
UNREAD_DAYS = DAYS[2:]
"""On these, one participant in ten sends no readings."""


def roles(count: int) -> dict[str, str]:
    """One in five is a plant, so the pairs that owe each other grow a hundredfold."""
    trading = {f"P{n}": "supplier" if n % 5 else "competitive_plant" for n in range(count - 2)}
    return {"GRID": "transmitter", "BALANCE": "balancing_plant", **trading}


def write_folder(path: Path, count: int) -> Path:
    """One buyer in ten has an opening debt that takes most of its cover."""
    parties = roles(count)
    metered = [*parties][1:]
    buyers = [party for party, role in parties.items() if role == "supplier"]
    tables = {
        "participants": (
            "id,name,role,tax_number,address,bank_account",
            [
                (p, f"Company {p}", role, f"T-{p}", "A street", f"A-{p}")
                for p, role in parties.items()
            ],
        ),
        "points": (
            "id,from,to",
            [(f"M{n}", metered[n % len(metered)], "GRID") for n in range(count * POINTS_EACH)],
        ),
        "guarantees": (
            "participant,amount,valid_from,valid_to",
            [(party, 1_000_000, "2027-01-01", "2027-12-31") for party in buyers],
        ),
        "opening_debts": ("payer,payee,amount", [(party, "P0", 920_000) for party in buyers[::10]]),
    }
    path.mkdir()
    for name, (header, rows) in tables.items():
        write_csv(path / f"{name}.csv", header.split(","), rows)
    settings = 'rulebook = "am-2019"\nprice_cap = 60\nlowest_regulated_tariff = 6.5\n'
    (path / "market.toml").write_text(settings)
    return path


async def time_import(market: Stage, folder: Path) -> tuple[float, float]:
    """Seconds until every service has it all, and those of a second run, which writes nothing."""
    run, operator = await importer(market), await credential_of(market, Actor.MARKET_OPERATOR)
    marks = [time.perf_counter()]
    for outcome in ("Imported.", "Nothing was written."):
        out, _ = await run(folder, "--from", str(DAYS[0]), SHUKA_CREDENTIAL=operator)
        marks.append(time.perf_counter())
        if outcome not in out:
            raise RuntimeError(out)
    return marks[1] - marks[0], marks[2] - marks[1]


async def trade(market: Stage, count: int) -> None:
    """Each day's bids go in on its eve, and its readings on the morning after."""
    parties = [*roles(count).items()][2:]
    for today in (DAYS[0] - ONE_DAY, *DAYS, DAYS[-1] + ONE_DAY):
        if (yesterday := today - ONE_DAY) in DAYS:
            await market.at(today, "07:30")
            silent = [party for party, _ in parties[::10]] if yesterday in UNREAD_DAYS else []
            await market.meter(yesterday, without=silent)
        await market.at(today, "10:30")
        if (day := today + ONE_DAY) in DAYS:
            await market.balancing_price("30", day)
            for party, role in parties:
                side, step = ("buy", "100@40") if role == "supplier" else ("sell", "400@20")
                await market.bid(party, side, step, day=day, wait=False)


async def attention(market: Stage) -> list[dict[str, object]]:
    lists = (market.operator.items(f"/{name}/v1/attention") for name in services.NAMES)
    return [item for each in lists async for item in each]


async def accounts(market: Stage) -> list[dict[str, object]]:
    return [account async for account in market.operator.items(f"{FINANCE}/accounts")]


async def time_list(
    markets: list[Stage], read: Callable[[Stage], Awaitable[list[dict[str, object]]]]
) -> None:
    """Every page of it."""
    found = [await read(market) for market in markets]
    if not all(found):
        raise RuntimeError(f"{read.__name__} is empty")
    turns: list[list[float]] = [[], []]
    for _ in range(READS):
        for market, times in zip(markets, turns, strict=True):
            start = time.perf_counter()
            await read(market)
            times.append(time.perf_counter() - start)
    report(f"{read.__name__}, of {len(found[0])} and {len(found[1])} items", *turns)
    if read is attention:
        print("   ", dict(Counter(item["code"] for item in found[1])))


def report(name: str, small: list[float], large: list[float]) -> None:
    tenth, whole = median(small), median(large)
    verdict = f"{whole / tenth:.1f} times (target {TARGET})"
    print(f"  {name}: {tenth:.3f} and {whole:.3f} s; {verdict}", flush=True)


async def main(scratch: Path, count: int) -> None:
    sizes, start = (count // 10, count), instant(DAYS[0] - ONE_DAY, "09:00")
    folders = [write_folder(scratch / str(size), size) for size in sizes]
    print(f"{sizes[0]} and {count} participants, with {POINTS_EACH} points each; medians")
    async with AsyncExitStack() as stack:
        turns = []
        for _ in range(IMPORTS):
            await stack.aclose()
            markets = [
                await stack.enter_async_context(scratch_market(AM_2019, start, Stage))
                for _ in sizes
            ]
            turns.append([await time_import(*each) for each in zip(markets, folders, strict=True)])
        for run, name in enumerate(("import", "the same import again")):
            report(name, *([turn[size][run] for turn in turns] for size in (0, 1)))
        print(f"after {len(DAYS)} days of trades, {len(UNREAD_DAYS)} of them short of readings")
        for market, size in zip(markets, sizes, strict=True):
            await trade(market, size)
            await market.sandbox.drain()
        for read in (attention, accounts):
            await time_list(markets, read)
        print("once the month is billed, and every invoice is overdue")
        for market in markets:
            await billing_at(market, OVERDUE_DAY, "12:00")
        for read in (attention, accounts):
            await time_list(markets, read)


if __name__ == "__main__":
    collect_rarely()
    with TemporaryDirectory() as folder:
        asyncio.run(main(Path(folder), int(sys.argv[1]) if sys.argv[1:] else PARTICIPANTS))
