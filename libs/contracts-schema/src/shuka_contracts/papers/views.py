"""A paper as the API shows it."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any, Generic

from pydantic import ConfigDict, Field

from shuka_contracts.papers.model import Filed, P, Papers
from shuka_contracts.papers.procedures import Procedure, is_seen
from shuka_contracts.papers.remedies import Remedies
from shuka_kit.auth import Caller
from shuka_kit.faults import Fault
from shuka_kit.messages import Model


class Entered(Model):
    state: str
    at: datetime
    note: str | None
    reason: str | None = None
    """Why an authority stepped in, or the paper was withdrawn."""
    is_reversal: bool = False
    counts_from: datetime | None = None


class Shown(Model, Generic[P]):
    model_config = ConfigDict(use_attribute_docstrings=False)

    id: str
    revision: int
    state: str
    paper: P
    history: list[Entered]
    replaces: int | None = Field(None, description="The revision that this one corrects")
    moves: list[str] = Field([], description="The moves that the caller can make now")
    held_moves: dict[str, list[Fault]] = Field(
        {}, description="The caller's moves that a rule would refuse now, each with its faults"
    )
    due_at: datetime | None = Field(None, description="When the wait in this state ends")


class Listed(Shown[P], Generic[P]):
    standing: Shown[P] | None = Field(
        None, description="The revision that counts, while this amendment of it is undecided"
    )


class Revision(Shown[P], Generic[P]):
    remedies: list[str] = Field(
        description="Which of `correct`, `withdraw` and `reverse` the caller may do"
    )
    late_moves: list[str] = Field(description="The moves that the caller may make up for")
    is_in_force: bool = Field(False, description="Whether this is the revision that counts")
    may_amend: bool = Field(False, description="Whether the caller can file the next revision")


class PaperReceipt(Model):
    id: str
    revision: int


def listed(
    procedure: Procedure[P], papers: Papers, readers: Sequence[str], month: str | None
) -> list[Listed[P]]:
    """Each paper as it stands. An amendment comes first only until it is decided."""
    found: list[Listed[P]] = []
    for key in papers.keys(procedure.paper):
        filings = [each for each in papers.filings(procedure.paper, key) if is_seen(each, readers)]
        if not filings:
            continue
        revisions = [each for each in filings if each.exists]
        if not revisions and not procedure.filed_by:
            continue  # A result that a later computation no longer gives.
        shown = (revisions or filings)[-1]
        standing = next((each for each in reversed(revisions) if each.took_effect), shown)
        if not procedure.is_alive(shown):
            shown = standing
        if month is None or getattr(shown.paper, "month", month) == month:
            beside = None if standing is shown else Shown[Any](**_fields(papers, standing))
            found.append(Listed(**_fields(papers, shown), standing=beside))
    return found


def revisions(
    procedure: Procedure[P], papers: Papers, key: str, caller: Caller
) -> list[Revision[P]]:
    remedies, filings = Remedies(procedure), procedure.visible(papers, key, caller)
    current = papers.current(procedure.paper, key)
    return [
        Revision(
            **_fields(papers, each),
            is_in_force=each in current[-1:] and each.state in each.paper.effective,
            remedies=remedies.open_to(caller, each),
            late_moves=sorted(
                {move.name for move, _ in remedies.late_moves(caller, each) if each in current}
            ),
        )
        for each in sorted(filings, key=lambda each: each.revision)
    ]


def _fields(papers: Papers, filed: Filed[Any]) -> dict[str, Any]:
    changes = papers.record(type(filed.paper), filed.paper.key)[filed.revision]
    return {
        "id": filed.paper.key,
        "revision": filed.revision,
        "state": filed.state,
        "paper": filed.paper,
        "history": [Entered.model_validate(change) for change in changes],
        "replaces": changes[0].replaces,
    }
