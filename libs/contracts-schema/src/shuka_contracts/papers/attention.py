"""Attention items of every kind of paper: those that wait on somebody, and those not yet filed."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any
from urllib.parse import quote

from sqlalchemy import select, tuple_

from shuka_contracts.papers.cabinets import read_context
from shuka_contracts.papers.duties import Duty, Owed
from shuka_contracts.papers.model import Context, Filed, Paper
from shuka_contracts.papers.procedures import Procedure, is_seen
from shuka_contracts.papers.remedies import Remedies
from shuka_contracts.values import Actor
from shuka_kit.attention import Addressed, AttentionItem, Audience, Items, Source
from shuka_kit.compute import compute
from shuka_kit.messages import EVERYONE, party_reader
from shuka_kit.tables import cases
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move

_OPERATOR = Actor.MARKET_OPERATOR
_PAPERS_NAMED = 24


@dataclass(frozen=True)
class _Waiting:
    filed: Filed[Any]
    deadline: datetime | None


def paper_attention(procedures: Sequence[Procedure[Any]]) -> Source:
    by_kind = {each.paper.kind: each for each in procedures}
    states = [(kind, state) for kind, each in by_kind.items() for state in asked_in(each)]
    open_cases = select(cases).where(tuple_(cases.c.kind, cases.c.state).in_(states))

    def items(context: Context, rows: Sequence[Any]) -> list[Addressed]:
        found: list[Addressed] = []
        for kind, procedure in by_kind.items():
            own = [Case.model_validate(row) for row in rows if row.kind == kind]
            found += [*_waiting(context, procedure, own), *_missing(context, procedure)]
        return found

    async def source(work: Work, _: Audience) -> Items:
        rows = await work.rows(open_cases.order_by(cases.c.id))
        for addressed in await compute(items, await read_context(work), rows):
            yield addressed

    return source


def asked_in(procedure: Procedure[Any]) -> dict[str, Move | Duty]:
    """What each state asks of somebody.

    A paper that is not yet in effect, or whose wait silence never ends, awaits the first move that
    a caller can make from its state. `Procedure.asks` has the exceptions.
    """
    unending = {wait.state for wait in procedure.waits if not wait.silence}
    asked: dict[str, Move | Duty] = {}
    for move in (each for each in procedure.moves if each.by):
        for state in move.sources:
            is_open = state not in procedure.paper.effective or state in unending
            if procedure.asks.get(state, move.name if is_open else None) == move.name:
                asked.setdefault(state, move)
    return asked | {state: ask for state, ask in procedure.asks.items() if isinstance(ask, Duty)}


def _waiting(
    context: Context, procedure: Procedure[Any], open_cases: Sequence[Case]
) -> Iterator[Addressed]:
    """The papers of one day or month make one item, as an hourly plan is 24 of them."""
    asked, may_step_in = asked_in(procedure), _OPERATOR in Remedies(procedure).movers
    groups: defaultdict[tuple[str, bool, str, str], list[_Waiting]] = defaultdict(list)
    for case in open_cases:
        key, _, revision = case.id.rpartition("@")
        current = context.papers.current(procedure.paper, key)
        filed = next((each for each in current if each.revision == int(revision)), None)
        if filed is None or filed.state != case.state:
            continue  # An amendment has taken its place.
        is_notice = case.state in procedure.notice_periods
        if is_notice and case.due_at and context.now < case.due_at:
            continue
        ask = asked[case.state]
        people = [ask.of] if isinstance(ask, Duty) else ask.by
        deadline = (
            None if is_notice else case.due_at or _deadline(context, procedure, filed, people)
        )
        is_late = deadline is not None and deadline <= context.now
        if is_late and isinstance(ask, Duty) and ask.by_filing is procedure.paper:
            continue  # It is too late to file it again.
        place, waiting = (case.state, _reference(filed.paper)), _Waiting(filed, deadline)
        authorities = {who for who in people if isinstance(who, Actor)}
        parties = {case.reader(who) for who in people if who in case.parties}
        for reader in {*authorities, *parties}:
            if is_seen(filed, [reader, EVERYONE]):
                groups[reader, False, *place].append(waiting)
        if is_late and may_step_in and isinstance(ask, Move) and not authorities:
            groups[_OPERATOR, True, *place].append(waiting)
    for (reader, for_party, state, reference), group in groups.items():
        yield reader, _to_do(asked[state], reference, group, for_party=for_party)


def _deadline(
    context: Context, procedure: Procedure[Any], filed: Filed[Any], people: Sequence[str]
) -> datetime | None:
    """For a state with no `Wait`: the deadline that `people` missed, or else its day's start."""
    if len(filed.changes) > 1:
        before = filed.changes[-2].state
        moves = (m for m in procedure.moves if before in m.sources and m.target == filed.state)
        was_theirs = any(wait.state == before and wait.on in people for wait in procedure.waits)
        if was_theirs and any(not move.by for move in moves):
            return filed.changes[-1].at
    day = getattr(filed.paper, "day", None)
    return context.terms.rulebook.at(day) if day else None


def _reference(paper: Paper) -> str:
    period = next((name for name in ("day", "month") if name in paper.identity), None)
    return str(getattr(paper, period)) if period else paper.key


def _to_do(
    ask: Move | Duty, reference: str, group: Sequence[_Waiting], *, for_party: bool
) -> AttentionItem:
    first, name = group[0].filed, " / ".join(filter(None, reference.split("~")))
    kind, path = type(first.paper), f"{_path(type(first.paper))}/{quote(first.paper.key, '')}"
    figures = {
        **_about(kind),
        "reference": name,
        "state": first.state,
        "count": len(group),
        "papers": [each.filed.paper.key for each in group[:_PAPERS_NAMED]],
    }
    if isinstance(ask, Duty):
        code, advice = "paper_to_act_on", ask.advice
        where = f"POST {_path(ask.by_filing)}" if ask.by_filing else f"GET {path}"
        figures |= {"to_file": ask.by_filing and _about(ask.by_filing)}
    elif for_party:
        code, where = "paper_overdue", f"POST {path}/late-moves/{ask.name}"
        advice = f"The {' or '.join(ask.by)} is late to {_words(ask.name)}. Ask, or do it for them"
        figures |= {"move": ask.name}
    else:
        code, where = "paper_to_move", f"POST {path}/{ask.name}"
        advice = f"Your next step is to {_words(ask.name)}"
        figures |= {"move": ask.name}
    return AttentionItem(
        code=code,
        subject=f"{kind.kind}/{reference}/{first.state}",
        message=f"{_words(kind.kind).capitalize()} of {name} in the state "
        f"{_words(first.state)}: {len(group)}. {advice}",
        figures=figures,
        deadline=min((each.deadline for each in group if each.deadline), default=None),
        where=where,
    )


def _missing(context: Context, procedure: Procedure[Any]) -> Iterator[Addressed]:
    kind = procedure.paper
    name, late = _words(kind.kind), defaultdict(list)
    for owed in procedure.owed(context):
        why = "The rules require" if owed.is_required else "You usually file"
        message = f"{why} {name} for {owed.period}, and yours are not in"
        reader = owed.by if isinstance(owed.by, Actor) else party_reader(owed.by)
        yield reader, _to_file("paper_missing", kind, owed, message, "")
        if owed.is_required and owed.deadline <= context.now and not isinstance(owed.by, Actor):
            late[owed.period].append(owed)
    if _OPERATOR not in Remedies(procedure).owners:
        return
    for period, group in late.items():
        parties = sorted(each.by for each in group)
        message = (
            f"Participants that are late with their {name} for {period}: {len(parties)}. "
            "Ask them, or file for them"
        )
        more = {"count": len(parties), "parties": parties[:_PAPERS_NAMED]}
        yield (
            _OPERATOR,
            _to_file("filings_overdue", kind, group[0], message, "/late-filings", **more),
        )


def _to_file(
    code: str, kind: type[Paper], owed: Owed, message: str, route: str, **more: Any
) -> AttentionItem:
    unit = {date: "day", str: "month", int: "year"}[type(owed.period)]
    return AttentionItem(
        code=code,
        subject=f"{kind.kind}/{owed.period}",
        message=message,
        figures={**_about(kind), "reference": str(owed.period), unit: owed.period, **more},
        deadline=owed.deadline,
        where=f"POST {_path(kind)}{route}",
    )


def _about(kind: type[Paper]) -> dict[str, str]:
    return {"service": kind.service, "kind": kind.kind}


def _path(kind: type[Paper]) -> str:
    return f"/{kind.service}/v1/papers/{kind.kind}"


def _words(name: str) -> str:
    return name.replace("_", " ")
