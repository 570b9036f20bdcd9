from datetime import date

from shuka_contracts.values import Actor
from tests.support.lists import Lists
from tests.support.planning import SO, call, hours, interconnector
from tests.support.stage import DAY, EVE, NEXT_DAY, instant
from tests.support.trading import declare_emergency

OPERATOR, REGULATOR = Actor.MARKET_OPERATOR, Actor.REGULATOR
METERED = ("BALANCE", "GRID", "HYDRO", "NORTH", "SOUTH")


def nomination(party, kwh):
    return {"points": [{"point": f"P-{party}", "quantities": hours(kwh)}]}


async def planning_at(market, day, clock):
    await market.sandbox.set_clocks(instant(day, clock), ["planning"])


async def test_the_system_operators_day(market):
    lists = Lists(market, "planning")
    await interconnector(market, "P-GE", "GE", 1000)
    await market.register("TRADER", "trader", metered=False)
    swap = {"kind": "swap", "participant": "TRADER", "import_point": "P-GE", "export_point": "P-GE"}
    await call(market, SO, "POST", "/transits", swap)
    assert await lists.codes() == {SO: "transit_requested"}
    await lists.do(SO, "transit_requested")

    await market.contract("HYDRO", "NORTH", "100")
    for party, kwh in (("HYDRO", 90), ("NORTH", -100)):
        await call(market, party, "PUT", f"/days/{DAY}/nominations/{party}", nomination(party, kwh))
    assert await lists.codes() == {}
    await market.at(EVE, "18:00")
    assert await lists.codes() == {
        SO: "nomination_mismatched nominations_to_review",
        "HYDRO": "nomination_mismatched",
    }
    assert (await lists.do("HYDRO", "nomination_mismatched"))["state"] == "mismatched"
    await lists.do(SO, "nomination_mismatched", nomination("HYDRO", 100) | {"reason": "As traded"})
    await lists.do(SO, "nominations_to_review")
    assert await lists.codes() == {}

    order = {"day": DAY, "periods": [{"period": 2, "net_injection": 5}], "reason": "Frequency"}
    for party in ("HYDRO", "NORTH"):
        last = await call(market, SO, "POST", "/instructions", order | {"participant": party})
    assert await lists.codes() == dict.fromkeys(("HYDRO", "NORTH"), "instruction_to_answer")
    await call(market, "NORTH", "POST", f"/instructions/{last['id']}/decline", {"note": "Cannot"})
    await market.at(EVE, "18:15")
    assert await lists.codes() == {
        SO: "instruction_declined instruction_unanswered",
        "HYDRO": "instruction_to_answer",
    }
    assert (await lists.item("HYDRO", "instruction_to_answer"))["late"]
    await lists.do("HYDRO", "instruction_to_answer")
    await lists.do(SO, "instruction_declined")
    assert await lists.codes() == {}

    await market.at(DAY, "03:00")
    await declare_emergency(market)
    assert await lists.codes() == dict.fromkeys((SO, OPERATOR), "emergency_open")
    await lists.do(SO, "emergency_open", {"ends_at": instant(DAY, "04:00")})
    assert await lists.codes() == {}
    await market.at(NEXT_DAY, "08:00")
    await market.meter(without=[None])
    border = {"point": "P-GE", "day": DAY, "forward": hours(), "reverse": hours()}
    await market.operator.call("POST", "/metering/v1/readings", [border])
    assert await lists.codes() == {OPERATOR: "emergency_to_account"}
    await lists.do(OPERATOR, "emergency_to_account")
    assert await lists.codes() == {}

    await market.register("HOME", "guaranteed_supplier")
    await market.register("GAS", "ppp_plant", brp="HOME")
    entry = {"valid_from": NEXT_DAY, "capacity_kw": 100}
    await call(market, SO, "POST", "/plants/GAS/contract-capacities", entry)
    assert await lists.codes() == dict.fromkeys((REGULATOR, OPERATOR), "plant_tariff_missing")
    tariff = {"kind": "capacity", "participant": "GAS", "price": "3", "valid_from": NEXT_DAY}
    await lists.do(REGULATOR, "plant_tariff_missing", tariff)
    assert await lists.codes() == {}


async def test_usual_schedules_and_forecasts_are_missed_until_they_are_sent(market):
    lists = Lists(market, "planning")
    nominated, supplied, load = nomination("NORTH", 0), {"transfers": []}, {"quantities": hours()}
    for day in (10, 11, 12):
        path = f"/days/{date(2027, 3, day)}"
        await planning_at(market, date(2027, 3, day - 1), "11:00")
        await call(market, "NORTH", "PUT", f"{path}/nominations/NORTH", nominated)
        await call(market, "HYDRO", "PUT", f"{path}/self-supply/HYDRO", supplied)
        await call(market, SO, "PUT", f"{path}/forecasts/load", load)

    await planning_at(market, date(2027, 3, 14), "11:14")
    assert await lists.codes_now() == {}
    await planning_at(market, date(2027, 3, 14), "11:15")
    assert await lists.codes_now() == {
        "NORTH": "nomination_missing",
        "HYDRO": "self_supply_missing",
        SO: "forecast_missing",
    }
    await lists.do("NORTH", "nomination_missing", nominated)
    await lists.do("HYDRO", "self_supply_missing", supplied)
    await lists.do(SO, "forecast_missing", load)
    assert await lists.codes_now() == {}


async def test_the_annual_balance_is_in_somebodys_list_at_every_step(market):
    lists, draft = Lists(market, "planning"), "/years/2028/drafts/1"
    await planning_at(market, date(2027, 9, 17), "12:00")
    assert await lists.codes_now() == {}
    await planning_at(market, date(2027, 9, 18), "00:00")
    assert await lists.codes_now() == dict.fromkeys(METERED, "annual_forecast_missing")
    supply = {"supply": {"capacity_kw": 400, "cost": 30}}
    await lists.do("BALANCE", "annual_forecast_missing", supply)
    await planning_at(market, date(2027, 10, 2), "00:00")
    assert await lists.codes_now() == {
        SO: "annual_forecasts_late balance_to_draft",
        **dict.fromkeys(METERED[1:], "annual_forecast_missing"),
    }
    await lists.do(SO, "annual_forecasts_late", {"load": [1] * 8784})
    assert (await lists.item(SO, "annual_forecasts_late"))["figures"]["count"] == 3

    await lists.do(SO, "balance_to_draft", {"reserve_kw": 0})
    assert await lists.codes() == {SO: "balance_to_circulate"}
    await lists.do(SO, "balance_to_circulate")
    await lists.do("NORTH", "balance_to_answer", {"kind": "objection", "text": "Too low"})
    await lists.do("SOUTH", "balance_to_answer", {"kind": "confirmation"})
    assert await lists.codes() == {
        SO: "balance_objection_to_answer",
        **dict.fromkeys(METERED[:3], "balance_to_answer"),
    }
    await lists.do(SO, "balance_objection_to_answer", {"reason": "Agreed"})
    await planning_at(market, date(2027, 10, 8), "00:00")
    assert await lists.codes() == {SO: "balance_to_submit"}
    await lists.do(SO, "balance_to_submit")
    await call(market, REGULATOR, "POST", f"{draft}/question", {"note": "Why no reserve?"})
    assert await lists.codes() == {SO: "balance_to_explain"}
    await lists.do(SO, "balance_to_explain", {"note": "The load is small"})
    assert await lists.codes() == {REGULATOR: "balance_to_approve"}
    await lists.do(REGULATOR, "balance_to_approve", {})
    assert await lists.codes() == {}
