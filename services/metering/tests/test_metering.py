import gzip
from datetime import date, timedelta
from decimal import Decimal

from shuka_formats.tables import parse_table
from tests.support.metering import API, failure, move_clock, series, versions
from tests.support.stage import DAY, NEXT_DAY, codes, refused


async def test_a_file_is_taken_once_and_shown_to_its_owner(market):
    await move_clock(market, NEXT_DAY)
    await market.operator.call("PUT", f"{API}/profiles/hydro", {"unit": "kW", "stamp": "end"})
    await market.operator.call("PUT", f"{API}/points/P-HYDRO/meters/{DAY}", {"capacity_kw": 100})
    lines = ["Точка учета;Время;Значение;Статус"] + [
        f"P-HYDRO;10.03.2027 {time};{kw};{status}"
        for time, kw, status in [
            ("00:30", "100,5", "ok"),
            ("01:00", "-20", "ok"),
            ("01:30", "200", "расчетное"),
            ("02:00", "200", "ok"),
            ("02:30", "7", "ok"),
        ]
    ]

    def upload(*more, path="files"):
        content = gzip.compress("\r\n".join([*lines, *more]).encode("cp1251"))
        query = {"profile": "hydro", "name": "hydro.csv"}
        return market.operator.call("POST", f"{API}/{path}", content=content, params=query)

    with refused("point_unknown", "period_not_over"):
        await upload(
            "P-NONE;10.03.2027 00:30;1;ok",
            "P-HYDRO;11.03.2027 00:30;1;",
            "P-HYDRO;11.03.2027 01:00;1;",
        )
    with refused("file_invalid", "file_invalid"):
        await upload("P-HYDRO;10.03.2027 03:00;x;ok", "P-HYDRO;10.03.2027 03:30;y;ok")
    assert (await upload(path="files/preview"))["total_kwh"] == "243.750"
    assert await versions(market, "P-HYDRO") == []
    first, again = await upload(), await upload()

    [stored] = await versions(market, "P-HYDRO")
    assert (first["values"], first["stored"], again["stored"], again["upload"]) == (5, 1, 0, None)
    assert codes(first["warnings"]) == [
        "period_incomplete",
        "readings_missing",
        "value_implausible",
    ]
    assert (stored["forward"][:3], stored["reverse"][0]) == (["50.250", "200.000", None], "10.000")
    assert stored["qualities"][:3] == ["measured", "estimated", None]
    assert stored["source"] == "file hydro.csv, commercial meter"

    hydro, span = await market.party("HYDRO"), {"first": DAY, "last": NEXT_DAY}
    own = await hydro.get(f"{API}/completeness", **span)
    [everyone, _] = (await market.operator.get(f"{API}/completeness", **span))["items"]
    assert [day["missing"] for day in own["items"]] == [["P-HYDRO"], []]
    assert everyone["missing"] == ["P-BALANCE", "P-HYDRO", "P-NORTH", "P-SOUTH"]
    [gap] = (await hydro.get(f"{API}/days/{DAY}/gaps"))["items"]
    assert gap["periods"] == list(range(3, 25))
    [doubt] = (await hydro.get(f"{API}/days/{DAY}/warnings"))["items"]
    assert codes(doubt["warnings"]) == ["readings_missing", "value_implausible"]

    await market.operator.call("POST", f"{API}/readings", [series("P-NORTH", 1)])
    history = f"{API}/participants/HYDRO/readings"
    assert [day["forward"][0] for day in (await hydro.get(history))["items"]] == ["50.250"]
    for kind in ("csv", "xlsx"):
        saved = (await hydro.send("GET", f"{history}.{kind}")).content
        table = parse_table(kind, saved, ["day", "forward"])
        assert table.optional_numbers("forward", Decimal) == [Decimal("50.25"), 200, *[None] * 22]
        resent = await market.operator.call("POST", f"{API}/files", content=saved)
        assert (resent["stored"], resent["unchanged"]) == (0, 1)


async def test_a_file_of_whole_days_is_stored_announced_and_corrected(market):
    await move_clock(market, NEXT_DAY)
    await market.operator.call("PUT", f"{API}/points/P-HYDRO/meters/{DAY}", {"capacity_kw": 20})
    kwh = {"P-HYDRO": [*range(1, 25)], "P-NORTH": [-1] * 23 + [-21], "P-SOUTH": [0] * 24}

    def upload():
        rows = (f"{DAY},{p},{n},{each}" for p in kwh for n, each in enumerate(kwh[p], 1))
        content = "\n".join(["day,point,period,quantity", *rows])
        return market.operator.call("POST", f"{API}/files", content=content)

    first = await upload()
    kwh["P-SOUTH"][0] = 5
    second = await upload()

    assert [(each["field"], each["message"].split(f"{DAY} ")[1]) for each in first["warnings"]] == [
        ("P-HYDRO", "is above its capacity in period 23, 24"),
        ("P-NORTH", "is over 20 times any other value in period 24"),
    ]
    assert [(each["stored"], each["unchanged"]) for each in (first, second)] == [(3, 0), (1, 2)]
    [stored] = await versions(market, "P-NORTH")
    assert (stored["forward"][23], stored["reverse"][22:]) == ("0.000", ["1.000", "21.000"])
    [event] = await market.events("metering", "meter.readings", await market.party("NORTH"))
    assert event["series"] == [
        {
            "point": "P-NORTH",
            "version": 1,
            "parties": ["GRID", "NORTH"],
            "forward_wh": [0] * 24,
            "reverse_wh": [1000] * 23 + [21_000],
            "qualities": None,
        }
    ]
    _, correction = await market.events("metering", "meter.readings")
    assert [(s["version"], s["forward_wh"][0]) for s in correction["series"]] == [(2, 5000)]


async def test_the_check_meter_and_then_an_approved_estimate_stand_in(market):
    await market.balancing_price("32")
    await market.at(NEXT_DAY, "07:00")
    await market.meter(HYDRO=1000, NORTH=-1000)
    operator, hydro = market.operator, await market.party("HYDRO")

    async def settled():
        await market.sandbox.drain()
        run = await market.imbalance("HYDRO")
        return Decimal(run["amount"])

    # A surplus is paid at the lowest regulated tariff, 6.50.
    assert await settled() == 6500
    check = await operator.call("POST", f"{API}/readings?meter=check", [series("P-HYDRO", 1100)])
    assert (codes(check["warnings"]), await settled()) == (["meters_disagree"], 6500)

    await operator.call("POST", f"{API}/failures", failure("P-HYDRO"))
    assert await settled() == 7150
    proposal = {"point": "P-HYDRO", "day": DAY, "reason": "From the turbine's log"}
    figures = {**proposal, "values": {"forward": [1200, *[None] * 23]}}
    with refused("period_metered"):
        await hydro.call("POST", f"{API}/estimates", figures)

    both = await operator.call("POST", f"{API}/failures", {**failure("P-HYDRO"), "meter": "check"})
    with refused("history_missing"):
        await hydro.call("POST", f"{API}/estimates", proposal)
    path = f"{API}/estimates/{(await hydro.call('POST', f'{API}/estimates', figures))['id']}"
    south = await market.party("SOUTH")
    for session, method, tried in ((hydro, "POST", f"{path}/approve"), (south, "GET", path)):
        with refused("forbidden"):
            await session.call(method, tried)
    assert (await south.get(f"{API}/estimates"))["items"] == []
    await operator.call("POST", f"{path}/approve")
    assert await settled() == 7800

    await operator.call("DELETE", f"{API}/failures/{both['failures'][0]}")
    stored = await versions(market, "P-HYDRO")
    assert [(each["forward"][0], each["qualities"][0]) for each in stored] == [
        ("1000.000", "measured"),
        ("1000.000", "measured"),
        ("1100.000", "check_meter"),
        (None, None),
        ("1200.000", "estimated"),
        ("1100.000", "check_meter"),
    ]
    told = (await market.events("metering", "meter.readings"))[-1]
    assert told["series"][0]["qualities"][:2] == ["check_meter", "measured"]


async def test_a_gap_is_estimated_from_the_same_weekday_of_earlier_weeks(market):
    weeks = [DAY + timedelta(weeks=count) for count in range(3)]
    await move_clock(market, weeks[2] + timedelta(1))
    earlier = [
        series("P-HYDRO", 10),
        series("P-HYDRO", 15, weeks[1]),
        series("P-HYDRO", 99, NEXT_DAY),
    ]
    await market.operator.call("POST", f"{API}/readings", earlier)

    proposal = {"point": "P-HYDRO", "day": weeks[2], "reason": "The modem was down"}
    estimate = await market.operator.call("POST", f"{API}/estimates", proposal)
    await market.operator.call("POST", f"{API}/estimates/{estimate['id']}/reject")

    assert estimate["forward"][:2] == ["12.500", "0.000"]
    assert estimate["like_days"] == [str(day) for day in weeks[:2]]
    assert await versions(market, "P-HYDRO", weeks[2]) == []


async def test_a_balance_beyond_its_limit_is_inspected_verified_and_recalculated(market):
    operator, balance = market.operator, f"{API}/groups/BUS/balances/2027-03"
    layout = {"inward": ["P-HYDRO"], "outward": ["P-NORTH"], "technical_loss_percent": 2}
    await operator.call("PUT", f"{API}/groups/BUS", layout)
    days = [date(2027, 3, 9) + timedelta(days) for days in range(23)]
    await move_clock(market, date(2027, 4, 1))
    readings = [series(point, 0, day) for day in days[2:] for point in ("P-HYDRO", "P-NORTH")]
    readings += [series("P-HYDRO", 1000), series("P-NORTH", 900), series("P-HYDRO", 0, days[0])]
    await operator.call("POST", f"{API}/readings", readings)
    await operator.call("POST", f"{API}/readings?meter=check", [series("P-NORTH", 975)])
    with refused("readings_missing", status=409):
        await operator.call("POST", balance)
    proposal = {"point": "P-NORTH", "day": days[0], "reason": "Not yet energised"}
    given = {**proposal, "values": {"forward": [0] * 24}}
    estimate = await operator.call("POST", f"{API}/estimates", given)
    await operator.call("POST", f"{API}/estimates/{estimate['id']}/approve")

    drawn, again = [await operator.call("POST", balance) for _ in range(2)]
    findings = f"{API}/inspections/{drawn['inspection']}/findings"
    to_inspect, to_verify = ((f"meters_to_{x}", drawn["inspection"]) for x in ("inspect", "verify"))
    assert (await market.attention("metering"))[to_inspect]["where"] == f"POST {findings}"
    assert await market.attention("metering", await market.party("NORTH")) == {}
    inspected = await operator.call("POST", findings, {"report": "Nothing found"})
    assert (await market.attention("metering")).keys() & {to_inspect, to_verify} == {to_verify}
    fault = {"report": "Verification 4", "failures": [failure("P-NORTH")]}
    verified = await operator.call("POST", findings, fault)
    assert to_verify not in await market.attention("metering")
    redrawn = await operator.call("POST", balance)

    # 1000 - 900 - 20, against (sqrt(0.75) + 0.25)% of sqrt(1000^2 + 900^2).
    assert (drawn["imbalance"], drawn["permissible"], again) == ("80.000", "15.015", drawn)
    assert (inspected["state"], verified["state"]) == ("verifying", "recalculated")
    assert verified["billing_month"] == "2027-05"
    assert inspected["moves"] == ["record", "withdraw", "reopen"]
    assert verified["moves"] == ["reopen"]
    assert (redrawn["imbalance"], redrawn["version"], redrawn["inspection"]) == ("5.000", 2, None)
    for party, told in (("NORTH", ["inspecting", "verifying", "recalculated"]), ("SOUTH", [])):
        session = await market.party(party)
        events = await market.events("metering", "meter.inspection.changed", session)
        assert [event["state"] for event in events] == told
        listed = (await session.get(f"{API}/inspections"))["items"]
        assert [each["moves"] for each in listed] == [[]] * bool(told)
    with refused("wrong_state"):
        await operator.call("POST", findings, {"report": "Once more"})
