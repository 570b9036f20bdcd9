"""A form that sends a file, and asks what the file does not say for itself."""

import hashlib
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING

from starlette.datastructures import FormData

from shuka_formats.meters.options import STEPS, UNITS
from shuka_kit.faults import Fault
from shuka_portal.api import Record
from shuka_portal.language import Phrase, _
from shuka_portal.ui.fields import Field, Kind, Options
from shuka_portal.ui.forms import Form, digest
from shuka_portal.ui.glossary import GLOSSARY

if TYPE_CHECKING:
    from shuka_portal.visit import Visit


def _same(values: Iterable[object]) -> Options:
    return {str(each): str(each) for each in values}


_ENCODINGS = ("utf-8", "cp1251", "cp1252", "cp1250", "koi8-r", "cp866", "utf-16")
_COLUMNS_ARE = {"channels": _("Channels of one point"), "points": _("A point each")}
_KINDS = {"interval": _("The energy of each interval"), "register": _("A running total")}
_FORWARD = {"import": _("Import"), "export": _("Export")}

QUESTIONS = {
    each.key: each.but(required=False)
    for each in (
        Field("sheet", _("The sheet to read")),
        Field("encoding", _("The text's encoding"), options=_same(_ENCODINGS)),
        GLOSSARY["decimal"].but(options={"point": "1234.56", "comma": "1234,56"}),
        GLOSSARY["date_order"].but(options={"dmy": "31/12/2027", "mdy": "12/31/2027"}),
        Field("column", _("The columns to add up"), Kind.TERMS),
        Field("columns_are", _("The columns of values are"), options=_COLUMNS_ARE),
        Field("time_column", _("The columns of days and times"), Kind.TERMS),
        Field("point_column", _("The column that names the points")),
        GLOSSARY["point"],
        Field("channel", _("The channels to add up"), Kind.TERMS),
        Field("export", _("The column or channel of export"), Kind.TERMS),
        Field("forward", _("Forward is the meter's"), options=_FORWARD),
        Field("missing", _("Texts that mark a gap"), Kind.TERMS),
        GLOSSARY["unit"].but(options=_same(UNITS)),
        GLOSSARY["stamp"].but(options={"start": _("Its start"), "end": _("Its end")}),
        Field("minutes", _("An interval's length, minutes"), options=_same(STEPS)),
        Field("timezone", _("The file's time zone"), hint=_("Such as UTC or Asia/Yerevan.")),
        Field("kind", _("Each value is"), options=_KINDS),
        Field("multiplier", _("Multiply every value by"), Kind.NUMBER),
        Field("digits", _("Digits before the register rolls over"), Kind.COUNT),
    )
}
"""By the name of a file reader's option."""


@dataclass(kw_only=True)
class FileForm(Form):
    """When a fault names an option, the form comes back with an input for it, and keeps that."""

    questions: Collection[str] = ("sheet", "encoding", "decimal", "date_order")
    """The options that its route takes."""
    choices: Mapping[str, Options] = field(default_factory=dict)
    """For options whose choices the page knows."""
    beside_answers: Sequence[Field] = ()
    """Inputs that come with the first question."""
    unreviewed: Collection[str] = ("reason",)
    """Inputs that change nothing in the review."""

    def ask(self, option: str, offered: Iterable[str] = ()) -> None:
        """`offered` are the file's own choices. Without any, a name can be typed."""
        if option not in self.questions:
            return
        asked = QUESTIONS[option]
        earlier = next((each for each in self.inputs if each.key == option), asked)
        own = {**(earlier.options or {}), **_same(offered)}
        options = self.choices.get(option) or asked.options or own or None
        is_typed = asked.kind == Kind.TERMS and not options
        new = asked.but(options=options, kind=Kind.TEXT if is_typed else asked.kind)
        inputs = {each.key: each for each in self.inputs} | {option: new}
        last = {each.key: each for each in self.beside_answers}
        self.inputs = [*(each for key, each in inputs.items() if key not in last), *last.values()]

    def read(self, visit: "Visit", typed: FormData) -> Record:
        self.typed = typed
        for option in self.questions:
            if answers := self._answers(option):
                is_list = QUESTIONS[option].kind == Kind.TERMS
                self.ask(option, answers if is_list else ())
        return {key: value for key, value in super().read(visit, typed).items() if value != []}

    def fingerprint(self, values: Record) -> str:
        """Another file of the same name has not been reviewed."""
        content = values["file"].file
        sha256 = hashlib.file_digest(content, "sha256").hexdigest()
        content.seek(0)
        rest = {k: v for k, v in values.items() if k != "file" and k not in self.unreviewed}
        return digest((sha256, sorted(rest.items())))

    def refused(self, visit: "Visit", faults: Iterable[Fault]) -> None:
        kept, asked = [], set()
        for fault in faults:
            options = [each for each in fault.figures.get("options", ()) if each in self.questions]
            for place, option in enumerate(options):
                self.ask(option, () if place else fault.figures.get("choices", ()))
            # A question is put once, however many rows raise it.
            if not (options and options[0] in asked):
                # A file's own `field` is a column's title, which may be the name of an input.
                about = options[0] if options else None if "file" in fault.figures else fault.field
                kept.append(replace(fault, field=about))
            asked.update(options[:1])
        super().refused(visit, kept)

    def _answers(self, option: str) -> list[str]:
        given = self.typed.getlist(option) if self.typed else []
        return [each.strip() for each in given if isinstance(each, str) and each.strip()]


def in_words(options: Record) -> list[Phrase]:
    """Answers, each after its question."""

    def answer(asked: Field, value: object) -> object:
        return (asked.options or {}).get(str(value), value)

    return [
        _("{question}: {answer}", question=asked.label, answer=answer(asked, options[key]))
        for key, asked in QUESTIONS.items()
        if key in options
    ]
