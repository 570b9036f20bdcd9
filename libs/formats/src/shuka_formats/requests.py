"""Files in the body of an HTTP request."""

import asyncio
import inspect
from collections.abc import Awaitable, Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from dataclasses import fields
from functools import partial
from typing import Annotated, Any, ParamSpec, TypeVar

from fastapi import Query

from shuka_formats.errors import TOO_LARGE, FileError
from shuka_formats.options import ReadOptions
from shuka_kit.faults import Fault, Refusal

P = ParamSpec("P")
T = TypeVar("T")
Options = TypeVar("Options", bound=ReadOptions)

FileName = Annotated[
    str, Query(pattern=r"^[^\x00-\x1f]{1,200}$", description="What to call the file.")
]
FILE_BODY: dict[str, Any] = {
    "requestBody": {
        "required": True,
        "description": "The file's own bytes. Its kind is told from them.",
        "content": {"application/octet-stream": {"schema": {"type": "string", "format": "binary"}}},
    }
}
"""For a route's `openapi_extra`."""

_READERS = ThreadPoolExecutor(4, "file reader")
"""Apart from the loop's own threads, so that a queue of files holds up only files."""


class TooLarge(Refusal):
    status = 413


def from_query(kind: type[Options]) -> Callable[..., Awaitable[Options]]:
    """A dependency that takes each option of a class from the query."""

    async def options(**given: Any) -> Options:
        return kind(**given)

    parameters = [
        inspect.Parameter(
            each.name,
            inspect.Parameter.KEYWORD_ONLY,
            default=Query(None, description=each.metadata["help"]),
            annotation=each.type,
        )
        for each in fields(kind)
    ]
    options.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    return options


async def read_off_loop(
    paragraph: str, read: Callable[P, T], *arguments: P.args, **named: P.kwargs
) -> T:
    """Run a file's reader in a thread, and turn its faults into a refusal under a rule."""
    call = partial(read, *arguments, **named)
    try:
        return await asyncio.get_running_loop().run_in_executor(_READERS, copy_context().run, call)
    except FileError as error:
        faults = [
            Fault(each.code, str(each), paragraph, each.column, figures=each.figures)
            for each in error.faults
        ]
        raise (TooLarge if faults[0].code == TOO_LARGE else Refusal)(*faults) from None
