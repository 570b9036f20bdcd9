"""Contracts, the regulated component and the borders, as each of their roles uses them."""

from datetime import date

from shuka_cli.services import NAMES
from tests.support.planning import interconnector
from tests.support.portal import Document
from tests.support.stage import DAY, EVE, NEXT_DAY, instant
from tests.support.trading import (
    REGULATED,
    amend,
    border_line,
    declare_emergency,
    leap,
    regulated_plant,
)
from tests.support.walk import Walk


def buttons(page):
    return {label for label, *_ in page.forms}


async def test_a_contract_has_its_own_days_its_cover_and_only_open_moves(market):
    walk = Walk(market)
    north, hydro = await walk.visitor("NORTH"), await walk.visitor("HYDRO")
    assert 'name="day"' not in (await north.open("/contracts/new")).reply.text
    asked = {"seller": "HYDRO", "first_day": "2027-03-12", "last_day": "2027-03-13"}
    [(action, held)] = [form for label, *form in north.page.forms if label == "Check"]
    typed = held | asked | {"1:quantity": "10 000", "check": ""}
    north.page = Document(await north.http.post(action, data=typed))
    # Three mean days of 10,000 kWh at the cap of 60 (§124).
    assert "Quantity 20,000 kWh Cover needed 1,800,000.00 AMD" in north.page.text
    assert "Short by 800,000.00" in north.page.text

    page = await north.press("Notify the contract", {"1:quantity": "-5"})
    assert "Quantity at 00:00: A quantity cannot be negative." in page.text
    page = await north.press("Notify the contract", {"1:quantity": "100"}, first_day=str(EVE))
    assert "Trading for 9 Mar 2027 closed on 8 Mar 2027, 18:00." in page.text
    page = await north.do("Notify the contract", asked)
    assert "First day 12 Mar 2027 Last day 13 Mar 2027 Quantity 200 kWh" in page.text
    address = page.reply.url.path
    assert "Confirm" in buttons(await hydro.open(address))
    await hydro.do("Confirm")

    await north.open(f"{address}/amend")
    await north.do("Continue", {"1:quantity": "150"}, reason="More")
    page = await north.press("Send")
    assert "12 Mar 2027 would have 150 kWh, and may have 100 kWh." in page.text
    contract = await market.operator.get(f"/bidding/v1{address}")
    await amend(market, "NORTH", contract, "50", day="2027-03-12")
    assert f"{address}/amend" not in (await north.open(address)).links
    assert {"Accept", "Decline"} <= buttons(await hydro.open(address))
    for who in ("NORTH", "HYDRO", "market_operator"):
        await walk.page(who, address)

    await north.open("/contracts/new")
    rows = f"day,seller,buyer,period,quantity\n{DAY},HYDRO,NORTH,1,10\n"
    rows += f"{NEXT_DAY},HYDRO,NORTH,1,90000\n"
    page = await north.do("Upload", files={"file": ("contracts.csv", rows.encode())})
    assert "Taken: 1. Rejected: 1." in page.text

    await declare_emergency(market)
    assert "Confirm" not in buttons(await hydro.open("/contracts"))
    assert "Notify the contract" not in buttons(await north.open("/contracts/new"))
    for who in ("NORTH", "HYDRO", "market_operator"):
        await walk.page(who, "/contracts")
    assert not walk.problems


async def test_a_new_supplier_bids_day_by_day_and_sees_what_its_allocation_costs(market):
    walk = Walk(market)
    north, operator = await walk.visitor("NORTH"), await walk.visitor("market_operator")
    await regulated_plant(market, "ATOM", "5000", "6.50")
    await market.sandbox.drain()
    page = await north.open("/regulated")
    assert "The operator must first record" in page.text and "Send the bid" not in buttons(page)
    await operator.open("/regulated")
    page = await operator.do("Save", participant="NORTH", connection_volume="1 000")
    assert "The card of NORTH has 1,000 kWh a month." in page.text
    await market.sandbox.drain()

    await north.open("/regulated", layout="day_by_day")
    page = await north.press("Send the bid", {"1:2027-04-01": "900", "2:2027-04-02": "300"})
    assert "1,200 kWh, which is 200 kWh above your limit of 1,000 kWh." in page.text
    page = await north.do("Send the bid", {"2:2027-04-02": "100"})
    # 1.25 times 1,000 kWh at 6.50 (§111).
    assert "Quantity 1,000 kWh Most allowed 1,000 kWh Cover needed 8,125.00" in page.text
    sent = await market.operator.get(f"{REGULATED}/bids/NORTH")
    await north.open("/regulated")
    await north.do("Send the bid")
    again = await market.operator.get(f"{REGULATED}/bids/NORTH")
    assert (again["version"], again["quantities"]) == (2, sent["quantities"])
    assert "would replace all of it" in (await north.open("/regulated", layout="two_profiles")).text
    for who in ("NORTH", "market_operator"):
        await walk.page(who, "/regulated")

    await market.tariff("regulated_energy", "7", date(2027, 4, 2), "ATOM")
    await leap(market, date(2027, 3, 21), "09:00")
    late = await north.press("Send the bid", {"1:working_day": "1"})
    assert "Bidding has closed: regulated bids for April 2027" in late.text
    page = await north.open("/regulated/allocation")
    assert [row[2:5] for row in page.tables["trades"][1:]] == [
        ["900", "6.50", "5,850.00"],
        ["100", "7.00", "700.00"],
    ]
    assert "Before VAT 6,550.00 AMD" in page.text and "Confirm" in buttons(page)
    for who in ("NORTH", "market_operator"):
        for link in await walk.page(who, "/regulated/allocation?participant=NORTH"):
            await walk.page(who, link)

    # The deadline has passed, and the job that acts on silence has not run yet.
    await market.sandbox.set_clocks(instant(date(2027, 3, 26), "09:00"), NAMES)
    assert not {"Confirm", "Object"} & buttons(await north.open("/regulated/allocation"))
    assert not walk.problems


async def test_a_line_is_entered_and_schedules_and_transits_cross_it(market):
    walk = Walk(market)
    north, grid = await walk.visitor("NORTH"), await walk.visitor("GRID")
    operator, system = await walk.visitor("market_operator"), await walk.visitor("system_operator")
    await border_line(market)
    await interconnector(market, "P-IR", "IR", 1000)
    await operator.open("/contracts")
    await operator.follow("/borders")
    line = {"point": "P-BORDER", "neighbour": "ge", "import_kw": "1 000", "export_kw": "100"}
    page = await operator.do("Save", line, reason="In use before the takeover")
    assert page.tables["links"][1] == ["P-BORDER", "GE", "1,000", "100"]
    await market.sandbox.drain()

    await north.open("/borders/schedules/new")
    asked = {"direction": "import", "point": "P-BORDER", "counterparty": "Kartli"}
    days = {"first_day": "2027-03-12", "last_day": "2027-03-13"}
    page = await north.do("Send", asked | days | {"1:quantity": "600", "2:quantity": "50"})
    address = page.reply.url.path
    row = (await system.open("/borders")).tables["schedules"][1]
    assert row[3:8] == ["Kartli", "12 Mar 2027", "13 Mar 2027", "1,300", "Requested"]
    await system.do("Agree")

    # A colleague's proposal leaves the version as it was.
    await north.open(f"{address}/amend")
    schedule = await market.operator.get(f"/bidding/v1/border-schedules/{address.split('/')[-1]}")
    await amend(market, "NORTH", schedule, "700", day="2027-03-12")
    page = await north.press("Continue", {"1:quantity": "5"}, reason="Less")
    assert page.status == 409 and "It has changed since the page was loaded" in page.text

    await grid.open("/borders")
    ends = {"import_point": "P-IR", "export_point": "P-BORDER"}
    transit = (await grid.do("Enter a transit", ends, customer="NORTH")).reply.url.path
    page = await grid.press("Send", days | {"1:imported": "150", "1:exported": "150"})
    assert "P-BORDER would carry more than 100 kW, first in period 1." in page.text
    page = await grid.do("Send", {"1:imported": "90", "1:exported": "90"})
    assert [row[:2] for row in page.tables["days"][1:]] == [
        ["12 Mar 2027", "90"],
        ["13 Mar 2027", "90"],
    ]
    for who in ("NORTH", "system_operator", "market_operator"):
        for each in ("/borders", address, transit):
            await walk.page(who, each)
    await system.open(transit)
    await system.do("Begin")
    await system.do("Bring to an end")
    assert "Send" not in buttons(await grid.open(transit))
    await walk.page("system_operator", transit)
    assert not walk.problems
