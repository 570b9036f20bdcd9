"""A day as each role works it, and as the public sees it."""

import io

from python_calamine import CalamineWorkbook

from tests.support.planning import interconnector
from tests.support.portal import Visitor
from tests.support.stage import DAY, EVE, NEXT_DAY

BIDS = f"day;participant;side;period;price;quantity\n{DAY};HYDRO;sell;1;10,50;5000\n"


def broken(statuses):
    return {path: status for path, status in statuses.items() if status != 200}


async def test_a_day_from_the_bids_to_an_imbalance_opened_down_to_its_meters(
    market, portal, signed_in
):
    north, hydro, plant = [await signed_in(who) for who in ("NORTH", "HYDRO", "BALANCE")]
    system, public = await signed_in("system_operator"), Visitor(portal)

    await hydro.open("/bids", side="sell")
    page = await hydro.do("Upload", files={"file": ("bids.csv", BIDS.encode("cp1251"))})
    assert page.tables[None][1][3:5] == ["5,000", "Accepted"]
    await north.open("/bids")
    page = await north.press("Send the bid", {"1:price1": "30", "1:quantity1": "8OO"})
    assert page.status == 422 and "Quantity at 00:00: “8OO” cannot be read." in page.text
    page = await north.press("Send the bid", {"1:price1": "61", "1:quantity1": "800"})
    assert page.status == 422
    assert "Price at 00:00: The price is above the cap of 60.00 AMD/kWh. (§138)" in page.text
    [(action, typed)] = [form for label, *form in page.forms if label == "Send the bid"]
    for _click in range(2):
        await north.http.post(action, data=typed | {"1:price1": "30"})
    assert [row[0] for row in (await north.open("/bids")).tables["versions"][1:]] == ["1"]
    await market.bid("SOUTH", "buy", "60@20")
    await market.register("EAST", "trader", metered=False, guarantee="50000")
    await market.bid("EAST", "buy", "40@5")

    await north.open("/contracts/new")
    await north.do("Notify the contract", {"1:quantity": "200"}, seller="HYDRO")
    await hydro.open("/attention")
    await hydro.follow("/contracts/")
    assert "State Confirmed" in (await hydro.do("Confirm")).text
    await plant.open("/balancing-prices")
    await plant.do("Send", {"1:price": "32"})
    assert (await north.open("/today")).tables["due"][1:] == [
        ["Bid to buy", "Accepted", "800", "9 Mar 2027, 13:00 2 hrs 30 mins left"],
        ["Bid to sell", "Not sent", "–", "9 Mar 2027, 13:00 2 hrs 30 mins left"],
        ["Nomination", "Not sent", "–", "9 Mar 2027, 18:00 7 hrs 30 mins left"],
    ]
    await north.follow("/nominations/group")
    await north.do("Send the nomination", {"1:point.P-NORTH": "-1000"})

    await market.at(EVE, "15:29")
    for path in ("/market/prices", "/market/curves", "/market/balancing"):
        page = await public.open(path, day=DAY, download="prices.csv")
        assert page.status == 404 and "It is not published yet." in page.text
    assert (await public.open("/market/prices", day=DAY, format="xml")).status == 404
    await market.at(EVE, "15:30")
    page = await public.open("/")
    assert page.tables["prices"][1] == ["1", "00:00–01:00", "10.50", "860"]
    csv, xlsx, json = [await public.http.get(each) for each in page.links if "download" in each]
    assert csv.text.splitlines()[:2] == [
        "period,start,price,volume",
        "1,2027-03-10T00:00:00+04:00,10.50,860.000",
    ]
    assert json.json()[1] == {
        "period": 2,
        "start": "2027-03-10T01:00:00+04:00",
        "price": None,
        "volume": "0.000",
    }
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(xlsx.content)).get_sheet_by_index(0)
    assert [row[2:] for row in sheet.to_python()[:2]] == [
        ["Price, AMD/kWh", "Volume, kWh"],
        [10.5, 860],
    ]
    [xml] = [await public.http.get(each) for each in page.links if "format=xml" in each]
    assert xml.headers["content-disposition"] == f'attachment; filename="prices-{DAY}.xml"'
    assert "<price.amount>10500.00<" in xml.text
    page = await public.follow("/market/curves")
    assert "A curve is withheld" in page.text
    assert [row[3:] for row in page.tables["curves"][1:]] == [
        ["30.00", "800"],
        ["20.00", "860"],
        ["5.00", "900"],
    ]

    await market.at(EVE, "18:01")
    await system.open("/approvals")
    assert (await system.follow("/nominations/")).tables["nomination"][1][2:] == ["−1,000"] * 2
    assert "State Accepted" in (await system.do("Accept")).text
    await system.open("/instructions", day=DAY)
    await system.do(
        "Issue the instruction", {"3:net_injection": "70"}, participant="HYDRO", reason="Frequency"
    )
    await hydro.open("/attention")
    await hydro.follow("/instructions/")
    assert "State Acknowledged" in (await hydro.do("Acknowledge")).text
    await hydro.open("/outages")
    await hydro.do(
        "Report", cause="fault", asset="Unit 2", unavailable_kw="500", starts_at=f"{DAY}T06:00"
    )
    assert (await public.open("/market/outages", day=DAY)).tables["outages"][1][:5] == [
        "Unit 2",
        "Generating unit",
        "HYDRO",
        "500",
        "10 Mar 2027, 06:00",
    ]
    await system.open("/forecasts", day=DAY)
    await system.do("Publish", {"1:quantity": "1050"})

    await market.at(NEXT_DAY, "08:00")
    await market.meter(HYDRO=1060, NORTH=-1100, SOUTH=-60, BALANCE=100)
    await market.at(NEXT_DAY, "09:00")
    await north.open("/imbalances")
    page = await north.follow("/imbalances/period")
    # §170: it bought 1,000 and took 1,100, so it is 100 short at the balancing price of 32.
    assert "Imbalance −100 kWh Price 32.00 AMD/kWh Amount −3,200.00 AMD" in page.text
    assert sorted(page.tables["trades"][1:-1]) == [
        ["Day-ahead", "0", "800"],
        ["Unregulated", "0", "200"],
    ]
    assert page.tables["meters"][1] == [
        "P-NORTH",
        "NORTH",
        "GRID",
        "1",
        "0",
        "1,100",
        "−1,100",
        "Measured",
    ]
    assert "<price.amount>-3200.00<" in (await north.open("/imbalances", format="xml")).reply.text

    # Nobody bid for the day after, so pages open on the last day that has something to show.
    assert (await public.open("/market/load")).tables["load"][1][2:4] == ["1,160", "1,050"]
    assert (await public.open("/market/prices")).tables["prices"][1][2:] == ["10.50", "860"]
    assert (await north.open("/awards")).tables["awards-buy"][1][3] == "800"
    assert "There is nothing to show." in (await public.open("/market/prices", day=NEXT_DAY)).text

    assert broken(await public.tour(DAY)) == {}
    assert broken(await north.tour(DAY, without="/market")) == {}
    for authority in (system, await signed_in("market_operator"), await signed_in("regulator")):
        assert broken(await authority.tour(DAY, without="/market")) == {}


async def test_a_brp_nominates_for_its_member_and_sees_the_members_share(market, signed_in):
    await market.register("WIND", "competitive_plant", brp="NORTH")
    await market.bid("WIND", "sell", "30@10")
    await market.bid("NORTH", "buy", "20@30")
    await market.bid("SOUTH", "buy", "10@30")
    await market.balancing_price("32")
    north = await signed_in("NORTH")
    await north.open("/nominations/group")
    await north.do("Send the nomination", {"1:point.P-NORTH": "-20", "1:point.P-WIND": "30"})

    await market.at(NEXT_DAY, "08:00")
    assert "State Accepted" in (await north.open("/nominations/group", day=DAY)).text
    await market.meter(WIND=25, NORTH=-20, SOUTH=-10, BALANCE=5)
    page = await north.open("/imbalances/period")
    assert page.tables["trades"][1:3] == [
        ["Day-ahead", "0", "20"],
        ["The group's members", "30", "0"],
    ]
    assert [(row[0], row[6]) for row in page.tables["meters"][1:3]] == [
        ("P-NORTH", "−20"),
        ("P-WIND", "25"),
    ]
    assert sum(link.startswith("/readings?") for link in page.links) == 2


async def test_the_system_operator_opens_the_border_and_stops_trading(market, signed_in):
    system, north = await signed_in("system_operator"), await signed_in("NORTH")
    await interconnector(market, "P-BORDER", "GE", 10, barred_sellers=["HYDRO"])
    await system.open("/borders")
    await system.do("Correct", import_kw="900", export_kw="0")
    [link] = (await market.operator.get("/planning/v1/interconnectors"))["items"]
    assert (link["import_kw"], link["barred_sellers"]) == (900, ["HYDRO"])

    await north.open("/borders/schedules/new")
    asked = {
        "direction": "import",
        "point": "P-BORDER",
        "counterparty": "Abroad",
        "1:quantity": "50",
    }
    assert "last day must be" in (await north.press("Send", asked, last_day=str(EVE))).text
    assert (await north.do("Send", last_day=str(NEXT_DAY))).tables["deliveries"][-1][-1] == "100"
    await system.open("/approvals")
    await system.follow("/borders/schedules/")
    assert "State Agreed" in (await system.do("Agree")).text

    await system.open("/emergencies")
    await system.do("Continue", reason="A line is down")
    await system.do("Declare an emergency")
    assert "trading is suspended. A line is down" in (await north.open("/today")).text
    await market.at(EVE, "11:00")
    await system.do("Bring to an end")
    assert "suspended" not in (await north.open("/today")).text
