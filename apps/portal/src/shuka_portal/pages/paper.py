"""One paper: what can be done to it, the revision in force, and those before."""

from collections.abc import Iterator
from datetime import date, datetime

from shuka_portal.api import Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.paper_kinds import PaperKind, is_monthly, named_kind
from shuka_portal.pages.paper_moves import move_label, moves
from shuka_portal.pages.paper_remedies import remedies
from shuka_portal.pages.paper_series import series_link
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Block, Blocks, Facts, Link, Notice
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import term
from shuka_portal.visit import Visit

_GONE = ("void", "replaced")
_SERVICES_NOTES = {"The deadline passed": _("The deadline has passed.")}


@page("/papers/{service}/{kind}/history", _("History"), is_monthly)
async def revisions(visit: Visit) -> Blocks:
    kind = await named_kind(visit)
    found = await visit.api.get(kind.path_of(visit.request.query_params.get("id", "")))
    last = next((each for each in reversed(found) if each["state"] not in _GONE), found[-1])
    standing = next((each for each in found if each["is_in_force"]), None)
    visit.title = _("{kind}: {paper}", kind=kind.title, paper=kind.reference(last["paper"]))
    yield _standing(last, standing)
    for each in reversed(found):
        is_edited = each["may_amend"] or "correct" in each["remedies"]
        inputs = await kind.inputs(each["paper"]) if is_edited else []
        for name, faults in each["held_moves"].items():
            yield Notice(_("“{move}” is not open now.", move=move_label(name)), "plain", faults)
        offered = [*moves(kind, each), *_amendment(kind, each, inputs)]
        if offered := [*offered, *remedies(kind, each, inputs)]:
            yield Actions(offered)
        for block in _revision(kind, each, is_current=each in (last, standing)):
            yield block
    yield Actions([Link(_("All of this kind"), kind.page)])


def _standing(last: Record, standing: Record | None) -> Notice:
    named = {"n": last["revision"], "state": term(last["state"])}
    if standing is last:
        return Notice(_("Version {n} is in force: {state}.", **named), "good")
    if standing is None:
        return Notice(_("No version is in force. Version {n}: {state}.", **named))
    text = _(
        "Version {old} is in force. Its amendment, version {n}: {state}.",
        old=standing["revision"],
        **named,
    )
    return Notice(text, "warning")


def _amendment(kind: PaperKind, shown: Record, inputs: list[Field]) -> Iterator[Form | Link]:
    if not shown["may_amend"]:
        return
    paper, identity = shown["paper"], kind.about["identity"]
    if kind.curves and "day" in identity and (grid := series_link(kind, paper)):
        yield Link(_("Amend"), grid.href)
    elif asked := [each for each in inputs if each.key not in identity]:
        is_at_once = kind.about["first_state"] in kind.about["effective"]
        yield Form(
            _("Amend"),
            kind.path,
            asked,
            hint=_("The amendment takes effect at once.")
            if is_at_once
            else _("The amendment goes through the same steps before it takes effect."),
            fixed={key: paper[key] for key in identity},
            initial=kind.as_typed(paper),
            shape=lambda values: [kind.paper(values)],
            edits=True,
        )


def _revision(kind: PaperKind, shown: Record, *, is_current: bool) -> Iterator[Block]:
    title = _("Version {n}", n=shown["revision"])
    if shown["replaces"]:
        title = _("Version {n}, which corrects {old}", n=shown["revision"], old=shown["replaces"])
    is_awaited = is_current and not shown["is_in_force"]
    paper, due_at = shown["paper"], shown["due_at"] if is_awaited else None
    curves = kind.curves if is_current and "day" in paper else []
    lines = [
        field("paper.state=state"),
        field("paper.due_at=due_at").but(kind=Kind.INSTANT),
        *(each for each in kind.fields if each.key not in curves),
    ]
    record = paper | {"paper.state": shown["state"], "paper.due_at": due_at}
    yield Facts(title, record, lines, half=True)
    steps = [step | {"note": _remarks(step)} for step in shown["history"]]
    yield Table("", _("History"), steps, "at state note reason", half=True)
    for key in curves:
        rows = kind.visit.by_period(date.fromisoformat(paper["day"]), load=paper[key].split())
        yield Table("", title, rows, ["period", "start", Field("load", _("Load"), Kind.POWER)])


def _remarks(step: Record) -> Phrase | str | None:
    if step["is_reversal"]:
        return _("The step before is undone")
    if step["counts_from"] and not step["note"]:
        return _("Counts from {start}", start=datetime.fromisoformat(step["counts_from"]))
    note: str | None = step["note"]
    return _SERVICES_NOTES.get(note or "", note)
