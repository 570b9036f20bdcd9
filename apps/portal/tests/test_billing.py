"""Slips around the month's bills. A shortfall costs 32 a kWh, and VAT is 20%."""

from datetime import date

from tests.support.money import listed, sign
from tests.support.stage import DAY, NEXT_DAY
from tests.support.trading import leap


async def test_cards_are_mended_a_signature_taken_back_and_an_invoice_relieved(market, signed_in):
    await market.contract("HYDRO", "NORTH", "5")
    await market.balancing_price("32")
    await market.at(NEXT_DAY, "08:00")
    await market.meter(HYDRO=5, NORTH=-105, BALANCE=100)
    await leap(market, date(2027, 4, 1), "09:00")
    operator, north = await signed_in("market_operator"), await signed_in("NORTH")

    page = await operator.open("/close")
    assert ["Market operator", "Tax number, Address, Bank account"] in page.tables["warnings"]
    await operator.follow("/operators")
    card = {"name": "The Exchange", "tax_number": "1", "address": "Here", "bank_account": "2"}
    await operator.do("Save", card)
    await market.sandbox.drain()
    assert "Market operator" not in str((await operator.open("/close")).tables["warnings"])
    await operator.do("Close the month", reason="Only one day was metered")

    await sign(market, "NORTH")
    page = await north.open("/acts/2027-03/NORTH")
    assert page.tables["contracts"][1] == ["HYDRO", "NORTH", "March 2027", "5"]
    assert "State Objected" in (await north.do("Object after all", reason="Signed unread")).text
    await operator.open("/acts/2027-03/NORTH")
    await operator.do("Answer", outcome="dismiss", reason="The meter says so")
    await sign(market, "BALANCE")

    await market.meter(HYDRO=5, NORTH=-15, BALANCE=10)
    page = await north.open("/invoices/BALANCE-000001")
    assert "A correction has taken back 3,456.00" in page.text

    grid = await signed_in("GRID")
    await grid.open("/transit-recharges")
    await grid.do("Save", customer="NORTH", valid_from=str(DAY), reason="Clause 4")
    await grid.do("Bring to an end", reason="It was SOUTH's contract")
    made = await listed(market.operator, "/transit-recharges")
    assert [(each["valid_from"], each["recharged"]) for each in made] == [
        (str(DAY), True),
        (str(DAY), False),
    ]
