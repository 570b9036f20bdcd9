"""Fields from a flat JSON Schema, for papers that the portal has no page of their own for."""

import re

from pydantic import TypeAdapter

from shuka_contracts.values import Energy, Id, Money, Month, Price
from shuka_portal.api import Record
from shuka_portal.language import Phrase, _
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.glossary import GLOSSARY
from shuka_portal.ui.paper_labels import PAPER_LABELS
from shuka_portal.ui.terms import term, terms

_TYPES = {Kind.ENERGY: Energy, Kind.PRICE: Price, Kind.MONEY: Money, Kind.MONTH: Month, Kind.ID: Id}
_PLAIN = {
    "date": Kind.DAY,
    "date-time": Kind.INSTANT,
    "boolean": Kind.FLAG,
    "integer": Kind.COUNT,
    "number": Kind.NUMBER,
}


def _signature(schema: Record) -> object:
    """What tells the market's value types apart. A field's own text replaces their description."""
    pattern = schema.get("pattern")
    return pattern, schema.get("examples") if pattern and r"\d+" in pattern else None


_SIGNATURES = [(_signature(TypeAdapter(of).json_schema()), kind) for kind, of in _TYPES.items()]


def schema_fields(schema: Record, kind: Record | None = None) -> list[Field]:
    """`kind` is what the service says about a kind of paper beside its schema."""
    return [_field(schema, key, each, kind or {}) for key, each in schema["properties"].items()]


def ticked_by_default(schema: Record) -> list[str]:
    """A box that is left empty sends "no", so these must start ticked."""
    return [key for key, each in schema["properties"].items() if each.get("default") is True]


def _field(schema: Record, key: str, entry: Record, about: Record) -> Field:
    value = entry | entry.get("anyOf", [{}])[0]
    value = schema.get("$defs", {}).get(value.get("$ref", "").rpartition("/")[2], {}) | value
    options = terms(map(str, value["enum"])) if "enum" in value else None
    kind = next((kind for known, kind in _SIGNATURES if known == _signature(value)), None)
    kind = kind or _PLAIN.get(value.get("format") or value.get("type", ""), Kind.TEXT)
    label, unit = _label(about.get("kind", ""), key), about.get("units", {}).get(key)
    hint: Phrase | str | None = _plain(entry.get("description", ""))
    match unit:
        case "kWh":
            kind = Kind.ENERGY
        case "kW":
            kind = Kind.POWER
        case "MW":
            label = _("{label}, MW", label=label)
        case "per MWh":
            kind, label = Kind.NUMBER, _("{label} per MWh", label=label)
        case "hourly kW":
            hint = _("A figure for each hour, with spaces between. A row can be pasted.")
    is_code = options or key == "method"  # A report's, which no schema lists.
    return Field(
        key,
        label,
        Kind.TERM if is_code and kind == Kind.TEXT else kind,
        options,
        required=key in schema.get("required", ()),
        hint=hint,
    )


def _label(kind: str, key: str) -> Phrase | str:
    name = re.sub(r"_(kwh|kw|mw)$", "", key)
    own = PAPER_LABELS.get(f"{kind}.{key}") or PAPER_LABELS.get(key) or PAPER_LABELS.get(name)
    known = GLOSSARY.get(key) or GLOSSARY.get(name)
    return own or (known.label if known else term(name))


def _plain(description: str) -> str | None:
    """A type's own description says only what the unit does, and names in code are for programs."""
    is_sentence = description.endswith((".", ")"))
    return description if is_sentence and "`" not in description else None
