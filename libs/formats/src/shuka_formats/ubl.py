"""An invoice or a credit note as OASIS UBL 2.1. The schema fixes the order of the elements."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterator
from decimal import Decimal
from typing import NamedTuple
from xml.etree.ElementTree import Element, indent, tostring

from shuka_contracts.calendar import days_of
from shuka_contracts.events.finance_guarantees import BilledLine, Party, SettlementInvoiceIssued
from shuka_contracts.units import ZERO, from_units, to_money
from shuka_formats.iec62325.markup import Child, leaf, node

UBL_TYPE = "application/xml"

_NAMESPACE = "urn:oasis:names:specification:ubl:schema:xsd:"
_UNIT_CODES = {"kWh": "KWH", "kW": "KWT"}  # UN/ECE Recommendation 20
_ONE, _CREDIT_TRANSFER = "C62", "30"


class _Kind(NamedTuple):
    root: str
    type_code: str
    """From UNTDID 1001."""
    quantity: str
    sign: int
    """A credit note states what is given back as positive."""


_INVOICE = _Kind("Invoice", "380", "InvoicedQuantity", 1)
_CREDIT_NOTE = _Kind("CreditNote", "381", "CreditedQuantity", -1)


def ubl_bytes(
    invoice: SettlementInvoiceIssued, name_of: Callable[[str], str], unit_of: Callable[[str], str]
) -> bytes:
    """`name_of` gives an item in words, and `unit_of` its unit: kWh or kW."""
    kind = _CREDIT_NOTE if invoice.total < 0 else _INVOICE
    is_due = kind is _INVOICE

    def money(tag: str, amount: Decimal) -> Child:
        return _basic(tag, kind.sign * amount + ZERO, currencyID=invoice.currency)

    subtotals = (
        _group(
            "TaxSubtotal",
            money("TaxableAmount", taxable),
            money("TaxAmount", tax),
            _category("TaxCategory", rate),
        )
        for rate, taxable, tax in _taxes(invoice)
    )
    lines = (
        _line(kind, number, line, name_of(line.item), unit_of(line.item), invoice.currency)
        for number, line in enumerate(invoice.lines, 1)
    )
    root = node(
        kind.root,
        _basic("UBLVersionID", "2.1"),
        _basic("ID", invoice.number),
        _basic("IssueDate", str(invoice.issued_on)),
        _basic("DueDate", str(invoice.due_on) if is_due else None),
        _basic(f"{kind.root}TypeCode", kind.type_code),
        _basic("Note", f"SHA-256 {invoice.hash}"),
        _basic("DocumentCurrencyCode", invoice.currency),
        _period(invoice.month),
        _group("AccountingSupplierParty", _party(invoice.issuer)),
        _group("AccountingCustomerParty", _party(invoice.payer)),
        _payment_means(invoice) if is_due else None,
        _group("TaxTotal", money("TaxAmount", invoice.vat), subtotals),
        _group(
            "LegalMonetaryTotal",
            money("LineExtensionAmount", invoice.net),
            money("TaxExclusiveAmount", invoice.net),
            money("TaxInclusiveAmount", invoice.total),
            money("PayableAmount", invoice.total),
        ),
        lines,
    )
    root.attrib = {
        "xmlns": f"{_NAMESPACE}{kind.root}-2",
        "xmlns:cac": f"{_NAMESPACE}CommonAggregateComponents-2",
        "xmlns:cbc": f"{_NAMESPACE}CommonBasicComponents-2",
    }
    indent(root)
    text = re.sub("[\ufffe\uffff]", "\ufffd", tostring(root, "unicode"))  # XML has neither.
    return f'<?xml version="1.0" encoding="UTF-8"?>\n{text}\n'.encode()


def _taxes(invoice: SettlementInvoiceIssued) -> Iterator[tuple[Decimal, Decimal, Decimal]]:
    """Each rate, what it applies to, and its tax.

    The invoice rounds its VAT for each month of delivery, so the highest rate takes the difference.
    """
    taxable: defaultdict[Decimal, Decimal] = defaultdict(Decimal)
    for line in invoice.lines:
        taxable[line.vat_rate] += line.amount
    left = invoice.vat
    for rate in sorted(taxable):
        tax = left if rate == max(taxable) else to_money(taxable[rate] * rate)
        left -= tax
        yield rate, taxable[rate], tax


def _line(
    kind: _Kind, number: int, line: BilledLine, name: str, unit: str, currency: str
) -> Element:
    """Quantity times price gives the amount, and the quantity carries the sign."""
    amount = kind.sign * line.amount + ZERO
    quantity = kind.sign * from_units(line.quantity, 3) + ZERO
    code, price, per, note = _UNIT_CODES[unit], line.price, None, None
    if not quantity or quantity * amount < 0:
        note = f"{quantity:f} {unit}" if quantity else None
        code, price, quantity = _ONE, abs(amount), Decimal(-1 if amount < 0 else 1)
    elif price is None or to_money(quantity * price) != amount:
        price, per = abs(amount), abs(quantity)
    return _group(
        f"{kind.root}Line",
        _basic("ID", number),
        _basic("Note", note),
        _basic(kind.quantity, quantity, unitCode=code),
        _basic("LineExtensionAmount", amount, currencyID=currency),
        _period(line.month),
        _group(
            "Item",
            _basic("Name", name),
            _group("SellersItemIdentification", _basic("ID", line.item)),
            _category("ClassifiedTaxCategory", line.vat_rate),
        ),
        _group(
            "Price",
            _basic("PriceAmount", price, currencyID=currency),
            _basic("BaseQuantity", per, unitCode=code),
        ),
    )


def _category(tag: str, rate: Decimal) -> Element:
    """UNTDID 5305: the standard rate, or exempt."""
    has_reason = not rate and tag == "TaxCategory"
    return _group(
        tag,
        _basic("ID", "S" if rate else "E"),
        _basic("Percent", (rate * 100).normalize()),
        _basic("TaxExemptionReason", "No VAT is added" if has_reason else None),
        _vat(),
    )


def _party(party: Party) -> Element:
    address = _group("PostalAddress", _group("AddressLine", _basic("Line", party.address)))
    tax = _group("PartyTaxScheme", _basic("CompanyID", party.tax_number), _vat())
    return _group(
        "Party",
        _group("PartyIdentification", _basic("ID", party.id)),
        _group("PartyName", _basic("Name", party.name)),
        address if party.address else None,
        tax if party.tax_number else None,
        _group("PartyLegalEntity", _basic("RegistrationName", party.name)),
    )


def _payment_means(invoice: SettlementInvoiceIssued) -> Element:
    account = invoice.issuer.bank_account
    return _group(
        "PaymentMeans",
        _basic("PaymentMeansCode", _CREDIT_TRANSFER),
        _basic("PaymentID", invoice.number),
        _group("PayeeFinancialAccount", _basic("ID", account)) if account else None,
    )


def _period(month: str) -> Element:
    first, *_, last = map(str, days_of(month))
    return _group("InvoicePeriod", _basic("StartDate", first), _basic("EndDate", last))


def _vat() -> Element:
    return _group("TaxScheme", _basic("ID", "VAT"))


def _group(tag: str, *children: Child) -> Element:
    return node(f"cac:{tag}", *children)


def _basic(tag: str, value: str | int | Decimal | None, **attributes: str) -> Element | None:
    return leaf(f"cbc:{tag}", value, **attributes)
