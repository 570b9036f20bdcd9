"""The folder that is being written. It appears whole, or not at all."""

import shutil
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from tempfile import mkdtemp

from shuka_cli.console import BadInput
from shuka_cli.export.source import Record
from shuka_cli.folder.sheets import sheets_of
from shuka_contracts.rulebooks import Rulebook
from shuka_formats.writing import csv_bytes


def require_vacant(target: Path) -> None:
    if not target.parent.is_dir():
        raise BadInput(f"there is no folder {target.parent}")
    if target.exists() and not target.is_dir():
        raise BadInput(f"{target} is not a folder")
    if target.exists() and any(target.iterdir()):
        raise BadInput(f"{target} is not empty. Name a new folder, or an empty one")


@contextmanager
def drafting(target: Path) -> Iterator[Path]:
    """A folder beside the target, which takes its place if the block ends well.

    Only its owner may open it, since it has every participant's prices and accounts.
    """
    target = target.resolve()
    draft = Path(mkdtemp(prefix=".shuka-export-", dir=target.parent))
    try:
        yield draft
        require_vacant(target)
        draft.replace(target)
    finally:
        shutil.rmtree(draft, ignore_errors=True)


class Output:
    """Tables under the names and columns that the folder's reader has for them."""

    def __init__(self, path: Path, rulebook: Rulebook) -> None:
        self.path = path
        self.counts: dict[str, int] = {}
        self._sheets = {sheet.name: sheet for sheet in sheets_of(rulebook)}

    def write(self, name: str, rows: Sequence[Record]) -> None:
        """A whole table, without the optional columns that no row fills."""
        sheet = self._sheets[name]
        filled = [each for each in sheet.optional if any(r.get(each) is not None for r in rows)]
        self._add(name, [*sheet.columns, *filled], rows)

    def append(self, name: str, rows: Sequence[Record]) -> None:
        """Some more of a table that is too long to hold."""
        self._add(name, [*self._sheets[name].columns, *self._sheets[name].optional], rows)

    def _add(self, name: str, columns: list[str], rows: Sequence[Record]) -> None:
        if not rows:
            return
        content = csv_bytes(columns, ([_cell(row.get(each)) for each in columns] for row in rows))
        with (self.path / f"{name}.csv").open("ab") as file:
            file.write(content.partition(b"\n")[2] if name in self.counts else content)
        self.counts[name] = self.counts.get(name, 0) + len(rows)


def _cell(value: object) -> object:
    return ("yes" if value else "no") if isinstance(value, bool) else value
