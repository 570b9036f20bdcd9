"""Stale pages, second clicks, and the remedies for bids, contracts and border schedules."""

from tests.support.planning import interconnector
from tests.support.stage import DAY, NEXT_DAY
from tests.support.trading import ask_border, move_border

BID = f"/bidding/v1/days/{DAY}/bids/NORTH/buy"


async def test_a_stale_page_of_bids_is_refused_and_keeps_what_was_typed(market, signed_in):
    desk = await signed_in("NORTH")
    typed = {"1:price1": "30", "1:quantity1": "100"}

    empty = await desk.open("/bids")
    await desk.do("Send the bid", typed)
    desk.page = empty
    first = await desk.do("Send the bid", typed)  # A second click.
    assert len(first.tables["versions"]) == 1 + 1

    await market.bid("NORTH", "buy", "200@30")  # A colleague's.
    for button, values in (("Cancel the bid", {}), ("Send the bid", {"1:quantity1": "150"})):
        desk.page = first
        page = await desk.press(button, values)
        assert page.status == 409
        assert "It has changed since the page was loaded." in page.text
    assert (await market.operator.get(BID))["standing"]["version"] == 2

    await desk.do("Send the bid")
    standing = (await market.operator.get(BID))["standing"]
    assert (standing["version"], standing["quantities"][0]["quantity"]) == (3, "150.000")


async def test_agreed_trades_are_amended_and_withdrawn_from_their_pages(market, signed_in):
    north, hydro = await signed_in("NORTH"), await signed_in("HYDRO")
    contract = await market.contract("HYDRO", "NORTH", "1000", days=[DAY, NEXT_DAY])
    stale = await north.open(f"/contracts/{contract['id']}")

    await north.follow(f"/contracts/{contract['id']}/amend")
    await north.do("Continue", {"1:quantity": "100"}, last_day=str(NEXT_DAY), reason="A zero")
    assert "Before the change 2,000 kWh After the change 200 kWh" in north.page.text
    await north.do("Send")
    await hydro.open("/")
    page = await hydro.follow("/contracts/")
    assert "NORTH proposes an amendment: A zero" in page.text
    assert [row[-2:] for row in page.tables["proposal"][1:3]] == [["1,000", "100"]] * 2
    page = await hydro.do("Accept")
    assert page.tables["amendments"][1][4:7] == ["2,000", "200", "Accepted"]
    north.page = stale
    page = await north.press("Continue", reason="Too much")
    assert "It has changed since the page was loaded" in page.text

    await interconnector(market, "P-BORDER", "GE", 1000)
    schedule = await move_border(market, await ask_border(market, "NORTH", "import", "5"), "agree")
    await north.open(f"/borders/schedules/{schedule['id']}")
    await north.do("Continue", reason="No seller")
    page = await north.do("Withdraw")
    assert "State Withdrawn" in page.text


async def test_the_operator_corrects_long_term_contracts_and_past_consumption(market, signed_in):
    await market.register("HOME", "guaranteed_supplier")
    await market.register("GAS", "ppp_plant", brp="HOME")
    operator = await signed_in("market_operator")

    await operator.open("/contracts")
    await operator.do("Record", seller="GAS", buyer="HOME", reference="PPP-1", first_day=str(DAY))
    page = await operator.do("Withdraw", reason="Not signed")
    assert page.tables["long-term"][1][5] == "Withdrawn"
    row = (await operator.do("Correct", buyer="BALANCE", reason="It is")).tables["long-term"][1]
    assert (row[2], row[5]) == ("BALANCE", "Registered")

    await operator.open("/regulated")
    await operator.do("Record", participant="NORTH", month="2026-04", quantity="9000")
    page = await operator.do("Correct", quantity="900", reason="A zero")
    assert page.tables["consumption"][1][2] == "900"
    assert "consumption" not in (await operator.do("Withdraw", reason="SOUTH's")).tables
