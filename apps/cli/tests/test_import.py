import asyncio
import shutil
from collections import Counter
from datetime import date, datetime, time

import pytest

from shuka_cli.console import BadInput
from shuka_cli.takeover.plan import Plan
from shuka_contracts.rulebooks import AM_2019
from shuka_contracts.values import Actor
from tests.support.importing import credential_of, edit, importer, writes
from tests.support.shared import ROOT
from tests.support.stage import FINANCE, refused

DEBTS = """payer,payee,amount,day,reference
NORTH,HYDRO,1200.00,2026-12-31,Invoice 17
NORTH,HYDRO,300.00,,
MINE,market_operator,45.50,,
"""
NOTHING_TO_DO = "The market has all of this already. Nothing was written."


@pytest.fixture
def folder(tmp_path):
    """The example month's standing data, and a bid that puts its first day on 1 February 2027."""
    bulky = ("bids", "readings", "regulated_bids", "contracts", "border_schedules")
    skipped = shutil.ignore_patterns(*(f"{name}.csv" for name in bulky))
    path = shutil.copytree(ROOT / "examples/am-2019", tmp_path / "market", ignore=skipped)
    (path / "bids.csv").write_text(
        "day,participant,side,period,price,quantity\n2027-02-01,HYDRO,sell,1,10,100\n"
    )
    (path / "opening_debts.csv").write_text(DEBTS)
    (path / "calendar.csv").write_text("day,is_working\n2027-02-06,yes\n2026-12-19,yes\n")
    edit(path / "tariffs.csv", "distribution,", "transmission,,0.90,2026-01-01\ndistribution,")
    return path


def on(day, hour=9):
    return AM_2019.at(date.fromisoformat(day), time(hour))


async def listed(market, path, *fields, **query):
    items = market.operator.items(path, **query)
    return sorted([tuple(each[name] for name in fields) async for each in items], key=str)


async def test_a_market_is_taken_over_once_and_changed_rows_become_dated_changes(
    new_market, folder
):
    async with new_market(AM_2019, on("2027-01-10")) as market:
        run, get = await importer(market), market.operator.get
        out, err = await run(folder, "--dry-run")
        assert "Dry run" in out and await writes(market) == []
        assert "left out: balancing_prices.csv, bids.csv" in err

        out, err = await run(folder)

        assert "participants: 13 of 13" in err and "Imported." in out
        assert {role for _, role in await writes(market)} == {"market_operator", "regulator"}
        holders = await listed(market, "/registry/v1/credentials", "participant")
        assert set(holders) == {(None,)}
        card = await get("/registry/v1/participants/SOLAR")
        assert (card["brp"], card["tax_number"], card["capacity_kw"]) == (
            "NORTH",
            "00000013",
            50000,
        )
        assert (await get("/registry/v1/participants/SOLAR", day="2027-02-15"))["brp"] == "SOLAR"
        points = await listed(market, "/registry/v1/point-entries", "valid_from")
        assert points == [("2027-02-01",)] * 13
        assert "2027-02-06" in (await get("/registry/v1/calendar", month="2027-02"))["working_days"]
        tariffs = await listed(market, "/tariffs/v1/tariffs", "kind", "price", "valid_from")
        assert [each[1:] for each in tariffs if each[0] == "transmission"] == [
            ("0.90", "2026-01-01"),
            ("1.10", "2027-01-01"),
        ]
        lines = await listed(market, "/planning/v1/interconnectors", "point", "import_kw")
        assert lines == [("LINE-GE", 200000), ("LINE-IR", 300000)]
        contracts = await listed(market, "/bidding/v1/long-term-contracts", "seller", "first_day")
        assert contracts == [("CCGT", "2027-02-01"), ("WIND", "2027-02-01")]
        limit = await get("/bidding/v1/months/2027-02/limits/NORTH")
        assert "105000000.000" in limit.values()
        account = await market.account("NORTH")
        assert (account["limit"], account["debts"]) == ("3000000000.00", "1500.00")
        await market.pay("NORTH", "HYDRO", "1200", day="2027-01-10")
        assert (await market.account("NORTH"))["debts"] == "300.00"

        await market.at(date(2027, 1, 11), "09:00")
        before = await writes(market)
        assert NOTHING_TO_DO in (await run(folder, SHUKA_REGULATOR_CREDENTIAL=""))[0]
        assert await writes(market) == before

        edit(folder / "participants.csv", "North Supply", "Northern Supply")
        edit(folder / "participants.csv", "competitive_plant,NORTH", "competitive_plant,TRADER")
        edit(folder / "points.csv", "P-MINE,CITY", "P-MINE,GRID")
        edit(folder / "market.toml", 'price_cap = "', 'price_cap = "1')
        edit(folder / "consumption.csv", "105000000", "106000000")
        out, _ = await run(folder)

        assert "NORTH from 2027-01-11: name North Supply → Northern Supply" in out
        names = [await get("/registry/v1/participants/NORTH", day=f"2027-01-{d}") for d in (10, 11)]
        assert [each["name"] for each in names] == ["North Supply", "Northern Supply"]
        moves = (await get("/registry/v1/participants/SOLAR/entries"))["memberships"]
        assert [(each["valid_from"], each["brp"]) for each in moves] == [
            ("2027-01-10", "NORTH"),
            ("2027-01-12", "TRADER"),
            ("2027-02-15", "SOLAR"),
        ]
        point = await listed(market, "/registry/v1/point-entries", "from_party", point="P-MINE")
        assert point == [("GRID",)]
        tariffs = await listed(market, "/tariffs/v1/tariffs", "kind", "valid_from")
        assert [day for kind, day in tariffs if kind == "price_cap"] == ["2027-01-10", "2027-01-12"]
        assert NOTHING_TO_DO in (await run(folder))[0]

        before = await writes(market)
        edit(folder / "participants.csv", "Trading,trader", "Trading,supplier")
        edit(folder / "guarantees.csv", "200000000.00", "250000000.00")
        edit(folder / "opening_debts.csv", "45.50", "54.50")
        edit(folder / "tariffs.csv", "2.50", "2.60")
        edit(folder / "long_term_contracts.csv", "RES-1", "RES-2")
        edit(folder / "interconnectors.csv", "GE,200000", "GE,250000")
        with pytest.raises(BadInput) as refusal:
            await run(folder)

        for fault in (
            "participants.csv, row 14, column role: The market has trader as the role of TRADER",
            "guarantees.csv, row 3: CITY has a guarantee of 200000000.00 from 2027-01-01",
            "opening_debts.csv, row 4, column amount: MINE has an opening debt of 45.50",
            "The market has 2.50: the regulator uses POST /tariffs/v1/tariffs/corrections",
            "long_term_contracts.csv, row 3, column seller: WIND is bound by RES-1",
            "interconnectors.csv, row 2, column import_kw: LINE-GE differs",
        ):
            assert fault in str(refusal.value)
        assert await writes(market) == before


async def test_every_fault_is_listed_and_nothing_is_written(new_market, folder):
    edit(folder / "participants.csv", "Crossroads Trading,trader", "Crossroads,balancing_plant")
    edit(folder / "participants.csv", "hydro,110000", "hydro,lots")
    edit(folder / "participants.csv", "gas,150000", "gas,-150000")
    edit(folder / "points.csv", "P-NORTH,GRID,NORTH", "P-NORTH,GRID,GRID")
    edit(folder / "guarantees.csv", "200000000.00,2027-01-01", "200000000.00,2027-12-01")
    edit(folder / "quotas.csv", "NUCLEAR", "HYDRO")
    edit(folder / "interconnectors.csv", "LINE-IR,IR", "P-CITY,IR")
    edit(folder / "long_term_contracts.csv", "WIND,NATIONAL", "WIND,NORTH")
    edit(folder / "opening_debts.csv", "45.50", "45.505")
    edit(folder / "payments.csv", "day,", "when,")  # It is left out, so its faults are too.
    async with new_market(AM_2019, on("2027-01-10")) as market:
        run = await importer(market)
        with pytest.raises(BadInput) as refusal:
            await run(folder, SHUKA_REGULATOR_CREDENTIAL="")

        places = [line.split(": ")[0] for line in str(refusal.value).splitlines()]
        assert [place.removeprefix(f"{folder}/") for place in places] == [
            "guarantees.csv, row 3, column valid_to",
            "interconnectors.csv, row 3",
            "long_term_contracts.csv, row 3, column buyer",
            "opening_debts.csv, row 4, column amount",
            "participants.csv, row 6, column capacity_kw",
            "participants.csv, row 8, column capacity_kw",
            "participants.csv, row 14, column role",
            "points.csv, row 11, column to",
            "quotas.csv, row 2, column participant",
            "SHUKA_REGULATOR_CREDENTIAL",
            "Nothing was written",
        ]
        regulator = await credential_of(market, Actor.REGULATOR)
        for change, message in (
            ({"SHUKA_CREDENTIAL": "operator:guess"}, "the id or the secret is wrong"),
            ({"SHUKA_CREDENTIAL": regulator}, "the market operator's is needed"),
            ({"SHUKA_REGULATOR_CREDENTIAL": "x:y"}, "SHUKA_REGULATOR_CREDENTIAL: the id or"),
        ):
            with pytest.raises(BadInput, match=f"(?s)'lots' is not a number.*{message}"):
                await run(folder, **change)
        with pytest.raises(BadInput, match="rulebook is ge-2006, but the market runs am-2019"):
            await run(ROOT / "examples/ge-2006")
        with pytest.raises(BadInput, match="--from: 2027-01-09 has passed"):
            await run(folder, "--from", "2027-01-09")
        assert await writes(market) == []


@pytest.mark.parametrize(("now", "cuts"), [(on("2027-02-14", 19), 1), (on("2029-06-05"), 0)])
async def test_an_import_that_keeps_being_cut_off_enters_each_row_once(
    new_market, folder, monkeypatch, now, cuts
):
    """After the gate on the eve of a change of group; and uncut, years after the folder's days."""
    send, sent = Plan.send, Counter()

    async def lose_the_reply(plan, by, request, *rest):
        reply = await send(plan, by, request, *rest)
        sent[request] += 1
        if sent[request] <= cuts:
            raise asyncio.CancelledError
        return reply

    monkeypatch.setattr(Plan, "send", lose_the_reply)
    async with new_market(AM_2019, now) as market:
        run = await importer(market)
        for _ in range(30):
            try:
                await run(folder)
                break
            except asyncio.CancelledError:
                pass

        assert NOTHING_TO_DO in (await run(folder))[0]
        made = Counter(request.split("/v1/")[1] for request, _ in await writes(market))
        kinds = ("participants", "guarantees", "tariffs", "long-term-contracts", "adjustments")
        assert [made[kind] for kind in kinds] == [13, 4, 12, 2, 3]
        assert (await market.account("NORTH"))["debts"] == "1500.00"
        assert (
            datetime.fromisoformat((await market.operator.get("/sandbox/v1/clock"))["now"]) == now
        )


async def test_opening_debts_wait_for_a_second_approval_and_the_regulator_gives_no_other(
    market, tmp_path
):
    (tmp_path / "market.toml").write_text(
        'rulebook = "am-2019"\nprice_cap = 60\nlowest_regulated_tariff = 6.5\n'
    )
    parties = await listed(market, "/registry/v1/participants", "id", "name", "role")
    rows = [",".join(each) for each in parties if each[0] in ("NORTH", "HYDRO")]
    (tmp_path / "participants.csv").write_text("\n".join(["id,name,role", *rows]))
    (tmp_path / "opening_debts.csv").write_text("payer,payee,amount\nNORTH,HYDRO,700\n")
    run = await importer(market)

    _, err = await run(tmp_path, SHUKA_REGULATOR_CREDENTIAL="")

    assert "count only once they are approved, and 1 will not be" in err
    assert (await market.account("NORTH"))["debts"] == "0.00"
    await run(tmp_path)
    assert (await market.account("NORTH"))["debts"] == "700.00"
    other = {"payer": "NORTH", "payee": "HYDRO", "amount": "1", "reason": "An award"}
    proposed = await market.operator.call("POST", f"{FINANCE}/adjustments", other)
    with refused("forbidden"):
        regulator = await market.session(Actor.REGULATOR)
        await regulator.call("POST", f"{FINANCE}/adjustments/{proposed['id']}/approval")


async def test_dated_changes_count_as_far_as_their_days_have_come(market, tmp_path):
    files = {
        "market.toml": 'rulebook = "am-2019"\nprice_cap = 60\nlowest_regulated_tariff = 6.5',
        "participants.csv": "id,name,role\nGRID,Grid,transmitter\nEAST,First name,supplier",
        "card_changes.csv": "participant,valid_from,name\nEAST,2027-01-05,Second\n"
        "EAST,2028-01-01,Third",
        "points.csv": "id,from,to,valid_to\nP-EAST,GRID,EAST,\nP-OLD,GRID,EAST,2026-12-31",
        "point_changes.csv": "point,valid_from,from,to\nP-EAST,2027-02-01,EAST,GRID",
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text)

    _, err = await (await importer(market))(tmp_path)

    card = await market.operator.get("/registry/v1/participants/EAST")
    assert (card["name"], card["points"]) == ("Second", ["P-EAST"])
    assert await listed(market, "/registry/v1/point-entries", "from_party", point="P-EAST") == [
        ("EAST",)
    ]
    assert "card_changes.csv, row 3: is left out until 2028-01-01" in err
    assert "points.csv, row 3: ends before 2027-03-09, and is left out" in err
