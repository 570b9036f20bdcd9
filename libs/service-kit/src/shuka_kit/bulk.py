"""Writing rows. Many go in one statement, as an array for each column."""

from collections.abc import Mapping, Sequence
from functools import cache
from typing import Any

from sqlalchemy import ARRAY, Executable, LargeBinary, Table, bindparam, func, select
from sqlalchemy.dialects.postgresql import insert

Values = Mapping[str, Any]

_MANY_ROWS = 10


def by_column(rows: Sequence[Values]) -> dict[str, list[Any]]:
    return {name: [row[name] for row in rows] for name in rows[0]}


def writing(
    table: Table, rows: Sequence[Values], *, overwrite: bool = False
) -> tuple[Executable, Values | Sequence[Values]]:
    """A statement that adds the rows in their order, and its parameters."""
    names = tuple(rows[0])
    if len(rows) <= _MANY_ROWS or not _fit_in_arrays(table, names):
        return _statement(table, names, overwrite, at_once=False), rows
    if overwrite:
        # One statement cannot change a row twice.
        keys = table.primary_key.columns.keys()
        rows = list({tuple(row[name] for name in keys): row for row in rows}.values())
    columns = {f"all_{name}": values for name, values in by_column(rows).items()}
    return _statement(table, names, overwrite, at_once=True), columns


@cache
def _fit_in_arrays(table: Table, names: tuple[str, ...]) -> bool:
    return not any(isinstance(table.c[name].type, ARRAY | LargeBinary) for name in names)


# Building a statement costs more than running it.
@cache
def _statement(
    table: Table, names: tuple[str, ...], overwrite: bool, *, at_once: bool
) -> Executable:
    adding = insert(table).inline()
    if at_once:
        arrays = (
            bindparam(f"all_{name}", type_=ARRAY(table.c[name].type, dimensions=1))
            for name in names
        )
        given = func.unnest(*arrays).table_valued(*names).render_derived()
        adding = adding.from_select(names, select(given))
    if not overwrite:
        return adding
    changes = {name: adding.excluded[name] for name in names}
    return adding.on_conflict_do_update(table.primary_key, set_=changes)
