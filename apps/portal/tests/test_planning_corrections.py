"""The system operator and the plants put their records right, beside each record."""

from tests.support.networks import CASE
from tests.support.planning import SO, call, interconnector
from tests.support.stage import DAY, EVE


async def test_an_emergency_is_announced_corrected_and_withdrawn(market, signed_in):
    system, north = await signed_in("system_operator"), await signed_in("NORTH")
    await system.open("/emergencies")
    await system.do("Continue", reason="Storm", starts_at=f"{DAY}T10:00")
    page = await system.do("Declare an emergency")
    assert page.tables["emergencies"][1][3] == "Announced"
    today = (await north.open("/today")).text
    assert "An emergency is announced" in today
    assert "suspended" not in today

    page = await system.do("Correct", starts_at=f"{EVE}T10:00", note="It is today")
    assert page.tables["emergencies"][1][2:4] == ["Storm", "In force"]
    stale = system.page
    await system.do("Correct", ends_at=f"{EVE}T10:15", note="It is over")
    system.page = stale
    assert "Things have moved on" in (await system.press("Correct", note="Again")).text
    page = await system.do("Correct", ends_at="", note="It is not over")
    assert page.tables["emergencies"][1][3] == "In force"

    page = await system.do("Withdraw", reason="A drill")
    assert page.tables["emergencies"][1][3] == "Withdrawn"
    assert "suspended" not in (await north.open("/today")).text


async def test_outages_capacities_forecasts_and_answers_are_put_right(market, signed_in):
    await market.register("HOME", "guaranteed_supplier")
    await market.register("GAS", "ppp_plant", brp="HOME")
    works = {"id": "P-WORKS", "from_party": "GRID", "to_party": "HYDRO"}
    await market.operator.call("POST", "/registry/v1/points", [works])
    system, hydro = await signed_in("system_operator"), await signed_in("HYDRO")

    await hydro.open("/outages")
    await hydro.do(
        "Report", cause="fault", asset="Unit 1", unavailable_kw="400", starts_at=f"{DAY}T01:00"
    )
    page = await hydro.do("Correct", unavailable_kw="40", reason="A slip")
    assert page.tables["outages"][1][:4] == ["Unit 1", "HYDRO", "Fault", "40"]
    assert (await hydro.do("Withdraw", reason="Put off")).tables["outages"][1][6] == "Withdrawn"

    await hydro.open("/self-supply")
    for quantity in ("250", "25"):
        page = await hydro.do(
            "Send", {"1:quantity": quantity}, from_point="P-HYDRO", to_point="P-WORKS"
        )
    assert [row[:3] for row in page.tables["transfers"][1:]] == [["P-HYDRO", "P-WORKS", "25"]]
    assert "transfers" not in (await hydro.do("Withdraw")).tables

    await system.open("/capacities")
    await system.do("Save", capacity_kw="1000", valid_from=str(EVE))
    page = await system.do("Correct", valid_from=str(DAY), reason="A slip")
    assert [row[:2] for row in page.tables["capacities"][1:]] == [["10 Mar 2027", "1,000"]]
    assert "capacities" not in (await system.do("Withdraw", reason="A slip")).tables

    await system.open("/forecasts")
    assert 'value="900"' in (await system.do("Publish", {"1:quantity": "900"})).reply.text
    assert 'value="900"' not in (await system.do("Withdraw", reason="A slip")).reply.text

    await system.open("/instructions", day=DAY)
    await system.do(
        "Issue the instruction", {"1:net_injection": "5"}, participant="HYDRO", reason="Load"
    )
    await hydro.open("/instructions", day=DAY)
    await hydro.do("Acknowledge")
    page = await hydro.do("Decline instead", reason="No water")
    assert page.tables["instructions"][1][3] == "Unable to comply"

    await call(
        market,
        "HYDRO",
        "PUT",
        "/years/2028/forecasts/HYDRO",
        {"supply": {"capacity_kw": 5, "cost": 3}},
    )
    await hydro.open("/annual")
    assert "forecasts" not in (await hydro.do("Withdraw", reason="A slip")).tables


async def test_transits_and_the_inputs_of_losses_are_put_right(market, signed_in):
    await interconnector(market, "P-IR", "IR", 1000)
    await interconnector(market, "P-GE", "GE", 1000)
    asked = {"kind": "transit", "participant": "GRID", "customer": "NORTH"}
    asked |= {"import_point": "P-IR", "export_point": "P-GE"}
    transit = await call(market, SO, "POST", "/transits", asked)
    system, operator = await signed_in("system_operator"), await signed_in("market_operator")

    await system.open(f"/borders/transits/{transit['id']}", day=EVE)
    await system.do("Begin")
    page = await system.do(
        "Correct the day", {"1:imported": "60", "1:exported": "60"}, reason="Late"
    )
    assert page.tables["flows"][1][3:] == ["60", "60"]
    assert "Customer SOUTH" in (await system.do("Correct", customer="SOUTH", reason="A slip")).text
    await system.do("Bring to an end")
    assert "State Running" in (await system.do("Reopen", reason="A slip")).text
    assert (await system.do("Annul", reason="A slip")).tables["flows"][1][3:] == ["0", "0"]

    unsent = await operator.open("/losses")
    for _ in ("click", "second click"):
        operator.page = unsent
        page = await operator.do("Upload", files={"file": ("case.m", CASE)}, valid_from=str(EVE))
    assert len(page.tables["networks"][1:]) == 1
    assert (await operator.do("Withdraw", reason="A test")).tables["networks"][1][3] != "–"
    await operator.do("Save", point="P-NORTH", energy_out="9000")
    await operator.do("Save the weather", temperature_c="10", fair="0.9", rain="0.1")
    page = await operator.do("Correct", energy_out="900", reason="A slip")
    assert page.tables["figures"][1][:3] == ["P-NORTH", "0", "900"]
    assert "figures" not in (await operator.do("Withdraw", reason="It is metered")).tables
    figures = (await market.operator.get("/losses/v1/months/2027-02"))["figures"]
    assert figures["weather"]["rain"] == 0.1
    told = (await market.events("losses", "losses.record.corrected"))[1]
    assert (told["reason"], told["after"]) == ("A slip", {"energy_out at P-NORTH": "900.000"})
