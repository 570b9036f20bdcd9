"""`shuka export`: a replay of the folder must give what the market itself reports."""

import csv
from unittest.mock import patch

import httpx
import pytest

from shuka_cli.console import BadInput
from shuka_cli.folder.reading import read_folder
from shuka_cli.folder.results import write_results
from shuka_contracts.rulebooks import AM_2019, ONE_DAY
from shuka_contracts.values import Actor
from tests.support.command import assert_same_tables
from tests.support.exporting import exported
from tests.support.papers import played
from tests.support.stage import DAY, DAY_AFTER, EVE, FINANCE, NEXT_DAY, instant
from tests.support.tariff_year import example

LINE = "/planning/v1/interconnectors/LINE"
WHY = {"reason": "It was mistyped"}
NAMES = {"MILL": '=HYPERLINK("x"), «Ջրաղաց»', "WORKS": "'-Works; 1"}


def rows(file):
    with file.open(encoding="utf-8", newline="") as lines:
        return list(csv.DictReader(lines))


async def set_up(market):
    post, regulator = market.operator.call, await market.actor(Actor.REGULATOR)
    await market.cast()
    await market.register("WIRES", "distributor")
    await market.register("MILL", "qualified_consumer", name=NAMES["MILL"], metered=False)
    await market.register("WORKS", "qualified_consumer", name=NAMES["WORKS"], valid_to=NEXT_DAY)
    mill = {"id": "P-MILL", "from_party": "MILL", "to_party": "WIRES"}
    await post("POST", "/registry/v1/points", [mill])
    await post(
        "POST", "/registry/v1/points", [{"id": "LINE", "from_party": None, "to_party": "GRID"}]
    )
    link = {"neighbour": "GE", "import_kw": 100, "export_kw": 100}
    await (await market.actor(Actor.SYSTEM_OPERATOR)).call("PUT", LINE, link)
    await market.tariff("transmission", "1200", DAY)
    await market.tariff("transmission", "1.50", DAY_AFTER)
    await market.tariff("price_cap", "50", DAY_AFTER)
    agreed = {"kind": "transmission", "participant": "NORTH", "price": "0.90"}
    agreed |= {"valid_from": DAY, "valid_to": NEXT_DAY}
    await regulator.call("POST", "/tariffs/v1/tariffs", agreed)
    year = await regulator.call("POST", "/tariffs/v1/calculations", example())
    path = f"/tariffs/v1/calculations/{year['id']}/approve"
    await regulator.call("POST", path, {"valid_from": NEXT_DAY})
    placing = {"participant": "MILL", "group": "35 kV", "valid_from": NEXT_DAY}
    await post("POST", "/tariffs/v1/consumer-groups", placing)
    await market.register("GONE", "competitive_plant")
    ending = {"last_day": NEXT_DAY, **WHY}
    await post("POST", "/registry/v1/participants/GONE/corrections", ending)
    await market.register("LATE", "supplier", valid_from=DAY_AFTER, metered=False)
    late = {"id": "P-LATE", "from_party": "LATE", "to_party": "GRID", "valid_from": DAY_AFTER}
    await post("POST", "/registry/v1/points", [late])
    move = {"brp": "NORTH", "valid_from": DAY_AFTER}
    await post("PUT", "/registry/v1/participants/HYDRO/brp", move)
    rewired = {"from_party": "MILL", "to_party": "GRID", "valid_from": DAY_AFTER}
    await post("PUT", "/registry/v1/points/P-MILL", rewired)


async def trade(market):
    """Three days. Only the first has a balancing price, which the others fall back on."""
    await market.balancing_price("32")
    contract = await market.contract("HYDRO", "NORTH", "70", [DAY, NEXT_DAY, DAY_AFTER])
    await market.contract("HYDRO", "NORTH", "5.5", [NEXT_DAY])
    schedule = {"participant": "NORTH", "direction": "import", "point": "LINE", "counterparty": "A"}
    schedule["deliveries"] = [{"day": DAY_AFTER, "period": 1, "quantity": "80"}]
    asked = await (await market.party("NORTH")).call(
        "POST", "/bidding/v1/border-schedules", schedule
    )
    system = await market.actor(Actor.SYSTEM_OPERATOR)
    await system.call("POST", f"/bidding/v1/border-schedules/{asked['id']}/agree")
    for number, day in enumerate((DAY, NEXT_DAY, DAY_AFTER)):
        await market.at(day - ONE_DAY, "11:00")
        await market.bid("HYDRO", "sell", "100@10", f"400@{12 + number}", day=day)
        await market.bid("NORTH", "buy", "999@30", day=day)
        await market.bid("NORTH", "buy", "120", day=day)
        await market.bid("SOUTH", "buy", "50@30", day=day)
        assert (await market.bid("MILL", "buy", "10@40", day=day))["state"] == "rejected"
    await market.at(NEXT_DAY, "13:30")
    path = f"/bidding/v1/days/{DAY_AFTER}/bids/SOUTH/buy/correction-request"
    await market.operator.call("POST", path, WHY)
    await market.at(DAY_AFTER + ONE_DAY, "07:00")
    for day in (DAY, NEXT_DAY, DAY_AFTER):
        await market.meter(day, HYDRO=260, NORTH=-2000, SOUTH=-60, MILL=-9, WORKS=-4, LATE=-3)
    return contract


async def put_right(market, contract):
    post, regulator = market.operator.call, await market.actor(Actor.REGULATOR)
    both = {"forward": [7, *[0] * 23], "reverse": [207, *[0] * 23]}
    await post("POST", "/metering/v1/readings", [{"point": "P-NORTH", "day": NEXT_DAY, **both}])
    tariff = {"kind": "transmission", "price": "1.20", "valid_from": DAY, **WHY}
    await regulator.call("POST", "/tariffs/v1/tariffs/corrections", tariff)
    less = {"deliveries": [{"day": DAY_AFTER, "period": 1, "quantity": "7"}], **WHY}
    await post("POST", f"/bidding/v1/contracts/{contract['id']}/amendments", less)
    card = {"role": "trader", "eic": None, "address": "1 Quay", "valid_from": DAY_AFTER, **WHY}
    await post("POST", "/registry/v1/participants/SOUTH/corrections", card)
    # It is declared afterwards, and spans an auction that was held.
    span = {"starts_at": instant(NEXT_DAY, "10:00:30"), "ends_at": instant(NEXT_DAY, "15:00")}
    system = await market.actor(Actor.SYSTEM_OPERATOR)
    await system.call("POST", "/planning/v1/emergencies", {**span, "reason": "A storm"})
    await system.call("PUT", LINE, {"neighbour": "GE", "import_kw": 1, "export_kw": 1})
    [lodged] = (await market.operator.get(f"{FINANCE}/accounts/NORTH/guarantees"))["items"]
    await post("POST", f"{FINANCE}/guarantees/{lodged['id']}/withdrawal", WHY)
    await market.pay("NORTH", "HYDRO", "100", day=NEXT_DAY)
    entry = {"payer": "SOUTH", "payee": "HYDRO", "amount": "12.34", "day": NEXT_DAY, **WHY}
    proposed = await post("POST", f"{FINANCE}/adjustments", entry)
    colleague = await market.actor(Actor.MARKET_OPERATOR)
    await colleague.call("POST", f"{FINANCE}/adjustments/{proposed['id']}/approval")


async def test_days_from_the_middle_of_a_corrected_market_replay(new_market, tmp_path):
    folder, out = tmp_path / "market", tmp_path / "out"
    async with new_market(AM_2019, instant(EVE, "10:30")) as market:
        await set_up(market)
        await put_right(market, await trade(market))
        done = await exported(market, folder, NEXT_DAY, DAY_AFTER)

    replayed = await played(new_market, folder)

    write_results(replayed, out)
    assert_same_tables(out, folder / "expected")
    assert replayed.refusals == replayed.unsettled == [*done.expected.differences(replayed)] == []
    # NORTH's bids stand though it has no guarantee left. MILL's were refused, and one of SOUTH's.
    assert [row["participant"] for row in rows(folder / "guarantees.csv")] == ["SOUTH"]
    cleared = [(e["price"], e["volume"]) for e in rows(out / "prices.csv") if e["price"]]
    assert cleared == [("13.00", "170.000"), ("14.00", "120.000")]
    assert f"are left out: 1 for {NEXT_DAY}, 2 for {DAY_AFTER}" in "\n".join(done.notes)
    # It took 200 and bought 120, 70 and 5.5, and pays the price of the day before.
    north = next(row for row in rows(out / "imbalances.csv") if row["brp"] == "NORTH")
    assert (north["quantity"], north["price"], north["amount"]) == ("-4.500", "32.00", "-144.00")
    items = {row["item"] for row in rows(out / "statements.csv")}
    assert items == {"day_ahead", "imbalance", "transmission", "distribution", "adjustment"}
    assert [row["quantity"] for row in rows(folder / "border_schedules.csv")] == ["80.000"]
    read_back = read_folder(folder)
    assert NAMES.items() <= {row["id"]: row["name"] for row in read_back.participants}.items()
    assert [row["both_ways"] for row in read_back["readings"] if row["both_ways"]] == [7000]
    assert "\nMILL,\"'=HYPERLINK" in (folder / "participants.csv").read_text("utf-8")

    replayed.prices[0]["price"] = "13.01"
    assert [*done.expected.differences(replayed)] == [
        f"prices: only the market has {NEXT_DAY},1,13.00,170.000",
        f"prices: only the replay has {NEXT_DAY},1,13.01,170.000",
    ]


async def test_what_is_sealed_or_fails_leaves_nothing_behind(market, tmp_path):
    folder = tmp_path / "market"
    await market.contract("HYDRO", "NORTH", "70")
    await market.bid("HYDRO", "sell", "500@17.77")
    await market.balancing_price("17.77")
    holder = {"actor": "participant", "participant": "SOUTH"}
    issued = await market.operator.call("POST", "/registry/v1/credentials", holder)
    souths = f"{issued['client_id']}:{issued['client_secret']}"

    for arguments, message in (
        ((DAY, DAY, souths), "the credential is SOUTH's"),
        ((DAY, NEXT_DAY), f"--to: {NEXT_DAY} is in the future. The last day to export is {DAY}"),
        ((EVE, EVE), f"no bids, contracts or readings from {EVE} to {EVE}"),
        (("2020-01-01", "2020-01-31"), "the market had no participant by 2020-01-31"),
    ):
        with pytest.raises(BadInput, match=message):
            await exported(market, folder, *arguments)

    async def cut_off(request):
        if request.url.path.endswith("/payments"):
            raise httpx.ReadError("the line dropped", request=request)

    with (
        patch.dict(market.http.event_hooks, request=[cut_off]),
        pytest.raises(BadInput, match="does not answer: the line dropped"),
    ):
        await exported(market, folder, DAY, DAY)
    assert not [*tmp_path.iterdir()]

    folder.mkdir()
    done = await exported(market, folder, DAY, DAY)

    assert f"The book has not closed, so the bids are left out for: {DAY}" in done.notes
    assert [row["quantity"] for row in rows(folder / "contracts.csv")] == ["70.000"]
    assert not [file for file in folder.rglob("*.*") if "17.77" in file.read_text("utf-8")]


@pytest.mark.parametrize(
    ("name", "last", "message"),
    [
        ("new", EVE, f"--to: {EVE} is before --from, {DAY}"),
        ("", DAY, "is not empty"),
        ("notes.txt", DAY, "is not a folder"),
        ("no/such", DAY, "there is no folder"),
    ],
)
def test_a_slip_is_named_before_the_market_is_asked(command, tmp_path, name, last, message):
    (tmp_path / "notes.txt").write_text("mine")

    code, out, err = command("export", tmp_path / name, "--url", "-", "--from", DAY, "--to", last)

    assert (code, out) == (2, "")
    assert message in err
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("notes.txt", "mine")]
