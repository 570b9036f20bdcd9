"""Lists are paged by cursor: pass a page's `next` as `after` to get the following one."""

import base64
import json
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Annotated, Any, Generic, TypeVar

from fastapi import Depends, Query
from pydantic import ConfigDict, Field, TypeAdapter
from pydantic_core import to_json
from sqlalchemy import ColumnElement, Select, exc, tuple_

from shuka_kit.faults import Refusal
from shuka_kit.messages import Model
from shuka_kit.work import Work

T = TypeVar("T")


class Page(Model, Generic[T]):
    # pydantic would look for docstrings in the source of whoever writes `Page[...]`.
    model_config = ConfigDict(use_attribute_docstrings=False)

    items: list[T]
    next: str | None = Field(description="Null on the last page.")


@dataclass(frozen=True)
class Paging:
    after: str | None
    limit: int

    async def query(
        self,
        work: Work,
        statement: Select[Any],
        order: Iterable[ColumnElement[Any]],
        read: Callable[[Any], T],
        *,
        descending: bool = False,
    ) -> Page[T]:
        """A page of a query. The `order` columns are among its results and identify a row."""
        columns = list(order)
        if self.after:
            last = self._last([column.type.python_type for column in columns])
            key = tuple_(*columns)
            statement = statement.where(key < tuple(last) if descending else key > tuple(last))
        ordering = [column.desc() if descending else column for column in columns]
        try:
            rows = await work.rows(statement.order_by(*ordering).limit(self.limit + 1))
        except exc.DataError:
            if self.after:  # It holds a value that its column cannot.
                raise _not_a_cursor() from None
            raise
        keys = [[row._mapping[column] for column in columns] for row in rows]
        return self._page([read(row) for row in rows[: self.limit]], keys)

    def of(self, items: Iterable[T], key: Callable[[T], str]) -> Page[T]:
        """A page of what is already in memory."""
        last = self._last([str])[0] if self.after else ""
        rest = sorted((item for item in items if key(item) > last), key=key)[: self.limit + 1]
        return self._page(rest[: self.limit], [[key(item)] for item in rest])

    def _page(self, items: list[T], keys: list[list[Any]]) -> Page[T]:
        more = len(keys) > self.limit
        cursor = base64.urlsafe_b64encode(to_json(keys[self.limit - 1])).decode() if more else None
        return Page(items=items, next=cursor)

    def _last(self, kinds: list[type]) -> list[Any]:
        try:
            values = json.loads(base64.urlsafe_b64decode(self.after or ""))
            pairs = zip(kinds, values, strict=True)
            return [TypeAdapter(kind).validate_python(value) for kind, value in pairs]
        except (ValueError, TypeError, RecursionError):
            raise _not_a_cursor() from None


def _not_a_cursor() -> Refusal:
    return Refusal.because("cursor_invalid", "`after` is not this list's cursor")


async def _paging(
    after: Annotated[str | None, Query(description="The `next` of the page before.")] = None,
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
) -> Paging:
    return Paging(after, limit)


Paged = Annotated[Paging, Depends(_paging)]
