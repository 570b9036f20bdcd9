"""A form is a call to a service, with the fields that the visitor fills in."""

import hashlib
import re
from collections.abc import Awaitable, Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

from fastapi import Response
from starlette.datastructures import FormData, UploadFile

from shuka_kit.faults import Conflict, Fault, refuse
from shuka_portal.api import Record
from shuka_portal.language import Phrase
from shuka_portal.ui.blocks import Block
from shuka_portal.ui.decimal_mark import ANSWER, NumberReader
from shuka_portal.ui.explaining import PLACE
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.glossary import GLOSSARY, Fields, fields

if TYPE_CHECKING:
    from shuka_portal.visit import Visit

Outcome = Sequence[Block] | Response | None
"""Blocks to show this once in place of the page, an answer of its own, or just "Done"."""


def nested(values: Record) -> Record:
    """`{"site.address": …}` becomes `{"site": {"address": …}}`."""
    body: Record = {}
    for key, value in values.items():
        outer, dot, inner = key.partition(".")
        if dot:
            body.setdefault(outer, {})[inner] = value
        else:
            body[key] = value
    return body


def dotted(record: Mapping[str, Any]) -> Record:
    """The reverse of `nested`."""
    inner = ((outer, each) for outer, each in record.items() if isinstance(each, dict))
    return {**record, **{f"{outer}.{key}": v for outer, each in inner for key, v in each.items()}}


@dataclass
class Form(Block):
    macro = "form"
    label: Phrase | str
    path: str
    """It may hold a field's `{key}`."""
    asks: Fields = ""
    _: KW_ONLY
    method: str = "POST"
    title: Phrase | None = None
    hint: Phrase | None = None
    fixed: Mapping[str, Any] = field(default_factory=dict)
    initial: Mapping[str, Any] = field(default_factory=dict)
    replaces: int | None = None
    """The version on the page. It goes to the browser and back, so a stale page is refused."""
    shape: Callable[[Record], Any] = nested
    """From the values to the request's JSON."""
    then: Callable[[Any], Outcome] = lambda _: None
    """From the service's reply to the outcome."""
    sender: Callable[["Visit", "Form", Record], Awaitable[Any]] | None = None
    """For what takes more than one plain call."""
    grave: bool = False
    """It is hard to undo, so it takes a second click, after its `hint` has said what it does."""
    review: Callable[[Record], Awaitable[Sequence[Block]]] | None = None
    """From the values to what they would do, which is shown before they are sent."""
    edits: bool | None = None
    """Whether it overwrites what it starts with. By default a PUT, a PATCH and a correction do."""
    says_done: bool = True
    """False where the page itself shows what came of it."""
    action: str | None = None
    """The page that takes it, if not the one that shows it."""
    typed: FormData | None = None
    faults: Sequence[Fault] = ()
    is_closed: bool = field(default=False, init=False)
    """The visitor lacks the power to send it."""
    reviewed: str | None = field(default=None, init=False)
    """A digest of the values whose review is on the page."""
    numbers: NumberReader | None = field(default=None, init=False)
    body: Any = field(default=None, init=False)
    """The JSON that was sent, in which a fault's field can be looked up."""

    @cached_property
    def inputs(self) -> list[Field]:
        return fields(self.asks)

    @cached_property
    def id(self) -> str:
        """The same whenever the page offers the same call, and the only thing a browser names."""
        return "f" + digest((self.method, self.path, sorted(self.fixed.items())))

    @cached_property
    def state(self) -> str | None:
        """A digest of what it would overwrite. It goes to the browser and back, as `seen`."""
        usually = self.method in ("PUT", "PATCH") or self.path.endswith("/corrections")
        if self.replaces is not None or not (usually if self.edits is None else self.edits):
            return None
        return digest(self.starting_values())

    def starting_values(self) -> list[object]:
        # A figure is the same in any language.
        values = ((each, self.initial.get(each.key)) for each in self.inputs)
        return [str(v).replace(",", ".") if each.is_number else v for each, v in values]

    def is_about(self, value: str) -> bool:
        """Whether a choice in the page's heading is part of the call."""
        return value in (*re.split("[/?&=]", self.path), *map(str, self.fixed.values()))

    def forms(self) -> Iterator["Form"]:
        yield self

    def is_faulty(self, key: str) -> bool:
        return any(key in (fault.field, *(fault.field or "").split(".")) for fault in self.faults)

    def refused(self, visit: "Visit", faults: Iterable[Fault]) -> None:
        """Keep the faults, each with the input that it is about."""
        self.faults = [
            replace(fault, field=key, figures={**fault.figures, PLACE: label}) if key else fault
            for fault in faults
            for key, label in self.places_of(visit, fault) or [("", "")]
        ]

    def places_of(self, visit: "Visit", fault: Fault) -> list[tuple[str, Phrase | str]]:
        path = fault.field or ""
        names = [path, *reversed(path.split("."))]
        asked = {each.key: each for each in self.inputs}
        if key := next((name for name in names if name in asked), None):
            return [(key, asked[key].label)]
        # These say what is wrong, but not with what.
        if fault.code in ("field_missing", "field_invalid"):
            return [(path, GLOSSARY[name].label) for name in names if name in GLOSSARY][:1]
        return []

    def shown_in(self, asked: Field) -> Any:
        """What an input holds: what was typed if the form came back, or else how it starts."""
        if self.typed is None:
            return "" if (value := self.initial.get(asked.key)) is None else value
        given = [each for each in self.typed.getlist(asked.key) if isinstance(each, str)]
        return given if asked.kind == Kind.TERMS else "".join(given[:1])

    def version_seen(self) -> str:
        """A form that comes back keeps its version, unless it has just been told of a later one."""
        if self.typed is None or self.is_faulty("replaces"):
            return str(self.replaces)
        return str(self.typed.get("replaces", ""))

    def state_seen(self) -> str:
        """As `version_seen`."""
        if self.typed is None or self.is_faulty("seen"):
            return self.state or ""
        return str(self.typed.get("seen", ""))

    def attempt_in_doubt(self) -> str | None:
        """The last sending's name, if it may have arrived: under it, a repeat does no harm."""
        in_doubt = any(each.code in ("unavailable", "not_yet") for each in self.faults)
        return str(self.typed.get("attempt", "")) if self.typed and in_doubt else None

    async def submit(self, visit: "Visit", typed: FormData) -> Outcome:
        state = self.state
        values = {**self.read(visit, typed), **self.fixed}
        if state and typed.get("seen", state) != state:
            raise Conflict(Fault("page_stale", "It has changed meanwhile", field="seen"))
        if self.review:
            reviewed = self.fingerprint(values)
            if typed.get("reviewed") != reviewed:
                shown = await self.review(dict(values))
                self.half, self.reviewed = False, reviewed
                return [*shown, self]
        return self.then(await (self.sender or send)(visit, self, values))

    def fingerprint(self, values: Record) -> str:
        """If it differs from the one that was reviewed, the review is shown again."""
        return digest([getattr(each, "filename", each) for each in values.values()])

    def read(self, visit: "Visit", typed: FormData) -> Record:
        """The values that were given. Refuses with every one that is missing or unreadable."""
        numbers = self.numbers = self.numbers or self.number_reader(visit, typed)
        values: Record = {}
        faults, entered = numbers.faults, self.numbers_entered(visit, typed)
        for each in self.inputs:
            if each.key in entered:
                number = numbers.read(each.key, entered[each.key], is_money=each.kind == Kind.MONEY)
                values[each.key] = None if number is None else f"{number:f}"
                continue
            try:
                value = _value(each, visit, typed)
            except ValueError:
                faults.append(Fault("unreadable", "", field=each.key))
                continue
            if value is not None:
                values[each.key] = value
            elif each.required:
                faults.append(Fault("unfilled", "", field=each.key))
        refuse(faults)
        return values

    def number_reader(self, visit: "Visit", typed: FormData) -> NumberReader:
        texts = self.numbers_entered(visit, typed).values()
        return NumberReader.of(visit.language, texts, typed.get(ANSWER, self.usual_mark(visit)))

    def usual_mark(self, visit: "Visit") -> str | None:
        """Whoever types 1,500 into an English page means thousands. In the others, some do."""
        return "." if visit.language.code == "en" else None

    def numbers_entered(self, visit: "Visit", typed: FormData) -> dict[str, str]:
        """By input: the decimals that are neither empty nor as the page had them."""
        decimals = (
            e.key for e in self.inputs if e.is_number and e.kind != Kind.COUNT and not e.options
        )
        texts = {key: str(typed.get(key, "")).strip() for key in decimals}
        return {
            key: text for key, text in texts.items() if text not in ("", str(self.initial.get(key)))
        }


def digest(value: object) -> str:
    return hashlib.sha256(repr(value).encode()).hexdigest()[:16]


def _value(asked: Field, visit: "Visit", typed: FormData) -> Any:
    given = typed.get(asked.key, "")
    if asked.kind == Kind.FLAG:
        return bool(given)
    if asked.kind == Kind.TERMS:
        return [each for each in asked.options or () if each in typed.getlist(asked.key)]
    if asked.kind == Kind.FILE:
        return given if isinstance(given, UploadFile) and given.filename else None
    if not isinstance(given, str):
        raise ValueError(asked.key)
    text = given if asked.kind == Kind.PASSWORD else given.strip()
    if text and asked.options is not None and text not in asked.options:
        raise ValueError(text)
    return asked.parse(text, visit.language, visit.rulebook) if text else None


async def send(visit: "Visit", form: Form, values: Record) -> Any:
    """The values go as JSON; beside a file, they go in the query and the file is the body."""
    path = form.path
    for key in [key for key in values if f"{{{key}}}" in path]:
        path = path.replace(f"{{{key}}}", values.pop(key))
    if file := values.pop("file", None):
        query = {"name": file.filename, "filename": file.filename, **values}
        return await visit.write(form.method, path, params=query, content=await file.read())
    seen = None if form.replaces is None else {"replaces": form.version_seen()}
    form.body = form.shape(values)
    return await visit.write(form.method, path, params=seen, json=form.body)
