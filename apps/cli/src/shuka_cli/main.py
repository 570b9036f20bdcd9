"""The command line. Results go to standard output, all else to standard error."""

import argparse
import gc
import importlib
import os
import signal
import sys
from collections.abc import Sequence

from shuka_cli.console import BadInput, say
from shuka_formats.errors import FileError

# Each is a module of `commands`, with `add_arguments` and `run`, which may return an exit code.
_COMMANDS = {
    "demo": "play an invented market and show the results",
    "up": "serve the whole market from this process until stopped",
    "serve": "serve one service, on PostgreSQL and Kafka from the environment",
    "status": "list what needs your attention in a running market",
    "migrate": "bring the databases to this release's schema",
    "backup": "copy the market that `shuka up` keeps, running or not, into one file",
    "restore": "make a market's folder from a backup",
    "audit": "verify the audit trails, and print their last hashes",
    "run": "play a market folder through the services",
    "import": "load a market folder's standing data into a running market",
    "export": "write a running market's days as a folder that `shuka run` replays",
    "clear": "clear one day's order book",
    "meters": "show how a meter file would be read",
    "losses": "calculate a network's losses",
    "tariffs": "calculate retail and distribution tariffs",
}


def _parser(chosen: Sequence[str]) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("shuka", description="Run a wholesale electricity market.")
    parser.add_argument("--version", action="store_true", help="show the version")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for name, does in _COMMANDS.items():
        command = commands.add_parser(name, help=does, description=f"{does[0].upper()}{does[1:]}.")
        # Only the chosen command is imported, so that the small ones start quickly.
        if name in chosen:
            module = importlib.import_module(f"shuka_cli.commands.{name}")
            module.add_arguments(command)
            command.set_defaults(run=module.run)
    return parser


def collect_rarely() -> None:
    """Settlement makes millions of objects and few cycles: by default, collecting takes a third."""
    gc.set_threshold(400_000, 10, 10)


def main(arguments: Sequence[str] | None = None) -> int:
    arguments = sys.argv[1:] if arguments is None else arguments
    parser = _parser(arguments[:1])
    options = parser.parse_args(arguments)
    if options.version:
        from importlib.metadata import version

        print(f"shuka {version('shuka')}")
        return 0
    if options.command is None:
        parser.print_help(sys.stderr)
        return 2
    collect_rarely()
    # Being told to stop unwinds like Ctrl-C, so that PostgreSQL is stopped too.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    code = 0
    try:
        code = options.run(options) or 0
        sys.stdout.flush()
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except (BadInput, FileError, OSError) as error:
        for line in str(error).splitlines():
            say(f"shuka: {line}")
        return 2
    except KeyboardInterrupt:
        return 130
    return code
