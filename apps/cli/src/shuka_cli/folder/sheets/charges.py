"""What else decides a statement: the consumer groups' tariffs, and the operator's adjustments."""

import json
from collections.abc import Iterator
from datetime import time
from pathlib import Path

from shuka_cli.folder import columns as c
from shuka_cli.folder.model import Folder, Play, Row, Sheet, acts
from shuka_cli.folder.requests import OPERATOR, send
from shuka_contracts.values import Actor
from shuka_formats.errors import FileFault

_CALCULATIONS = "POST /tariffs/v1/calculations"


def _figures(row: Row) -> object:
    """The body of a tariff calculation, from a JSON file beside the table."""
    file = Path(row.file).with_name(Path(row["calculation"]).name)
    return json.loads(file.read_bytes(), parse_float=str)


def _unreadable(_: Folder, rows: list[Row]) -> Iterator[FileFault]:
    for row in rows:
        try:
            _figures(row)
        except (OSError, ValueError, RecursionError) as error:
            cause = f"{row['calculation']} is no JSON file in this folder: {error}"
            yield FileFault(row.file, cause, row.number, "calculation")


async def _approve(play: Play, rows: list[Row]) -> None:
    for row in sorted(rows, key=lambda row: row["valid_from"]):
        proposed = await send(play, Actor.REGULATOR, _CALCULATIONS, _figures(row), [row])
        request = f"{_CALCULATIONS}/{proposed['id']}/approve"
        await send(play, Actor.REGULATOR, request, row.given("valid_from"), [row])


async def _place(play: Play, rows: list[Row]) -> None:
    for row in sorted(rows, key=lambda row: row["valid_from"]):
        await send(play, OPERATOR, "POST /tariffs/v1/consumer-groups", row.values, [row])


async def _adjust(play: Play, rows: list[Row]) -> None:
    path = "/finance-guarantees/v1/adjustments"
    # Another credential of the operator's, since nobody approves their own proposal.
    colleague = await play.market.actor(OPERATOR)
    for row in rows:
        proposed = await send(play, OPERATOR, f"POST {path}", row.given(), [row])
        await colleague.call("POST", f"{path}/{proposed['id']}/approval")


SHEETS = [
    Sheet(
        "group_tariffs",
        {"calculation": c.TEXT, "valid_from": c.DAY},
        acts(_approve),
        unique=["valid_from"],
        check=_unreadable,
    ),
    Sheet(
        "consumer_groups",
        {"participant": c.PARTY, "group": c.MAYBE_TEXT, "valid_from": c.DAY},
        acts(_place),
        unique=["participant", "valid_from"],
    ),
    Sheet(
        "adjustments",
        {"day": c.DAY, "payer": c.ID, "payee": c.ID, "amount": c.NUMBER, "reason": c.TEXT},
        acts(_adjust, "day", at=lambda folder, rows: folder.rulebook.at(rows[0]["day"], time(12))),
        optional={"kind": c.one_of(["adjustment", "opening_debt"], optional=True)},
    ),
]
