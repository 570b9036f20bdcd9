"""What was typed into a form that could not be taken. The browser keeps it, in the page."""

import re
from dataclasses import dataclass
from typing import Literal

from starlette.datastructures import FormData, UploadFile

from shuka_portal.language import Phrase
from shuka_portal.ui.blocks import Block
from shuka_portal.ui.fields import Kind
from shuka_portal.ui.glossary import GLOSSARY

RESUME = "resume."
"""Starts the names of the inputs that sign in again."""
_OURS = {"form", "attempt", "replaces", "seen", "reviewed", "check", "decimal_mark"}
_SECRETS = {"csrf", "client_secret", "invitation", "key"} | {
    key for key, field in GLOSSARY.items() if field.kind in (Kind.PASSWORD, Kind.CODE)
}
_CELL = re.compile(r"(\d{1,4}):.+")


@dataclass
class Unsent(Block):
    macro = "unsent"
    typed: FormData
    next_step: Literal["sign_in", "send_again", "copy"]

    @property
    def values(self) -> list[tuple[str, str]]:
        """No secret is written back into a page."""
        return [
            (name, value)
            for name, value in self.typed.multi_items()
            if isinstance(value, str) and name not in _SECRETS and not name.startswith(RESUME)
        ]

    @property
    def had_file(self) -> bool:
        return any(isinstance(each, UploadFile) and each.filename for each in self.typed.values())

    @property
    def lines(self) -> list[tuple[Phrase | str, str]]:
        return [
            (GLOSSARY[name].label if name in GLOSSARY else name.replace("_", " "), value)
            for name, value in self.values
            if value and name not in _OURS and not _CELL.fullmatch(name)
        ]

    @property
    def grid(self) -> str:
        """As a spreadsheet copies it, so that it can be pasted back."""
        rows: dict[str, list[str]] = {}
        for name, value in self.values:
            if cell := _CELL.fullmatch(name):
                rows.setdefault(cell[1], []).append(value)
        return "\n".join("\t".join(row) for row in rows.values()).rstrip()
