"""The buttons that move papers. The service says which of them the visitor can use."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial

from shuka_portal.api import Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.paper_kinds import PaperKind
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import Fields, field
from shuka_portal.ui.paper_terms import GRAVE_PAPER_MOVES, PAPER_MOVES
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import GRAVE_MOVES, MOVES, term
from shuka_portal.visit import Visit


def move_label(name: str) -> Phrase | str:
    return MOVES.get(name) or PAPER_MOVES.get(name) or term(name)


def moves(kind: PaperKind, shown: Record) -> Iterator[Form]:
    """Each names the revision on the page, so that nobody is bound by one that came after."""
    for name in shown["moves"]:
        move = next(
            each
            for each in kind.about["moves"]
            if each["name"] == name and shown["state"] in each["sources"]
        )
        is_last = move["target"] in kind.about["irreversible"]
        yield Form(
            move_label(name),
            f"{kind.path_of(shown['id'])}/{name}",
            "note" if move["needs_note"] else "",
            hint=_effect(kind, shown, move["target"]),
            fixed={"revision": shown["revision"]},
            grave=is_last or name in GRAVE_MOVES | GRAVE_PAPER_MOVES,
        )


def _effect(kind: PaperKind, shown: Record, target: str) -> Phrase:
    effective = kind.about["effective"]
    if target in kind.about["irreversible"]:
        sentence = _("{paper}, version {n}, becomes “{state}”. This step cannot be taken back.")
    elif shown["state"] in effective and target not in effective:
        sentence = _("{paper}, version {n}, becomes “{state}” and is out of force.")
    else:
        sentence = _("{paper}, version {n}, becomes “{state}”.")
    values = {"paper": kind.reference(shown["paper"]), "n": shown["revision"]}
    return Phrase(sentence.message, values | {"state": term(target)})


def moves_together(kind: PaperKind, listed: Sequence[Record]) -> Iterator[Table]:
    """One button for a day's hours or a year's months, which are a paper each."""
    if not (step := kind.about["repeats_by"]):
        return
    shared = [each for each in kind.identity if each.key != step]
    groups: defaultdict[tuple[object, ...], list[Record]] = defaultdict(list)
    for each in (each for each in listed if each["moves"]):
        year = each["paper"][step][:4] if step == "month" else None
        groups[year, each["state"], *(each["paper"][one.key] for one in shared)].append(each)
    rows = [
        group[0]["paper"] | {"year": year, "state": state, "count": len(group), "group": group}
        for (year, state, *_shared), group in groups.items()
        if len(group) > 1
    ]
    if rows:
        columns: Fields = [*([field("year")] if step == "month" else []), *shared, "count", "state"]
        yield Table("", _("Decide together"), rows, columns, actions=partial(_for_all, kind))


def _for_all(kind: PaperKind, row: Record) -> Iterator[Form]:
    group = row["group"]
    revisions = [(each["id"], each["revision"]) for each in group]
    for name, form in zip(group[0]["moves"], moves(kind, group[0]), strict=True):
        if all(name in each["moves"] for each in group):
            yield replace(
                form,
                label=_("{move}: all {n}", move=form.label, n=len(group)),
                hint=_("This is done to each of these {n} papers.", n=len(group)),
                fixed={"revisions": revisions},
                sender=partial(_move_each, kind, name),
            )


async def _move_each(kind: PaperKind, name: str, visit: Visit, form: Form, values: Record) -> None:
    attempt = visit.attempt
    for index, (key, revision) in enumerate(values.pop("revisions")):
        visit.attempt = attempt and f"{attempt}_{index}"
        body = values | {"revision": revision}
        await visit.write("POST", f"{kind.path_of(key)}/{name}", json=body)
