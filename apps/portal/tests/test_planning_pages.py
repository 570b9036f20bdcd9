"""The system operator's, the planners' and the regulator's pages offer only what can be done."""

import tomllib
from pathlib import Path

from tests.support.planning import SO, call, hours, interconnector, kwh
from tests.support.stage import DAY, EVE, NEXT_DAY, instant
from tests.support.walk import Walk

YEAR = Path(__file__).parents[3] / "examples/tariffs/year.toml"


def buttons(page):
    return [label for label, *_ in page.forms]


async def test_a_mismatch_shows_while_it_can_be_mended_and_buttons_follow_the_clock(market):
    walk = Walk(market)
    north, system = await walk.visitor("NORTH"), await walk.visitor("system_operator")
    await market.register("WIND", "competitive_plant", brp="NORTH")
    await market.contract("HYDRO", "NORTH", "100")
    await market.bid("HYDRO", "sell", "30@10")
    await market.bid("NORTH", "buy", "30@20")
    assert (
        "NORTH nominates for"
        in (await (await walk.visitor("WIND")).open("/nominations/group")).text
    )

    page = await north.open("/nominations/group")
    assert "lack the auction's results" in page.text and page.tables["nomination"][1][2] == "−100"
    [(action, typed)] = [form for label, *form in north.page.forms if label == "Check"]
    checked = await north.http.post(action, data=typed | {"1:point.P-NORTH": "-90", "check": ""})
    assert "Periods that differ from the trades: 1<" in checked.text
    page = await north.do("Send the nomination", {"1:point.P-NORTH": "-100"})
    assert "differ" not in page.text

    await market.at(EVE, "15:29")
    assert "Your nomination" not in (await north.open("/attention")).text
    assert (await north.open("/nominations/group")).tables["nomination"][1][2] == "−100"
    await market.at(EVE, "15:30")
    assert "differs from your trades so far" in (await north.open("/attention")).text
    page = await north.follow("/nominations/group")
    assert "Period 1 nominates −100 kWh, but −130 kWh are traded." in page.text
    await north.do("Send the nomination", {"1:point.P-NORTH": "-140", "1:point.P-WIND": "10"})
    assert "Your nomination" not in (await north.open("/attention")).text

    group = f"/nominations/group?day={DAY}&participant=NORTH"
    for time, offered in (
        ("17:59", []),
        ("18:00", ["Accept", "Impose a nomination"]),
        ("19:30", []),
    ):
        await market.at(EVE, time)
        page = await system.open(group)
        assert [
            each for each in buttons(page) if each in ("Accept", "Refuse", "Impose a nomination")
        ] == offered
        for address in (group, "/nominations", "/self-supply", f"/instructions?day={DAY}"):
            await walk.page("system_operator", address)
    await walk.page("NORTH", "/schedules/party?day=2027-04-01")

    await system.open("/emergencies")
    times = {"starts_at": f"{DAY}T00:30", "ends_at": f"{DAY}T02:00"}
    page = await system.do("Continue", times, reason="Storm")
    assert page.tables[None][1][1:3] == ["2", "130"]
    assert (await call(market, SO, "GET", "/emergencies"))["items"] == []
    await system.do("Declare an emergency")
    [declared] = (await call(market, SO, "GET", "/emergencies"))["items"]
    page = await (await walk.visitor("market_operator")).open(f"/emergencies/{declared['id']}")
    assert page.status == 200 and "once these days are settled: 10 Mar 2027" in page.text
    assert "Issue the account" not in buttons(page)
    await walk.page("system_operator", "/emergencies")
    assert not walk.problems


async def test_grids_and_ends_start_from_what_is_stored(market):
    works = {"id": "P-WORKS", "from_party": "GRID", "to_party": "HYDRO"}
    await market.operator.call("POST", "/registry/v1/points", [works])
    walk = Walk(market)
    hydro, system = await walk.visitor("HYDRO"), await walk.visitor("system_operator")

    await system.open("/forecasts", day=NEXT_DAY)
    assert (await system.press("Publish")).status == 422
    await system.do("Publish", {f"{n}:quantity": "900" for n in range(1, 25)})
    await system.do("Publish", {"1:quantity": "800"})
    issued = await call(market, SO, "GET", f"/days/{NEXT_DAY}/forecasts/load")
    assert kwh(issued["quantities"]) == hours(800, rest=900)

    await hydro.open("/self-supply")
    await hydro.do(
        "Send", {"1:quantity": "5", "2:quantity": "6"}, from_point="P-HYDRO", to_point="P-WORKS"
    )
    await hydro.do("Send", {"1:quantity": "7"})
    [transfer] = (await call(market, "HYDRO", "GET", f"/days/{DAY}/self-supply/HYDRO"))["transfers"]
    assert kwh(transfer["quantities"]) == hours(7, 6)
    assert (await system.open("/self-supply")).tables["transfers"][1][:4] == [
        "HYDRO",
        "P-HYDRO",
        "P-WORKS",
        "13",
    ]

    outage = {"participant": "HYDRO", "asset": "Unit 1", "cause": "fault", "unavailable_kw": 5}
    times = {"starts_at": instant(EVE, "06:00"), "ends_at": instant(EVE, "07:00")}
    await call(market, SO, "POST", "/outages", outage | times)
    assert not {"Set the end", "Correct", "Withdraw"} & {*buttons(await hydro.open("/outages"))}
    await system.open("/outages")
    assert "Fill this in" in (await system.press("Set the end", ends_at="")).text
    await system.open("/outages")
    assert (await system.do("Set the end")).tables["outages"][1][5] == "9 Mar 2027, 07:00"
    await call(market, "HYDRO", "POST", "/outages", outage | {"starts_at": instant(EVE, "10:00")})
    await hydro.open("/outages")
    assert (await hydro.do("It has just ended")).tables["outages"][1][5:7] == [
        "9 Mar 2027, 10:30",
        "Ended",
    ]

    await market.register("DAM", "competitive_plant", capacity_kw=120)
    await call(market, "DAM", "POST", "/outages", outage | times | {"participant": "DAM"})
    rows = (await system.open("/availability", participant="DAM")).tables["availability"]
    assert [row[2] for row in rows[6:9]] == ["120", "115", "120"]

    for address in ("/outages", "/self-supply", "/availability"):
        await walk.page("HYDRO", address)
    for address in ("/outages", f"/forecasts?day={NEXT_DAY}", "/forecasts?day=2027-03-01"):
        await walk.page("system_operator", address)
    assert not walk.problems


async def test_a_years_forecasts_come_by_file_and_make_a_draft(market):
    walk = Walk(market)
    north, hydro, system = [await walk.visitor(e) for e in ("NORTH", "HYDRO", "system_operator")]
    assert "Draft the balance" not in buttons(await system.open("/annual"))

    await north.open("/annual")
    await north.follow("/annual/2028/forecasts/NORTH")
    [link] = [each for each in north.page.links if "template" in each]
    filled = (await north.http.get(link)).text.replace(",\n", ",10\n")
    short = filled.replace("2028-02-29,3,10\n", "")
    page = await north.press("Upload", series="load", files={"file": ("load.csv", short)})
    assert "lacks 1 of 8,784 periods, first 2028-02-29 period 3" in page.text
    page = await north.do("Upload", series="load", files={"file": ("load.csv", filled)})
    assert page.tables["months"][2] == ["February 2028", "6,960"]  # 29 days of 24 hours

    await hydro.open("/annual/2028/forecasts/HYDRO")
    await hydro.do("Save", capacity_kw="50", cost="3.50")
    await hydro.do(
        "Add maintenance", first_day="2028-05-01", last_day="2028-05-02", unavailable_kw="20"
    )
    await hydro.do("Save", must_run_kw="5")
    supply = (await call(market, "HYDRO", "GET", "/years/2028/forecasts/HYDRO"))["forecast"][
        "supply"
    ]
    assert (supply["capacity_kw"], supply["must_run_kw"], len(supply["maintenance"])) == (50, 5, 1)
    assert (await hydro.open("/annual/2028/forecasts/NORTH")).status == 404

    await interconnector(market, "P-GE", "GE", 100)
    await system.open("/annual")
    exported = {"agreed.P-GE": ("flow.csv", filled.replace(",10\n", ",-2\n"))}
    await system.do("Draft the balance", reserve_kw="0", files=exported)
    await market.sandbox.drain()
    page = await system.follow("/annual/2028/1")
    assert "Circulate" in buttons(page) and "Submit" not in buttons(page)
    assert page.tables["months"][2][1:] == ["6,960", "8,352", "0", "1,392"]
    await system.do("Circulate")
    await north.open("/annual/2028/1")
    await north.do("Send", kind="objection", text="Too little")
    for who in ("NORTH", "system_operator"):
        await walk.page(who, "/annual")
    await walk.page("HYDRO", "/annual/2028/forecasts/HYDRO")
    assert not walk.problems


async def test_a_calculation_is_proposed_from_earlier_figures_and_its_groups_are_used(market):
    walk = Walk(market)
    regulator = await walk.visitor("regulator")
    figures = tomllib.loads(YEAR.read_text(), parse_float=str)
    session = await market.actor("regulator")
    first = await session.call("POST", "/tariffs/v1/calculations", figures)

    page = await regulator.open(f"/calculations/{first['id']}")
    assert page.tables["sellers"][3][:3] == ["Imports", "200,000,000", "20.00"]
    await regulator.follow(f"/calculations/{first['id']}/again")
    page = await regulator.press("Calculate and propose", {"levels.0.losses": "60 000 000"})
    assert "the sales and the losses, which make 5,512,000,000 kWh" in page.text
    page = await regulator.press(
        "Calculate and propose", {"levels.0.losses": "50000000", "groups.4.name": "Farms"}
    )
    assert page.status == 422 and "Fill this in" in page.text
    page = await regulator.do("Calculate and propose", {"groups.4.name": ""})
    address = page.reply.url.path
    second = await session.get(f"/tariffs/v1{address}")
    assert second["id"] != first["id"] and second["result"] == first["result"]
    await walk.page("regulator", address)
    await regulator.do("Approve", valid_from="2027-04-01")

    operator = await walk.visitor("market_operator")
    await operator.open("/market/tariffs")
    await operator.follow("/consumer-groups")
    await operator.do(
        "Place in the group", participant="NORTH", group="35 kV", valid_from="2027-04-01"
    )
    page = await (await walk.visitor("NORTH")).open("/market/tariffs", day="2027-04-01")
    assert ["Distribution", "35 kV"] in [row[:2] for row in page.tables["own-prices"]]

    page = await regulator.open("/caps")
    assert "Valid to" not in page.text and "Withdraw" not in buttons(page)
    for each in (address, "/caps", "/rates", "/quotas", "/calculations/new"):
        await walk.page("regulator", each)
    assert not walk.problems
