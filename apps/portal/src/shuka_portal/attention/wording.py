from collections.abc import Callable
from dataclasses import dataclass

from shuka_portal.api import Record
from shuka_portal.language import Phrase


@dataclass(frozen=True)
class Wording:
    text: Phrase
    """Its placeholders are the item's figures, each shown as the glossary's field of that name."""
    page: Callable[[Record], str]
    """The address where it is dealt with, from the figures."""
