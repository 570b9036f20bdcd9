"""What was still owed when the market's ledger began."""

from collections.abc import Iterator
from typing import Any

from shuka_cli.folder import columns as c
from shuka_cli.folder.model import Act, Folder, Play, Row, Sheet
from shuka_cli.folder.requests import OPERATOR, send
from shuka_contracts.events.finance_guarantees import OPERATORS
from shuka_contracts.values import Actor
from shuka_formats.errors import FileFault

ADJUSTMENTS = "/finance-guarantees/v1/adjustments"


def proposal_of(row: Row) -> dict[str, Any]:
    """The reason tells a pair's debts apart, and the parties see it."""
    about = [f", for {row['day']}" if row["day"] else "", f": {row['reference'] or ''}"]
    reason = "Owed before the ledger began" + "".join(about).removesuffix(": ")
    return row.given("payer", "payee", "amount", "day") | {"kind": "opening_debt", "reason": reason}


def _faults(folder: Folder, rows: list[Row]) -> Iterator[FileFault]:
    known = {*OPERATORS, *(row["id"] for row in folder.participants)}
    for row in rows:
        for column in (each for each in ("payer", "payee") if row[each] not in known):
            cause = f"{row[column]} is not in participants.csv, and is no operator"
            yield FileFault(row.file, cause, row.number, column)
        if row["amount"] <= 0:
            cause = "must be above zero. For a credit, swap the payer and the payee"
            yield FileFault(row.file, cause, row.number, "amount")


def _acts(folder: Folder, rows: list[Row]) -> Iterator[Act]:
    return (Act(row["day"] and folder.rulebook.at(row["day"]), _enter, [row]) for row in rows)


async def _enter(play: Play, rows: list[Row]) -> None:
    debt = await send(play, OPERATOR, f"POST {ADJUSTMENTS}", proposal_of(rows[0]), rows)
    await send(play, Actor.REGULATOR, f"POST {ADJUSTMENTS}/{debt['id']}/approval", None, rows)


SHEET = Sheet(
    "opening_debts",
    {"payer": c.ID, "payee": c.ID, "amount": c.NUMBER},
    _acts,
    optional={"day": c.MAYBE_DAY, "reference": c.MAYBE_TEXT},
    unique=["payer", "payee", "day", "reference"],
    check=_faults,
)
