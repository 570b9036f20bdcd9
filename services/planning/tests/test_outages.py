import pytest

from shuka_contracts.events.planning import ScheduledPeriod
from shuka_contracts.rulebooks import AM_2019
from shuka_planning.rules.capacity import Unavailability, periods_out
from shuka_planning.rules.schedule import with_figure_to_follow
from tests.support.planning import SO, call, hours
from tests.support.stage import DAY, EVE, codes, instant


def outage(power_kw, since, until):
    times = {"starts_at": instant(DAY, since), "ends_at": until and instant(DAY, until)}
    return {"asset": "Unit 1", "cause": "fault", "unavailable_kw": power_kw, **times}


@pytest.mark.parametrize(
    ("figures", "to_follow", "impossible"),
    [
        ({}, 100, False),
        ({"nominated": 70}, 70, False),
        ({"nominated": 70, "instructed": 0}, 0, False),
        ({"available": 100}, 100, False),
        ({"available": 99}, 100, True),
        ({"available": 0, "instructed": -5}, -5, False),
        ({"available": 0, "emergency": True}, None, False),
        ({"available": 0, "emergency": True, "instructed": 1}, 1, True),
    ],
)
def test_the_figure_to_follow_of_a_plant_that_sold_100(figures, to_follow, impossible):
    sold = {"sold": 100, "bought": 0, "net_injection": 100}
    period = ScheduledPeriod(period=1, starts_at=instant(DAY, "00:00"), **sold, **figures)

    found = with_figure_to_follow(period)

    assert (found.to_follow, found.impossible) == (to_follow, impossible)


@pytest.mark.parametrize(
    ("since", "until", "periods"),
    [("00:30", "02:00", {1, 2}), ("22:59", None, {23, 24}), ("00:30", "00:30", set())],
)
def test_the_periods_that_an_outage_touches(since, until, periods):
    assert periods_out(AM_2019, DAY, [Unavailability(**outage(1, since, until))]) == periods


async def test_an_outage_is_told_and_flags_the_schedule_until_it_can_be_met(market):
    await market.register("GAS", "competitive_plant", capacity_kw=100)
    await market.contract("GAS", "NORTH", "80")
    gas, north, system = (
        await market.party("GAS"),
        await market.party("NORTH"),
        await market.actor(SO),
    )
    await market.at(EVE, "20:00")

    async def first_hour():
        await market.sandbox.drain()
        hour = (await call(market, "GAS", "GET", f"/days/{DAY}/schedules/GAS"))["periods"][0]
        return hour["to_follow"], hour["available"], hour["impossible"]

    async def told(session):
        items = await market.attention("planning", session)
        return items.get(("schedule_impossible", f"{DAY}/GAS"))

    assert await first_hour() == ("80.000", None, False)
    report = outage(60, "00:30", None) | {"participant": "GAS"}
    path = f"/outages/{(await call(market, 'GAS', 'POST', '/outages', report))['id']}"
    assert await first_hour() == ("80.000", "70.000", True)  # Half an hour at 100, half at 40.
    assert (await told(gas))["figures"] == {"day": str(DAY), "participant": "GAS", "periods": [1]}
    assert (await told(system))["deadline"] == "2027-03-09T20:00:00Z"
    assert (await told(north), await told(market.operator)) == (None, None)

    periods = [{"period": 1, "net_injection": 70}]
    order = {"participant": "GAS", "day": DAY, "periods": periods, "reason": "Unit 1 is out"}
    await call(market, SO, "POST", "/instructions", order)
    assert await first_hour() == ("70.000", "70.000", False)
    assert (await told(gas), await told(system)) == (None, None)

    await call(market, "GAS", "POST", f"{path}/end", {"ends_at": instant(DAY, "00:45")})
    assert await first_hour() == ("70.000", "85.000", False)
    await call(market, "GAS", "PUT", path, outage(100, "00:00", "01:00"))
    assert await first_hour() == ("70.000", "0.000", True)
    await market.at(DAY, "00:59")
    assert (await told(system))["late"]
    await market.at(DAY, "01:00")
    assert await told(system) is None
    await call(market, SO, "POST", f"{path}/withdrawal", {"reason": "Another plant's"})
    assert await first_hour() == ("70.000", None, False)

    own = await market.events("planning", "outage.changed", gas)
    assert [(e["version"], e["unavailable_kw"], e["withdrawn"]) for e in own] == [
        (1, 60, False),
        (2, 60, False),
        (3, 100, False),
        (4, 100, True),
    ]
    assert await market.events("planning", "outage.changed", north) == []
    assert [each.pop("cause") for each in own] == ["fault"] * 4
    assert await market.events("planning", "outage.published", north) == own


async def test_every_change_of_a_nomination_is_told_to_its_brp_and_the_authorities(market):
    await market.register("GAS", "competitive_plant", capacity_kw=50)
    await market.contract("GAS", "NORTH", "80")
    path = f"/days/{DAY}/nominations/GAS"
    for quantity in (10, 80):
        points = [{"point": "P-GAS", "quantities": hours(quantity)}]
        await call(market, "GAS", "PUT", path, {"points": points})
    await market.at(EVE, "18:00")
    await call(market, SO, "POST", f"{path}/refuse", {"reason": "It has 50 kW"})

    told = await market.events("planning", "nomination.changed", await market.party("GAS"))
    assert [(e["nomination"], e["version"], e["state"], e["net_injection"][0]) for e in told] == [
        (1, 1, "submitted", "10.000"),
        (1, 2, "replaced", "10.000"),
        (2, 1, "submitted", "80.000"),
        (2, 2, "matched", "80.000"),
        (2, 3, "refused", "80.000"),
    ]
    assert (codes(told[-1]["faults"]), told[-1]["reason"]) == (
        ["above_availability"],
        "It has 50 kW",
    )
    assert await market.events("planning", "nomination.changed", await market.actor(SO)) == told
    assert await market.events("planning", "nomination.changed", await market.party("NORTH")) == []
