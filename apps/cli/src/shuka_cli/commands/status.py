import asyncio
import json
from argparse import ArgumentParser, Namespace

import httpx

from shuka_cli.client import Session
from shuka_cli.console import BadInput
from shuka_cli.remote import add_url, signed_in
from shuka_cli.services import NAMES
from shuka_kit.attention import AttentionItem
from shuka_kit.faults import Refusal


class Listed(AttentionItem):
    service: str


def add_arguments(parser: ArgumentParser) -> None:
    add_url(parser)
    parser.add_argument("--json", action="store_true", help="for a program")
    parser.epilog = (
        "It signs in with SHUKA_CREDENTIAL (id:secret). It exits with 1 if anything is late."
    )


def run(options: Namespace) -> int:
    items, silent = asyncio.run(_ask_every_service(options.url))
    if options.json:
        print(json.dumps({"items": [item.model_dump(mode="json") for item in items]}, indent=1))
    elif items or not silent:
        print(_report(items), flush=True)
    if silent:
        raise BadInput("\n".join(["the list is incomplete:", *silent]))
    return int(any(item.late for item in items))


async def _ask_every_service(url: str) -> tuple[list[Listed], list[str]]:
    """The items, the most urgent first, and a line for each service that gave none."""
    items: list[Listed] = []
    silent: list[str] = []

    async def ask(session: Session, service: str) -> None:
        try:
            async for item in session.items(f"/{service}/v1/attention"):
                items.append(Listed(**item, service=service))
        except (Refusal, httpx.TransportError) as error:
            silent.append(f"{service} does not answer: {str(error) or type(error).__name__}")

    async with signed_in(url) as session:
        await asyncio.gather(*(ask(session, service) for service in NAMES))
    return sorted(items, key=lambda item: item.urgency), sorted(silent)


def _report(items: list[Listed]) -> str:
    if not items:
        return "Nothing needs your attention."
    late = sum(item.late for item in items)
    return "\n\n".join([*map(_lines, items), f"Items: {len(items)}, of which late: {late}."])


def _lines(item: Listed) -> str:
    deadline = f" (due {item.deadline:%Y-%m-%d %H:%M%z})" if item.deadline else ""
    lines = (f"{item.code} {item.subject}{deadline}", item.message, item.where)
    # A user's text must not steer the terminal.
    plain = ("".join(c if c.isprintable() else " " for c in line) for line in lines)
    return ("LATE  " if item.late else "      ") + "\n      ".join(plain)
