"""Turning rows into requests, and a service's refusal back into faults of those rows."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date, datetime, time
from typing import Any
from urllib.parse import quote

from shuka_cli.folder.model import Folder, Play, Row
from shuka_contracts.values import Actor
from shuka_formats.errors import FileError, FileFault
from shuka_kit.faults import Fault, Refusal, as_json

OPERATOR = Actor.MARKET_OPERATOR
_COLUMN_OF_FIELD = {"from_party": "from", "to_party": "to"}


async def send(play: Play, who: str, request: str, body: Any, rows: list[Row]) -> Any:
    """Make a request, such as `PUT /x/{day}`, as an `Actor` or a participant.

    The first row fills in the path. A refusal is a fault of the file.
    """
    method, path = filled(request, rows[0])
    with blaming(rows):
        return await (await play.market.session(who)).call(method, path, body)


async def offer(
    play: Play, listed_as: tuple[date, str, str], request: str, body: Any, rows: list[Row]
) -> Any:
    """Send a bid, contract or schedule and await its verdict; returns it unless it was refused.

    What the rules refuse in one is a result, listed under a day, participant and side.
    """
    day, participant, side = listed_as
    try:
        verdict = await (await play.market.party(participant)).verdict(
            *filled(request, rows[0]), body
        )
        faults = verdict.get("faults", [])
    except Refusal as refusal:
        if refusal.status not in (409, 422):
            raise
        verdict, faults = None, as_json(refusal.faults)
    if verdict and verdict.get("state") == "pending":
        raise Refusal.because("no_verdict", f"{participant} got no verdict for {day}")
    for code, fault in {fault["code"]: fault for fault in faults}.items():
        refused = {"day": day, "participant": participant, "side": side, "reason": code}
        play.results.refusals.append(refused | fault)
    return None if faults else verdict


def columns(rows: list[Row], *names: str) -> list[dict[str, Any]]:
    return [{name: row[name] for name in names} for row in rows]


def by_period(play: Play, rows: list[Row], column: str = "quantity", absent: Any = 0) -> list[Any]:
    """One day's rows as a value for each of its periods."""
    given = {row["period"]: row[column] for row in rows}
    periods = play.folder.rulebook.periods(rows[0]["day"])
    return [given.get(period + 1, absent) for period in range(periods)]


def on_eve(clock: time) -> Callable[[Folder, list[Row]], datetime]:
    """A time on the day before the rows' first."""
    return lambda folder, rows: folder.rulebook.on_eve(min(row["day"] for row in rows), clock)


def filled(request: str, row: Row) -> tuple[str, str]:
    method, path = request.split()
    return method, path.format_map(
        {name: quote(str(cell), "") for name, cell in row.values.items()}
    )


@contextmanager
def blaming(rows: list[Row]) -> Iterator[None]:
    try:
        yield
    except Refusal as refusal:
        raise FileError([*in_rows(rows, refusal.faults)]) from None


def in_rows(rows: list[Row], faults: Iterable[Fault]) -> Iterator[FileFault]:
    """A request's faults, at the rows and columns that its fields came from."""
    for fault in faults:
        path = (fault.field or "").split(".")
        index = next((int(part) for part in path if part.isdecimal()), 0)
        row = rows[index if index < len(rows) else 0]
        column = _COLUMN_OF_FIELD.get(path[-1], path[-1])
        cause = fault.message + (f" ({fault.paragraph})" if fault.paragraph else "")
        named = column if row.number and column in row.values else None
        yield FileFault(row.file, cause, row.number, named)
