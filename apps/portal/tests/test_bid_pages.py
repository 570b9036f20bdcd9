"""Today, Bids, Awards, the review and balancing prices say what is so at each turn of a day."""

from shuka_contracts.values import Power
from tests.support.stage import DAY, EVE, NEXT_DAY, instant
from tests.support.trading import regulated_plant
from tests.support.walk import Walk

HEADER = "day,participant,side,period,price,quantity\n"


def file_of(*rows):
    return {"file": ("bids.csv", HEADER + "".join(f"{DAY},{row}\n" for row in rows))}


def buttons(page):
    return {label for label, *_form in page.forms}


async def due(visitor):
    return {row[0]: row[1:3] for row in (await visitor.open("/today")).tables["due"][1:]}


async def test_bids_from_their_verdicts_through_the_review(market):
    # March has 744 hours, so this quota is 2,400 kWh a day.
    await regulated_plant(market, "ATOM", "74400", "6.50", month="2027-03")
    await market.register("EAST", "trader", metered=False, guarantee="7500")
    walk = Walk(market)
    east, north, south, atom, operator = [
        await walk.visitor(who) for who in ("EAST", "NORTH", "SOUTH", "ATOM", "market_operator")
    ]
    assert "/guarantee" not in (await atom.open("/today")).reply.text.partition("<main")[2]
    assert "will add 2,400 kWh of unsold quota" in (await atom.open("/bids")).text

    await market.bid("EAST", "sell", "10@50")
    await east.open("/bids", side="sell")
    page = await east.press("Upload", files=file_of("EAST,buy,1,30,5", "EAST,buy,2,61,5"))
    assert "Row 3: The price is above the cap of 60.00 AMD/kWh." in page.text
    page = await east.do("Upload", files=file_of("EAST,buy,1,30,200", "EAST,sell,1,55,20"))
    assert "Taken: 1. Rejected: 1. Awaiting a verdict: 0." in page.text and "Done" not in page.text
    [buy, sell] = page.tables[None][1:]
    assert buy[1:5] == ["Buy", "1", "200", "Rejected"]
    assert sell[1:5] == ["Sell", "2", "20", "Accepted"]
    # §137: 3 × 200 kWh × the cap of 60.
    assert buy[5].endswith(
        "36,000.00 AMD and 7,500.00 AMD is free, so it is short by 28,500.00 AMD. (§137)"
    )
    await east.open("/bids", side="sell")
    template = (await east.follow("/bids?side=sell&template")).reply.content
    page = await east.open("/bids", side="sell")
    assert [row[2] for row in page.tables["versions"][1:]] == ["Accepted", "Replaced"]
    page = await east.do("Upload", files={"file": ("bid.csv", template)})
    assert "Received before, and left as they were: 1." in page.text

    await east.open("/bids")
    unclear = {"file": ("bids.csv", f"{HEADER}{DAY},EAST,buy,1,30,20.000".replace(",", ";"))}
    page = await east.press("Upload", files=unclear)
    assert page.status == 422 and "Numbers are written as" in page.text and "--" not in page.text
    page = await east.do("Upload", files=unclear, decimal="point")
    assert page.tables[None][1][3:5] == ["20", "Accepted"]

    await market.bid("EAST", "buy", "40@30")
    await market.bid("EAST", "buy", "400@30")
    assert (await due(east))["Bid to buy"] == ["Amendment rejected", "40"]
    assert (await east.open("/bids")).tables["bid"][1][2:] == ["30.00", "40"]
    for party in ("NORTH", "SOUTH"):
        await market.bid(party, "buy", "100@30")
    await walk.page("EAST", "/bids")

    await north.open("/bids")
    await market.at(EVE, "13:00")
    page = await north.press("Send the bid", {"1:quantity1": "777"})
    assert page.status == 409 and "moved on" not in page.text and "777" in page.text
    assert (
        "Bidding has closed: bids for 10 Mar 2027 were taken until 9 Mar 2027, 13:00" in page.text
    )

    await operator.open("/review")
    for _bid in ("NORTH", "SOUTH"):  # They follow EAST's two.
        await operator.do("Ask for a correction", reason="Too round", nth=2)
    await walk.page("market_operator", "/review")
    assert "Confirm" not in buttons(await (await walk.visitor("regulator")).open("/review"))
    assert "or the bid is dropped: Too round" in (await north.open("/bids")).text
    assert (await due(south))["Bid to buy"] == ["Correction requested", "100"]
    page = await north.do("Send the bid", {"1:quantity1": "90"})
    assert "accepted as the correction" in page.text and "asks for a correction" not in page.text
    assert not buttons(page) & {"Send the bid", "Cancel the bid"}

    await market.at(EVE, "14:00")
    page = await operator.open("/review")
    assert not buttons(page) & {"Confirm", "Ask for a correction"}
    assert [row[5] for row in page.tables["bids"][1:]] == [
        "Confirmed",
        "Confirmed",
        "Corrected",
        "Correction requested",
    ]

    await market.at(EVE, "15:30")
    page = await south.open("/bids")
    assert "The bid was dropped" in page.text and "The bid that stands" not in page.text
    assert page.tables["versions"][1][2] == "Dropped"
    assert (await due(south))["Bid to buy"] == ["Dropped", "–"]
    assert "No bid of SOUTH was in this auction" in (await south.open("/awards")).text
    page = await operator.open("/review")
    assert [row[0] for row in page.tables["left-out"][1:]] == ["SOUTH"]
    assert "SOUTH" not in {row[0] for row in page.tables["steps"]}
    assert (await due(atom))["Bid to sell"] == ["Offered by the operator", "2,400"]
    assert "offered the plant's unsold quota" in (await atom.open("/awards")).text
    for address in ("/today", "/bids", "/awards"):
        await walk.page("SOUTH", address)
    assert not walk.problems


async def test_an_emergency_voids_one_day_and_leaves_the_next_without_an_auction(market):
    walk = Walk(market)
    north, system = await walk.visitor("NORTH"), await walk.visitor("system_operator")
    assert "is not cleared" in (await north.open("/awards")).text
    await market.register("EAST", "trader", metered=False)
    await market.register("ENA", "guaranteed_supplier")
    await market.register("WEST", "trader", metered=False, guarantee="1800")
    for buyer in ("WEST", "ENA"):  # §137: 3 × 10 kWh × 60 takes all of WEST's guarantee.
        await market.bid(buyer, "buy", "10@30", period=3)
    for who in ("WEST", "ENA", "HYDRO"):
        for address in ("/today", "/bids"):
            text = (await (await walk.visitor(who)).open(address)).text
            assert ("The guarantee is exhausted" in text) == (who == "WEST")
    for period, seller, buyer in ((1, "HYDRO", "SOUTH"), (12, "EAST", "NORTH")):
        await market.bid(seller, "sell", "100@10", period=period)
        await market.bid(buyer, "buy", "100@30", period=period)
    await market.at(DAY, "11:00")
    await market.bid("NORTH", "buy", "50@30", day=NEXT_DAY)
    await north.open("/bids")

    declared = {"reason": "A line is down", "starts_at": instant(DAY, "11:00").isoformat()}
    await (await market.actor("system_operator")).call("POST", "/planning/v1/emergencies", declared)
    await market.at(DAY, "11:30")
    page = await north.press("Send the bid")
    assert page.status == 409 and "An emergency has suspended trading: A line is down" in page.text
    page = await north.open("/bids")
    assert "A line is down" in page.text and "The bid that stands" in page.text
    assert buttons(page) & {"Send the bid", "Upload", "Cancel the bid"} == {"Cancel the bid"}
    await walk.page("NORTH", "/bids")

    await market.at(DAY, "15:30")
    page = await north.open("/awards", day=DAY)
    assert "voided these trades. Periods: 12." in page.text and not page.tables
    page = await system.open("/market/prices", day=DAY)
    assert "voided these trades. Periods: 12." in page.text
    assert [page.tables["prices"][n][3] for n in (1, 12)] == ["100", "–"]
    assert "Volume 100 kWh" in page.text
    assert "No auction was held" in (await north.open("/awards", day=NEXT_DAY)).text
    page = await north.open("/bids")
    assert "No auction was held" in page.text and "The bid that stands" not in page.text
    assert (await due(north))["Bid to buy"] == ["Lapsed", "–"]
    assert "The auction clears" not in north.page.text
    assert not walk.problems


async def test_balancing_prices_come_back_to_the_plant_alone_until_they_are_public(market):
    walk = Walk(market)
    plant, operator = await walk.visitor("BALANCE"), await walk.visitor("market_operator")
    assert (await due(plant))["Balancing prices"][0] == "Not sent"
    assert "Withdraw the day's prices" not in buttons(await plant.open("/balancing-prices"))
    page = await plant.press("Send", {"1:price": "31.17", "2:price": "61"})
    assert "Price at 01:00: The price is above the cap of 60.00 AMD/kWh." in page.text
    page = await plant.do("Send", {"2:price": "33"})
    assert "in for 2 of 24 periods" in page.text and 'value="31.17"' in page.reply.text
    page = await plant.press("Send", {"1:price": ""})
    assert page.status == 422 and "Price at 00:00: A price that was sent can be" in page.text
    assert (await due(plant))["Balancing prices"][0] == "Sent"
    page = await operator.open("/balancing-prices")
    assert "in for 2 of 24 periods" in page.text and "31.17" not in page.reply.text
    reader = await walk.visitor("NORTH", powers=(Power.SETTLE,))
    page = await reader.open("/bids")
    assert "need the power" in page.text and "Send the bid" not in buttons(page)
    await walk.page("BALANCE", "/balancing-prices")

    await plant.open("/balancing-prices")
    await market.at(EVE, "15:31")
    assert "were due by 9 Mar 2027, 15:30" in (await plant.press("Send")).text
    page = await plant.open("/balancing-prices")
    assert [row[2] for row in page.tables["balancing-prices"][1:]] == ["31.17", "33.00"]
    assert 'value="31.17"' in (await operator.open("/balancing-prices")).reply.text
    for who in ("BALANCE", "market_operator"):
        await walk.page(who, "/balancing-prices")
    assert not walk.problems
