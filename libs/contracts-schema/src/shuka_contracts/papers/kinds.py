"""A kind of paper as the API describes it."""

import inspect
from dataclasses import replace
from typing import Any

from shuka_contracts.papers.guidance import USUAL_TASKS, Choice, Task, party
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.papers.remedies import Remedies
from shuka_contracts.papers.takeover import Takeover
from shuka_kit.messages import EVERYONE, Model
from shuka_kit.workflow import Move

_UNITS_BY_ENDING = {"kwh": "kWh", "kw": "kW", "mw": "MW"}


class PaperKind(Model):
    """Enough to draw a kind's form and its buttons."""

    kind: str
    summary: str
    paragraph: str
    fields: dict[str, Any]
    """A JSON Schema."""
    filed_by: list[str]
    """Roles, or fields that hold a participant."""
    first_state: str
    moves: list[Move]
    is_public: bool
    identity: list[str]
    """The fields that name a paper. A correction keeps them."""
    filed_late_by: list[str]
    """The authorities that may file it past its deadline, or for a party."""
    task: Task | None = None
    effective: list[str] = []
    """The states in which it counts."""
    irreversible: list[str] = []
    """The states from which no move can be taken back."""
    units: dict[str, str] = {}
    """By field, where its type does not tell: `kWh`, `kW`, `MW`, `per MWh` or `hourly kW`."""
    choices: dict[str, Choice] = {}
    """By field."""
    repeats_by: str | None = None
    """`hour` or `month`, if a day's or a year's papers are filed together."""
    explains: list[str] = []
    """The items of a month's settlement that follow from it."""
    taken_over_by: str | None = None
    """The authority that may enter one from before a takeover."""


def describe(procedure: Procedure[Any], lines: tuple[str, ...]) -> PaperKind:
    """`lines` are the points on the border."""
    paper, schema = procedure.paper, procedure.paper.model_json_schema()
    choices = {**dict.fromkeys(procedure.parties, party()), **paper.choices}
    units = {name: _unit(name, entry) for name, entry in schema["properties"].items()}
    return PaperKind(
        kind=paper.kind,
        summary=inspect.getdoc(paper) or "",
        paragraph=procedure.paragraph,
        fields=schema,
        filed_by=list(procedure.filed_by),
        first_state=procedure.first_state,
        moves=[move for move in procedure.moves if move.by],
        is_public=EVERYONE in procedure.seen_by,
        identity=list(paper.identity),
        filed_late_by=Remedies(procedure).owners,
        task=paper.task or USUAL_TASKS[paper.service],
        effective=list(paper.effective),
        irreversible=[*procedure.carried_out, *procedure.final],
        units={name: unit for name, unit in (units | paper.units).items() if unit},
        choices={
            name: replace(each, values=lines) if each.of == "lines" else each
            for name, each in choices.items()
        },
        repeats_by=paper.repeats_by,
        explains=list(paper.explains),
        taken_over_by=Takeover(procedure).authority if paper.is_standing else None,
    )


def _unit(name: str, entry: dict[str, Any]) -> str | None:
    declared = (entry | entry.get("anyOf", [{}])[0]).get("x-unit")
    return declared or _UNITS_BY_ENDING.get(name.rpartition("_")[2])
