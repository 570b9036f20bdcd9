"""Readings by grid and by file, the runs that they make, and calculations of losses."""

from datetime import date, timedelta

from shuka_formats.writing import xlsx_bytes
from tests.support.stage import DAY, EVE, NEXT_DAY, instant
from tests.support.walk import Walk

HOURS = [f"{DAY} {hour:02}:00" for hour in range(24)]
CASE = """function mpc = two
mpc.version = '2';
mpc.baseMVA = 100;
mpc.bus = [1 3 0 0 0 0 1 1 0 110 1 1.1 0.9; 2 1 10 0 0 0 1 1 0 110 1 1.1 0.9];
mpc.gen = [1 0 0 99 -99 1 100 1 99 0];
mpc.branch = [1 2 0.01 0.01 0 0 0 0 0 0 1];
"""


def content(page):
    return page.text.partition("Русский")[2]


def labels(page):
    return [label for label, *_ in page.forms]


async def test_the_grid_says_what_counted_and_each_run_what_it_changed(market, signed_in):
    await market.balancing_price("32")
    await market.at(NEXT_DAY, "07:00")
    await market.meter(HYDRO=100, NORTH=-100, without=["SOUTH"])
    operator, south = await signed_in("market_operator"), await signed_in("SOUTH")

    # With no like day to go by, only one's own figures are offered, and only for a day gone by.
    assert labels(await south.open("/readings"))[-1:] == ["Propose"]
    assert "Propose an estimate" not in labels(south.page)
    assert "Propose" not in labels(await south.open("/readings", day="2027-03-12"))
    await operator.open("/readings", point="P-SOUTH")
    page = await operator.do("Save", {"1:forward": "0", "2:forward": "0", "2:reverse": "5"})
    assert "count in periods 2. The rest do not. Periods 1 have only one direction" in page.text
    assert "Done." not in page.text
    rest = {f"{n}:{way}": "0" for n in range(3, 25) for way in ("forward", "reverse")}
    assert "Done." in (await operator.do("Save", rest | {"1:reverse": "0"})).text
    assert "No cell was changed" in (await operator.press("Save")).text
    page = await operator.do("Save", {"2:reverse": ""})
    assert "None of your changes counts." in page.text
    assert "the stored value stays in periods 2." in page.text
    assert page.tables["readings"][2][3] == "5"
    await market.sandbox.drain()

    await operator.open("/readings", point="P-SOUTH", meter="check")
    page = await operator.do("Save", {"1:forward": "0", "1:reverse": "7"})
    assert "The commercial meter counts in periods 1." in page.text
    times = {"start": f"{DAY}T00:00", "end": f"{DAY}T01:00"}
    page = await operator.do("Report", times, meter="commercial", report="A fuse")
    assert page.tables["readings"][1][3:] == ["7", "Check meter"]
    await market.sandbox.drain()
    await operator.open("/readings", point="P-SOUTH")
    page = await operator.do("Save", {"1:reverse": "9"})
    assert "None of your changes counts. The meter is reported as failed in periods 1." in page.text

    # §170: 7 kWh short at the balancing price of 32.
    page = await south.open("/imbalances")
    changed = {row[1]: row[2:] for row in page.tables["changes"][1:]}
    assert changed["Imbalance, kWh"] == ["0", "−7", "−7"]
    assert changed["Amount, AMD"] == ["0.00", "−224.00", "−224.00"]
    assert [row[-1] for row in page.tables["imbalances"][1:3]] == ["Corrected", "–"]
    assert (await south.follow("/imbalances/period")).tables["meters"][1][-1] == "Corrected"
    page = await south.open("/imbalances", run=1)
    assert "The figures that count are those of run 2." in page.text
    assert "Amount −300.00 AMD" in page.text  # Only period 2: 5 kWh at the cap of 60.
    assert (await south.follow("/imbalances/period")).tables["meters"][1][5] == "0"
    page = await operator.open("/settlement")
    marks = {row[0]: row[-1] for row in page.tables["imbalances"][1:-1]}
    assert (marks["SOUTH"], marks["NORTH"]) == ("Corrected", "–")
    assert "run=1" in [*(await operator.open("/settlement", run=1)).links][-1]

    await operator.open("/meters", point="P-SOUTH")
    check = {"check.serial": "C-7", "check.meter_error": "1"}
    await operator.do("Save", check, valid_from=str(EVE))
    page = await operator.do("Correct", {"commercial.serial": "M-7"}, reason="Left out")
    assert page.tables["meters"][1][1:5] == ["M-7", "0.5", "C-7", "1"]
    await operator.open("/meter-groups")
    await operator.do("Save", id="BUS", inward="P-HYDRO", outward="P-NORTH")
    page = await operator.press("Save", id="BUS", inward="P-HYDRO", outward="P-SOUTH")
    assert "There is such a group already." in page.text

    walk = Walk(market)
    for who in ("market_operator", "SOUTH", "regulator"):
        for path in ("/readings?point=P-SOUTH", "/imbalances?participant=SOUTH"):
            await walk.page(who, path, powers=["meter", "settle"])
    for path in ("/meters?point=P-SOUTH", "/meter-groups", "/uploads", "/corrections", "/overview"):
        await walk.page("market_operator", path, powers=["meter", "settle"])
    assert not walk.problems


async def test_a_file_is_asked_about_and_previewed_before_it_counts(market, signed_in):
    await market.at(NEXT_DAY, "07:00")
    operator = await signed_in("market_operator")
    stored = f"/metering/v1/points/P-HYDRO/readings/{DAY}"

    def book(kwh):
        rows = [[at, "N/A" if at == HOURS[3] else kwh, 2] for at in HOURS]
        sheet = (["start", "Main kWh", "Spare kWh"], rows)
        return {"file": ("hydro.xlsx", xlsx_bytes({"March": sheet, "Copy": sheet}))}

    await operator.open("/readings")
    await operator.follow("/readings/upload")
    answers = [("sheet", "March"), ("column", "Main kWh"), ("missing", "N/A"), ("point", "P-HYDRO")]
    given, ten, twenty = {}, book(10), book(20)
    for option, answer in answers:
        page = await operator.press("Continue", given, files=ten)
        assert (page.status, "--" in page.text) == (422, False)
        assert f'name="{option}"' in page.reply.text and f'value="{answer}"' in page.reply.text
        given = {option: answer}
    page = await operator.do("Continue", given, files=ten)
    assert "Forward 230 kWh" in page.text and "Intervals with no value 1" in page.text
    # Another file of the same name has not been seen.
    assert "Forward 460 kWh" in (await operator.do("Upload", files=twenty)).text
    assert (await market.operator.get(stored))["items"] == []
    page = await operator.do("Upload", files=twenty, save_as="HYDRO")
    assert "Stored: 1." in page.text and "has no value in periods 4." in page.text

    page = await operator.open("/readings/upload")
    assert "The sheet to read: March" in page.tables["profiles"][1][1]
    await operator.do("Continue", files=ten, profile="HYDRO")
    await operator.do("Upload", files=ten)
    assert (await market.operator.get(stored))["items"][-1]["forward"][0] == "10.000"
    await operator.open("/readings/upload")
    assert "profiles" not in (await operator.do("Delete")).tables

    template = (await operator.http.get("/readings/template")).text
    filled = template.replace(f"P-NORTH,{DAY},2,,", f"P-NORTH,{DAY},2,3,40")
    page = await operator.do("Continue", files={"file": ("filled.csv", filled)})
    assert "Forward 3 kWh Reverse 40 kWh" in page.text

    rows = [f"P-NORTH,{at},{'1O' if at == HOURS[5] else 10}" for at in HOURS]
    for text, said in (
        (
            "\n".join(["point,start,kWh", *rows]),
            "a.csv, row 7, column “kWh”: '1O' is not a number.",
        ),
        (f"point,start,kWh\nP-NONE,{HOURS[0]},1\nP-NONE,{HOURS[1]},1", "P-NONE"),
        ("point,start,kWh,note\n" + "".join(f"{row},{'x' * 92}\n" for row in rows) * 4200, "more."),
    ):
        await operator.open("/readings/upload")
        page = await operator.press("Continue", files={"file": ("a.csv", text)})
        assert page.status == 422 and said in page.text
        assert len(content(page)) < 2500


async def test_a_network_model_and_a_calculation_of_losses_have_pages(market, signed_in):
    system = await signed_in("system_operator")
    await system.open("/losses/runs")
    span = {"kind": "forecast", "first_day": str(DAY), "last_day": str(DAY)}
    assert "No network model holds on 10 Mar 2027." in (await system.press("Calculate", span)).text
    await system.open("/losses")
    await system.do("Upload", files={"file": ("two.m", CASE)}, valid_from=str(EVE))
    page = await system.follow("/losses/networks/")
    assert page.tables["elements"][1] == ["1-2", "Branch", "1, 2", "Yes"]

    await system.open("/losses/runs")
    run = (await system.do("Calculate", span, scales="1")).reply.url.path
    await market.sandbox.drain()
    # 0.1 per unit through 0.01 loses 10 kW of 100 MVA, and 0.2% more for the voltage's fall.
    page = await system.open(run)
    assert page.tables["elements"][1][0] == "1-2"
    assert page.tables["elements"][1][3].startswith("240.")
    assert len((await system.follow(f"{run}/element")).tables["hours"][1:-1]) == 24

    walk = Walk(market)
    for who in ("regulator", "system_operator"):
        for path in ("/losses", "/losses/runs", run, "/losses/networks/1"):
            await walk.page(who, path, powers=["meter", "settle"])
    assert not walk.problems


async def test_an_inspections_page_offers_only_what_can_be_done(market):
    await market.sandbox.set_clocks(instant(date(2027, 4, 1), "00:00"), ["metering"])
    # HYDRO's meter shows energy that goes nowhere.
    readings = [
        {"point": point, "day": EVE + timedelta(n), "forward": [kwh] * 24}
        for point, kwh in (("P-HYDRO", 100), ("P-NORTH", 0))
        for n in range(23)
    ]
    group = {"inward": ["P-HYDRO"], "outward": ["P-NORTH"]}
    await market.operator.call("POST", "/metering/v1/readings", readings)
    await market.operator.call("PUT", "/metering/v1/groups/BUS", group)
    balance = await market.operator.call("POST", "/metering/v1/groups/BUS/balances/2027-03")

    walk = Walk(market)
    for who in ("market_operator", "HYDRO"):
        await walk.page(who, f"/corrections/inspections/{balance['inspection']}")
    assert (walk.problems, walk.tried > 0) == ([], True)
