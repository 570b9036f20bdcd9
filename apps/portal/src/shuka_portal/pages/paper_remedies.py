"""The forms that put a paper right. The service says which of them the visitor may use."""

from collections.abc import Iterator, Sequence
from functools import partial

from shuka_portal.api import Record
from shuka_portal.language import _
from shuka_portal.pages.paper_kinds import PaperKind
from shuka_portal.pages.paper_moves import move_label
from shuka_portal.ui.fields import Field
from shuka_portal.ui.forms import Form, nested
from shuka_portal.ui.terms import MOVES, term

# A paper may have a `reason` of its own, so its fields go under this prefix.
_PAPER = "paper."


def late_filings(kind: PaperKind, inputs: Sequence[Field]) -> Iterator[Form]:
    form = partial(
        Form,
        asks=[*_prefixed(inputs), "reason"],
        initial=_under_prefix(kind.defaults),
        shape=partial(_shape, kind),
    )
    if kind.visit.actor in kind.about["filed_late_by"]:
        hint = _("Every other check applies. The parties get a notice with your reason.")
        yield form(_("File late, or for a party"), f"{kind.path}/late-filings", hint=hint)
    if kind.visit.actor == kind.about["taken_over_by"]:
        hint = _("It is in force at once, with no signature or approval. The parties get a notice.")
        label = _("Enter one from before the takeover")
        yield form(label, f"{kind.path}/takeovers", hint=hint, grave=True)


def remedies(kind: PaperKind, revision: Record, inputs: Sequence[Field]) -> Iterator[Form]:
    """`revision` is one of those that the service gives for a paper."""
    path, number, offered = kind.path_of(revision["id"]), revision["revision"], revision["remedies"]
    named = {"revision": number}
    if "correct" in offered and len(inputs) > len(kind.identity):
        yield _correction(kind, path, revision, inputs)
    if "withdraw" in offered:
        hint = _("This version then counts for nothing, in past months too.")
        yield Form(
            _("Make void"), f"{path}/withdrawal", "reason", hint=hint, fixed=named, grave=True
        )
    if "reverse" in offered:
        hint = _(
            "Version {n} goes back to its state before “{state}”. The parties get a notice.",
            n=number,
            state=term(revision["state"]),
        )
        fixed = named | {"state": revision["state"]}
        yield Form(
            _("Undo the last step"),
            f"{path}/reversal",
            "reason",
            hint=hint,
            fixed=fixed,
            grave=True,
        )
    for move in revision["late_moves"]:
        yield Form(
            _("Late: {move}", move=move_label(move)),
            f"{path}/late-moves/{move}",
            "reason counts_from?",
            hint=_("Past the deadline, or for a party. The parties get a notice with your reason."),
            fixed=named,
        )


def _correction(kind: PaperKind, path: str, revision: Record, inputs: Sequence[Field]) -> Form:
    paper, identity = revision["paper"], kind.about["identity"]
    return Form(
        MOVES["correct"],
        f"{path}/corrections",
        [*_prefixed([each for each in inputs if each.key not in identity]), "reason"],
        hint=_("It takes this version's place, in past months too."),
        fixed={"revision": revision["revision"]} | {_PAPER + key: paper[key] for key in identity},
        initial=_under_prefix(kind.as_typed(paper)),
        shape=partial(_shape, kind),
    )


def _shape(kind: PaperKind, values: Record) -> Record:
    body = nested(values)
    return body | {"paper": kind.paper(body["paper"], _PAPER)}


def _prefixed(fields: Sequence[Field]) -> list[Field]:
    return [each.but(key=_PAPER + each.key) for each in fields]


def _under_prefix(values: Record) -> Record:
    return {_PAPER + key: value for key, value in values.items()}
