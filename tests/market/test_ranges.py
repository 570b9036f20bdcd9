"""Prices, awards, imbalances and readings by date range."""

import csv
from dataclasses import replace
from datetime import date
from zoneinfo import ZoneInfo

import pytest

from shuka_contracts.ranges import DayRange, PeriodRow
from shuka_contracts.rulebooks import AM_2019
from shuka_kit.faults import Refusal
from tests.support.planning import SO, call
from tests.support.stage import DAY, DAY_AFTER, EVE, NEXT_DAY, instant, refused

PRICES = "/clearing/v1/published/prices"
AWARDS = "/clearing/v1/awards/NORTH"
BALANCING = "/imbalance/v1/published/balancing-prices"
TOTALS = "/imbalance/v1/published/imbalances"
IMBALANCES = "/imbalance/v1/imbalances/NORTH"
POSITIONS = "/imbalance/v1/positions/WIND"
READINGS = "/metering/v1/readings/GRID"
DAYS = {"from": DAY, "to": NEXT_DAY}


@pytest.mark.parametrize(
    ("day", "periods", "first", "last"),
    [
        (date(2027, 3, 28), 23, "27T22", "28T20"),
        (date(2027, 10, 31), 25, "30T21", "31T21"),
    ],
)
def test_a_day_on_which_the_clocks_change_has_its_own_periods(day, periods, first, last):
    asked = DayRange(replace(AM_2019, zone=ZoneInfo("Europe/Chisinau")), day, day)

    rows = asked.page((PeriodRow(**when) for when in asked.periods(day)), {}).items

    assert [row.period for row in rows] == [*range(1, periods + 1)]
    assert [f"{row.starts_at:%dT%H}" for row in (rows[0], rows[-1])] == [first, last]


def test_a_file_is_refused_rather_than_cut_short():
    asked = DayRange(AM_2019, DAY, DAY, limit=23, as_csv=True)

    with pytest.raises(Refusal, match="fewer days"):
        asked.page((PeriodRow(**when) for when in asked.periods(DAY)), {})


def missing(series):
    return {date.fromisoformat(each["day"]): each["reason"] for each in series["missing_days"]}


def first_row(series, names):
    return [series["items"][0][name] for name in names.split()]


async def test_a_range_shows_each_day_when_and_as_it_counts(market):
    await market.register("WIND", "competitive_plant", brp="NORTH")
    await market.bid("HYDRO", "sell", "500@10")
    await market.bid("NORTH", "buy", "60@30", "40@20", "7@5")
    await market.balancing_price("32")
    north, south = await market.party("NORTH"), await market.party("SOUTH")

    async def read(path, session=north, **more):
        await market.sandbox.drain()
        return await session.get(path, **DAYS | more)

    await market.at(EVE, "15:29")
    for path in (PRICES, BALANCING):
        early = await read(path)
        assert (early["items"], missing(early)[DAY]) == ([], "not_published")
    awards = await read(AWARDS)
    assert awards == {
        "unit": "kWh",
        "currency": "AMD",
        "time_zone": "Asia/Yerevan",
        "period_minutes": 60,
        "missing_days": [{"day": str(NEXT_DAY), "reason": "not_cleared"}],
        "items": [
            {
                "day": str(DAY),
                "period": 1,
                "starts_at": "2027-03-09T20:00:00Z",
                "side": "buy",
                "price": "10.00",
                "quantity": "100.000",
                "amount": "1000.00",
                "emergency": False,
            }
        ],
        "next": None,
    }
    await market.at(EVE, "15:30")
    assert first_row(await read(PRICES), "price volume") == ["10.00", "100.000"]
    assert [row["price"] for row in (await read(BALANCING))["items"]] == ["32.00", *[None] * 23]

    await market.at(NEXT_DAY, "08:00")
    await market.meter(HYDRO=100, NORTH=-130, WIND=20, without=["SOUTH"])
    assert missing(await read(IMBALANCES)) == {DAY: "not_settled", NEXT_DAY: "not_settled"}
    whole = await read(READINGS, market.operator)
    assert missing(whole) == {NEXT_DAY: "not_metered"}
    assert [
        (r["point"], r["forward"], r["reverse"]) for r in whole["items"] if r["period"] == 1
    ] == [
        ("P-BALANCE", "0.000", "0.000"),
        ("P-HYDRO", "100.000", "0.000"),
        ("P-NORTH", "0.000", "130.000"),
        ("P-SOUTH", None, None),
        ("P-WIND", "20.000", "0.000"),
    ]
    for limit in (17, 24, 119):
        rows, after = [], {}
        while not rows or after["after"]:
            page = await read(READINGS, market.operator, limit=limit, **after)
            rows, after = rows + page["items"], {"after": page["next"]}
        assert rows == whole["items"]

    await market.meter(HYDRO=100, NORTH=-130, WIND=20, BALANCE=10)
    shown = "metered sold quantity price amount"
    assert first_row(await read(IMBALANCES), shown) == [
        "-110.000",
        "-100.000",
        "-10.000",
        "32.00",
        "-320.00",
    ]
    assert first_row(await read(TOTALS), "short short_price") == ["10.000", "32.00"]
    assert first_row(await read(POSITIONS), "brp metered quantity") == ["NORTH", "20.000", "20.000"]
    assert missing(await read("/imbalance/v1/imbalances/WIND", market.operator))[DAY] == "no_result"
    member = await read("/metering/v1/readings/WIND", **{"from": "2027-01-01"})
    assert first_row(member, "point forward") == ["P-WIND", "20.000"]
    assert missing(member)[date(2027, 1, 1)] == "forbidden"
    for path in (AWARDS, IMBALANCES, POSITIONS, "/metering/v1/readings/WIND"):
        with refused("forbidden"):
            await read(path, south)

    hour = {"starts_at": instant(DAY, "00:00"), "ends_at": instant(DAY, "01:00")}
    await call(market, SO, "POST", "/emergencies", hour | {"reason": "A storm"})
    assert first_row(await read(PRICES), "price volume emergency") == [None, None, True]
    assert first_row(await read(AWARDS), "quantity amount emergency") == [None, None, True]
    assert (await north.get(f"/clearing/v1/days/{DAY}/awards/NORTH"))["void_periods"] == [1]
    file = await north.send("GET", IMBALANCES, params={**DAYS, "format": "csv"})
    rows = [*csv.DictReader(file.text.splitlines())]
    assert len(rows) == 24
    assert [rows[0][name] for name in ("starts_at", "amount", "emergency", "run", "currency")] == [
        "2027-03-09T20:00:00Z",
        "-6600.00",  # All 110 kWh, at the cap of 60.
        "true",
        "2",
        "AMD",
    ]

    with refused("range_reversed"):
        await read(PRICES, **{"from": DAY_AFTER})
    with refused("range_too_long"):
        await read(PRICES, to="2028-03-10")
    assert len(missing(await read(PRICES, to="2028-03-09"))) == 366 - 2  # Two have cleared.
    with refused("cursor_invalid"):
        await read(PRICES, after="e30=")
