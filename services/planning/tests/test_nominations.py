from tests.support.planning import SO, call, hours, interconnector, kwh
from tests.support.stage import DAY, EVE, codes, instant, refused

NOMINATIONS = f"/days/{DAY}/nominations"


def points(**first_hour):
    return [{"point": f"P-{name}", "quantities": hours(kwh)} for name, kwh in first_hour.items()]


async def nominate(market, brp, **first_hour):
    return await call(market, brp, "PUT", f"{NOMINATIONS}/{brp}", {"points": points(**first_hour)})


async def first_hours(market, party, field):
    """A figure of the first period in each version of a party's schedule."""
    told = await market.events("planning", "dispatch.scheduled", await market.party(party))
    return [each["periods"][0][field] for each in told]


async def test_a_nomination_must_add_up_to_the_groups_trades_and_may_be_revised(market):
    await market.register("WIND", "competitive_plant", brp="NORTH")
    await interconnector(market, "P-GE", "GE", 1000)
    await market.register("TRADER", "trader", metered=False)
    swap = {"kind": "swap", "participant": "TRADER", "import_point": "P-GE", "export_point": "P-GE"}
    swap = f"/transits/{(await call(market, SO, 'POST', '/transits', swap))['id']}"
    await call(market, SO, "PUT", f"{swap}/days/{DAY}", {"imported": hours(5), "exported": hours()})
    await call(market, SO, "POST", f"{swap}/start")
    await market.contract("TRADER", "SOUTH", "5")
    await market.contract("HYDRO", "NORTH", "100")
    with refused("point_not_own", "periods_mismatch"):
        body = {"points": [{"point": "P-SOUTH", "quantities": [1]}]}
        await call(market, "NORTH", "PUT", f"{NOMINATIONS}/NORTH", body)
    with refused("not_brp"):
        await nominate(market, "WIND", WIND=30)
    await nominate(market, "NORTH", NORTH=-100)
    await nominate(market, "NORTH", NORTH=-130, WIND=30)
    await nominate(market, "HYDRO", HYDRO=90)
    await nominate(market, "TRADER")

    async def revise(**first_hour):
        body = {"points": points(**first_hour), "reason": "The northern line is full"}
        return await call(market, SO, "POST", f"{NOMINATIONS}/NORTH/revise", body)

    async def states():
        found = (await call(market, SO, "GET", NOMINATIONS))["items"]
        return {each["brp"]: each["state"] for each in found}

    with refused("trading_open"):
        await revise(NORTH=-100)
    await market.at(EVE, "18:00")
    with refused("schedules_closed"):
        await nominate(market, "HYDRO", HYDRO=100)
    assert await states() == {"HYDRO": "mismatched", "NORTH": "matched", "TRADER": "matched"}
    short = await call(market, "HYDRO", "GET", f"{NOMINATIONS}/HYDRO")
    assert (
        short["faults"][0]["message"] == "Period 1 nominates 90.000 kWh, but 100.000 kWh are traded"
    )
    assert kwh(short["position"]) == hours(100)

    with refused("position_mismatch"):
        await revise(NORTH=-130, WIND=10)
    await revise(NORTH=-110, WIND=10)
    await market.at(EVE, "19:30")
    with refused("deadline_passed"):
        await revise(NORTH=-100)

    assert await states() == {"HYDRO": "mismatched", "NORTH": "imposed", "TRADER": "accepted"}
    assert await first_hours(market, "NORTH", "nominated") == [None, "-130.000", "-110.000"]
    assert await first_hours(market, "NORTH", "net_injection") == ["-100.000"] * 3
    assert await first_hours(market, "WIND", "nominated") == ["30.000", "10.000"]
    assert await first_hours(market, "HYDRO", "nominated") == [None]


async def test_a_nomination_above_a_plants_available_capacity_may_be_refused(market):
    await market.register("DAM", "competitive_plant", capacity_kw=120)
    await market.contract("DAM", "NORTH", "100")
    assert (await nominate(market, "DAM", DAM=100))["warnings"] == []
    await market.at(EVE, "18:00")
    refusal = f"{NOMINATIONS}/DAM/refuse", {"reason": "Unit 2 is out"}
    with refused("no_grounds"):
        await call(market, SO, "POST", *refusal)

    outage = {"participant": "DAM", "asset": "Unit 2", "cause": "fault", "unavailable_kw": 21}
    await call(market, "DAM", "POST", "/outages", outage | {"starts_at": instant(EVE, "18:00")})
    nomination = await call(market, SO, "POST", *refusal)

    assert (nomination["state"], codes(nomination["faults"])) == ("refused", ["above_availability"])
    assert await first_hours(market, "DAM", "nominated") == [None, "100.000", "100.000", None]
    assert await first_hours(market, "DAM", "impossible") == [False, False, True, True]


async def test_a_self_supplier_schedules_between_its_own_points_by_18_00(market):
    works = {"id": "P-WORKS", "from_party": "GRID", "to_party": "HYDRO"}
    await market.operator.call("POST", "/registry/v1/points", [works])

    async def send(party, to_point):
        transfer = {"from_point": f"P-{party}", "to_point": to_point, "quantities": hours(25)}
        path = f"/days/{DAY}/self-supply/{party}"
        return await call(market, party, "PUT", path, {"transfers": [transfer]})

    with refused("not_self_supplier", "point_not_own"):
        await send("NORTH", "P-WORKS")
    sent = await send("HYDRO", "P-WORKS")
    await market.at(EVE, "18:00")
    with refused("schedules_closed", "same_point"):
        await send("HYDRO", "P-HYDRO")

    assert (await market.operator.get(f"/planning/v1/days/{DAY}/self-supply"))["items"] == [sent]
    assert await first_hours(market, "HYDRO", "self_supplied") == ["25.000"]
