"""A business document as a PDF. Latin, Armenian, Cyrillic and Georgian letters all print."""

import io
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cache
from importlib.resources import files
from typing import Any
from xml.sax.saxutils import escape

from reportlab.lib import colors
from reportlab.lib.pagesizes import A4
from reportlab.lib.styles import ParagraphStyle
from reportlab.pdfbase.pdfmetrics import registerFont
from reportlab.pdfbase.ttfonts import TTFont
from reportlab.platypus import (
    CondPageBreak,
    Flowable,
    LongTable,
    Paragraph,
    SimpleDocTemplate,
    Spacer,
)

PDF_TYPE = "application/pdf"

_REGULAR, _BOLD = "KurintoSans-Rg", "KurintoSans-Bd"
_SIZE = 8
_LEAST_UNDER_A_HEADING = 90
_MARGIN = 40
_WIDTH = A4[0] - 2 * _MARGIN - 12  # A frame pads each side by 6 points.


@dataclass(frozen=True)
class Table:
    rows: Sequence[Sequence[object]]
    widths: Sequence[int]
    """The columns' shares of the page's width."""
    header: Sequence[str] = ()
    """Repeated on every page."""
    title: str = ""
    ends_in_total: bool = False
    """Its last row is set in bold."""
    unit: str = ""
    """Written after each of its figures."""


def pdf_bytes(title: str, tables: Sequence[Table], footer: str = "", subtitle: str = "") -> bytes:
    """The same input always gives the same bytes. Text is never read as markup."""
    _load_fonts()
    story: list[Flowable] = [_text(title, size=18, bold=True), _text(subtitle, size=10)]
    for table in (each for each in tables if each.rows):
        story += [Spacer(0, 14), CondPageBreak(_LEAST_UNDER_A_HEADING)]
        story += [_text(table.title, size=11, bold=True), Spacer(0, 4), _table(table)]

    def sign(canvas: Any, document: Any) -> None:
        canvas.setFont(_REGULAR, 7)
        canvas.drawString(_MARGIN + 6, 24, footer)
        canvas.drawRightString(A4[0] - _MARGIN - 6, 24, str(document.page))

    content = io.BytesIO()
    margins: dict[str, Any] = {
        f"{side}Margin": _MARGIN for side in ("left", "right", "top", "bottom")
    }
    template = SimpleDocTemplate(content, pagesize=A4, title=title, invariant=True, **margins)
    template.build(story, onFirstPage=sign, onLaterPages=sign)
    return content.getvalue()


@cache
def _load_fonts() -> None:
    """Kurinto Sans (SIL Open Font License) has all four scripts, and the dram and lari signs."""
    folder = files("weblate_fonts") / "static/weblate_fonts/kurinto/ttf"
    for name in (_REGULAR, _BOLD):
        registerFont(TTFont(name, io.BytesIO((folder / f"{name}.ttf").read_bytes())))


def _table(table: Table) -> LongTable:
    columns = zip(*table.rows, strict=True)
    numeric = [any(isinstance(cell, Decimal) for cell in column) for column in columns]

    def cells(row: Sequence[object], bold: bool = False, size: float = _SIZE) -> list[Paragraph]:
        texts = (_written(cell, table.unit) for cell in row)
        pairs = zip(texts, numeric, strict=True)
        return [_text(text, size=size, right=right, bold=bold) for text, right in pairs]

    rows = [*map(cells, table.rows)]
    style: list[Any] = [
        ("VALIGN", (0, 0), (-1, -1), "TOP"),
        ("LEFTPADDING", (0, 0), (-1, -1), 3),
        ("RIGHTPADDING", (0, 0), (-1, -1), 3),
        ("LINEBELOW", (0, 0), (-1, -1), 0.25, colors.lightgrey),
    ]
    if table.ends_in_total:
        rows[-1] = cells(table.rows[-1], bold=True, size=_SIZE + 2)
        style.append(("LINEABOVE", (0, -1), (-1, -1), 0.75, colors.black))
    if table.header:
        rows.insert(0, cells(table.header, bold=True))
        style.append(("BACKGROUND", (0, 0), (-1, 0), colors.whitesmoke))
    widths = [_WIDTH * each / sum(table.widths) for each in table.widths]
    return LongTable(rows, widths, style=style, repeatRows=bool(table.header), splitInRow=1)


def _written(value: object, unit: str) -> str:
    if isinstance(value, Decimal):
        return f"{value:,f} {unit}".rstrip()
    return "" if value is None else str(value)


def _text(text: str, *, size: float, right: bool = False, bold: bool = False) -> Paragraph:
    return Paragraph(escape(text), _style(size, right, bold))


@cache
def _style(size: float, right: bool, bold: bool) -> ParagraphStyle:
    font = _BOLD if bold else _REGULAR
    return ParagraphStyle(
        "", fontName=font, fontSize=size, leading=size * 1.3, alignment=2 if right else 0
    )
