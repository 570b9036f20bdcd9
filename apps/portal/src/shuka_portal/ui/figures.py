"""Putting a service's figures into the portal's own sentences."""

import importlib
import pkgutil
from collections.abc import Mapping
from string import Formatter
from types import ModuleType
from typing import Any

from shuka_contracts.events.finance_guarantees import OPERATORS
from shuka_portal.language import Language, Phrase, _
from shuka_portal.ui.fields import Kind
from shuka_portal.ui.glossary import GLOSSARY
from shuka_portal.ui.terms import term


def gathered(package: ModuleType, table: str) -> dict[str, Any]:
    """The table of that name in each of a package's modules, as one. No code may be in two."""
    found: dict[str, Any] = {}
    for area in pkgutil.iter_modules(package.__path__, f"{package.__name__}."):
        own = getattr(importlib.import_module(area.name), table, {})
        if twice := own.keys() & found.keys():
            raise ValueError(f"{area.name} repeats {sorted(twice)}")
        found |= own
    return found


def placeholders(sentence: Phrase) -> set[str]:
    named = {name for _text, name, *_rest in Formatter().parse(sentence.message) if name}
    return named - sentence.values.keys()


def with_figures(
    sentence: Phrase, figures: Mapping[str, Any], language: Language, currency: str
) -> Phrase:
    """Each figure is shown as the glossary's field of its name is, with its unit."""
    shown = {
        name: _shown(name, figures[name], language, currency) for name in placeholders(sentence)
    }
    return Phrase(sentence.message, {**shown, **sentence.values})


def _shown(name: str, value: Any, language: Language, currency: str) -> object:
    if isinstance(value, list):
        return [_shown(name, each, language, currency) for each in value]
    if name not in GLOSSARY or value is None:
        return value
    field = GLOSSARY[name]
    if field.kind == Kind.MONTH:
        return language.month(value)
    is_operator = field.kind == Kind.ID and value in OPERATORS
    if is_operator or field.kind in (Kind.TERM, Kind.TERMS, Kind.STATE):
        return term(value)
    [figure] = field.column([value])
    unit = field.unit(currency)
    return _("{figure} {unit}", figure=figure, unit=unit) if unit else figure
