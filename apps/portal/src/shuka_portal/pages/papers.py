"""The papers of one kind, and the form that files another."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

from fastapi import Response

from shuka_portal.api import Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.paper_kinds import PaperKind, is_monthly, named_kind
from shuka_portal.pages.paper_moves import moves, moves_together
from shuka_portal.pages.paper_remedies import late_filings
from shuka_portal.pages.paper_series import series_link
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Notice
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import Fields, field
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit

_MOST_COLUMNS = 7
_STANDING = [field("paper.revision=version"), field("paper.state=state")]


@dataclass(kw_only=True)
class _Digest(Table):
    """The page has the columns that fit, and a download has all."""

    in_full: Fields

    def download(self, *arguments: Any, **options: Any) -> Response:
        return Table.download(replace(self, shown=self.in_full), *arguments, **options)


def paper_table(
    kind: PaperKind, title: Phrase | str, listed: Sequence[Record], *, has_moves: bool = False
) -> Table:
    # An undecided amendment has a row of its own, below the revision that counts meanwhile.
    shown = [each for item in _ordered(kind, listed) for each in (item["standing"], item) if each]
    # Under these keys, so that no field of a paper takes their place.
    rows = [
        each["paper"]
        | {f"paper.{key}": each[key] for key in ("id", "revision", "state")}
        | {"paper.shown": each}
        for each in shown
    ]
    # A stranger has no page for one paper, so the table is all that there is to read.
    columns = _key_columns(kind, rows) if kind.visit.me else kind.fields
    return _Digest(
        kind.name,
        title,
        rows,
        [*columns, *_STANDING],
        in_full=[*kind.fields, *_STANDING],
        link=lambda row: kind.page_of(row["paper.id"]) if kind.visit.me else None,
        actions=lambda row: moves(kind, row["paper.shown"]) if has_moves else (),
    )


def _ordered(kind: PaperKind, listed: Sequence[Record]) -> list[Record]:
    """The latest period first, and within it hour 2 before hour 10."""
    ordered = list(listed)
    for each in reversed(kind.identity):
        is_period = each.key in ("day", "month", "year")
        if is_period or each.is_number:
            ordered.sort(key=lambda item: item["paper"][each.key], reverse=is_period)
        else:
            ordered.sort(key=lambda item: item["paper"][each.key] or "")
    return ordered


def _key_columns(kind: PaperKind, rows: Sequence[Record]) -> list[Field]:
    """What names a paper, then its parties, its money and its other figures, and its texts last."""

    def rank(each: Field) -> int:
        tests = (
            each in kind.identity,
            each.key in kind.parties,
            each.kind in (Kind.PRICE, Kind.MONEY),
            each.required and each.kind not in (Kind.TEXT, Kind.FLAG),
            each.is_number,
            True,
        )
        return tests.index(True)

    used = (e for e in kind.fields if e.required or any(row[e.key] is not None for row in rows))
    kept = sorted((e for e in used if e.key not in kind.curves), key=rank)[:_MOST_COLUMNS]
    return [each for each in kind.fields if each in kept]


@page("/papers/{service}/{kind}", _("Papers"), is_monthly)
async def papers(visit: Visit) -> Blocks:
    kind = await named_kind(visit)
    listed = await visit.api.items(kind.path)
    summary = kind.about["summary"].partition("\n")[0].replace("`", "")
    yield Notice(_("{text}", text=summary))
    for table in moves_together(kind, listed):
        yield table
    yield paper_table(kind, kind.title, listed, has_moves=True)
    steps_in = visit.actor in (*kind.about["filed_late_by"], kind.about["taken_over_by"])
    if not visit.me or not (kind.is_mine_to_file or steps_in):
        return
    inputs = await kind.inputs()
    if kind.is_mine_to_file:
        if link := series_link(kind):
            yield Actions([link])
        yield _filing(kind, inputs)
    if offered := [*late_filings(kind, inputs)]:
        yield Actions(offered)


def _filing(kind: PaperKind, inputs: Sequence[Field]) -> Form:
    is_final = kind.about["first_state"] in kind.about["irreversible"]
    naming = [each.label for each in kind.identity]
    return Form(
        _("Submit"),
        kind.path,
        inputs,
        title=_("File a paper"),
        hint=_("It takes effect at once, and cannot be amended.")
        if is_final
        else _("It amends any paper that has the same: {fields}.", fields=naming),
        initial=kind.defaults,
        shape=lambda values: [kind.paper(values)],
        grave=is_final,
    )
