"""The monthly rulebooks' papers: each revision that counts, with its moves at their times."""

from collections.abc import Collection, Iterator
from datetime import date
from itertools import pairwise
from typing import Any

from shuka_cli import services
from shuka_cli.export.output import Output
from shuka_cli.export.source import Record, Source
from shuka_contracts.events.papers import PAPER_CHANGES, PaperChanged
from shuka_contracts.ge_2006.auctions import CapacityAuction, CapacityBid
from shuka_contracts.papers.model import Cabinet, Filed, Papers
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.papers.readings import MonthlyReading
from shuka_kit.messages import EVERYONE


async def read_papers(source: Source) -> Papers:
    cabinets = {each.paper.service: Cabinet() for each in services.procedures(source.rulebook)}
    for service, cabinet in cabinets.items():
        kind = PAPER_CHANGES[service]
        changes = map(kind.model_validate, await source.events(service, kind.topic))
        for change in sorted(changes, key=lambda change: change.version):
            cabinet.apply(change)
    return Papers(cabinets)


def write_papers(source: Source, out: Output, papers: Papers, parties: Collection[str]) -> None:
    moves: list[Record] = []
    for procedure in services.procedures(source.rulebook):
        kind, rows = procedure.paper.kind, []
        for filed in _exported(source, procedure, papers, parties):
            filed_at = filed.changes[0].at
            if procedure.filed_by:
                rows.append(_filing(source, filed))
            moves += (
                move
                for move in _moves(source, procedure, filed)
                if move["at"] > filed_at or not procedure.filed_by
            )
        if rows:
            out.write(kind, sorted(rows, key=lambda row: row["filed_at"]))
    out.write("paper_moves", sorted(moves, key=lambda move: move["at"]))


def _exported(
    source: Source, procedure: Procedure[Any], papers: Papers, parties: Collection[str]
) -> list[Filed[Any]]:
    kind = procedure.paper
    if procedure.filed_by and {source.actor, EVERYONE}.isdisjoint(procedure.seen_by):
        if kind is not CapacityBid or papers.keys(CapacityAuction):
            readers = " or ".join(procedure.seen_by).replace("_", " ")
            source.notes.append(f"{kind.kind} are left out: only the {readers} may export them")
        return []
    # A service files its own papers again, and only the last of them can be moved.
    since = 0 if procedure.filed_by else -1
    revisions = (
        filed for key in papers.keys(kind) for filed in papers.revisions(kind, key)[since:]
    )
    kept, left_out = [], dict[str, list[str]]()
    for filed in (each for each in revisions if _is_in_range(source, each)):
        if why := _why_not(source, procedure, papers, filed, parties):
            left_out.setdefault(why, []).append(filed.paper.key)
        else:
            kept.append(filed)
    for why, keys in left_out.items():
        source.note(f"These {kind.kind} are left out, as {why}", keys)
    return kept


def _is_in_range(source: Source, filed: Filed[Any]) -> bool:
    """Earlier papers stay, since a month may rest on them. A trial reading would open a month."""
    month, day = getattr(filed.paper, "month", None), getattr(filed.paper, "day", None)
    if isinstance(filed.paper, MonthlyReading):
        return month in source.months
    is_later = isinstance(day, date) and day > source.last
    return not is_later and (month is None or month <= source.months[-1])


def _why_not(
    source: Source,
    procedure: Procedure[Any],
    papers: Papers,
    filed: Filed[Any],
    parties: Collection[str],
) -> str | None:
    paper = filed.paper
    if not procedure.filed_by:
        return None
    if isinstance(paper, CapacityBid):
        auctions = papers.latest(CapacityAuction, auction=paper.auction)
        if not any(each.state == "closed" for each in auctions):
            return "their auction has not closed, and they are sealed"
    if paper.service == "registry" and procedure.carried_out:
        return "the folder has the register that they led to"
    if paper.service == "finance-guarantees" and _is_after_range(source, filed.changes[0]):
        return "they follow bills that the replay does not reach"
    if any(getattr(paper, name) not in (None, *parties) for name in procedure.parties):
        return "they name a party that was not in the market on these days"
    return None


def _is_after_range(source: Source, change: PaperChanged) -> bool:
    return change.at >= source.rulebook.end_of(source.last)


def _filing(source: Source, filed: Filed[Any]) -> Record:
    first = filed.changes[0]
    at_once = [change for change in filed.changes if change.at == first.at]
    fields: Record = filed.paper.model_dump(mode="json")
    return fields | {
        "filed_at": first.at.astimezone(source.rulebook.zone),
        "state": at_once[-1].state,
        "late_reason": first.reason,
    }


def _moves(source: Source, procedure: Procedure[Any], filed: Filed[Any]) -> Iterator[Record]:
    """Those that somebody can make. Time makes the others again."""
    bills = procedure.paper.service == "finance-guarantees"
    for before, after in pairwise(filed.changes):
        if _is_after_range(source, after) and (bills or not procedure.filed_by):
            return
        ways = (m for m in procedure.moves if before.state in m.sources and m.target == after.state)
        if move := next((each for each in ways if each.by), None):
            yield {
                "kind": after.kind,
                "id": after.id,
                "move": move.name,
                "at": after.at.astimezone(source.rulebook.zone),
                # A correction's reason is on every step that it takes over.
                "late_reason": None if after.replaces else after.reason,
            }
