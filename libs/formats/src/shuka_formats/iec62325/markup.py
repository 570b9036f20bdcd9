"""The XML under every document: parsed with no DTD, and built so that text stays text."""

import re
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from decimal import Decimal
from xml.etree.ElementTree import Element, ParseError, indent, tostring

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from shuka_formats.content import decoded
from shuka_formats.errors import FileError

NAMESPACE = "urn:iec62325.351:tc57wg16:451-"
MINUTE = timedelta(minutes=1)
_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w-]+)""")
_DECLARATION = re.compile(rb"\A\s*<\?xml[^>]*>")

Child = Element | Iterable[Element] | None


def parse_xml(content: bytes) -> Element:
    """The root of any document. Raises `ValueError` with the cause."""
    declared = _DECLARED.match(content)
    encoding = declared[1].decode() if declared else None if b"\0" in content[:4] else "utf-8"
    try:
        body = _DECLARATION.sub(b"", decoded("", content, encoding).utf8)
        root = fromstring(body, forbid_dtd=True)
    except FileError:
        raise ValueError(f"The document is not {encoding or 'UTF-16'} text") from None
    except DefusedXmlException:
        raise ValueError("The document declares a DTD or entities, which are not read") from None
    except ParseError as error:
        raise ValueError(f"The document is not well-formed XML: {error}") from None
    return root


def parse(content: bytes) -> Element:
    """The root, with every tag cut to its local name. Raises `ValueError` with the cause."""
    root = parse_xml(content)
    if not root.tag.startswith("{" + NAMESPACE):
        raise ValueError(f"The document's namespace does not begin with {NAMESPACE}")
    for each in root.iter():
        each.tag = each.tag.rpartition("}")[2]
    return root


def leaf(tag: str, value: str | int | Decimal | None, **attributes: str) -> Element | None:
    """Nothing for `None`."""
    if value is None:
        return None
    element = Element(tag, attributes)
    element.text = f"{value:f}" if isinstance(value, Decimal) else str(value)
    return element


def node(tag: str, *children: Child) -> Element:
    element = Element(tag)
    for child in children:
        element.extend([child] if isinstance(child, Element) else list(child or ()))
    return element


def interval(tag: str, start: datetime, end: datetime) -> Element:
    return node(tag, leaf("start", minute(start)), leaf("end", minute(end)))


def reason(code: str, text: str | None = None) -> Element:
    return node("Reason", leaf("code", code), leaf("text", text and text[:512]))


def minute(instant: datetime) -> str:
    return f"{instant.astimezone(UTC):%Y-%m-%dT%H:%MZ}"


def second(instant: datetime) -> str:
    return f"{instant.astimezone(UTC):%Y-%m-%dT%H:%M:%SZ}"


def written(root: Element, schema: str) -> bytes:
    """`schema` is the end of the namespace, such as `3:publicationdocument:7:3`."""
    root.set("xmlns", NAMESPACE + schema)
    indent(root)
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{tostring(root, "unicode")}\n'.encode()
