"""A month: the regulator's figures, the regulated bid, the close, an invoice and its payment."""

from datetime import date

from tests.support.money import sign
from tests.support.stage import DAY, NEXT_DAY
from tests.support.trading import consumed, leap


async def test_from_the_regulators_figures_to_a_paid_invoice(market, signed_in):
    regulator, operator = await signed_in("regulator"), await signed_in("market_operator")
    north, hydro = await signed_in("NORTH"), await signed_in("HYDRO")
    await operator.open("/participants")
    await operator.do("Register", id="ATOM", name="Atom", role="regulated_plant")
    await operator.open("/points")
    await operator.do("Register", id="P-ATOM", from_party="ATOM", to_party="GRID")
    await operator.open("/guarantee", participant="NORTH")
    assert (
        "Guarantee limit 1,500,000.00"
        in (await operator.do("Top up or extend", top_up="500 000")).text
    )
    await market.sandbox.drain()

    await regulator.open("/caps")
    assert (await regulator.press("Set the cap", price="70", valid_from=str(DAY))).status == 422
    page = await regulator.do("Set the cap", valid_from="2027-04-01")
    assert page.tables["caps"][1][:2] == ["1 Apr 2027", "70.00"]
    await regulator.open("/rates")
    tariff = {"kind": "regulated_energy", "participant": "ATOM", "price": "6,50"}
    await regulator.do("Set the tariff", tariff, valid_from="2027-04-01")
    await regulator.open("/quotas")
    await regulator.do("Set the quota", participant="ATOM", quantity="5000")

    await consumed(market, "NORTH", "2026-04", "9000")
    await market.sandbox.drain()
    await north.open("/regulated")
    # April 2027 has 22 working days and 8 days off.
    page = await north.do("Send the bid", {"1:working_day": "100", "1:day_off": "10"})
    assert (
        "Version 1 is accepted." in page.text
        and "Quantity 2,280 kWh Most allowed 9,000" in page.text
    )

    await market.bid("HYDRO", "sell", "5000@10")
    await market.bid("NORTH", "buy", "800@30")
    await market.at(NEXT_DAY, "08:00")
    await market.meter(HYDRO=800, NORTH=-800, without=["SOUTH"])
    await operator.open("/readings/upload")
    rows = "".join(f"P-SOUTH,{DAY} {hour:02}:00,0\n" for hour in range(24))
    file = {"file": ("south.csv", f"point,start,kWh\n{rows}".encode())}
    await operator.do("Continue", files=file)
    assert "Stored: 1." in (await operator.do("Upload", files=file)).text

    await leap(market, date(2027, 3, 21), "09:00")
    await north.open("/attention")
    await north.follow("/regulated/allocation")
    assert (await north.do("Confirm")).tables["trades"][1][:3] == ["ATOM", "NORTH", "2,280"]

    await leap(market, date(2027, 4, 1), "09:00")
    await operator.open("/close")
    page = await operator.do("Close the month", reason="Only one day was metered")
    assert page.tables["statements"][1] == ["NORTH", "HYDRO", "Day-ahead", "800.000", "8,000.00"]
    await north.open("/attention")
    await north.follow("/acts/")
    await north.do("Object", reason="We bought less")
    await operator.open("/approvals")
    await operator.follow("/acts/")
    await operator.do("Answer", outcome="dismiss", reason="The award stands")
    await sign(market, "HYDRO")

    await north.open("/invoices")
    page = await north.follow("/invoices/")
    assert "Total 9,600.00 AMD" in page.text  # With 20% VAT.
    pdf = await north.http.get(next(each for each in page.links if each.endswith("=pdf")))
    assert pdf.content.startswith(b"%PDF")
    page = await north.do("Confirm the invoice", code=await north.person.fresh_code())
    assert "State Confirmed" in page.text
    await hydro.open(page.reply.url.path)
    assert "State Paid" in (await hydro.do("Record", reference="TRN-1", amount="9,600")).text
    assert (await north.open("/payments")).tables["payments"][1][1] == "TRN-1"
