"""Approvals as a table: states, who may move them, by when, and what silence means."""

from collections.abc import Awaitable, Callable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from sqlalchemy import ColumnElement, bindparam, select

from shuka_kit.auth import Caller
from shuka_kit.delegation import holder_of
from shuka_kit.faults import Conflict, Fault, Forbidden, NotFound, Refusal
from shuka_kit.messages import Model, party_reader
from shuka_kit.service import Job
from shuka_kit.tables import case_history, cases, one_of
from shuka_kit.work import Work

SILENCE_NOTE = "The deadline passed"
_ROLE = "role:"
_LOCK = select(cases).filter_by(kind=bindparam("kind"), id=bindparam("id")).with_for_update()


def role_party(role: str) -> str:
    """For `Case.parties`, where a whole role plays a part in one case and a party in another."""
    return _ROLE + role


def _is_other_side(earlier: str | None, by: Caller) -> bool:
    return bool(earlier and earlier != by.subject and holder_of(earlier) == holder_of(by.subject))


def party_of(reader: str) -> str:
    """For `Case.parties`, from a name in `Caller.readers`."""
    party = reader.removeprefix(party_reader(""))
    return role_party(reader) if party == reader else party


class Case(Model):
    """One thing going through a workflow."""

    kind: str
    id: str
    state: str
    parties: dict[str, str]
    """Who plays each part, such as `{"applicant": "ACME"}`."""
    data: dict[str, Any]
    due_at: datetime | None = None

    def reader(self, who: str) -> str:
        """Resolve a part in this case, or else a role, to a name in `Caller.readers`."""
        if who not in self.parties:
            return who
        party = self.parties[who]
        return party.removeprefix(_ROLE) if party.startswith(_ROLE) else party_reader(party)


class Step(Model):
    """One line of a case's history."""

    at: datetime
    move: str
    state: str
    by: str | None
    """The credential or user that made the move, and for whom; null if the system did."""
    note: str | None


@dataclass(frozen=True)
class Move:
    name: str
    sources: Sequence[str]
    target: str
    by: Sequence[str] = ()
    """Parts or roles. With none, only the system makes the move."""
    needs_note: bool = False
    """Whether a caller must give its reasons, or its answer."""


@dataclass(frozen=True)
class Wait:
    """In `state` the case waits for someone, until a deadline at which `silence` is moved."""

    state: str
    on: str
    deadline: Callable[[Work, Case], Awaitable[datetime]]
    silence: str | None = None


@dataclass(frozen=True)
class Workflow:
    kind: str
    paragraph: str
    moves: Sequence[Move]
    waits: Sequence[Wait] = ()
    on_enter: Callable[[Work, Case], Awaitable[None]] | None = None
    """Called after each move, in its transaction."""

    @property
    def silence(self) -> Job[str]:
        """The job that the service lists so that deadlines fire."""
        return Job(f"{self.kind}.silence", str, self._fall_silent)

    async def open(
        self,
        work: Work,
        case_id: str,
        state: str,
        parties: Mapping[str, str],
        data: Mapping[str, Any] | None = None,
    ) -> Case:
        case = Case(
            kind=self.kind, id=case_id, state=state, parties=dict(parties), data=dict(data or {})
        )
        return await self._enter(work, case, "open", work.caller, None)

    async def find(self, work: Work, case_id: str) -> Case | None:
        row = await work.first(select(cases).where(self._is(case_id)))
        return Case.model_validate(row) if row else None

    async def find_many(self, work: Work, case_ids: Sequence[str]) -> dict[str, Case]:
        """By id, in one query."""
        found = select(cases).where(cases.c.kind == self.kind, one_of(cases.c.id, case_ids))
        return {row.id: Case.model_validate(row) for row in await work.rows(found)}

    async def in_state(self, work: Work, state: str, among: Sequence[str]) -> list[str]:
        """Those of some cases that are in a state."""
        found = select(cases.c.id).where(
            cases.c.kind == self.kind, cases.c.state == state, one_of(cases.c.id, among)
        )
        return [row.id for row in await work.rows(found)]

    async def move(
        self, work: Work, case_id: str, name: str, by: Caller | None, note: str | None = None
    ) -> Case:
        """Make a move as a caller, or as the system if `by` is None."""
        case = await self.lock(work, case_id)
        named = [move for move in self.moves if move.name == name]
        if by and not any(case.reader(who) in by.readers for move in named for who in move.by):
            raise Forbidden.because("forbidden", f"You may not {name} this {self.kind}")
        move = next((move for move in named if case.state in move.sources), None)
        if move is None or (by and not any(case.reader(who) in by.readers for who in move.by)):
            message = f"Cannot {name} a {self.kind} that is {case.state}"
            raise Conflict.because("wrong_state", message, self.paragraph)
        if by and self._silence_due(work, case):
            message = f"The time to {name} this {self.kind} has passed"
            raise Conflict.because("deadline_passed", message, self.paragraph)
        if by:
            await self._refuse_second_side(work, case, by)
        if by and move.needs_note and not (note or "").strip():
            message = f"Say in a note why or how you {name} this {self.kind}"
            raise Refusal(Fault("note_missing", message, self.paragraph, "note"))
        case = await self._enter(
            work, case.model_copy(update={"state": move.target}), name, by, note
        )
        if self.on_enter:
            await self.on_enter(work, case)
        return case

    async def put(self, work: Work, case_id: str, step: str, state: str, note: str | None) -> Case:
        """Enter a state whatever the table says, to put a slip right. The caller checks who may."""
        case = (await self.lock(work, case_id)).model_copy(update={"state": state})
        case = await self._enter(work, case, step, work.caller, note)
        if self.on_enter:
            await self.on_enter(work, case)
        return case

    def open_moves(self, work: Work, case: Case, by: Caller) -> list[Move]:
        """The moves that a caller may make now."""
        if not work.may_write(by):
            return []
        return [
            move
            for move in self.moves
            if case.state in move.sources
            and any(case.reader(who) in by.readers for who in move.by)
            and not self._silence_due(work, case)
        ]

    async def record(self, work: Work, case: Case, **data: Any) -> Case:
        """Set entries of a locked case's data. Its state and deadline stay."""
        case = case.model_copy(update={"data": case.data | data})
        await work.execute(cases.update().where(self._is(case.id)).values(data=case.data))
        return case

    async def history(self, work: Work, case_id: str) -> list[Step]:
        rows = await work.rows(
            select(case_history)
            .where(case_history.c.kind == self.kind, case_history.c.case_id == case_id)
            .order_by(case_history.c.id)
        )
        return [Step.model_validate(row) for row in rows]

    async def acted_in_for_another(self, work: Work, among: Sequence[str], by: Caller) -> set[str]:
        """Those of some cases in which a caller's move would be refused as `same_person`."""
        steps = select(case_history.c.case_id, case_history.c.by).where(
            case_history.c.kind == self.kind, one_of(case_history.c.case_id, among)
        )
        rows = await work.rows(steps) if among else []
        return {row.case_id for row in rows if _is_other_side(row.by, by)}

    async def _refuse_second_side(self, work: Work, case: Case, by: Caller) -> None:
        """Mandates can put one person on both sides, and an approval must still take two."""
        for step in await self.history(work, case.id):
            if _is_other_side(step.by, by):
                message = (
                    f"You have acted for another party in this {self.kind}, as {step.by}. "
                    "Another person or credential must make this move"
                )
                raise Conflict.because("same_person", message, self.paragraph)

    def _is(self, case_id: str) -> ColumnElement[bool]:
        return (cases.c.kind == self.kind) & (cases.c.id == case_id)

    def _wait(self, case: Case) -> Wait | None:
        return next((wait for wait in self.waits if wait.state == case.state), None)

    def _silence_due(self, work: Work, case: Case) -> str | None:
        wait = self._wait(case)
        return wait.silence if wait and case.due_at and case.due_at <= work.now else None

    async def lock(self, work: Work, case_id: str) -> Case:
        row = (await work.execute(_LOCK, {"kind": self.kind, "id": case_id})).first()
        if row is None:
            raise NotFound.because("not_found", f"There is no {self.kind} {case_id}")
        return Case.model_validate(row)

    async def _enter(
        self, work: Work, case: Case, move: str, by: Caller | None, note: str | None
    ) -> Case:
        wait = self._wait(case)
        case = case.model_copy(update={"due_at": await wait.deadline(work, case) if wait else None})
        waiting_for = case.reader(wait.on) if wait else None
        await work.upsert(cases, {**case.model_dump(), "waiting_for": waiting_for})
        step = Step(at=work.now, move=move, state=case.state, by=by and by.subject, note=note)
        await work.insert(case_history, {"kind": self.kind, "case_id": case.id, **dict(step)})
        if wait and wait.silence:
            work.schedule(self.silence, case.id, case.due_at)
        return case

    async def _fall_silent(self, work: Work, case_id: str) -> None:
        if move := self._silence_due(work, await self.lock(work, case_id)):
            await self.move(work, case_id, move, None, SILENCE_NOTE)
