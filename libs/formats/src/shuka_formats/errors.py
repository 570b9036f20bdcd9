"""What is wrong with a file, and where."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Self

AMBIGUOUS, TOO_LARGE = "file_ambiguous", "file_too_large"
MOST_FAULTS = 1000
"""Of one file. Any more are only counted."""
_MOST_SHOWN = 50
_ADVICE = re.compile(
    r"^--[a-z-]+: |(?:[;,] or|;) (?:give|leave out) [^;']*--[^;']*$| \(--[a-z-]+\)$"
)
"""How a cause or a note names options. A quoted cell that looks like one does not match."""


def without_options(text: str) -> tuple[str, list[str]]:
    """A cause or a note for someone who has no command line, and the options that it named."""
    named = re.findall(r"--([a-z-]+)", " ".join(_ADVICE.findall(text)))
    return _ADVICE.sub("", text), [each.replace("-", "_") for each in dict.fromkeys(named)]


@dataclass(frozen=True)
class FileFault:
    file: str
    cause: str
    row: int | None = None
    """As an editor or a spreadsheet numbers it, from 1."""
    column: str | None = None
    code: str = "file_invalid"
    """Or `file_ambiguous`, whose cause names the option that settles it, or `file_too_large`."""
    choices: Sequence[str] = field(default=(), compare=False)
    """What the file itself offers for the first option that the cause names."""

    @property
    def figures(self) -> dict[str, Any]:
        """The same as data. `options` are those that may settle it, and `choices` the first's."""
        problem, options = without_options(self.cause)
        place = {"file": self.file, "row": self.row, "column": self.column}
        figures = {**place, "problem": problem, "options": options, "choices": [*self.choices]}
        return {name: value for name, value in figures.items() if value}

    def __str__(self) -> str:
        place = [self.file]
        if self.row:
            place.append(f"row {self.row}")
        if self.column:
            place.append(f"column {self.column}")
        return f"{', '.join(place)}: {self.cause}"


class FileError(Exception):
    """A file is refused whole, with all of its faults."""

    def __init__(self, faults: Sequence[FileFault]) -> None:
        self.faults = sorted(faults, key=lambda fault: (fault.file, fault.row or 0))
        lines = [str(fault) for fault in self.faults[:_MOST_SHOWN]]
        if len(faults) > _MOST_SHOWN:
            lines.append(f"and {len(faults) - _MOST_SHOWN} more")
        super().__init__("\n".join(lines))

    @classmethod
    def because(
        cls,
        file: str,
        cause: str,
        row: int | None = None,
        code: str = "file_invalid",
        choices: Sequence[str] = (),
    ) -> Self:
        return cls([FileFault(file, cause, row, code=code, choices=choices)])


class Ambiguous(ValueError):
    """A value has two readings. The message names the option that settles it."""
