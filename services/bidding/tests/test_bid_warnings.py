from datetime import timedelta
from decimal import Decimal

import pytest

from shuka_bidding.rules.bid_shape import Step
from shuka_bidding.rules.bid_warnings import OtherBid, capacity_warnings, crossing_warnings
from shuka_contracts.values import Side
from tests.support.stage import DAY, DAY_AFTER, EVE, NEXT_DAY, codes


@pytest.mark.parametrize(
    ("offered_kwh", "minutes", "capacity_kw", "peak_kwh", "is_warned"),
    [
        (120, 60, 100, 1, False),
        (121, 60, 100, 500, True),
        (61, 30, 100, None, True),
        (200, 60, None, 100, False),
        (201, 60, None, 100, True),
        (10**6, 60, None, 0, False),
    ],
)
def test_a_sale_far_above_what_the_plant_can_give(
    offered_kwh, minutes, capacity_kw, peak_kwh, is_warned
):
    period, peak_wh = timedelta(minutes=minutes), peak_kwh and peak_kwh * 1000

    assert (
        any(capacity_warnings([0, offered_kwh * 1000], period, capacity_kw, peak_wh)) == is_warned
    )


@pytest.mark.parametrize(
    ("buys", "sells", "crosses"),
    [
        ([(1, 20, 1), (1, 5, 1)], [(1, 20, 1), (1, 30, 1)], True),
        ([(1, 19, 1)], [(1, 20, 1)], False),
        ([(1, 30, 1)], [(2, 20, 1)], False),
        ([(1, 30, 0), (1, 10, 1)], [(1, 20, 1)], False),
        ([(1, None, 1)], [(1, 60, 1)], True),
        ([(1, 0, 1)], [(1, None, 1)], True),
    ],
)
def test_bids_cross_where_their_owner_could_trade_with_itself(buys, sells, crosses):
    buys, sells = (
        [Step(p, price and Decimal(price), wh) for p, price, wh in each] for each in (buys, sells)
    )

    assert any(crossing_warnings(Side.BUY, buys, OtherBid(1, sells))) == crosses
    assert any(crossing_warnings(Side.SELL, sells, OtherBid(1, buys))) == crosses


async def test_a_doubtful_bid_is_taken_with_a_warning_that_keeps_its_prices_sealed(market):
    await market.register("GAS", "competitive_plant", capacity_kw=100)
    large = await market.bid("GAS", "sell", "60@10", "99940@11")
    assert (large["state"], codes(large["warnings"])) == ("accepted", ["above_capacity"])
    assert large["warnings"][0]["message"] == (
        "It offers up to 100000.000 kWh in period 1, but the plant has 100 kW installed"
    )

    north = await market.party("NORTH")
    file = "day,participant,side,period,price,quantity\n"
    file += f"{DAY},NORTH,sell,1,20,5\n{DAY},NORTH,buy,1,25,5\n"
    for _ in range(2):
        reply = await north.send("POST", "/bidding/v1/uploads/bids?name=bids.csv", content=file)
        assert [codes(each["warnings"]) for each in reply.json()["items"]] == [[], ["bids_cross"]]
    assert (await market.bid("NORTH", "sell", "5@26"))["warnings"] == []
    await market.bid("NORTH", "buy", "999999@50")  # Rejected for cover, so it crosses nothing.
    assert (await market.bid("NORTH", "sell", "5@27"))["warnings"] == []
    crossing = await market.bid("NORTH", "sell", "5@25")
    assert (crossing["state"], codes(crossing["warnings"])) == ("accepted", ["bids_cross"])

    async def seen_by_operator():
        versions = (await market.operator.get(f"/bidding/v1/days/{DAY}/bids"))["items"]
        return {code for each in versions for code in codes(each["warnings"])} - {"cover_low"}

    assert await seen_by_operator() == {"above_capacity"}
    assert not any("cross" in str(row.envelope) for row in await market.outbox("bidding"))
    assert (await market.bid("HYDRO", "sell", "5000@60"))["warnings"] == []  # Nothing is known yet.
    await market.at(EVE, "13:00")
    assert await seen_by_operator() == {"above_capacity", "bids_cross"}

    await market.at(NEXT_DAY, "11:00")
    await market.meter(HYDRO=300, SOUTH=-300)
    [warning] = (await market.bid("HYDRO", "sell", "601@10", day=DAY_AFTER))["warnings"]
    assert "no capacity in the register, and was metered at 300.000 kWh" in warning["message"]
