"""A bank statement from its upload to its last line."""

from tests.support.adjustments import adjust
from tests.support.money import INVOICE_DAY, billing_at, pay

WHY = {"reason": "A slip"}
TABLE = f"""date,reference,payer,amount,purpose
{INVOICE_DAY},A1,NORTH,600.00,HYDRO-000001
{INVOICE_DAY},A2,<b>Somebody</b>,500.00,Electricity
{INVOICE_DAY},A3,The bank,2.00,Interest
"""


async def test_a_statement_is_previewed_confirmed_and_cleared(market, signed_in):
    await adjust(market, "NORTH", "HYDRO", "1000")
    await billing_at(market, INVOICE_DAY)
    hydro = await signed_in("HYDRO")

    await hydro.open("/bank-statements")
    unclear = {"file": ("april.csv", "date,payer,amount\n04/03/2027,NORTH,600.00\n")}
    page = await hydro.press("Preview", files=unclear)
    assert "Dates are written as" in page.text and "--" not in page.text
    page = await hydro.do("Preview", files={"file": ("april.csv", TABLE)})
    assert "By the invoice's number" in page.text and "<b>Somebody</b>" in page.text
    await pay(market, "NORTH", "HYDRO", "700", "HYDRO-000001", "typed", INVOICE_DAY)
    assert "Things have moved on" in (await hydro.press("Confirm")).text
    await hydro.do("Confirm")

    assert "Payer: Give the invoice, or else" in (await hydro.press("Assign")).text
    await hydro.do("Assign", payer="NORTH")
    page = await hydro.do("Set aside", WHY)
    assert {name: len(rows) - 1 for name, rows in page.tables.items()} == {
        "matched": 2,
        "others": 1,
    }
    assert "unmatched" in (await hydro.do("Undo", WHY)).tables
    assert "Reversed" in (await hydro.do("Reverse the statement", WHY)).text
    assert (await market.account("NORTH"))["debts"] == "500.00"

    assert "UBL" in (await hydro.open("/invoices/HYDRO-000001")).text
