"""A service's faults as a few lines in the visitor's words."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import date
from decimal import Decimal
from typing import Any

from shuka_kit.faults import Fault
from shuka_portal import refusals
from shuka_portal.language import Language, Phrase, _
from shuka_portal.refusals.general import MALFORMED
from shuka_portal.ui.faults import HEADLINES
from shuka_portal.ui.figures import gathered, placeholders, with_figures
from shuka_portal.ui.glossary import GLOSSARY
from shuka_portal.ui.terms import TERMS

SENTENCES = gathered(refusals, "SENTENCES")
PLACE = "place"
"""The figure under which a form says which of its inputs a fault is about."""
_CODE = re.compile(r"`?\b([a-z]+(?:_[a-z]+)+)\b(?!-\d)`?")
_MOST_LINES, _MOST_PLACES = 8, 3


@dataclass
class Line:
    sentence: Phrase | None
    detail: str = ""
    """The service's own English, where the portal has no sentence that says all."""
    paragraph: str | None = None
    places: list[object] = field(default_factory=list)

    @property
    def where(self) -> object:
        shown, more = self.places[:_MOST_PLACES], len(self.places) - _MOST_PLACES
        return _("{some} and {n} more", some=shown, n=more) if more > 0 else shown


def explain(
    faults: Iterable[Fault | Mapping[str, Any]], language: Language, currency: str
) -> list[Line]:
    """Faults that read the same are one line, which names their places."""
    lines: dict[object, Line] = {}
    for given in faults:
        fault = given if isinstance(given, Fault) else Fault(**given)
        new = _line(fault, language, currency)
        line = lines.setdefault((language.show(new.sentence), new.detail), new)
        if (place := fault.figures.get(PLACE)) and place not in line.places:
            line.places.append(place)
    found = list(lines.values())
    if len(found) <= _MOST_LINES:
        return found
    shown = found[: _MOST_LINES - 1]
    return [*shown, Line(_("And {n} more.", n=len(found) - len(shown)))]


def _line(fault: Fault, language: Language, currency: str) -> Line:
    figures, known = fault.figures, SENTENCES.get(fault.code, ())
    if fault.code == "field_invalid":
        figures = {name: _limit(value) for name, value in figures.items()}
        known = MALFORMED.get(fault.figures.get("check", ""), ())
    for sentence in known if isinstance(known, tuple) else [known]:
        if placeholders(sentence) <= figures.keys():
            return Line(with_figures(sentence, figures, language, currency), "", fault.paragraph)
    # A field's path, and the spelling of a code, are for programs.
    detail = _CODE.sub(_in_words, fault.message.removeprefix(f"{fault.field}: "))
    return Line(HEADLINES.get(fault.code), detail, fault.paragraph)


def _in_words(code: re.Match[str]) -> str:
    is_ours = code[1] in TERMS or code[1] in GLOSSARY
    return code[1].replace("_", " ") if is_ours else code[0]


def _limit(value: object) -> object:
    with suppress(ArithmeticError):
        return Decimal(str(value))
    with suppress(ValueError):
        return date.fromisoformat(str(value))
    return value
