"""A folder's dated changes, such as an export writes. An import takes what holds today."""

from dataclasses import replace
from typing import Any

from shuka_cli.folder.model import Row
from shuka_cli.takeover.plan import Plan

_BY_HAND = {
    "exits": "POST /registry/v1/participants/{participant}/termination",
    "group_tariffs": "POST /tariffs/v1/calculations",
    "consumer_groups": "POST /tariffs/v1/consumer-groups",
}
SHEETS = ("card_changes", "point_changes", *_BY_HAND)


def fold_in(plan: Plan) -> None:
    """Give each participant and point the values of its changes so far."""
    files = {
        "participants": _folded(plan, "participants", "card_changes", "participant"),
        "points": _folded(plan, "points", "point_changes", "point"),
    }
    plan.folder = replace(plan.folder, files={**plan.folder.files, **files})
    for name, request in _BY_HAND.items():
        for row in plan.folder[name][:1]:
            plan.notes.append(f"{row.file}: is left out. Enter its rows with {request}")


def _folded(plan: Plan, sheet: str, changes: str, subject: str) -> list[Row]:
    rows = {row["id"]: row for row in plan.folder[sheet]}
    for change in sorted(plan.folder[changes], key=lambda row: row["valid_from"]):
        if (day := change["valid_from"]) > plan.today:
            plan.note(change, f"is left out until {day}. Import the folder again then")
            continue
        row = rows[change[subject]]
        values = {name: cell for name, cell in _values(change).items() if name in row.values}
        rows[row["id"]] = replace(
            row, values=row.values | values | {"valid_from": row["valid_from"]}
        )
    return [*rows.values()]


def _values(change: Row) -> dict[str, Any]:
    """A point's change is a whole entry, and a card's has only what differs."""
    if "cleared" not in change.values:
        return change.values
    return change.given() | dict.fromkeys(change["cleared"] or ())
