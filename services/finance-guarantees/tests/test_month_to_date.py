from collections import Counter
from datetime import date
from decimal import Decimal

from shuka_contracts.papers.readings import MonthlyReading
from shuka_contracts.rulebooks import AM_2017
from shuka_contracts.values import Actor
from tests.support.money import ACT_DAY, APRIL, MARCH, billing_at
from tests.support.stage import DAY, EVE, FINANCE, NEXT_DAY, refused


def amounts(statement):
    return {(e["direction"], e["item"], e["counterparty"]): e["amount"] for e in statement["lines"]}


async def test_a_statement_grows_with_the_month_and_ends_as_the_act(market):
    north = await market.party("NORTH")

    async def statement(month=MARCH, party="NORTH"):
        await market.sandbox.drain()
        return await north.get(f"{FINANCE}/accounts/{party}/statements/{month}")

    await market.bid("HYDRO", "sell", "100@10")
    await market.bid("NORTH", "buy", "100@30")
    await market.at(EVE, "16:00")
    traded = await statement()
    assert amounts(traded) == {("payable", "day_ahead", "HYDRO"): "1000.00"}
    assert (traded["settled_days"], traded["unsettled_days"][-1]) == ([], "2027-03-31")

    await market.at(NEXT_DAY, "08:00")
    await market.meter(HYDRO=100, NORTH=-80, BALANCE=-20)
    await market.pay("NORTH", "HYDRO", "400")
    settled = await statement()
    # It is 20 kWh long, at the lowest tariff of 6.50.
    assert (settled["payable"], settled["receivable"], settled["net"]) == (
        "1000.00",
        "130.00",
        "-870.00",
    )
    assert settled["settled_days"] == [str(DAY)]
    assert str(DAY) not in settled["unsettled_days"] and str(NEXT_DAY) in settled["unsettled_days"]
    with refused("forbidden"):
        await statement(party="HYDRO")

    await billing_at(market, ACT_DAY, "10:00")
    closed = await statement()
    act = await north.get(f"{FINANCE}/months/{MARCH}/acts/NORTH/document")
    billed = Counter()
    for line in act["lines"]:
        key = (
            ("payable", line["payee"])
            if line["payer"] == "NORTH"
            else ("receivable", line["payer"])
        )
        billed[key[0], line["item"], key[1]] += Decimal(line["amount"])
    assert {key: Decimal(each) for key, each in amounts(settled).items()} == billed
    assert (settled["payable"], settled["receivable"]) == (act["payable"], act["receivable"])
    assert closed == settled | {"closed": True, "unsettled_days": act["missing_days"]}

    # A correction after the close is in the next month's, as a difference: 10 kWh less at 6.50.
    await market.meter(HYDRO=100, NORTH=-90, BALANCE=-10)
    assert await statement() == closed
    april = await statement(APRIL)
    assert [(line["month"], line["amount"]) for line in april["lines"]] == [(MARCH, "-65.00")]
    assert april["unsettled_days"][-1] == str(date(2027, 4, 30))
    assert (await statement("2026-01"))["lines"] == []


async def test_under_a_monthly_rulebook_all_the_days_are_settled_at_once(new_market):
    month, last = "2027-12", date(2027, 12, 31)

    async def statement():
        await market.sandbox.drain()
        return await market.operator.get(f"{FINANCE}/accounts/ENA/statements/{month}")

    async with new_market(AM_2017, AM_2017.at(last)) as market:
        await market.register("GRID", "transmitter", metered=False)
        await market.register("ENA", "distributor")
        await market.register("DAM", "regulated_plant", capacity_kw=1000)
        await market.tariff("regulated_energy", 10, "2027-12-01", "DAM")
        running = await statement()
        assert (running["lines"], len(running["unsettled_days"])) == ([], 31)

        await market.at(date(2028, 1, 1))
        await market.file(
            Actor.MARKET_OPERATOR,
            MonthlyReading(month=month, point="P-DAM", forward=1000, reverse=0),
            MonthlyReading(month=month, point="P-ENA", forward=0, reverse=900),
        )
        settled = await statement()
        assert (settled["net"], len(settled["settled_days"])) == ("-10000.00", 31)
        await market.operator.call("POST", f"{FINANCE}/months/{month}/close")
        assert await statement() == settled | {"closed": True}
        series = await market.operator.get(
            "/metering/v1/readings/DAM", **{"from": last, "to": last}
        )
        assert series["missing_days"] == [{"day": str(last), "reason": "not_metered"}]
