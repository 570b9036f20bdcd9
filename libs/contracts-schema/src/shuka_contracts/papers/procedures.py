"""A paper's procedure as a table: who files it, what is checked, and the states it goes through."""

from collections.abc import Awaitable, Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from typing import Any, Generic

from shuka_contracts.events.papers import PAPER_CHANGES, PaperChanged
from shuka_contracts.papers.cabinets import CABINETS, open_cabinet, open_context, read_context
from shuka_contracts.papers.duties import Duty, Owed
from shuka_contracts.papers.model import VOID, Context, Filed, P, Papers
from shuka_contracts.values import AUTHORITIES, Actor
from shuka_kit.auth import Caller
from shuka_kit.compute import compute
from shuka_kit.faults import Conflict, Fault, Forbidden, NotFound, refuse
from shuka_kit.messages import party_reader
from shuka_kit.service import Job
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait, Workflow

Hook = Callable[[Work, Sequence[PaperChanged]], Awaitable[None]]


@dataclass(frozen=True)
class Procedure(Generic[P]):
    """It names people by an `Actor`, or by a field of the paper that holds a participant."""

    paper: type[P]
    paragraph: str
    filed_by: Sequence[str]
    """Nobody, for a result that the service files itself."""
    parties: Sequence[str] = ()
    """The fields that hold participants. They must be registered, and they see the paper."""
    seen_by: Sequence[str] = AUTHORITIES
    shown_to: Callable[[Context, P], Iterable[str]] = lambda *_: ()
    """Other participants that see it."""
    first_state: str = "filed"
    moves: Sequence[Move] = ()
    waits: Sequence[Wait] = ()
    check: Callable[[Context, P], Iterable[Fault]] = lambda *_: ()
    check_together: Callable[[Context, Sequence[P]], Iterable[Fault]] = lambda *_: ()
    """For limits on a total: of the papers that one request files, none of which is stored yet."""
    check_move: Callable[[Context, Filed[P], str], Iterable[Fault]] = lambda *_: ()
    """For moves that callers make."""
    after: Sequence[Hook] = ()
    """Called with each change, in its transaction."""
    carried_out: Sequence[str] = ()
    """The states in which it has changed other records, so that it can only be withdrawn."""
    final: Sequence[str] = ()
    """The states in which the rules let nobody change it."""
    asks: Mapping[str, str | Duty | None] = field(default_factory=dict)
    """By state: the move or the duty that is awaited, or None, where `asked_in` would be wrong."""
    notice_periods: Sequence[str] = ()
    """The states whose `Wait` gives the earliest time for the next move, and not the latest."""
    owed: Callable[[Context], Iterable[Owed]] = lambda _: ()
    """Who has yet to file one that is required or usual."""

    @cached_property
    def workflow(self) -> Workflow:
        return Workflow(self.paper.kind, self.paragraph, self.moves, self.waits, self._publish)

    @property
    def silence(self) -> Job[str]:
        async def run(work: Work, case: str) -> None:
            await open_cabinet(work)
            await self.workflow.silence.run(work, case)

        return replace(self.workflow.silence, run=run)

    async def file(self, work: Work, papers: Sequence[P], by: Caller | None = None) -> list[int]:
        """File or amend papers, all or none; returns their revisions. A repeat changes nothing."""
        revisions, new = await compute(self.examine, await open_context(work), papers, by)
        for paper, revision in new:
            await self.open(work, paper, revision, self.first_state)
        return revisions

    async def restate(self, work: Work, results: Sequence[P], **scope: Any) -> None:
        """File all that a computation gives. What else it once gave within `scope` is void."""
        if results:
            await self.file(work, results)
        papers, keys = (await open_context(work)).papers, {each.key for each in results}
        for last in await compute(partial(papers.latest, self.paper, **scope)):
            if last.paper.key not in keys:
                for filed in papers.revisions(self.paper, last.paper.key):
                    await self.workflow.put(work, case_id(filed), "void", VOID, "Computed again")

    def examine(
        self, context: Context, papers: Sequence[P], by: Caller | None
    ) -> tuple[list[int], list[tuple[P, int]]]:
        """Each paper's revision, and those that are no repeats. Refuses with every fault."""
        revisions, seen = [], set()
        faults: list[Fault] = []
        new: list[tuple[P, int]] = []
        for index, paper in enumerate(papers):
            last = context.papers.revisions(self.paper, paper.key)[-1:]
            # Whoever amends a paper must have been able to file it as it stood, too.
            if by and not all(self.may_file(by, p) for p in (paper, *(e.paper for e in last))):
                name = paper.kind.replace("_", " ")
                raise Forbidden.because("forbidden", f"You may not file these {name}")
            found = [Fault("paper_repeated", f"{paper.key} is given twice")] * (paper.key in seen)
            seen.add(paper.key)
            if last and last[0].paper == paper and self.is_alive(last[0]):
                revisions.append(last[0].revision)
            else:
                revisions.append(len(context.papers.record(self.paper, paper.key)) + 1)
                found = found or self.faults(context, paper)
                new.append((paper, revisions[-1]))
            faults += (self.placed(fault, index) for fault in found)
        faults += map(self.placed, self.check_together(context, [paper for paper, _ in new]))
        refuse(faults)
        return revisions, new

    def faults(self, context: Context, paper: P) -> list[Fault]:
        unknown = context.terms.register.unknown(**self._parties(paper))
        return list(unknown) or list(self.check(context, paper))

    async def open(self, work: Work, paper: P, revision: int, state: str, **marks: Any) -> None:
        """Store a revision that has passed its checks. `marks` are fields of its `PaperChanged`."""
        name, data = f"{paper.key}@{revision}", paper.model_dump(mode="json")
        case = await self.workflow.open(work, name, state, self._parties(paper), data)
        await self._publish(work, case, **marks)

    async def move(
        self,
        work: Work,
        key: str,
        name: str,
        by: Caller | None = None,
        note: str | None = None,
        revision: int | None = None,
    ) -> Case:
        """Move the last revision; or the one that stands, if only that one can be so moved."""
        context = await open_context(work)
        current = self.current(context.papers, key, by, revision)
        filed = next((each for each in current if self.allows(each.state, name)), current[0])
        case = await self.workflow.move(work, case_id(filed), name, by, note)
        if by:
            refuse(self.placed(fault) for fault in self.check_move(context, filed, name))
        return await self.carry_on(work, case)

    async def carry_on(self, work: Work, case: Case) -> Case:
        """For a procedure that makes further moves by itself, after one that was asked for."""
        return case

    def visible(self, papers: Papers, key: str, by: Caller | None) -> list[Filed[P]]:
        """A paper's revisions that a caller may see, void and replaced ones too."""
        filings = papers.filings(self.paper, key)
        if found := [each for each in filings if not by or is_seen(each, by.readers)]:
            return found
        raise NotFound.because("not_found", f"There is no {self.paper.kind} {key}")

    def current(
        self, papers: Papers, key: str, by: Caller | None, revision: int | None
    ) -> list[Filed[P]]:
        """The last revision and the one that stands. If `revision` is named, it must be one."""
        visible = self.visible(papers, key, by)
        current = [each for each in papers.current(self.paper, key) if each in visible]
        if not current:
            raise Conflict.because("wrong_state", f"{key} has been withdrawn", self.paragraph)
        if named := [each for each in current if revision in (None, each.revision)]:
            return named
        message = f"{key} is at revision {current[0].revision}, not {revision}: read it again"
        raise Conflict(Fault("revision_stale", message, field="revision"))

    def marked(self, **marks: Any) -> Workflow:
        """The workflow, for steps whose `PaperChanged` has these fields too."""
        return replace(self.workflow, on_enter=partial(self._publish, **marks))

    def read(self, case: Case) -> P:
        """The paper of a case, for working out a `Wait`'s deadline."""
        return self.paper.from_stored(case.data)

    def allows(self, state: str, name: str | None = None) -> bool:
        return any(state in move.sources and name in (None, move.name) for move in self.moves)

    def is_alive(self, filed: Filed[P]) -> bool:
        """A paper that was refused or has ended may be filed again as it was."""
        return filed.state in (self.first_state, *self.paper.effective) or self.allows(filed.state)

    def may_file(self, caller: Caller, paper: P) -> bool:
        parties = {name: party_reader(party) for name, party in self._parties(paper).items()}
        named = (who if isinstance(who, Actor) else parties.get(who) for who in self.filed_by)
        return any(reader in caller.readers for reader in named)

    def placed(self, fault: Fault, within: int | str | None = None) -> Fault:
        field = ".".join(str(part) for part in (within, fault.field) if part is not None)
        return replace(
            fault, paragraph=fault.paragraph or self.paragraph or None, field=field or None
        )

    def _parties(self, paper: P) -> dict[str, Any]:
        return {name: party for name in self.parties if (party := getattr(paper, name))}

    async def _publish(self, work: Work, case: Case, **marks: Any) -> None:
        key, _, revision = case.id.rpartition("@")
        paper = self.read(case)
        others = self.shown_to(await read_context(work), paper)
        change = PAPER_CHANGES[self.paper.service](
            kind=case.kind,
            id=key,
            revision=int(revision),
            state=case.state,
            at=work.now,
            note=(await self.workflow.history(work, case.id))[-1].note,
            paper=paper.model_dump(mode="json"),
            concerns=sorted({*case.parties.values(), *others}),
            seen_by=list(self.seen_by),
            **marks,
        )
        changes = await CABINETS[self.paper.service].append(work, change)
        for hook in self.after:
            await hook(work, changes)


def case_id(filed: Filed[Any]) -> str:
    return f"{filed.paper.key}@{filed.revision}"


def is_seen(filed: Filed[Any], readers: Iterable[str]) -> bool:
    return not set(readers).isdisjoint(filed.changes[-1].readers())
