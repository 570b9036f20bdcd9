"""The operator's morning: a wrong file, gaps, estimates, and the slips around meters."""

from tests.support.metering import post, series
from tests.support.stage import DAY, EVE, NEXT_DAY
from tests.support.walk import Walk


def column(page, table, heading):
    head, *rows = page.tables[table]
    index = next(n for n, each in enumerate(head) if each.startswith(heading))
    return [row[index] for row in rows]


async def test_a_wrong_file_is_withdrawn_and_the_gaps_are_estimated(market, signed_in):
    await market.at(NEXT_DAY, "08:00")
    operator, north = await signed_in("market_operator"), await signed_in("NORTH")
    rows = "\n".join(["day,point,period,quantity", *(f"{DAY},P-NORTH,{n},9" for n in range(1, 25))])

    await operator.open("/readings/upload")
    await operator.do("Continue", files={"file": ("north.csv", rows)})
    page = await operator.do("Upload", files={"file": ("north.csv", rows)})
    assert "NORTH only exports" in page.text
    assert "NORTH only exports" in (await north.open("/readings")).text
    page = await operator.open("/overview")
    assert "run against their party's role on 10 Mar 2027: 1." in page.text
    assert column(page, "days", "State") == ["Held up", "Before the first day"]

    await operator.open("/uploads")
    page = await operator.do("Withdraw", reason="Last week's file")
    assert column(page, "uploads", "State") == ["Withdrawn"]
    assert "Last week's file" in (await north.open("/readings")).text
    page = await north.do("Propose", {"1:reverse": "40"}, reason="Our own log")
    assert column(page, "estimates", "State")[-1] == "Proposed"
    assert {"Withdraw", "Approve"} & {label for label, *_ in page.forms} == {"Withdraw"}
    await market.sandbox.drain()

    assert "for 10 Mar 2027: 5." in (await operator.open("/overview")).text
    walk = Walk(market)
    for path in ("/estimates", "/settlement", "/readings?point=P-NORTH"):
        await walk.page("market_operator", path, powers=["meter", "settle"])
    assert not walk.problems
    await operator.follow("/estimates")
    await post(market, "/readings", [series("P-HYDRO", 40)])
    await market.sandbox.drain()
    page = await operator.press("Approve all")
    assert (page.status, len(column(page, "estimates", "Method"))) == (409, 4)
    await operator.do("Approve all")
    assert (await market.account("NORTH"))["debts"] == "2400.00"  # 40 kWh short at the cap of 60.

    [own] = [e async for e in market.operator.items("/metering/v1/estimates") if e["proposed_by"]]
    await operator.open(f"/corrections/estimates/{own['id']}")
    await operator.do("Correct", {"1:reverse": "4"}, reason="A zero too many")
    assert (await market.account("NORTH"))["debts"] == "240.00"

    await operator.open("/settlement")
    await operator.do("Set the market's first day", day=str(NEXT_DAY), reason="A trial")
    assert (await market.account("NORTH"))["debts"] == "0.00"
    assert "Change the market's first day" in operator.page.text


async def test_failures_meters_groups_and_prices_have_their_remedies(market, signed_in):
    await market.balancing_price("32")
    await market.at(NEXT_DAY, "07:00")
    await market.meter(HYDRO=100)
    operator = await signed_in("market_operator")

    await operator.open("/readings", point="P-HYDRO")
    await operator.do(
        "Report", meter="commercial", start=f"{DAY}T00:00", end=f"{DAY}T05:00", report="A fuse"
    )
    page = await operator.do("Correct", start=f"{DAY}T01:00", reason="An hour later")
    assert column(page, "readings", "Forward")[:2] == ["100", "–"]
    page = await operator.do("Withdraw", nth=1, reason="It was sound")
    assert column(page, "failures", "State") == ["Withdrawn"] * 2
    await operator.do("Save", {"1:forward": "90"}, reason="Read again")
    page = await operator.do("Withdraw", reason="It was right")
    assert column(page, "readings", "Forward")[0] == "100"

    await operator.follow("/meters")
    await operator.do("Save", {"commercial.meter_error": "20"}, valid_from=str(DAY))
    right = {"commercial.meter_error": "0.2", "commercial.voltage_transformer_error": "0.2"}
    page = await operator.do("Correct", right, valid_from=str(EVE), reason="A slip")
    assert column(page, "meters", "State") == ["Active", "Withdrawn"]
    meters = await market.operator.get(f"/metering/v1/points/P-HYDRO/meters/{EVE}")
    assert meters["commercial"]["wiring_error"] == "0.1"
    await operator.do("Withdraw", reason="Another point's")

    await operator.open("/meter-groups")
    await operator.do("Save", id="BUS", inward="P-HYDRO", outward="P-NORTH")
    page = await operator.do("Correct", outward="P-NORTH, P-SOUTH")
    assert column(page, "groups", "Points that flow out") == ["P-NORTH, P-SOUTH"]

    await operator.open("/balancing-prices", day=DAY)
    page = await operator.do("Withdraw the day's prices", reason="For another day")
    assert "Withdraw the day's prices" not in page.text
