"""Connections to a service's database, and which of its errors pass by themselves."""

import asyncpg
from pydantic_core import to_json
from sqlalchemy import exc
from sqlalchemy.ext.asyncio import AsyncEngine, create_async_engine

# SQLSTATE classes: connection, transaction rollback, resources, operator intervention.
_PASSING_CLASSES = ("08", "40", "53", "57")


def new_engine(url: str, connections: int) -> AsyncEngine:
    """An engine for a libpq-style URL, which asyncpg reads, `sslmode` included."""
    return create_async_engine(
        "postgresql+asyncpg://",
        async_creator=lambda: asyncpg.connect(url),
        # So a JSON column takes models too, and writes them as events have them.
        json_serializer=lambda value: to_json(value).decode(),
        pool_size=connections,
        max_overflow=0,
        pool_timeout=10,
        # Parameters are users' secrets; they stay out of errors, and so out of logs and traces.
        hide_parameters=True,
    )


def sqlstate(error: BaseException) -> str:
    cause = error.orig if isinstance(error, exc.DBAPIError) else error
    return getattr(cause, "sqlstate", None) or ""


def is_passing(error: BaseException) -> bool:
    """Whether the same work may succeed if it is simply tried again."""
    if isinstance(error, exc.DBAPIError) and error.connection_invalidated:
        return True
    return isinstance(error, OSError | exc.TimeoutError) or sqlstate(error)[:2] in _PASSING_CLASSES


def describe(error: BaseException) -> str:
    """An error's first line. PostgreSQL quotes the failing row on the later ones."""
    first_line = str(error).partition("\n")[0].replace("\0", "")
    return f"{type(error).__name__}: {first_line}"
