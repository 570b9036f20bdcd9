"""Fetching a played folder's results from the services, and writing them out."""

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from pathlib import Path
from typing import Any
from urllib.parse import quote

from shuka_cli import services
from shuka_cli.client import Market, Session
from shuka_cli.console import BadInput
from shuka_cli.embedded import scratch_market
from shuka_cli.folder.model import Folder, Play, Results
from shuka_cli.folder.playing import act_out, start_of
from shuka_contracts.rulebooks import AM_2019, Rulebook
from shuka_contracts.values import Role
from shuka_formats.writing import write_csv
from shuka_kit.faults import Refusal

_FILES = {
    "prices": ("day", "period", "price", "volume"),
    "awards": ("day", "participant", "side", "period", "quantity", "amount"),
    "refusals": ("day", "participant", "side", "reason"),
    "imbalances": ("day", "brp", "period", "quantity", "price", "amount"),
    "deviations": ("day", "period", "quantity"),
    "statements": ("month", "payer", "payee", "item", "quantity", "amount"),
}


async def run_folder(folder: Folder, progress: Callable[[str], None]) -> Results:
    """Play a folder on a fresh embedded market."""
    progress("Starting PostgreSQL and the services")
    async with scratch_market(folder.rulebook, start_of(folder)) as market:
        try:
            return await play(market, folder, progress)
        except Refusal as refusal:
            raise BadInput(str(refusal)) from None


async def play(market: Market, folder: Folder, progress: Callable[[str], None]) -> Results:
    played = Play(market, folder, progress)
    await act_out(played)
    return await fetch_results(played, folder.days)


async def fetch_results(played: Play, days: Sequence[date]) -> Results:
    """Of these days, and of all the folder's months."""
    folder, operator = played.folder, played.market.operator
    for service in services.NAMES:
        async for event in operator.items(f"/{service}/v1/parked-events"):
            raise BadInput(f"{service} could not handle a {event['topic']}: {event['reason']}")
    results = played.results
    for day in days if folder.rulebook.day_ahead else ():
        await _fetch_auction(played, day)
        await fetch_imbalances(operator, results, day)
    for month in folder.months:
        statements = operator.items(f"/finance-guarantees/v1/months/{month}/statements")
        results.statements += [line async for line in statements]
        if not folder.rulebook.day_ahead:
            held_by = (await operator.get(f"/imbalance/v1/months/{month}"))["held_by"]
            results.unsettled += [f"{month}: {fault['message']}" for fault in held_by]
    for paper in (each.paper for each in services.procedures(folder.rulebook) if not each.filed_by):
        filed = operator.items(f"/{paper.service}/v1/papers/{paper.kind}")
        results.papers[paper.kind] = [{**e["paper"], "state": e["state"]} async for e in filed]
    return results


def result_tables(
    results: Results, rulebook: Rulebook
) -> dict[str, tuple[tuple[str, ...], list[dict[str, Any]]]]:
    """The columns and rows of each."""
    tables = {name: (columns, getattr(results, name)) for name, columns in _FILES.items()}
    if not rulebook.day_ahead:
        tables = {"statements": tables["statements"]}
    return tables | {kind: (tuple(rows[0]), rows) for kind, rows in results.papers.items() if rows}


def write_results(results: Results, out: Path, rulebook: Rulebook = AM_2019) -> list[str]:
    """Returns what it wrote, with the number of rows."""
    tables = result_tables(results, rulebook)
    out.mkdir(parents=True, exist_ok=True)
    for name, (columns, rows) in tables.items():
        write_csv(out / f"{name}.csv", columns, ([row[each] for each in columns] for row in rows))
    return [f"{name}.csv ({len(rows)})" for name, (_, rows) in tables.items()]


async def _fetch_auction(play: Play, day: date) -> None:
    operator, folder = play.market.operator, play.folder
    published = await operator.get(f"/clearing/v1/days/{day}/prices")
    play.results.prices += [{"day": day, **period} for period in published["periods"]]
    # A regulated plant's unsold quota is offered for it.
    bidders = {row["participant"] for row in folder["bids"] if row["day"] == day}
    awards = []
    for bidder in sorted({*bidders, *folder.with_role(Role.REGULATED_PLANT)}):
        own = await operator.get(f"/clearing/v1/days/{day}/awards/{quote(bidder)}")
        awards += [{"day": day, "participant": bidder, **award} for award in own["awards"]]
    traded = (award for award in awards if Decimal(award["quantity"]))
    play.results.awards += sorted(traded, key=lambda award: award["period"])


async def fetch_imbalances(operator: Session, results: Results, day: date) -> None:
    settlement = await operator.get(f"/imbalance/v1/days/{day}")
    results.unsettled += [f"{day}: {fault['message']}" for fault in settlement["held_by"]]
    lines = [
        (group["brp"] == group["counterparty"], {"day": day, "brp": group["brp"], **line})
        async for group in operator.items(f"/imbalance/v1/days/{day}/imbalances")
        for line in group["lines"]
        if Decimal(line["quantity"])
    ]
    for is_balancing_plant, line in sorted(lines, key=lambda each: each[1]["period"]):
        (results.deviations if is_balancing_plant else results.imbalances).append(line)
