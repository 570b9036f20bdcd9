"""Entering a standing paper that was in force before the market was taken over."""

from collections.abc import Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from typing import Any, Generic

from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.papers import PAPER_CHANGES
from shuka_contracts.papers.cabinets import open_context
from shuka_contracts.papers.model import Context, Filed, P
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.values import FIRST_DAY, Actor
from shuka_kit.auth import Caller
from shuka_kit.compute import compute
from shuka_kit.faults import Conflict, Fault, Forbidden, refuse
from shuka_kit.work import Work
from shuka_kit.workflow import Move


@dataclass(frozen=True)
class Takeover(Generic[P]):
    """The paper passes every step at once. Deadlines are waived, and no other check is."""

    procedure: Procedure[P]

    @property
    def moves(self) -> list[Move]:
        return fewest_moves(
            self.procedure, self.procedure.first_state, self.procedure.paper.effective[0]
        )

    @property
    def authority(self) -> Actor:
        """The operator answers for the parties and the system operator, but not the regulator."""
        makers = (self.procedure.filed_by, *(move.by for move in self.moves))
        is_regulators = any([*each] == [Actor.REGULATOR] for each in makers)
        return Actor.REGULATOR if is_regulators else Actor.MARKET_OPERATOR

    def faults(self, context: Context, paper: P, reason: str) -> list[Fault]:
        procedure, context = self.procedure, self._as_before(context, paper)
        found = procedure.faults(context, paper) or [*procedure.check_together(context, [paper])]
        for move, filed in zip(self.moves, self.stages(context, paper, reason), strict=False):
            found = found or [*procedure.check_move(context, filed, move.name)]
        return [procedure.placed(fault, "paper") for fault in found]

    def _as_before(self, context: Context, paper: P) -> Context:
        """Its parties had their roles before the register began, when the paper may have too."""
        register, today = (
            deepcopy(context.terms.register),
            context.terms.rulebook.day_of(context.now),
        )
        for name in self.procedure.parties:
            if register.participant(party := getattr(paper, name), today):
                first = register.participants[party].values()[0]
                register.apply(first.model_copy(update={"valid_from": FIRST_DAY}))
        return replace(context, terms=replace(context.terms, register=register), is_excused=True)

    def stages(self, context: Context, paper: P, reason: str) -> Iterator[Filed[P]]:
        """The paper as it would stand once it is filed, and after each move."""
        fields: dict[str, Any] = {"kind": paper.kind, "id": paper.key, "at": context.now}
        fields |= {"revision": _next_revision(context, paper), "note": None, "reason": reason}
        fields |= {"paper": paper.model_dump(mode="json"), "concerns": [], "seen_by": []}
        states = [self.procedure.first_state, *(move.target for move in self.moves)]
        changes = [PAPER_CHANGES[paper.service](**fields, state=state) for state in states]
        return (Filed(paper, changes[:count], True) for count in range(1, len(changes) + 1))

    async def enter(self, work: Work, paper: P, by: Caller, reason: str) -> int:
        """Returns its revision."""
        procedure, context = self.procedure, await open_context(work)
        if by.role != self.authority:
            raise Forbidden.because("forbidden", f"You may not take over this {paper.kind}")
        if context.papers.revisions(procedure.paper, paper.key):
            message = f"{paper.key} is filed already: amend it, or correct it"
            raise Conflict.because("paper_exists", message)
        refuse(await compute(self.faults, context, paper, reason))
        revision = _next_revision(context, paper)
        await procedure.open(work, paper, revision, procedure.first_state, reason=reason)
        for move in self.moves:
            case = f"{paper.key}@{revision}"
            await procedure.marked(reason=reason).put(work, case, move.name, move.target, None)
        makers = (*procedure.filed_by, *(who for move in self.moves for who in move.by))
        told = [who for who in makers if isinstance(who, Actor) and who != by.role]
        parties = [getattr(paper, name) for name in procedure.parties]
        after = paper.model_dump(mode="json")
        announce_correction(
            work, paper.kind, paper.key, "added", reason, concerns=[*told, *parties], after=after
        )
        return revision


def _next_revision(context: Context, paper: P) -> int:
    return len(context.papers.record(type(paper), paper.key)) + 1


def fewest_moves(procedure: Procedure[Any], start: str, goal: str) -> list[Move]:
    """The fewest moves to a state, as far as parties can make them. Time does the rest."""
    for moves in ([move for move in procedure.moves if move.by], procedure.moves):
        ways: dict[str, list[Move]] = {start: []}
        for _ in moves:
            for state, way in list(ways.items()):
                for move in moves:
                    if state in move.sources:
                        ways.setdefault(move.target, [*way, move])
        if goal in ways:
            by_parties = next((n for n, move in enumerate(ways[goal]) if not move.by), None)
            return ways[goal][:by_parties]
    return []
