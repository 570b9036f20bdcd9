"""An invoice as UBL and as a PDF."""

import ctypes
from decimal import Decimal
from importlib.metadata import distribution

import pypdfium2
import pytest
from lxml import etree
from reportlab.pdfbase.pdfmetrics import getFont

from shuka_contracts.events.finance_guarantees import SettlementInvoiceIssued
from shuka_finance_guarantees.billing.printing import download

NAME = "«Հրազդան» <b>& ენერგო Электро Rețele Ștefan"
# item, month, quantity, price, amount, VAT rate
LINES = [
    ("day_ahead", "2027-03", "1000", None, "10000.03", "0.20"),
    ("capacity", "2027-03", "50", "2.5", "125.00", "0.20"),
    ("imbalance", "2027-02", "-10", "3.002", "-30.02", "0.20"),
    ("opening_debt", "2027-03", "0", None, "400.00", "0"),
]
# VAT is rounded by month: 2,025.006 for March and -6.004 for February.
TOTALS = {"net": "10495.01", "vat": "2019.01", "total": "12514.02"}


def invoice(sign=1, currency="AMD"):
    lines = [
        {"payer": "NORTH", "payee": "HYDRO", "item": item, "month": month, "price": price}
        | {"quantity": str(sign * Decimal(kwh)), "amount": sign * Decimal(amount), "vat_rate": rate}
        for item, month, kwh, price, amount, rate in LINES
    ]
    card = {"tax_number": "0012", "address": "1 Example Street", "bank_account": "22"}
    return SettlementInvoiceIssued(
        number="HYDRO-000001",
        month="2027-03",
        currency=currency,
        issued_on="2027-04-06",
        confirm_by="2027-04-07T20:00:00Z",
        due_on="2027-04-12",
        issuer={"id": "HYDRO", "name": NAME, **card},
        payer={"id": "NORTH", "name": "North"},
        lines=lines,
        hash="0" * 64,
        **{name: sign * Decimal(amount) for name, amount in TOTALS.items()},
    )


async def ubl(sign):
    return etree.fromstring((await download(invoice(sign), "ubl")).body)


def texts(root, path):
    return [each.text for each in root.findall("{*}" + path.replace("/", "/{*}"))]


@pytest.mark.parametrize(("sign", "kind"), [(1, "Invoice"), (-1, "CreditNote")])
async def test_ubl_adds_up(sign, kind):
    root = await ubl(sign)

    assert etree.QName(root).localname == kind
    assert texts(root, "DueDate") == (["2027-04-12"] if sign > 0 else [])
    assert texts(root, "AccountingSupplierParty/Party/PartyName/Name") == [NAME]
    assert texts(root, "LegalMonetaryTotal/*") == ["10495.01", "10495.01", "12514.02", "12514.02"]
    assert texts(root, "TaxTotal/TaxAmount") == ["2019.01"]
    assert texts(root, "TaxTotal/TaxSubtotal/TaxableAmount") == ["400.00", "10095.01"]
    assert texts(root, "TaxTotal/TaxSubtotal/TaxAmount") == ["0.00", "2019.01"]
    assert texts(root, "TaxTotal/TaxSubtotal/TaxCategory/Percent") == ["0", "20"]
    lines = root.findall(f"{{*}}{kind}Line")
    assert [line[1].get("unitCode") for line in lines] == ["KWH", "KWT", "KWH", "C62"]
    for line, (*_, amount, _) in zip(lines, LINES, strict=True):
        price, *per = map(Decimal, texts(line, "Price/*"))
        assert Decimal(line[1].text) * price / (per or [1])[0] == Decimal(amount) and price > 0
        assert texts(line, "LineExtensionAmount") == [amount]


@pytest.mark.parametrize(("sign", "kind"), [(1, "Invoice"), (-1, "CreditNote")])
async def test_ubl_fits_the_oasis_schema(sign, kind):
    path = f"facturx/xsd_and_schematron/ubl-2.1/maindoc/UBL-{kind}-2.1.xsd"
    schema = etree.XMLSchema(file=distribution("factur-x").locate_file(path))
    schema.assertValid(await ubl(sign))


@pytest.mark.parametrize(("currency", "sign"), [("AMD", "֏"), ("GEL", "₾"), ("MDL", "MDL")])
async def test_a_pdf_names_its_items_and_has_a_bold_total(currency, sign):
    pdf = (await download(invoice(currency=currency), "pdf")).body
    page = pypdfium2.PdfDocument(pdf)[0].get_textpage()

    def font_of(words):
        name, (start, _) = ctypes.create_string_buffer(99), page.search(words).get_next()
        pypdfium2.raw.FPDFText_GetFontInfo(page, start, name, 99, None)
        return name.value.decode()

    assert NAME in " ".join(page.get_text_range().split())
    assert font_of(f"12,514.02 {sign}") == font_of("Parties") == "KurintoSans-Bd"
    assert font_of("Electricity, day-ahead market") == "KurintoSans-Rg"
    for font in ("KurintoSans-Rg", "KurintoSans-Bd"):
        assert all(getFont(font).face.charToGlyph.get(ord(each)) for each in NAME + sign)
