"""Putting a paper right: filing or moving it late, correcting it, and taking it or a move back."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import date
from itertools import pairwise
from typing import Any, Generic

from shuka_contracts.calendar import days_of
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.corrections import Remedy
from shuka_contracts.papers.cabinets import open_context
from shuka_contracts.papers.model import REPLACED, VOID, Context, Filed, P
from shuka_contracts.papers.procedures import Procedure, case_id
from shuka_contracts.values import Actor
from shuka_kit.auth import Caller
from shuka_kit.compute import compute
from shuka_kit.faults import Conflict, Fault, Forbidden, Refusal, refuse
from shuka_kit.messages import EVERYONE
from shuka_kit.work import Work
from shuka_kit.workflow import SILENCE_NOTE, Case, Move


@dataclass(frozen=True)
class Remedies(Generic[P]):
    """Each needs a reason and gives notice. Deadlines are waived, and no other check is."""

    procedure: Procedure[P]

    @property
    def owners(self) -> list[str]:
        """The authorities that answer for this kind of paper."""
        return self._acting_for(self.procedure.filed_by)

    @property
    def movers(self) -> list[str]:
        """The authorities that may make some move of it late, or take one back."""
        return self._acting_for(who for move in self.procedure.moves for who in move.by)

    async def file_late(self, work: Work, paper: P, by: Caller, reason: str) -> int:
        """It starts its procedure like any other paper. Returns its revision."""
        procedure = self.procedure
        self._require(by, self.owners, "make a late filing of")
        context = replace(await open_context(work), is_excused=True)
        try:
            [revision], new = await compute(procedure.examine, context, [paper], None)
        except Refusal as refusal:
            raise Refusal(*map(_in_paper, refusal.faults)) from None
        if new:
            await procedure.open(work, paper, revision, procedure.first_state, reason=reason)
            fields = paper.model_dump(mode="json")
            self._announce(work, context, [paper], "added", reason, {}, fields)
        return revision

    async def correct(
        self, work: Work, key: str, revision: int, paper: P, by: Caller, reason: str
    ) -> int:
        """A new revision takes the place of a mistyped one, as if it had been filed instead."""
        procedure = self.procedure
        self._require(by, self.owners, "correct")
        context = await open_context(work)
        old = self._revision(context, key, revision, by)
        self._refuse_in(old, [VOID, REPLACED, *procedure.final], "corrected")
        self._refuse_in(old, procedure.carried_out, "corrected: withdraw it, and file another")
        for name in paper.identity:
            if getattr(paper, name) != getattr(old.paper, name):
                message = f"Its {name} names the paper: withdraw this one, and file another"
                raise Refusal(Fault("identity_changed", message, field=f"paper.{name}"))
        if paper == old.paper:
            raise Refusal.because("nothing_changed", f"Revision {revision} says just that")
        refuse(await compute(self._new_faults, context, old, paper))
        # What time did to a paper in force, it does again by the corrected dates.
        state = old.state
        for earlier in self._before_silence(old):
            if earlier not in paper.effective:
                break
            state = earlier
        number = len(context.papers.record(procedure.paper, key)) + 1
        await procedure.marked(reason=reason).put(work, case_id(old), "correct", REPLACED, None)
        await procedure.open(work, paper, number, state, reason=reason, replaces=revision)
        fields = old.paper.model_dump(mode="json"), paper.model_dump(mode="json")
        self._announce(work, context, [old.paper, paper], "corrected", reason, *fields)
        return number

    async def withdraw(
        self, work: Work, key: str, revision: int | None, by: Caller, reason: str
    ) -> list[Case]:
        """Make one revision void, or all. The rules go on as if it had never been filed."""
        procedure, context = self.procedure, await open_context(work)
        named = (
            [self._revision(context, key, revision, by)]
            if revision
            else procedure.visible(context.papers, key, by)
        )
        named = [each for each in named if each.exists] or named[-1:]
        for filed in named:
            self._refuse_in(filed, [VOID, REPLACED, *procedure.final], "withdrawn")
            if not self.may_withdraw(by, filed):
                owners = " or the ".join(self.owners).replace("_", " ")
                message = "Its filer may withdraw a paper until it is decided or takes effect"
                raise Forbidden.because("forbidden", f"{message}, and then only the {owners}")
        voiding = procedure.marked(reason=reason)
        cases = [await voiding.put(work, case_id(each), "void", VOID, None) for each in named]
        papers = [each.paper for each in named]
        fields = papers[-1].model_dump(mode="json")
        self._announce(work, context, papers, "withdrawn", reason, fields, {})
        return cases

    async def reverse(
        self, work: Work, key: str, revision: int, state: str, by: Caller, reason: str
    ) -> Case:
        """Take back the move, or the withdrawal, that put a revision in `state`."""
        procedure = self.procedure
        self._require(by, self.reversers(), "take back a move of")
        context = await open_context(work)
        filed = self._revision(context, key, revision, by)
        if filed.state != state or len(filed.changes) == 1:
            message = f"No move to {state} is the last of {key}, which is {filed.state}"
            raise Conflict.because("wrong_state", message)
        self._refuse_in(filed, [REPLACED, *procedure.final], "taken back")
        self._refuse_in(filed, procedure.carried_out, "taken back: withdraw it")
        self._require(by, self.reversers(filed), "take back that move of")
        refuse(await compute(self.reversal_faults, context, filed))
        back = filed.changes[-2].state
        reversing = procedure.marked(reason=reason, is_reversal=True)
        case = await reversing.put(work, case_id(filed), "reverse", back, None)
        is_timed = any(wait.state == back and wait.silence for wait in procedure.waits)
        has_passed = is_timed and case.due_at and case.due_at <= work.now
        if has_passed and filed.changes[-1].note == SILENCE_NOTE:
            message = f"Its deadline would make {key} {state} again: correct it, or move it late"
            raise Conflict.because("deadline_passed", message, procedure.paragraph or None)
        states = {"state": state}, {"state": back}
        self._announce(work, context, [filed.paper], "reversed", reason, *states)
        return case

    def reversal_faults(self, context: Context, filed: Filed[P]) -> list[Fault]:
        """A revision that would count again must still pass its checks."""
        back, effective = filed.changes[-2].state, filed.paper.effective
        returns = filed.state == VOID or (back in effective and filed.state not in effective)
        return self._faults_instead(context, filed, filed.paper) if returns else []

    async def move_late(
        self,
        work: Work,
        key: str,
        name: str,
        by: Caller,
        reason: str,
        revision: int | None = None,
        day: date | None = None,
    ) -> Case:
        """Make a move that was missed, in place of whatever silence did meanwhile."""
        procedure = self.procedure
        makers = (who for move in procedure.moves if move.name == name for who in move.by)
        self._require(by, self._acting_for(makers), f"make the late move {name} on")
        context = replace(await open_context(work), is_excused=True)
        rulebook = context.terms.rulebook
        if day and day > rulebook.day_of(work.now):
            raise Refusal(
                Fault(
                    "day_ahead",
                    f"{day} has not come",
                    field="counts_from",
                    figures={"day": str(day)},
                )
            )
        current = procedure.current(context.papers, key, by, revision)
        ways = ((each, *way) for each in current for way in self.late_moves(by, each))
        if (way := next((each for each in ways if each[1].name == name), None)) is None:
            message = f"Cannot {name} a {procedure.paper.kind} that is {current[0].state}"
            raise Conflict.because("wrong_state", message, procedure.paragraph)
        filed, move, source = way
        if source != filed.state:
            reversing = procedure.marked(reason=reason, is_reversal=True)
            await reversing.put(work, case_id(filed), "reverse", source, None)
        refuse(map(procedure.placed, procedure.check_move(context, filed, name)))
        moving = procedure.marked(reason=reason, counts_from=day and rulebook.at(day))
        case = await moving.put(work, case_id(filed), name, move.target, None)
        after = {"state": move.target} | ({"counts_from": day} if day else {})
        self._announce(work, context, [filed.paper], "added", reason, {"state": filed.state}, after)
        return await procedure.carry_on(work, case)

    def open_to(self, caller: Caller, filed: Filed[P]) -> list[str]:
        """Which of `correct`, `withdraw` and `reverse` a caller may do to a revision."""
        if filed.state in (REPLACED, *self.procedure.final):
            return []
        can_change = filed.state not in self.procedure.carried_out
        may = {
            "correct": filed.exists and can_change and caller.role in self.owners,
            "withdraw": filed.exists and self.may_withdraw(caller, filed),
            "reverse": can_change and caller.role in self.reversers(filed),
        }
        return [name for name, is_open in may.items() if is_open]

    def may_withdraw(self, caller: Caller, filed: Filed[P]) -> bool:
        is_filer = self.procedure.may_file(caller, filed.paper)
        is_undecided = self.procedure.is_alive(filed) and not filed.took_effect
        return caller.role in self.owners or (is_filer and is_undecided)

    def reversers(self, filed: Filed[P] | None = None) -> list[str]:
        """Who may take back a revision's last step; or without one, any step of this kind."""
        if filed is None:
            return sorted({*self.owners, *self.movers})
        if len(filed.changes) == 1:
            return []
        before, moves = filed.changes[-2].state, self.procedure.moves
        made = (move for move in moves if before in move.sources and move.target == filed.state)
        if filed.state == VOID:
            return self.owners
        # A move that the service made itself is for any of them to take back.
        return self._acting_for(who for move in made for who in move.by) or self.reversers()

    def late_moves(self, caller: Caller, filed: Filed[P]) -> Iterator[tuple[Move, str]]:
        """The moves that a caller may make up for, each with the state that it starts from."""
        procedure = self.procedure
        if filed.state in (*procedure.final, *procedure.carried_out):
            return
        sources = [filed.state, *self._before_silence(filed)]
        for source in sources:
            for move in procedure.moves:
                # What silence has done already is not done again.
                is_done = source != filed.state and move.target in sources
                is_open = source in move.sources and not is_done
                if is_open and caller.role in self._acting_for(move.by):
                    yield move, source

    def _acting_for(self, people: Iterable[str]) -> list[str]:
        """An authority acts for itself. The operator acts for participants, in what it may see."""
        sees = not {Actor.MARKET_OPERATOR, EVERYONE}.isdisjoint(self.procedure.seen_by)
        acting = (
            who if isinstance(who, Actor) else Actor.MARKET_OPERATOR
            for who in people
            if sees or isinstance(who, Actor)
        )
        return sorted(set(acting))

    def _before_silence(self, filed: Filed[P]) -> Iterator[str]:
        """The states that it left only because deadlines passed, from the latest back."""
        timed = {wait.state for wait in self.procedure.waits if wait.silence}
        for step, before in pairwise(reversed(filed.changes)):
            if step.note != SILENCE_NOTE or before.state not in timed:
                return
            yield before.state

    def _revision(self, context: Context, key: str, revision: int, by: Caller) -> Filed[P]:
        for filed in self.procedure.visible(context.papers, key, by):
            if filed.revision == revision:
                return filed
        raise Conflict(
            Fault("revision_stale", f"{key} has no revision {revision}", field="revision")
        )

    def _new_faults(self, context: Context, old: Filed[P], paper: P) -> list[Fault]:
        """What has changed around a paper since it was filed does not stop its correction."""
        known = self._faults_instead(context, old, old.paper)
        return [fault for fault in self._faults_instead(context, old, paper) if fault not in known]

    def _faults_instead(self, context: Context, filed: Filed[P], paper: P) -> list[Fault]:
        procedure = self.procedure
        context = replace(context, papers=context.papers.without(filed), is_excused=True)
        faults = procedure.faults(context, paper) or procedure.check_together(context, [paper])
        return [procedure.placed(fault, "paper") for fault in faults]

    def _require(self, caller: Caller, roles: Sequence[str], doing: str) -> None:
        if caller.role not in roles:
            message = f"You may not {doing} this {self.procedure.paper.kind}"
            raise Forbidden.because("forbidden", message)

    def _refuse_in(self, filed: Filed[P], states: Sequence[str], done: str) -> None:
        if filed.state in states:
            message = f"Revision {filed.revision} is {filed.state}, so it cannot be {done}"
            raise Conflict.because("wrong_state", message, self.procedure.paragraph or None)

    def _announce(
        self,
        work: Work,
        context: Context,
        papers: Sequence[P],
        remedy: Remedy,
        reason: str,
        before: Mapping[str, Any],
        after: Mapping[str, Any],
    ) -> None:
        procedure, last = self.procedure, papers[-1]
        told = [*self.reversers(), *(who for who in procedure.seen_by if who == EVERYONE)]
        for paper in papers:
            told += [getattr(paper, name) for name in procedure.parties]
            told += procedure.shown_to(context, paper)
        month = getattr(last, "month", None)
        days = (days_of(month)[0], days_of(month)[-1]) if month else None
        about = last.kind, last.key, remedy, reason
        announce_correction(work, *about, concerns=told, before=before, after=after, days=days)


def _in_paper(fault: Fault) -> Fault:
    """A fault of the first paper of a list, as one of a request's `paper`."""
    return replace(fault, field=fault.field and "paper" + fault.field.removeprefix("0"))
