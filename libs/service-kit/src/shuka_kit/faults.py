"""The two ways a use case says no: `Refusal` for good, `NotYet` for now."""

import dataclasses
from collections.abc import Iterable
from dataclasses import dataclass
from operator import not_
from typing import Annotated, Any, Self

from pydantic import Field
from pydantic_core import to_jsonable_python


@dataclass(frozen=True, slots=True)
class Fault:
    """One thing wrong with a request: a stable code, the cause, the rule and the place."""

    code: str
    message: str
    paragraph: str | None = None
    field: str | None = None
    figures: Annotated[dict[str, Any], Field(exclude_if=not_)] = dataclasses.field(
        default_factory=dict, compare=False, kw_only=True
    )
    """What the message says, as data. In JSON it is left out if there is none."""


class Refusal(Exception):
    """A request that cannot be taken, with all of its faults."""

    status = 422

    def __init__(self, *faults: Fault) -> None:
        super().__init__("; ".join(fault.message for fault in faults))
        self.faults = faults

    @classmethod
    def because(cls, code: str, message: str, paragraph: str | None = None, **figures: Any) -> Self:
        return cls(Fault(code, message, paragraph, figures=figures))


class Unauthenticated(Refusal):
    status = 401


class Forbidden(Refusal):
    status = 403


class NotFound(Refusal):
    status = 404


class Conflict(Refusal):
    status = 409


class TooLarge(Refusal):
    status = 413


class TooMany(Refusal):
    status = 429


class NotYet(Exception):
    """An input is known to exist and has not arrived. The work is undone and tried again."""


def refuse(faults: Iterable[Fault]) -> None:
    """Raise a `Refusal` if there are any faults."""
    if found := tuple(faults):
        raise Refusal(*found)


def as_json(faults: Iterable[Fault]) -> list[dict[str, Any]]:
    return [
        {name: value for name, value in to_jsonable_python(fault).items() if value != {}}
        for fault in faults
    ]
