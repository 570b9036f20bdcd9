"""The monthly rulebooks' papers: each revision that counts, with its moves at their times."""

from collections.abc import Collection, Iterator
from datetime import date
from itertools import pairwise, takewhile
from typing import Any

from shuka_cli import services
from shuka_cli.console import BadInput
from shuka_cli.export.output import Output
from shuka_cli.export.source import Record, Source
from shuka_contracts.events.papers import PAPER_CHANGES, PaperChanged
from shuka_contracts.ge_2006.auctions import Award, CapacityAuction, CapacityBid
from shuka_contracts.papers.model import Cabinet, Filed, Papers
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.papers.readings import MonthlyReading
from shuka_contracts.rulebooks import GE_2006
from shuka_contracts.values import Actor


async def read_papers(source: Source) -> Papers:
    cabinets = {each.paper.service: Cabinet() for each in services.procedures(source.rulebook)}
    for service, cabinet in cabinets.items():
        kind = PAPER_CHANGES[service]
        changes = map(kind.model_validate, await source.events(service, kind.topic))
        for change in sorted(changes, key=lambda change: change.version):
            cabinet.apply(change)
    papers = Papers(cabinets)
    if source.rulebook is GE_2006 and source.actor != Actor.REGULATOR:
        if papers.keys(Award):
            raise BadInput(
                "the market's capacity awards rest on bids that only the regulator may read "
                "(§14¹⁵). Export it with the regulator's credential"
            )
        auctions = papers.keys(CapacityAuction)
        source.note("Only the regulator may export any capacity_bids for", auctions)
    return papers


def write_papers(source: Source, out: Output, papers: Papers, parties: Collection[str]) -> None:
    moves: list[Record] = []
    for procedure in services.procedures(source.rulebook):
        kind, rows = procedure.paper.kind, []
        for filed in _exported(source, procedure, papers, parties):
            at_once = _made_on_filing(filed) if procedure.filed_by else 0
            if procedure.filed_by:
                rows.append(_filing(source, filed, filed.changes[at_once].state))
            moves += _moves(source, procedure, filed.changes[at_once:])
        if rows:
            out.write(kind, sorted(rows, key=lambda row: row["filed_at"]))
    out.write("paper_moves", sorted(moves, key=lambda move: move["at"]))


def _exported(
    source: Source, procedure: Procedure[Any], papers: Papers, parties: Collection[str]
) -> list[Filed[Any]]:
    kind = procedure.paper
    if not procedure.filed_by and kind is not Award:
        # A replay draws these up on other days, and no answer to one changes a figure.
        answered = (each for each in papers.latest(kind) if len(each.changes) > 1)
        if any(_is_in_range(source, each) for each in answered):
            source.notes.append(f"The {kind.kind} are drawn up again, without their later steps")
        return []
    # An auction makes its awards again, and only the last revision of each can be moved.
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


def _made_on_filing(filed: Filed[Any]) -> int:
    """How many ordinary moves were made in the instant of its filing."""
    first, *later = filed.changes
    at_once = takewhile(lambda step: step.at == first.at and not _late_reason(step), later)
    return len([*at_once])


def _late_reason(step: PaperChanged) -> str | None:
    """A correction's reason is on every step that it takes over, and made none of them late."""
    return None if step.replaces else step.reason


def _filing(source: Source, filed: Filed[Any], state: str) -> Record:
    first = filed.changes[0]
    fields: Record = filed.paper.model_dump(mode="json")
    filed_at = first.at.astimezone(source.rulebook.zone)
    return fields | {"filed_at": filed_at, "state": state, "late_reason": first.reason}


def _moves(
    source: Source, procedure: Procedure[Any], steps: list[PaperChanged]
) -> Iterator[Record]:
    """Those that somebody can make. Time makes the others again."""
    follows_bills = procedure.paper.service == "finance-guarantees"
    at = steps[0].at
    for before, after in pairwise(steps):
        if follows_bills and _is_after_range(source, after):
            return
        at = max(at, after.at)  # A late move may count from before the step that it follows.
        ways = (m for m in procedure.moves if before.state in m.sources and m.target == after.state)
        if move := next((each for each in ways if each.by), None):
            yield {
                "kind": after.kind,
                "id": after.id,
                "move": move.name,
                "at": at.astimezone(source.rulebook.zone),
                "late_reason": _late_reason(after),
            }
