import asyncio
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from datetime import date
from pathlib import Path

from shuka_cli.console import BadInput, say
from shuka_cli.export.market import Export, export_market
from shuka_cli.export.output import require_vacant
from shuka_cli.folder.reading import read_folder
from shuka_cli.folder.results import run_folder
from shuka_cli.remote import add_url, signed_in
from shuka_kit import telemetry

_MOST_DIFFERENCES = 40


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="DIR", help="a new folder, or an empty one")
    add_url(parser)
    for option, name in (("--from", "first"), ("--to", "last")):
        about = f"the {name} day of delivery, such as 2027-03-10"
        parser.add_argument(option, dest=name, type=_day, required=True, metavar="DAY", help=about)
    parser.add_argument(
        "--check", action="store_true", help="then replay it, and compare with the market's results"
    )


def _day(written: str) -> date:
    try:
        return date.fromisoformat(written)
    except ValueError:
        raise ArgumentTypeError(f"{written} is not a day such as 2027-03-10") from None


def run(options: Namespace) -> None:
    if options.last < options.first:
        raise BadInput(f"--to: {options.last} is before --from, {options.first}")
    require_vacant(options.folder)
    export = asyncio.run(export_folder(options))
    for note in export.notes:
        say(f"shuka: {note}")
    tables = (f"{name}.csv ({count})" for name, count in sorted(export.counts.items()))
    print(f"Wrote to {options.folder}:", ", ".join(tables), flush=True)
    if options.check:
        _check(options.folder, export)


async def export_folder(options: Namespace) -> Export:
    async with signed_in(options.url) as session:
        return await export_market(session, options.folder, options.first, options.last, say)


def _check(folder: Path, export: Export) -> None:
    telemetry.set_up("shuka")
    replayed = asyncio.run(run_folder(read_folder(folder), say))
    if found := [*export.expected.differences(replayed)]:
        heading = f"the folder is written, but its replay differs in {len(found)} rows:"
        raise BadInput("\n".join([heading, *found[:_MOST_DIFFERENCES]]))
    print("Its replay gives the market's results.")
