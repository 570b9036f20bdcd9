"""The routes that put a paper right, the same for every kind."""

from typing import Annotated, Any, Generic

from fastapi import APIRouter, Path
from pydantic import ConfigDict, Field

from shuka_contracts.notes import Reason
from shuka_contracts.papers.model import P
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.papers.remedies import Remedies
from shuka_contracts.papers.takeover import Takeover
from shuka_contracts.papers.views import PaperReceipt
from shuka_contracts.values import Day, Text
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Writing
from shuka_kit.workflow import Case

RevisionNumber = Annotated[int, Field(ge=1, examples=[1])]


class LateFiling(Reason, Generic[P]):
    model_config = ConfigDict(use_attribute_docstrings=False)

    paper: P


class PaperCorrection(LateFiling[P], Generic[P]):
    revision: RevisionNumber


class PaperWithdrawal(Reason):
    revision: RevisionNumber | None = None
    """Without it, every revision is withdrawn."""


class PaperReversal(Reason):
    revision: RevisionNumber
    state: Text
    """The state that it entered by mistake."""


class LateMove(Reason):
    revision: RevisionNumber | None = None
    counts_from: Day | None = None
    """The day on which it should have been made, where the rules go by that."""


def move_names(procedure: Procedure[Any]) -> list[Any]:
    return sorted({move.name for move in procedure.moves if move.by})


def add_remedies(router: APIRouter, procedure: Procedure[Any]) -> None:
    kind, remedies = procedure.paper, Remedies(procedure)
    # FastAPI reads these annotations when the routes are made, which a type checker cannot.
    filing: Any = LateFiling[kind]  # type: ignore[valid-type]
    correction: Any = PaperCorrection[kind]  # type: ignore[valid-type]
    move_name: Any = Annotated[str, Path(json_schema_extra={"enum": move_names(procedure)})]

    async def file_late(body: filing, caller: SignedIn, work: Writing) -> PaperReceipt:
        """File a paper past its deadline, or on a party's behalf. Every other check applies."""
        revision = await remedies.file_late(work, body.paper, caller, body.reason)
        return PaperReceipt(id=body.paper.key, revision=revision)

    async def take_over(body: filing, caller: SignedIn, work: Writing) -> PaperReceipt:
        """Enter, in force, a paper from before the takeover that the market does not have."""
        revision = await Takeover(procedure).enter(work, body.paper, caller, body.reason)
        return PaperReceipt(id=body.paper.key, revision=revision)

    async def correct(id: Text, body: correction, caller: SignedIn, work: Writing) -> PaperReceipt:
        """Replace a mistyped revision. The new one keeps its state, and counts for its past too."""
        revision = await remedies.correct(work, id, body.revision, body.paper, caller, body.reason)
        return PaperReceipt(id=id, revision=revision)

    async def withdraw(
        id: Text, body: PaperWithdrawal, caller: SignedIn, work: Writing
    ) -> list[Case]:
        """Make void what should never have been filed."""
        return await remedies.withdraw(work, id, body.revision, caller, body.reason)

    async def reverse(id: Text, body: PaperReversal, caller: SignedIn, work: Writing) -> Case:
        """Take back a revision's last move, or its withdrawal."""
        return await remedies.reverse(work, id, body.revision, body.state, caller, body.reason)

    async def move_late(
        id: Text, move: move_name, body: LateMove, caller: SignedIn, work: Writing
    ) -> Case:
        """Make a move past its deadline, or on a party's behalf."""
        when = body.revision, body.counts_from
        return await remedies.move_late(work, id, move, caller, body.reason, *when)

    routes: list[tuple[str, Any, int]] = []
    if remedies.owners:
        routes += [
            ("late-filings", file_late, 201),
            ("{id}/corrections", correct, 201),
            ("{id}/withdrawal", withdraw, 200),
        ]
    if kind.is_standing:
        routes.append(("takeovers", take_over, 201))
    if remedies.reversers():
        routes.append(("{id}/reversal", reverse, 200))
    if remedies.movers:
        routes.append(("{id}/late-moves/{move}", move_late, 200))
    for path, route, status in routes:
        name = f"{route.__name__}_{kind.kind}"
        router.post(f"/papers/{kind.kind}/{path}", name=name, status_code=status)(route)
