"""Acts and invoices as files. Each is drawn from the issued document alone."""

from collections.abc import Callable, Sequence
from typing import Any, Literal, NamedTuple
from urllib.parse import quote

from fastapi import Response

from shuka_contracts.calendar import first_day, format_days
from shuka_contracts.events.finance_guarantees import (
    BilledLine,
    Party,
    SettlementActIssued,
    SettlementInvoiceIssued,
)
from shuka_contracts.units import from_units
from shuka_finance_guarantees.rules.item_names import name_of, unit_of
from shuka_formats.pdf import PDF_TYPE, Table, pdf_bytes
from shuka_formats.ubl import UBL_TYPE, ubl_bytes
from shuka_formats.writing import XLSX_TYPE, xlsx_bytes
from shuka_kit.compute import compute

Format = Literal["json", "pdf", "xlsx"]
FORMATS: dict[int | str, dict[str, Any]] = {200: {"content": {PDF_TYPE: {}, XLSX_TYPE: {}}}}
InvoiceFormat = Literal["json", "pdf", "xlsx", "ubl"]
INVOICE_FORMATS: dict[int | str, dict[str, Any]] = {
    200: {"content": {PDF_TYPE: {}, XLSX_TYPE: {}, UBL_TYPE: {}}}
}

_SIGNS = {"AMD": "֏", "GEL": "₾"}


class _Layout(NamedTuple):
    """How lines are set out: a PDF is read by people, and a workbook by programs too."""

    columns: Sequence[str]
    widths: Sequence[int]
    cells: Callable[[BilledLine], Sequence[object]]
    sign: str = ""


async def download(
    document: SettlementActIssued | SettlementInvoiceIssued, format: InvoiceFormat
) -> Response:
    if format == "json":
        return Response(document.model_dump_json(), media_type="application/json")
    layout = _for_print(document.currency) if format == "pdf" else _for_workbook()
    if isinstance(document, SettlementActIssued):
        title, tables = _act(document, layout)
        heading, parties = "Settlement act", document.party.name
    else:
        title, tables = _invoice(document, layout)
        heading, parties = title, f"{document.issuer.name} to {document.payer.name}"
        if format == "ubl":
            content = await compute(ubl_bytes, document, name_of, unit_of)
            return attachment(content, UBL_TYPE, f"{title}.xml")
    if format == "pdf":
        subtitle = f"{parties} · Wholesale electricity market, {first_day(document.month):%B %Y}"
        content = await compute(pdf_bytes, heading, tables, f"SHA-256 {document.hash}", subtitle)
        return attachment(content, PDF_TYPE, f"{title}.pdf")
    sheets = {each.title: (each.header or (title, ""), each.rows) for each in tables}
    return attachment(await compute(xlsx_bytes, sheets), XLSX_TYPE, f"{title}.xlsx")


def attachment(content: bytes, media_type: str, name: str) -> Response:
    headers = {"Content-Disposition": f"attachment; filename*=UTF-8''{quote(name)}"}
    return Response(content, media_type=media_type, headers=headers)


def _act(act: SettlementActIssued, layout: _Layout) -> tuple[str, list[Table]]:
    def side(title: str, heading: str, other: str) -> Table:
        own = ((getattr(line, other), line) for line in act.lines)
        rows = [
            (party, act.names[party], *layout.cells(line))
            for party, line in own
            if party != act.participant
        ]
        return Table(rows, (17, 27, *layout.widths), (heading, "Name", *layout.columns), title)

    details = [("Month", act.month), ("Issued on", act.issued_on), ("SHA-256", act.hash)]
    for label, days in (
        ("Not settled, left for a later act", act.missing_days),
        ("Carried from earlier acts that lacked them", act.carried_days),
    ):
        details += [(label, format_days(days))] if days else []
    totals = [("Payable", act.payable), ("Receivable", act.receivable)]
    if layout.sign:
        net = act.payable - act.receivable
        totals += [("Payable on balance" if net >= 0 else "Receivable on balance", abs(net))]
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
        _totals(totals, f"Totals before VAT, {act.currency}", layout),
        *contracts,
    ]


def _invoice(invoice: SettlementInvoiceIssued, layout: _Layout) -> tuple[str, list[Table]]:
    details = [
        ("Month", invoice.month),
        ("Issued on", invoice.issued_on),
        ("Pay at the latest by", invoice.due_on),
        ("SHA-256", invoice.hash),
    ]
    if layout.sign and invoice.total < 0:
        del details[2]  # A credit note has no day to pay.
    elif layout.sign:
        details.insert(3, ("Quote when paying", invoice.number))
    totals = [("Before VAT", invoice.net), ("VAT", invoice.vat), ("Total", invoice.total)]
    return f"{'Credit note' if invoice.total < 0 else 'Invoice'} {invoice.number}", [
        Table(details, (1, 4), title="Details"),
        _parties({"Issuer": invoice.issuer, "Payer": invoice.payer}),
        Table([*map(layout.cells, invoice.lines)], layout.widths, layout.columns, "Lines"),
        _totals(totals, f"Totals, {invoice.currency}", layout),
    ]


def _parties(parties: dict[str, Party]) -> Table:
    rows = [
        (field.replace("_", " ").capitalize(), *(getattr(each, field) for each in parties.values()))
        for field in Party.model_fields
    ]
    return Table(rows, (len(parties), *[4] * len(parties)), ("", *parties), "Parties")


def _totals(rows: Sequence[Sequence[object]], title: str, layout: _Layout) -> Table:
    return Table(rows, (3, 2), title=title, ends_in_total=True, unit=layout.sign)


def _for_print(currency: str) -> _Layout:
    def cells(line: BilledLine) -> Sequence[object]:
        quantity, percent = from_units(line.quantity, 3), line.vat_rate.scaleb(2)
        measured = (quantity, unit_of(line.item)) if quantity else (None, None)
        return name_of(line.item), line.month, *measured, line.price, line.amount, percent

    sign = _SIGNS.get(currency, currency)
    columns = "Item", "Month", "Quantity", "Unit", f"Price, {sign}", f"Amount, {sign}", "VAT, %"
    return _Layout(columns, (27, 13, 26, 9, 14, 27, 12), cells, sign)


def _for_workbook() -> _Layout:
    def cells(line: BilledLine) -> Sequence[object]:
        quantity, percent = from_units(line.quantity, 3), line.vat_rate.scaleb(2)
        return line.item.replace("_", " "), line.month, quantity, line.price, line.amount, percent

    return _Layout(("Item", "Month", "Quantity, kWh or kW", "Price", "Amount", "VAT, %"), (), cells)
