"""Acts and invoices as files. Each is drawn from the issued document alone."""

from collections.abc import Sequence
from typing import Any, Literal
from urllib.parse import quote

from fastapi import Response

from shuka_contracts.calendar import format_days
from shuka_contracts.events.finance_guarantees import (
    BilledLine,
    Party,
    SettlementActIssued,
    SettlementInvoiceIssued,
)
from shuka_contracts.units import from_units
from shuka_formats.pdf import PDF_TYPE, Table, pdf_bytes
from shuka_formats.writing import XLSX_TYPE, xlsx_bytes
from shuka_kit.compute import compute

Format = Literal["json", "pdf", "xlsx"]
FORMATS: dict[int | str, dict[str, Any]] = {200: {"content": {PDF_TYPE: {}, XLSX_TYPE: {}}}}

_COLUMNS = ("Item", "Month", "Quantity, kWh or kW", "Price", "Amount", "VAT, %")
_WIDTHS = (16, 12, 20, 11, 22, 8)


async def download(
    document: SettlementActIssued | SettlementInvoiceIssued, format: Format
) -> Response:
    if format == "json":
        return Response(document.model_dump_json(), media_type="application/json")
    title, tables = (
        _act(document) if isinstance(document, SettlementActIssued) else _invoice(document)
    )
    if format == "pdf":
        content = await compute(pdf_bytes, title, tables, f"SHA-256 {document.hash}")
        return attachment(content, PDF_TYPE, f"{title}.pdf")
    sheets = {each.title: (each.header or (title, ""), each.rows) for each in tables}
    return attachment(await compute(xlsx_bytes, sheets), XLSX_TYPE, f"{title}.xlsx")


def attachment(content: bytes, media_type: str, name: str) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
    return Response(content, media_type=media_type, headers=headers)


def _act(act: SettlementActIssued) -> tuple[str, list[Table]]:
    def side(title: str, heading: str, other: str) -> Table:
        own = ((getattr(line, other), line) for line in act.lines)
        rows = [
            (party, act.names[party], *_cells(line))
            for party, line in own
            if party != act.participant
        ]
        return Table(rows, (13, 22, *_WIDTHS), (heading, "Name", *_COLUMNS), title)

    details = [("Month", act.month), ("Issued on", act.issued_on), ("SHA-256", act.hash)]
    for label, days in (
        ("Not settled, left for a later act", act.missing_days),
        ("Carried from earlier acts that lacked them", act.carried_days),
    ):
        details += [(label, format_days(days))] if days else []
    totals = [("Payable", act.payable), ("Receivable", act.receivable)]
    traded = [
        (each.seller, each.buyer, each.month, from_units(each.quantity, 3))
        for each in act.contracts
    ]
    header = ("Seller", "Buyer", "Month", "Quantity, kWh")
    contracts = [Table(traded, (3, 3, 2, 3), header, "Unregulated contracts")] if traded else []
    return f"Act {act.month} {act.participant}", [
        Table(details, (1, 4), title="Details"),
        _parties({"Participant": act.party}),
        side("Payable", "To", "payee"),
        side("Receivable", "From", "payer"),
        Table(totals, (3, 1), title=f"Totals before VAT, {act.currency}"),
        *contracts,
    ]


def _invoice(invoice: SettlementInvoiceIssued) -> tuple[str, list[Table]]:
    details = [
        ("Month", invoice.month),
        ("Issued on", invoice.issued_on),
        ("Pay at the latest by", invoice.due_on),
        ("SHA-256", invoice.hash),
    ]
    totals = [("Before VAT", invoice.net), ("VAT", invoice.vat), ("Total", invoice.total)]
    return f"{'Credit note' if invoice.total < 0 else 'Invoice'} {invoice.number}", [
        Table(details, (1, 4), title="Details"),
        _parties({"Issuer": invoice.issuer, "Payer": invoice.payer}),
        Table([_cells(line) for line in invoice.lines], _WIDTHS, _COLUMNS, "Lines"),
        Table(totals, (3, 1), title=f"Totals, {invoice.currency}"),
    ]


def _parties(parties: dict[str, Party]) -> Table:
    rows = [
        (field.replace("_", " ").capitalize(), *(getattr(each, field) for each in parties.values()))
        for field in Party.model_fields
    ]
    return Table(rows, (len(parties), *[4] * len(parties)), ("", *parties), "Parties")


def _cells(line: BilledLine) -> Sequence[object]:
    quantity, percent = from_units(line.quantity, 3), line.vat_rate.scaleb(2)
    return line.item.replace("_", " "), line.month, quantity, line.price, line.amount, percent
