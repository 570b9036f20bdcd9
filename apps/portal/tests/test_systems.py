"""Warnings on a bid, an impossible hour, figures by date and the month so far."""

from tests.support.planning import call
from tests.support.stage import DAY, EVE, NEXT_DAY, instant


async def test_a_plant_sees_its_slips_its_figures_and_its_month(market, signed_in):
    await market.register("GAS", "competitive_plant", capacity_kw=100)
    await market.bid("NORTH", "buy", "80@30")
    await market.bid("GAS", "sell", "80000@10")
    plant = await signed_in("GAS")
    assert "The bid is far above what the plant can give." in (await plant.open("/bids")).text

    await market.at(EVE, "19:00")
    outage = {"participant": "GAS", "asset": "Unit 1", "cause": "fault", "unavailable_kw": 50}
    await call(market, "GAS", "POST", "/outages", outage | {"starts_at": instant(DAY, "00:00")})
    await market.sandbox.drain()
    assert "An outage leaves GAS less than its schedule" in (await plant.open("/attention")).text
    schedule = (await plant.follow("/schedules/party")).tables["schedule"]
    assert schedule[1][-3:] == ["80", "50", "Cannot be met"]

    await market.at(NEXT_DAY, "08:00")
    await market.meter(GAS=50, NORTH=-80, BALANCE=30)
    days = {"first_day": DAY, "last_day": NEXT_DAY}
    for series in ("awards", "positions", "readings", "imbalances"):
        page = await plant.open("/history", series=series, **days)
        assert page.tables[series][1][1] == "1"
    assert "Not settled: 11" in page.text
    assert "1,800.00" in page.tables["imbalances"][1][-3]  # 30 kWh short, at the cap of 60.
    prices = await plant.open("/market/history", **days)
    assert prices.tables["prices"][1][3:5] == ["10.00", "80"]
    backwards = await plant.open("/history", first_day=NEXT_DAY, last_day=DAY)
    assert "The last day is before the first." in backwards.text
    assert (await plant.open("/month-to-date")).tables["items"][-1][1:] == ["1,800.00", "800.00"]
