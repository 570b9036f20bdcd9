"""The standing papers of the rulebooks that settle by month: contracts, rates and the like."""

from datetime import datetime
from typing import Any, NamedTuple

from shuka_cli import services
from shuka_cli.folder.model import Row
from shuka_cli.folder.sheets.papers import fields_of
from shuka_cli.takeover.plan import REASON, Plan, described, differences
from shuka_contracts.calendar import Calendar
from shuka_contracts.events.papers import PAPER_CHANGES
from shuka_contracts.papers.model import VOID, Cabinet, Context, Paper, Papers
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.papers.takeover import Takeover
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import FIRST_DAY


class _Missing(NamedTuple):
    takeover: Takeover[Any]
    row: Row
    paper: Paper


def standing_procedures(rulebook: Rulebook) -> list[Procedure[Any]]:
    return [each for each in services.procedures(rulebook) if each.paper.is_standing]


async def plan_papers(plan: Plan) -> None:
    papers = Papers({service: Cabinet() for service in PAPER_CHANGES})
    calendar = Calendar(plan.rulebook, plan.register.working_days)
    context = Context(plan.terms, calendar, papers, plan.now)
    missing: list[_Missing] = []
    for procedure in standing_procedures(plan.rulebook):
        held = await _read(plan, procedure, papers)
        for row, paper in _latest_rows(plan, procedure):
            if paper.key in held:
                _compare(plan, row, paper, held[paper.key])
            elif row["state"] in (None, paper.effective[0]):
                missing.append(_Missing(Takeover(procedure), row, paper))
            else:
                plan.note(row, f"is {row['state']}, not {paper.effective[0]}, and is left out")
    # One paper may rest on another of any kind, so each is taken once it has no faults.
    while missing:
        refused = [each for each in missing if not _take(plan, context, each)]
        if len(refused) == len(missing):
            break
        missing = refused
    for takeover, row, paper in missing:
        plan.check(row, takeover.faults(context, paper, REASON), cited=True)


def _path(kind: type[Paper]) -> str:
    return f"/{kind.service}/v1/papers/{kind.kind}"


async def _read(plan: Plan, procedure: Procedure[Any], papers: Papers) -> dict[str, Any]:
    """The market's papers of a kind by id, which also go into the copy."""
    kind = procedure.paper
    listed = {each["id"]: each for each in await plan.listed(_path(kind))}
    for shown in (e for each in listed.values() for e in (each["standing"], each) if e):
        fields = {name: shown[name] for name in ("id", "revision", "paper")}
        for step in shown["history"]:
            change = PAPER_CHANGES[kind.service](
                **fields, **step, kind=kind.kind, concerns=[], seen_by=[]
            )
            papers.cabinets[kind.service].apply(change)
    return listed


def _latest_rows(plan: Plan, procedure: Procedure[Any]) -> list[tuple[Row, Paper]]:
    """A row that is filed later amends a paper. The same paper twice at one time is a slip."""
    latest: dict[str, tuple[Row, Paper]] = {}

    def filed_at(row: Row) -> datetime:
        return row["filed_at"] or plan.rulebook.at(row["filed_on"] or FIRST_DAY)

    for row in sorted(plan.folder[procedure.paper.kind], key=filed_at):
        if paper := plan.parse(procedure.paper, row, fields_of(procedure, row)):
            earlier, _ = latest.get(paper.key, (None, None))
            if earlier and not row["filed_at"] and filed_at(earlier) == filed_at(row):
                plan.refuse(row, None, f"{paper.key} is in row {earlier.number} too")
            latest[paper.key] = row, paper
    return [*latest.values()]


def _compare(plan: Plan, row: Row, paper: Paper, held: dict[str, Any]) -> None:
    shown = held["standing"] or held
    old, states = paper.from_stored(shown["paper"]), {each["state"] for each in shown["history"]}
    if changed := differences(old, dict(paper)):
        if shown["state"] == VOID:
            advice = f"It is withdrawn: enter it anew with POST {_path(type(paper))}/takeovers"
        else:
            advice = f"Amend it, or use POST {_path(type(paper))}/{paper.key}/corrections"
        cause = f"{paper.key} differs ({described(old, paper, changed)}). {advice}"
        plan.refuse(row, next(iter(changed)), cause)
    elif shown["state"] == VOID or states.isdisjoint(paper.effective):
        plan.note(row, f"is in the market as {shown['state']}, and is left so")
    else:
        plan.already_right[paper.kind] += 1


def _take(plan: Plan, context: Context, missing: _Missing) -> bool:
    takeover, row, paper = missing
    if takeover.faults(context, paper, REASON):
        return False
    *_, filed = takeover.stages(context, paper, REASON)
    for change in filed.changes:
        context.papers.cabinets[paper.service].apply(change)
    body = {"paper": paper.model_dump(mode="json"), "reason": REASON}
    plan.add(paper.kind, row, f"POST {_path(type(paper))}/takeovers", body, by=takeover.authority)
    return True
