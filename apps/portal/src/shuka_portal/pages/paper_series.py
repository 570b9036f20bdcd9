"""Grids for what repeats: a day's hours, in one paper or in one each, and a year's months."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import date
from functools import partial
from typing import Any

from shuka_kit.faults import Fault, NotFound, Refusal, refuse
from shuka_portal.api import Record
from shuka_portal.language import _
from shuka_portal.pages.paper_kinds import PaperKind, is_monthly, named_kind, whole
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Link, Notice
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.sheets import Sheet
from shuka_portal.ui.terms import term
from shuka_portal.visit import Filter, Visit, address


def series_link(kind: PaperKind, paper: Record | None = None) -> Link | None:
    step = kind.about["repeats_by"]
    if not step and not (kind.curves and "day" in kind.about["identity"]):
        return None
    named = {key: paper[key] for key in kind.about["identity"] if paper}
    label = _("Fill in a whole year") if step == "month" else _("Fill in a day by the hour")
    return Link(label, address(f"{kind.page}/series", **named))


@page("/papers/{service}/{kind}/series", _("Papers"), is_monthly)
async def series(visit: Visit) -> Blocks:
    kind = await named_kind(visit)
    if not (kind.is_mine_to_file and series_link(kind)):
        raise NotFound.because("page_absent", visit.request.scope["path"])
    step, identity, inputs = kind.about["repeats_by"], kind.about["identity"], await kind.inputs()
    day = None if step == "month" else visit.day(1)
    shared = {"day": str(day)} if day else {}
    for each in (each for each in inputs if each.key in identity and each.options is not None):
        shared[each.key] = _chosen(kind, each)
    if visit.party and visit.party not in map(shared.get, kind.own_fields):
        yield Notice(_("Choose yourself as one of the parties."), "warning")
        return
    listed = await visit.api.items(kind.path)
    stored = [
        each
        for each in listed
        if shared.items() <= each["paper"].items() and each["state"] != "void"
    ]
    columns = [each for each in inputs if each.key not in identity]
    if day:
        form: Form = (_hours if step else _curve)(kind, day, shared, columns, stored)
    else:
        this_year = visit.today.year
        years = {str(year): str(year) for year in (this_year + 1, this_year, this_year + 2)}
        year = _chosen(kind, field("year").but(options=years))
        stored = [each for each in stored if each["paper"]["month"].startswith(year)]
        form = _months(kind, year, shared, columns, stored)
    if states := sorted({each["state"] for each in stored}):
        yield Notice(_("These figures are filed: {states}.", states=[*map(term, states)]))
    yield form
    yield Actions([Link(_("All of this kind"), kind.page)])


def _chosen(kind: PaperKind, asked: Field) -> str:
    """A choice in the heading. The visitor starts as its filer, and another as the other side."""
    visit, options = kind.visit, asked.options or {}
    others = (each for each in options if each != visit.party)
    usual = kind.defaults.get(asked.key) or next(others, None)
    if (chosen := visit.request.query_params.get(asked.key) or usual) not in options:
        raise NotFound.because("not_found", str(visit.language.show(asked.label)))
    visit.filters.append(Filter(asked, str(chosen)))
    return str(chosen)


def _curve(
    kind: PaperKind, day: date, shared: Record, columns: Sequence[Field], stored: Sequence[Record]
) -> Sheet:
    [column] = columns

    def shape(values: Record) -> list[Record]:
        cells = {f"{n}:{column.key}": v for n, v in enumerate(values["cells"][column.key], 1)}
        refuse(Fault("unfilled", "", field=name) for name, cell in cells.items() if cell is None)
        figures = (whole(cell, name) for name, cell in cells.items())
        return [shared | {column.key: " ".join(map(str, figures))}]

    return Sheet(
        _("Submit"),
        kind.path,
        starts=kind.visit.starts(day),
        columns=[Field(column.key, _("Load"), Kind.POWER)],
        cells={column.key: stored[0]["paper"][column.key].split()} if stored else {},
        fixed=shared,
        shape=shape,
    )


def _hours(
    kind: PaperKind, day: date, shared: Record, columns: Sequence[Field], stored: Sequence[Record]
) -> Sheet:
    starts = kind.visit.starts(day)
    hours = range(1, len(starts) + 1)
    filed = {each["paper"]["hour"]: each["paper"] for each in stored}
    return Sheet(
        _("Submit"),
        kind.path,
        starts=starts,
        columns=columns,
        cells={each.key: [filed.get(n, {}).get(each.key) for n in hours] for each in columns},
        fixed=shared,
        sender=partial(_file_each, kind, hours, filed, columns),
    )


def _months(
    kind: PaperKind, year: str, shared: Record, columns: Sequence[Field], stored: Sequence[Record]
) -> Form:
    months = [f"{year}-{n:02}" for n in range(1, 13)]
    filed = {each["paper"]["month"]: each["paper"] for each in stored}
    asked = [
        each.but(
            key=f"{month}:{each.key}",
            label=_("{month}: {label}", month=kind.visit.language.month(month), label=each.label),
            required=False,
            hint=None,
        )
        for month in months
        for each in columns
    ]
    return Form(
        _("Submit"),
        kind.path,
        asked,
        hint=_("A month that is left empty is not filed."),
        fixed=shared | {"year": year},
        initial={
            f"{month}:{key}": value
            for month, paper in filed.items()
            for key, value in kind.as_typed(paper).items()
        },
        edits=True,
        sender=partial(_file_each, kind, months, filed, columns),
    )


async def _file_each(
    kind: PaperKind,
    steps: Sequence[Any],
    filed: Mapping[Any, Record],
    columns: Sequence[Field],
    visit: Visit,
    form: Form,
    values: Record,
) -> object:
    """A paper for each hour or month that has figures, all or none."""
    cells = values.get("cells", {})
    typed = values | {f"{n}:{key}": v for key in cells for n, v in enumerate(cells[key], 1)}
    shared = {key: values[key] for key in kind.about["identity"] if key in values}
    papers, first = {}, columns[0].key
    for step in steps:
        own = {e.key: v for e in columns if (v := typed.get(f"{step}:{e.key}")) is not None}
        if own:
            papers[step] = kind.paper(shared | own | {kind.about["repeats_by"]: step}, f"{step}:")
    cleared = (step for step in filed if step not in papers)
    refuse(Fault("paper_cleared", "", field=f"{step}:{first}") for step in cleared)

    def placed(fault: Fault) -> Fault:
        index, _dot, key = (fault.field or "").partition(".")
        if not index.isdecimal():
            return fault
        key = key if any(each.key == key for each in columns) else first
        return replace(fault, field=f"{[*papers][int(index)]}:{key}")

    try:
        return await visit.write("POST", kind.path, json=[*papers.values()])
    except Refusal as refusal:
        refusal.faults = tuple(map(placed, refusal.faults))
        raise
