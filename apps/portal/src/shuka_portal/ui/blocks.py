"""What a page yields. Each block is drawn by the macro of its name in `blocks.html`."""

from collections.abc import AsyncIterator, Iterator, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import TYPE_CHECKING, Any, ClassVar, Literal

import httpx

from shuka_kit.faults import Fault
from shuka_portal.language import Phrase
from shuka_portal.ui.fields import Field
from shuka_portal.ui.glossary import Fields, fields

if TYPE_CHECKING:
    from shuka_portal.ui.forms import Form

Tone = Literal["good", "warning", "bad", "plain"]


@dataclass(kw_only=True)
class Block:
    macro: ClassVar[str]
    half: bool = False
    """It shares its row with another, where the screen is wide."""

    def forms(self) -> Iterator["Form"]:
        """What can be sent from it."""
        return iter(())


Blocks = AsyncIterator[Block]


@dataclass(frozen=True)
class Link:
    label: Phrase | str
    href: str
    is_aside: bool = False
    """It opens in another tab, so that what was typed stays."""


@dataclass
class Notice(Block):
    macro = "notice"
    text: Phrase
    tone: Tone = "plain"
    faults: Sequence[Fault | Mapping[str, Any]] = ()
    link: Link | None = None


@dataclass
class Actions(Block):
    """A row of buttons."""

    macro = "actions"
    offered: Sequence["Form | Link"]

    def forms(self) -> Iterator["Form"]:
        return (each for each in self.offered if not isinstance(each, Link))


@dataclass
class Facts(Block):
    """One record, a line for each field that has a value."""

    macro = "facts"
    title: Phrase | str | None
    record: Mapping[str, Any]
    shown: Fields

    @property
    def lines(self) -> list[tuple[Field, Any]]:
        return [(each, each.column([self.record[each.key]])[0]) for each in fields(self.shown)]


class Figures(Facts):
    """A record's few key values, set large."""

    macro = "figures"

    def __init__(self, record: Mapping[str, Any], shown: Fields) -> None:
        super().__init__(None, record, shown)


@dataclass
class File(Block):
    """A service's document. It is the whole answer, and always a download."""

    reply: httpx.Response
    name: str = ""
    """If the service gives it none."""


@dataclass(frozen=True)
class Milestone:
    at: datetime
    label: Phrase
    href: str | None = None


@dataclass
class Timetable(Block):
    macro = "timetable"
    title: Phrase
    milestones: Sequence[Milestone]


@dataclass
class Enrolment(Block):
    """A new secret for an authenticator app, as a QR code and as text."""

    macro = "enrolment"
    modules: Sequence[Sequence[int]]
    secret: str

    @property
    def outline(self) -> str:
        rows = enumerate(self.modules)
        return "".join(f"M{x} {y}h1v1h-1z" for y, row in rows for x, on in enumerate(row) if on)
