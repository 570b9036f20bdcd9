import asyncio
import json
import sys
from argparse import ArgumentParser, Namespace
from contextlib import nullcontext, redirect_stdout
from pathlib import Path
from socket import socket
from tempfile import TemporaryDirectory
from typing import cast

from shuka_cli import deployment
from shuka_cli.console import BadInput, say
from shuka_cli.demo import month
from shuka_cli.demo.folders import write_folder
from shuka_cli.demo.grid import calculate_losses
from shuka_cli.demo.served import fortnight, opening
from shuka_cli.demo.serving import OpenMarket, serve
from shuka_cli.demo.summary import summary
from shuka_cli.embedded import scratch_market
from shuka_cli.folder.model import Folder, Play, Results
from shuka_cli.folder.playing import start_of
from shuka_cli.folder.results import fetch_results, play, result_tables
from shuka_contracts.events.losses import LossesCalculated
from shuka_contracts.rulebooks import AM_2019, RULEBOOKS, Rulebook
from shuka_kit import telemetry
from shuka_kit.faults import Refusal


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--rulebook",
        choices=RULEBOOKS,
        metavar="NAME",
        help=f"%(choices)s; default: SHUKA_RULEBOOK, or else {AM_2019.name}",
    )
    parser.add_argument("--save", type=Path, metavar="DIR", help="keep its market folder here")
    parser.add_argument("--json", action="store_true", help="print every result as JSON")
    parser.add_argument(
        "--serve", action="store_true", help="play it on past its bills, and open the portal"
    )
    deployment.add_port(parser)


def run(options: Namespace) -> None:
    rulebook = RULEBOOKS.get(options.rulebook) or deployment.chosen_rulebook()
    if options.save and options.save.exists() and any(options.save.iterdir()):
        raise BadInput(f"--save: {options.save} is not empty")
    # The port is taken first, so that a busy one is reported before anything is saved or played.
    with (
        deployment.listen("127.0.0.1", options.port) if options.serve else nullcontext() as port,
        TemporaryDirectory(prefix="shuka-") as scratch,
    ):
        path = options.save or Path(scratch)
        folder = write_folder(rulebook, path, served=options.serve)
        telemetry.set_up("shuka")
        asyncio.run(_play(folder, path, options, port))


async def _play(folder: Folder, path: Path, options: Namespace, listening: socket | None) -> None:
    say("Starting PostgreSQL and the services")
    async with scratch_market(folder.rulebook, start_of(folder), OpenMarket) as market:
        played = Play(market, folder, say)
        try:
            if listening and folder.rulebook is AM_2019:
                await _play_fortnight(played, path, options)
            else:
                await _play_through(played, options)
            if listening:
                await opening.leave_work(played)
        except Refusal as refusal:
            raise BadInput(str(refusal)) from None
        if listening:
            with redirect_stdout(sys.stderr if options.json else sys.stdout):
                await serve(cast(OpenMarket, market), folder, listening)


async def _play_through(played: Play, options: Namespace) -> None:
    market, folder = played.market, played.folder
    results, losses = await play(market, folder, say), None
    if folder.rulebook is AM_2019:
        say(f"{folder.days[0]}: a power flow for each hour")
        losses = await calculate_losses(market, folder.days[0])
    if results.unsettled:
        raise BadInput("\n".join(results.unsettled))
    if options.json:
        print(_as_json(folder.rulebook, results, losses), flush=True)
    elif losses:
        print(summary(folder, results, losses, options.save))
    else:
        print(month.summary(folder, results, options.save))


async def _play_fortnight(played: Play, path: Path, options: Namespace) -> None:
    losses = await opening.play_fortnight(played, path)
    if options.json:
        results = await fetch_results(played, fortnight.SETTLED)
        print(_as_json(AM_2019, results, losses), flush=True)
    else:
        print(opening.summary(played.folder))


def _as_json(rulebook: Rulebook, results: Results, losses: LossesCalculated | None) -> str:
    """The tables that `shuka run` would write."""
    tables = {
        name: [{column: row[column] for column in columns} for row in rows]
        for name, (columns, rows) in result_tables(results, rulebook).items()
    }
    more = {"losses": losses.model_dump(mode="json")} if losses else {}
    heading = {"rulebook": rulebook.name, "currency": rulebook.currency}
    return json.dumps(heading | tables | more, default=str)
