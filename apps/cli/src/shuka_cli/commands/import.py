import asyncio
from argparse import ArgumentParser, Namespace
from datetime import date
from pathlib import Path

from shuka_cli.console import BadInput, say
from shuka_cli.remote import add_url, connected
from shuka_cli.takeover.importing import Refused, check, read_standing_data, summary, write
from shuka_formats.errors import FileError
from shuka_formats.options import ReadOptions


def add_arguments(parser: ArgumentParser) -> None:
    parser.add_argument("folder", type=Path, metavar="FOLDER")
    add_url(parser)
    parser.add_argument("--dry-run", action="store_true", help="check, and write nothing")
    parser.add_argument(
        "--from",
        dest="start",
        type=date.fromisoformat,
        metavar="DAY",
        help="the first day of new points; by default the later of today and the folder's first",
    )
    ReadOptions.add_arguments(parser)
    parser.epilog = (
        "It signs in with SHUKA_CREDENTIAL, the market operator's id:secret, "
        "and for the regulator's figures with SHUKA_REGULATOR_CREDENTIAL."
    )


def run(options: Namespace) -> None:
    asyncio.run(import_folder(options))


async def import_folder(options: Namespace) -> None:
    folder, faults = read_standing_data(options.folder, ReadOptions.from_arguments(options))
    for note in folder.notes:
        say(f"shuka: {note}")
    say("Checking the folder against the market")
    is_writing = False
    try:
        async with connected(options.url) as remote:
            plan = await check(remote, folder, faults, options.start)
            for note in plan.notes:
                say(f"shuka: {note}")
            if is_writing := not options.dry_run:
                await write(plan, say)
    except (BadInput, FileError, asyncio.CancelledError, KeyboardInterrupt) as error:
        if is_writing:
            say("shuka: Stopped part of the way. The same command enters the rest")
        elif type(error) is BadInput:  # The market could not be asked, but the files were read.
            raise Refused(faults, str(error)) from None
        raise
    print(summary(plan))
    if not plan.steps:
        print("The market has all of this already. Nothing was written.")
    else:
        print("Dry run: nothing was written." if options.dry_run else "Imported.")
