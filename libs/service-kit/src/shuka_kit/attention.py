"""What needs somebody's attention. An item is derived from its cause, and goes when that does."""

from __future__ import annotations

from collections.abc import AsyncIterator, Callable, Collection
from dataclasses import dataclass
from datetime import UTC, datetime
from typing import TYPE_CHECKING, Any

from pydantic import Field, field_validator
from pydantic_core import to_jsonable_python

from shuka_kit.messages import Model, party_reader

if TYPE_CHECKING:
    from shuka_kit.work import Work


class AttentionItem(Model):
    """One thing that somebody must do or know."""

    code: str
    """What kind of thing it is. It never changes."""
    subject: str
    """Which one, such as a day or an invoice. With the code, it names the item."""
    message: str
    """What is wrong and what to do, in English."""
    figures: dict[str, Any] = Field(default_factory=dict)
    """What the message says, as data."""
    deadline: datetime | None = None
    late: bool = False
    """Whether the deadline has passed, or the thing can bear no delay."""
    where: str
    """The request that deals with it, or that shows more: a method and a path."""

    @field_validator("figures")
    @classmethod
    def _as_json(cls, figures: dict[str, Any]) -> Any:
        return to_jsonable_python(figures)

    @property
    def urgency(self) -> str:
        """Items sort by it: the late first, then by deadline."""
        deadline = self.deadline.astimezone(UTC).isoformat() if self.deadline else "never"
        return f"{int(not self.late)} {deadline} {self.code} {self.subject}"


@dataclass(frozen=True)
class Audience:
    """Whose items are wanted. A source may skip the rest; if it does not, they are dropped."""

    readers: Collection[str] | None = None
    """As in `Caller.readers`. None for everybody."""

    def __contains__(self, reader: str) -> bool:
        return self.readers is None or reader in self.readers

    @property
    def parties(self) -> list[str] | None:
        """None for every party, and empty for a role alone."""
        if self.readers is None:
            return None
        prefix = party_reader("")
        return [each.removeprefix(prefix) for each in self.readers if each.startswith(prefix)]


Addressed = tuple[str, AttentionItem]
"""An item and its reader: a role, or a `party_reader`."""
Items = AsyncIterator[Addressed]
Source = Callable[["Work", Audience], Items]
"""Reads a service's state, and changes nothing."""


async def gather(work: Work, audience: Audience) -> list[Addressed]:
    """The items of all the service's sources."""
    found = {}
    for source in work.runtime.service.attention:
        async for reader, item in source(work, audience):
            if reader in audience:
                is_due = item.deadline is not None and item.deadline <= work.now
                marked = item.model_copy(update={"late": True}) if is_due else item
                found[reader, item.code, item.subject] = reader, marked
    return list(found.values())
