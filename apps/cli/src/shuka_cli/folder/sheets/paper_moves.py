"""Moves that are made on a paper some time after it was filed."""

from collections.abc import Iterator
from functools import partial
from typing import Any
from urllib.parse import quote

from shuka_cli.folder import columns as c
from shuka_cli.folder.model import Act, Folder, Play, Row, Sheet
from shuka_cli.folder.requests import OPERATOR, send
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.values import Actor
from shuka_formats.errors import FileError, FileFault

Procedures = dict[str, Procedure[Any]]


def sheet(procedures: list[Procedure[Any]]) -> Sheet:
    by_kind = {each.paper.kind: each for each in procedures}
    return Sheet(
        "paper_moves",
        {"kind": c.one_of(by_kind), "id": c.TEXT, "move": c.TEXT, "at": c.MOMENT},
        lambda _, rows: (Act(e["at"], partial(_move, by_kind), [e], may_wait=True) for e in rows),
        optional={"late_reason": c.MAYBE_TEXT},
        check=partial(_unknown_moves, by_kind),
    )


def _unknown_moves(procedures: Procedures, _: Folder, rows: list[Row]) -> Iterator[FileFault]:
    for row in rows:
        known = dict.fromkeys(move.name for move in procedures[row["kind"]].moves if move.by)
        if row["move"] not in known:
            cause = f"{row['move']} is not among the moves of {row['kind']}: {', '.join(known)}"
            yield FileFault(row.file, cause, row.number, "move")


async def _move(procedures: Procedures, play: Play, rows: list[Row]) -> None:
    [row] = rows
    await play.market.sandbox.drain()
    procedure = procedures[row["kind"]]
    path = f"/{procedure.paper.service}/v1/papers/{row['kind']}/{quote(row['id'], '')}"
    reader = next((who for who in procedure.seen_by if isinstance(who, Actor)), OPERATOR)
    revisions = await send(play, reader, f"GET {path}", None, [row])
    named = [move for move in procedure.moves if move.by and move.name == row["move"]]
    possible = [m for m in named if any(each["state"] in m.sources for each in revisions)]
    last = revisions[-1]
    if last["state"] in {move.target for move in named}:
        return  # Silence, or another paper, has just made it.
    makers = (possible or named)[0].by
    people = [who if isinstance(who, Actor) else last["paper"].get(who) for who in makers]
    if row["late_reason"]:
        who = next((who for who in people if isinstance(who, Actor)), OPERATOR)
        body = {"reason": row["late_reason"]}
        await send(play, who, f"POST {path}/late-moves/{{move}}", body, [row])
    elif maker := next(filter(None, people), None):
        note = {"note": "By the market folder"}
        await send(play, maker, f"POST {path}/{{move}}", note, [row])
    else:
        cause = "the paper names nobody who may make it"
        raise FileError([FileFault(row.file, cause, row.number, "move")])
