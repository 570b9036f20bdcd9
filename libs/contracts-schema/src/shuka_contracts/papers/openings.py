"""What a caller can do to papers now, by the checks that doing it would run."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any, Self

from shuka_contracts.papers.model import VOID, Context, Filed
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.papers.remedies import Remedies
from shuka_contracts.papers.views import Listed, Revision, Shown
from shuka_kit.auth import Caller
from shuka_kit.compute import compute
from shuka_kit.faults import Fault
from shuka_kit.work import Work
from shuka_kit.workflow import SILENCE_NOTE, Case

_BARS_ANY_CHANGE = {
    "wrong_state",
    "filed_late",
    "backdated",
    "balance_closed",
    "plan_published",
    "auction_exists",
    "auction_not_open",
    "curtailment_exists",
    "request_exists",
}
"""Faults that no other value of an amendment's fields would mend."""


@dataclass(frozen=True)
class Openings:
    procedure: Procedure[Any]
    context: Context
    caller: Caller
    cases: Mapping[str, Case]
    allowed: Mapping[str, list[str]]
    """By case: the moves that its workflow lets the caller make."""

    @classmethod
    async def of(
        cls,
        procedure: Procedure[Any],
        work: Work,
        context: Context,
        caller: Caller,
        shown: Sequence[Shown[Any]],
    ) -> Self:
        workflow = procedure.workflow
        cases = await workflow.find_many(work, [*map(_case_id, shown)]) if procedure.moves else {}
        allowed = {
            case.id: [move.name for move in moves]
            for case in cases.values()
            if (moves := workflow.open_moves(work, case, caller))
        }
        for case_id in await workflow.acted_in_for_another(work, [*allowed], caller):
            del allowed[case_id]
        return cls(procedure, context, caller, cases, allowed)

    def of_list(self, items: Sequence[Listed[Any]]) -> list[Listed[Any]]:
        return [
            each.model_copy(
                update=self.moves(each)
                | {
                    "standing": each.standing
                    and each.standing.model_copy(update=self.moves(each.standing))
                }
            )
            for each in items
        ]

    def moves(self, shown: Shown[Any]) -> dict[str, Any]:
        if (case := self.cases.get(_case_id(shown))) is None:
            return {}
        faults: dict[str, list[Fault]] = {}
        if names := self.allowed.get(case.id):
            current = self.context.papers.current(self.procedure.paper, shown.id)
            for filed in (each for each in current if each.revision == shown.revision):
                faults = {name: self._faults(self.context, filed, name) for name in names}
        return {
            "moves": [name for name, found in faults.items() if not found],
            "held_moves": {name: found for name, found in faults.items() if found},
            "due_at": case.due_at,
        }

    async def of_revision(self, work: Work, shown: Revision[Any]) -> Revision[Any]:
        if not work.may_write(self.caller):
            return shown.model_copy(update=self.moves(shown) | {"remedies": [], "late_moves": []})
        filings = self.context.papers.filings(self.procedure.paper, shown.id)
        filed = next(each for each in filings if each.revision == shown.revision)
        again = await self._silence_again(work, shown, filed)
        return await compute(self._revision, shown, filed, again)

    def _revision(
        self, shown: Revision[Any], filed: Filed[Any], again: datetime | None
    ) -> Revision[Any]:
        excused, remedies = replace(self.context, is_excused=True), list(shown.remedies)
        if "reverse" in remedies and (
            (again and again <= self.context.now)
            or Remedies(self.procedure).reversal_faults(self.context, filed)
        ):
            remedies.remove("reverse")
        more = {
            "remedies": remedies,
            "late_moves": [m for m in shown.late_moves if not self._faults(excused, filed, m)],
            "may_amend": self._may_amend(filed),
        }
        return shown.model_copy(update=self.moves(shown) | more)

    def _may_amend(self, filed: Filed[Any]) -> bool:
        procedure, paper = self.procedure, filed.paper
        is_last = [filed] == self.context.papers.revisions(procedure.paper, paper.key)[-1:]
        is_fixed = filed.state in (VOID, *procedure.final, *procedure.carried_out)
        if is_fixed or not is_last or not procedure.may_file(self.caller, paper):
            return False
        is_of_period = not {"day", "month"}.isdisjoint(paper.identity)
        return not any(
            fault.code in _BARS_ANY_CHANGE or (fault.code == "too_late" and is_of_period)
            for fault in procedure.faults(self.context, paper)
        )

    async def _silence_again(
        self, work: Work, shown: Revision[Any], filed: Filed[Any]
    ) -> datetime | None:
        """When silence would repeat its last step, if that were taken back."""
        if "reverse" not in shown.remedies or filed.changes[-1].note != SILENCE_NOTE:
            return None
        back = self.cases[_case_id(shown)].model_copy(update={"state": filed.changes[-2].state})
        timed = (each for each in self.procedure.waits if each.state == back.state and each.silence)
        return await wait.deadline(work, back) if (wait := next(timed, None)) else None

    def _faults(self, context: Context, filed: Filed[Any], move: str) -> list[Fault]:
        return [*map(self.procedure.placed, self.procedure.check_move(context, filed, move))]


def _case_id(shown: Shown[Any]) -> str:
    return f"{shown.id}@{shown.revision}"
