"""A file for each kind of paper that a rulebook has, with a column for each of its fields."""

from collections import Counter
from collections.abc import Iterator
from datetime import time
from functools import partial
from itertools import groupby
from typing import Any
from urllib.parse import quote

from pydantic import ValidationError

from shuka_cli import services
from shuka_cli.folder import columns as c
from shuka_cli.folder.model import Act, Folder, Play, Reader, Row, Sheet
from shuka_cli.folder.requests import send
from shuka_cli.folder.sheets import paper_moves
from shuka_contracts.calendar import first_day
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.papers.readings import MonthlyReading
from shuka_contracts.papers.remedies import Remedies
from shuka_contracts.papers.takeover import fewest_moves
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor
from shuka_formats.errors import FileFault

_FILED_AT = time(7)


def sheets(rulebook: Rulebook) -> list[Sheet]:
    procedures = services.procedures(rulebook)
    moves = [paper_moves.sheet(procedures)] if procedures else []
    return [*(_sheet(each) for each in procedures if each.filed_by), *moves]


def _sheet(procedure: Procedure[Any]) -> Sheet:
    schema = procedure.paper.model_json_schema()
    states = dict.fromkeys([procedure.first_state, *(move.target for move in procedure.moves)])
    required: dict[str, Reader] = {}
    optional = {"filed_on": c.MAYBE_DAY, "state": c.one_of(states, optional=True)}
    optional |= {"filed_at": c.MAYBE_MOMENT, "late_reason": c.MAYBE_TEXT}
    for name, field in schema["properties"].items():
        is_required = name in schema.get("required", ()) and "anyOf" not in field
        is_party = name in procedure.parties
        readers = (c.PARTY, c.MAYBE_PARTY) if is_party else _readers(field.get("anyOf", [field])[0])
        (required if is_required else optional)[name] = readers[not is_required]
    acts, check = partial(_acts, procedure), partial(_faults, procedure)
    return Sheet(procedure.paper.kind, required, acts, optional, check=check, sets_start=True)


def _readers(field: dict[str, Any]) -> tuple[Reader, Reader]:
    """For a column that must have a value, and for one that need not."""
    pattern = field.get("pattern", "")
    if field.get("format") in ("date", "date-time"):
        return (c.DAY, c.MAYBE_DAY) if field["format"] == "date" else (c.MOMENT, c.MAYBE_MOMENT)
    if pattern.startswith("^2[01]"):
        return c.MONTH, c.MAYBE_MONTH
    if field.get("type") == "integer":
        return c.WHOLE, c.MAYBE_WHOLE
    if field.get("type") == "number" or pattern.startswith("^-?"):
        return c.NUMBER, c.MAYBE_NUMBER
    if field.get("type") == "boolean":
        return c.MAYBE_ANSWER, c.MAYBE_ANSWER
    return c.TEXT, c.MAYBE_TEXT


def fields_of(procedure: Procedure[Any], row: Row) -> dict[str, Any]:
    fields = procedure.paper.model_fields
    return {
        name: row[name] for name in fields if row[name] is not None or fields[name].is_required()
    }


def _faults(procedure: Procedure[Any], folder: Folder, rows: list[Row]) -> Iterator[FileFault]:
    for row in rows:
        try:
            procedure.paper.model_validate(fields_of(procedure, row))
        except ValidationError as error:
            for each in error.errors():
                column = str(each["loc"][0]) if each["loc"] else None
                yield FileFault(row.file, each["msg"], row.number, column)


def _acts(procedure: Procedure[Any], folder: Folder, rows: list[Row]) -> Iterator[Act]:
    filings: Counter[tuple[Any, ...]] = Counter()

    def request_of(row: Row) -> tuple[Any, str, int, int | None]:
        """When and by whom. An amendment, and each late filing, needs a request of its own."""
        is_reading = procedure.paper is MonthlyReading
        usual = first_day(row["month"], 1) if is_reading else first_day(folder.months[0], -1)
        at = row["filed_at"] or folder.rulebook.at(row["filed_on"] or usual, _FILED_AT)
        identity = (at, *(row[name] for name in procedure.paper.identity))
        # Without `filed_at`, the same paper twice is a slip, which the service names.
        filings[identity] += row["filed_at"] is not None
        alone = row.number if row["late_reason"] else None
        return at, _someone(procedure.filed_by, row), filings[identity], alone

    for (at, who, *_), run in groupby(rows, request_of):
        own = list(run)
        yield Act(at, partial(_file, procedure, who), own, may_wait=bool(own[0]["filed_at"]))


def _someone(among: Any, row: Row) -> str:
    named = (who if isinstance(who, Actor) else row.values.get(who) for who in among)
    return next(filter(None, named), Actor.MARKET_OPERATOR)


async def _file(procedure: Procedure[Any], who: str, play: Play, rows: list[Row]) -> None:
    # A paper may be checked against another service's, of which the copy must have arrived.
    await play.market.sandbox.drain()
    path = f"/{procedure.paper.service}/v1/papers/{procedure.paper.kind}"
    papers = [fields_of(procedure, row) for row in rows]
    if reason := rows[0]["late_reason"]:
        owner = next(iter(Remedies(procedure).owners), who)
        late = {"paper": papers[0], "reason": reason}
        receipts = [await send(play, owner, f"POST {path}/late-filings", late, rows)]
    else:
        receipts = await send(play, who, f"POST {path}", papers, rows)
    for row, receipt in zip(rows, receipts, strict=True):
        goal, state = row["state"] or procedure.paper.effective[0], procedure.first_state
        own = f"{path}/{quote(receipt['id'], '')}"
        if state != goal:
            state = (await send(play, who, f"GET {own}", None, [row]))[-1]["state"]
        for move in fewest_moves(procedure, state, goal):
            note = {"note": "By the market folder"}
            await send(play, _someone(move.by, row), f"POST {own}/{move.name}", note, [row])
