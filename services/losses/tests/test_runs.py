"""The service, on the methodology's fifth example: HYDRO feeds NORTH over one line."""

import asyncio
from datetime import date

import pytest

from shuka_contracts.calendar import days_of
from shuka_contracts.values import Actor
from shuka_losses.runs import steps
from tests.support.networks import EXAMPLE, LINE, NO_CORONA, WEATHER, meter, one_line, slack
from tests.support.stage import DAY, EVE, NEXT_DAY, codes, instant, refused

LOSSES = "/losses/v1"
METERS = [
    meter("P-HYDRO", "A"),
    meter("P-BALANCE", "A"),
    meter("P-NORTH", "B", 0.5, (30, 20), cos_phi=100 / abs(100 + 40j)),
    meter("P-SOUTH", "B"),
]
FLAT = [{"curve": "flat", "hour": hour + 1, "mw": 1} for hour in range(24)]


async def model(market, valid_from=EVE, **changes):
    body = one_line(**{"meters": METERS, **changes})
    query = {"valid_from": valid_from}
    return await market.operator.call("POST", f"{LOSSES}/networks", body, params=query)


async def deliver(market, *days, hydro=105_000, north=100_000):
    """The same kWh in every hour."""
    flows = {"HYDRO": (hydro, 0), "NORTH": (0, north), "SOUTH": (0, 0), "BALANCE": (0, 0)}
    body = [
        {"point": f"P-{party}", "day": day, "forward": [forward] * 24, "reverse": [reverse] * 24}
        for day in days
        for party, (forward, reverse) in flows.items()
    ]
    await market.operator.call("POST", "/metering/v1/readings", body)
    await market.sandbox.drain()


async def jump(market, day, clock="00:00"):
    """Only for metering and losses, to spare the others a month of trading days."""
    for service in ("metering", "losses"):
        now = {"now": instant(day, clock)}
        await market.operator.call("PUT", f"/{service}/v1/sandbox/clock", now)
    await market.sandbox.drain()


async def run(market, first_day=DAY, last_day=DAY, **more):
    body = {"first_day": first_day, "last_day": last_day, **more}
    return await market.operator.verdict("POST", f"{LOSSES}/runs", body)


async def listed(market, path, **query):
    return [each async for each in market.operator.items(f"{LOSSES}{path}", **query)]


def kwh(figures, *names):
    return [float(figures[name]) for name in names]


async def test_a_day_is_calculated_from_its_readings_by_hour_and_element(market):
    with refused("network_missing"):
        await run(market)
    await model(market, meters=METERS[:3])
    with refused("point_unplaced", *["reading_missing"] * 3):
        await run(market)
    await model(market, own_use=[{"id": "S", "node": "B", "norm_kw": 10.0001}])
    await jump(market, NEXT_DAY, "08:00")
    await deliver(market, DAY)
    reactive = {"points": {"P-HYDRO": {"hourly_kvarh": [-30_000] * 744}}}
    reactive["points"]["P-BALANCE"] = {"hourly_kvarh": [0] * 744}
    await market.operator.call("PUT", f"{LOSSES}/months/2027-03/figures", reactive)

    done = await run(market)

    result, path = done["result"], f"/runs/{done['id']}"
    assert (done["state"], done["hours_done"], result["network_versions"]) == ("done", 24, [2])
    # The errors are 0.46569% of 105 MW at tan(phi) = 30/105, and 1.21173% of 100 MW at 0.4.
    hour = [2510.6, 1306.7, 3817.3, 5000, 1182.7]
    names = "technical", "metrological", "normative", "actual", "unjustified"
    assert kwh(result["balance"], *names) == pytest.approx([24 * each for each in hour], rel=2e-4)
    hours = await listed(market, f"{path}/hours")
    assert kwh(hours[23], *names, "slack_mismatch") == pytest.approx([*hour, 2499.4], rel=2e-4)
    assert (len(hours), hours[0]["starts_at"]) == (24, "2027-03-09T20:00:00Z")
    elements = await listed(market, f"{path}/elements")
    assert [(each["element"], each["component"]) for each in elements] == [
        ("L", "corona"),
        ("L", "line_load"),
        ("S", "own_use"),
    ]
    [own_use] = await listed(market, f"{path}/elements/S")
    assert (elements[2]["energy"], own_use["hourly"][0]) == ("240.002", "10.000")
    assert result["by_subnetwork"] == {"220 kV": result["balance"]["technical"]}

    grid, north = await market.party("GRID"), await market.party("NORTH")
    assert await market.events("losses", "losses.calculated", grid) == [result]
    assert await market.events("losses", "losses.calculated", north) == []
    assert await grid.get(f"{LOSSES}{path}") == done
    for private in (path, f"{path}/hours", f"{path}/elements/L", "/networks/1", "/months/2027-03"):
        with refused("forbidden"):
            await north.get(f"{LOSSES}{private}")


async def test_a_month_is_published_on_the_10th_and_the_15th_and_again_when_corrected(market):
    async def published():
        reply = await market.http.get(f"{LOSSES}/published/months/2027-03")
        reports = reply.json().get("items", [])
        return [(each["report"], each["version"], each["actual"]) for each in reports]

    days = days_of("2027-03")[8:]
    await jump(market, date(2027, 4, 9), "23:59")
    await deliver(market, *days)
    assert await published() == []

    # The points were registered on the 9th of March: 23 days of 24 x 5 MWh.
    await jump(market, date(2027, 4, 10))
    assert await published() == [("actual", 1, "2760000.000")]
    state = await market.operator.get(f"{LOSSES}/months/2027-03")
    assert codes(state["normative"]["held_by"]) == ["network_missing"]

    unused = {
        "element": "L",
        "first_day": "2027-03-01",
        "last_day": "2027-03-08",
        "in_service": False,
    }
    await model(market, "2027-03-01", switching=[unused])
    await jump(market, date(2027, 4, 14), "23:59")
    assert len(await published()) == 1
    await jump(market, date(2027, 4, 15))
    assert (await published())[1:] == [("normative", 1, "2760000.000")]

    await deliver(market, DAY, north=101_000)
    assert await published() == [
        ("actual", 1, "2760000.000"),
        ("actual", 2, "2736000.000"),
        ("normative", 1, "2760000.000"),
        ("normative", 2, "2736000.000"),
    ]
    await market.operator.call("PUT", f"{LOSSES}/months/2027-03/figures", {})
    assert len(await market.events("losses", "losses.published", await market.party("SOUTH"))) == 4
    latest = (await market.http.get(f"{LOSSES}/published/months")).json()["items"]
    assert [each["version"] for each in latest] == [2, 2]
    runs = await listed(market, "/runs")
    assert [each["hours"] for each in runs] == [744, 744]
    assert (await market.operator.get(f"{LOSSES}/months/2027-03"))["run"] == runs[1]

    # A line with twice its resistance counts only until its model is withdrawn.
    async def technical():
        await market.sandbox.drain()
        reports = (await market.http.get(f"{LOSSES}/published/months")).json()["items"]
        return float(reports[1]["balance"]["technical"])

    right = await technical()
    wrong = await model(market, "2027-03-30", lines=[LINE | NO_CORONA | {"r_ohm_per_km": 0.2}])
    assert await technical() > right
    withdrawal = "POST", f"{LOSSES}/networks/{wrong['version']}/withdrawal", {"reason": "A test"}
    await market.operator.call(*withdrawal)
    assert await technical() == right
    with refused("wrong_state"):
        await market.operator.call(*withdrawal)
    [told] = await market.events("losses", "losses.record.corrected", await market.party("GRID"))
    assert (told["reason"], told["first_day"]) == ("A test", "2027-03-30")


async def test_a_report_that_waits_or_fails_is_an_item_until_it_is_published(market):
    async def waiting(session=None):
        return {code for code, month in await market.attention("losses", session)}

    april, system = days_of("2027-04"), await market.actor(Actor.SYSTEM_OPERATOR)
    await market.operator.call("PUT", "/imbalance/v1/first-day", {"day": april[0]})
    await jump(market, date(2027, 5, 1))
    assert await waiting() == await waiting(system) == {"network_missing"}
    assert await waiting(await market.party("GRID")) == set()
    await model(market, april[0])
    assert await waiting() == set()

    await jump(market, date(2027, 5, 15))
    assert await waiting() == {"actual_losses_held", "normative_losses_held"}
    await deliver(market, *april[1:])
    await deliver(market, april[0], hydro=905_000, north=900_000)  # More than the line can carry.
    assert (await waiting(), await waiting(system)) == ({"loss_run_failed"}, set())
    await deliver(market, april[0])
    assert await waiting() == set()


async def test_a_run_goes_on_after_a_restart_with_the_inputs_that_it_began_on(market, monkeypatch):
    await model(market)
    await model(market, DAY, lines=[LINE | NO_CORONA | {"id": "new"}])
    await jump(market, NEXT_DAY, "08:00")
    await deliver(market, EVE, DAY)
    runtime, calculate, begun = market.runtimes["losses"], steps._calculate, []

    def stop_after_one_step(*arguments):
        begun.append(arguments[3])
        runtime.stopping = len(begun) == 1
        return calculate(*arguments)

    monkeypatch.setattr(steps, "_calculate", stop_after_one_step)
    started = await market.operator.call(
        "POST", f"{LOSSES}/runs", {"first_day": EVE, "last_day": DAY}
    )
    path = f"{LOSSES}/runs/{started['id']}"
    while (halfway := await market.operator.get(path))["hours_done"] == 0:
        await asyncio.sleep(0.02)
    await runtime.stop()
    assert (halfway["state"], halfway["hours_done"], halfway["hours"]) == ("running", 24, 48)
    with refused("run_running"):
        await market.operator.get(f"{path}/hours")
    await runtime.start()
    await deliver(market, DAY, north=50_000)

    result = (await market.operator.get(path))["result"]
    assert begun == [[EVE], [DAY]]
    assert (result["network_versions"], result["balance"]["actual"]) == ([1, 2], "240000.000")
    assert (await market.operator.get(f"{path}/inputs"))["days"][str(DAY)]["readings"][
        "P-NORTH"
    ] == 1


async def test_forecasts_curves_and_failures(market):
    village = meter("VILLAGE", "B", hourly=False, curve="flat")
    meters = [*METERS[:2], METERS[2] | {"curve": "flat"}, METERS[3] | {"curve": "flat"}, village]
    await model(
        market, meters=meters, curves=FLAT, lines=[LINE], climate=[{"temperature_c": 10, "fair": 1}]
    )
    await jump(market, NEXT_DAY, "08:00")
    await deliver(market, DAY)
    june = date(2027, 6, 1), date(2027, 6, 30)

    with refused("energy_missing"):
        await run(market)
    stray = {"VILAGE": {}, "P-NORTH": {"reactive_kvarh": 5}}
    with refused("point_unknown", "reactive_not_hourly"):
        await run(market, months={"2027-03": {"points": stray}})
    estimate = {"2027-03": {"points": {"VILLAGE": {"energy_out": 744_000}}, "weather": WEATHER}}
    result = (await run(market, kind="operational", months=estimate))["result"]
    assert result["balance"]["actual"] == "96000.000"
    # The fourth example's 209.61 kW at 220 kV, and less as the far end sags.
    assert 24 * 180 < float(result["by_component"]["corona"]) < 24 * 209.61

    with refused(*["energy_missing"] * 3):
        await run(market, *june, kind="forecast")
    points = {"P-NORTH": {"energy_out": 72_000_000}, "P-SOUTH": {}, "VILLAGE": {}}
    by_energy = await run(market, *june, kind="forecast", months={"2027-06": {"points": points}})
    by_scales = await run(market, *june, kind="forecast", scales=[1] * 720)
    for forecast in (by_energy, by_scales):
        balance = forecast["result"]["balance"]
        expected = pytest.approx([720 * 102_540, 720 * 2540], rel=2e-4)
        assert (kwh(balance, "energy_in", "technical"), balance["actual"]) == (expected, None)
        assert float(balance["metrological"]) > 0

    scales = [1] * 720
    scales[2] = scales[700] = 9
    failed = await run(market, *june, kind="forecast", scales=scales)
    assert (failed["state"], failed["result"]) == ("failed", None)
    assert codes(failed["faults"]) == ["hour_not_converged"] * 2
    assert "2027-06-30 04:00+0400" in failed["faults"][1]["message"]
    with refused("run_failed"):
        await listed(market, f"/runs/{failed['id']}/elements")
    with refused("scales_not_allowed", "hours_miscounted"):
        await run(market, scales=[1])
    assert len(await market.events("losses", "losses.calculated")) == 3


async def test_a_network_is_imported_from_files_whole_or_not_at_all(market):
    planner = await market.actor(Actor.SYSTEM_OPERATOR)

    async def upload(files):
        return await market.http.post(
            f"{LOSSES}/networks/files",
            params={"valid_from": DAY},
            files=[("files", each) for each in files.items()],
            headers=await planner.authorization(),
        )

    files = {p.name: p.read_bytes() for p in EXAMPLE.glob("*.csv") if p.stem != "profile"}
    misspelt = files["lines.csv"].replace(b"Tuff 110,35", b"Tuf 110,35")
    [fault] = (await upload(files | {"lines.csv": misspelt})).json()["faults"]
    with refused("slack_repeated"):
        await model(market, nodes=[slack(), slack(id="B")])
    stored = (await upload(files)).json()

    assert (fault["code"], fault["field"]) == ("node_unknown", "to_node")
    assert fault["message"].startswith("lines.csv, row 17, column to_node: Capital-Tuff")
    assert (stored["version"], stored["nodes"]) == (1, 21)
    assert await listed(market, "/networks") == [stored]
    again = await planner.get(f"{LOSSES}/networks/1")
    copy = await planner.call("POST", f"{LOSSES}/networks", again, params={"valid_from": DAY})
    assert copy == stored | {"version": 2}
