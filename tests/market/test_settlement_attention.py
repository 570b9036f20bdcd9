"""From a missing reading to a confirmed invoice: each item comes, and goes when it is dealt with.

A shortfall costs 32 a kWh, and VAT is 20%.
"""

from datetime import date

import pypdfium2
import pytest

from shuka_contracts.calendar import days_between
from shuka_contracts.papers.readings import MonthlyReading
from shuka_contracts.rulebooks import AM_2017, AM_2019, GE_2006, MD_2003, ONE_DAY
from shuka_contracts.values import Actor
from shuka_finance_guarantees.rules.documents import hash_of
from tests.support.metering import series
from tests.support.money import ACT_DAY, APRIL, MARCH, billing_at, post, sign
from tests.support.portal import Visitor, enrolled, portal_of
from tests.support.stage import DAY, DAY_AFTER, EVE, FINANCE, NEXT_DAY, codes, instant, refused
from tests.support.trading import leap

BILLING = "finance-guarantees"
LAST = date(2027, 3, 31)
POINTS = ["P-BALANCE", "P-HYDRO", "P-NORTH", "P-SOUTH"]


async def item(market, service, code, who=None):
    """The one with that code, or None."""
    session = await market.party(who) if isinstance(who, str) else who
    listed = await market.attention(service, session)
    found = [each for each in listed.values() if each["code"] == code]
    assert len(found) < 2
    return found[0] if found else None


async def carry_out(market, item, body=None, party=None):
    session = await market.party(party) if party else market.operator
    return await session.call(*item["where"].split(), body)


async def test_a_day_is_priced_metered_and_settled_from_its_items(market):
    prices = {"prices": [{"period": period, "price": "32"} for period in range(1, 25)]}
    await market.at(EVE, "15:00")
    asked = await item(market, "imbalance", "balancing_prices_missing", "BALANCE")
    assert (asked["subject"], asked["late"]) == (str(DAY), False)
    assert await market.attention("imbalance") == {}
    assert await market.attention("imbalance", await market.party("NORTH")) == {}
    await market.at(EVE, "16:00")
    assert await market.attention("imbalance", await market.party("BALANCE")) == {}
    await carry_out(market, await item(market, "imbalance", "balancing_prices_missing"), prices)
    assert await market.attention("imbalance") == {}
    await market.at(DAY, "15:00")
    asked = await item(market, "imbalance", "balancing_prices_missing", "BALANCE")
    await carry_out(market, asked, prices, "BALANCE")
    assert await market.attention("imbalance", await market.party("BALANCE")) == {}

    # The points were in use on the eve too, but that is before the first day.
    await market.at(NEXT_DAY, "07:00")
    missing = await item(market, "metering", "readings_missing")
    assert missing["figures"] == {"day": str(DAY), "count": 4, "points": POINTS}
    assert (missing["late"], await market.attention("imbalance")) == (False, {})
    receipt = await carry_out(market, missing, [series(point, 0) for point in POINTS[:3]])

    await market.at(NEXT_DAY, "09:00")
    held = await item(market, "imbalance", "day_held")
    assert held["message"] == f"{DAY} is not settled. P-SOUTH has no readings."
    assert (held["late"], held["where"]) == (True, "POST /metering/v1/readings")
    assert (await item(market, "metering", "readings_missing"))["figures"]["points"] == ["P-SOUTH"]
    for other in (await market.party("SOUTH"), await market.actor(Actor.REGULATOR)):
        for service in ("metering", "imbalance"):
            assert await market.attention(service, other) == {}
    proposed = await item(market, "metering", "estimates_proposed")
    await carry_out(market, proposed, {"estimates": proposed["figures"]["estimates"]})
    assert await market.attention("metering") == await market.attention("imbalance") == {}

    slip = {"upload": receipt["upload"], "reason": "The wrong file"}
    await market.operator.call("POST", "/metering/v1/readings/withdrawals", slip)
    assert "its last run stands" in (await item(market, "imbalance", "day_held"))["message"]
    assert (await item(market, "metering", "readings_missing"))["figures"]["count"] == 3
    trial = {"day": NEXT_DAY, "reason": "It was a trial"}
    await market.operator.call("PUT", "/imbalance/v1/first-day", trial)
    assert await market.attention("metering") == await market.attention("imbalance") == {}


async def test_a_held_day_names_each_lack_and_the_regulator_hears_of_its_own(new_market):
    async with new_market(AM_2019, instant(EVE - ONE_DAY, "09:00")) as market:
        await market.at(DAY, "10:00")  # The eve had no point, and so nothing to settle.
        assert await market.attention("metering") == await market.attention("imbalance") == {}
        await market.register("GRID", "transmitter", metered=False)
        await market.register("HYDRO", "competitive_plant")
        await market.at(DAY_AFTER)
        await market.meter(NEXT_DAY)

        regulator, key = await market.actor(Actor.REGULATOR), ("day_held", str(NEXT_DAY))
        held, its_own = [(await market.attention("imbalance", s))[key] for s in (None, regulator)]
        assert {*codes(held["figures"]["faults"])} == {"tariff_not_set", "no_balancing_plant"}
        assert {*codes(its_own["figures"]["faults"])} == {"tariff_not_set"}
        for kind in ("price_cap", "lowest_regulated"):
            tariff = {"kind": kind, "price": "10", "valid_from": NEXT_DAY}
            await regulator.call(*its_own["where"].split(), tariff)
        assert key not in await market.attention("imbalance", regulator)
        assert (await market.attention("imbalance"))[key]["where"].endswith("/participants")


async def test_a_month_closes_without_a_day_says_so_and_the_next_act_carries_it(market):
    close, eve = f"/months/{MARCH}/close", date(2027, 3, 30)
    await market.operator.call("PUT", "/imbalance/v1/first-day", {"day": eve})
    await market.balancing_price("32")
    await leap(market, date(2027, 4, 1), "09:00")
    await market.meter(LAST, NORTH=-100, BALANCE=100)
    entry = {"payer": "SOUTH", "payee": "HYDRO", "amount": "5", "day": LAST, "reason": "A fine"}
    await post(market, None, "/adjustments", entry)

    warned = await item(market, BILLING, "month_incomplete")
    assert warned["figures"] == {"month": MARCH, "missing_days": [str(eve)], "adjustments": 1}
    preview = await carry_out(market, warned)
    assert (preview["state"], preview["missing_days"]) == ("ended", [str(eve)])
    assert preview["due_at"] == warned["deadline"] == f"{instant(ACT_DAY, '00:00'):%FT%TZ}"
    for body in (None, {}):
        with refused("reason_missing") as refusal:
            await post(market, None, close, body)
    assert f"settlement of {eve} and 1 unapproved adjustment." in str(refusal.value)
    portal = portal_of(market)
    operator = await Visitor(portal).sign_in(await enrolled(market, "market_operator"))
    north = await Visitor(portal).sign_in(await enrolled(market, "NORTH"))
    page = await operator.open("/close")
    assert "the acts would leave them out: 30 Mar 2027" in page.text
    assert page.tables["unapproved"][1][1:3] == ["SOUTH", "HYDRO"]
    waiting = await item(market, BILLING, "adjustment_to_approve")
    await (await market.actor(Actor.MARKET_OPERATOR)).call(*waiting["where"].split())
    assert not await item(market, BILLING, "adjustment_to_approve")
    await operator.open("/close")
    page = await operator.do("Close the month", reason="The data logger burnt")
    assert "The data logger burnt" in page.text and "left for a later act: 30 Mar" in page.text
    assert not await item(market, BILLING, "month_incomplete")
    assert (await item(market, "imbalance", "day_held"))["subject"] == str(eve)

    path = f"{FINANCE}/months/{MARCH}/acts/NORTH/document"
    act = await market.operator.get(path)
    assert (act["missing_days"], act["payable"]) == ([str(eve)], "3200.00")
    assert "carried_days" not in act and act.pop("hash") == hash_of(act)
    pdf = await market.operator.send("GET", path, params={"format": "pdf"})
    assert str(eve) in pypdfium2.PdfDocument(pdf.content)[0].get_textpage().get_text_range()
    assert "left for a later act: 30 Mar 2027" in (await north.open(f"/acts/{MARCH}/NORTH")).text
    [closed] = await market.events(BILLING, "settlement.month.closed")
    assert closed["missing_days"] == [str(eve)]

    to_sign = await item(market, BILLING, "act_to_sign", "NORTH")
    assert not await item(market, BILLING, "act_to_sign")
    assert "The card of NORTH" in (await item(market, BILLING, "register_incomplete"))["message"]
    await carry_out(market, to_sign, {"hash": to_sign["figures"]["hash"]}, "NORTH")
    assert not await item(market, BILLING, "act_to_sign", "NORTH")
    await post(market, "BALANCE", f"/months/{MARCH}/acts/BALANCE/objection", {"reason": "Too low"})
    objection = await item(market, BILLING, "objection_to_answer")
    await carry_out(market, objection, {"outcome": "dismiss", "reason": "It is as metered"})
    assert not await item(market, BILLING, "objection_to_answer")
    invoices = await item(market, BILLING, "invoices_to_confirm", "NORTH")
    assert (invoices["figures"]["count"], invoices["figures"]["amount"]) == (1, "3840.00")
    assert not await item(market, BILLING, "invoices_to_confirm", "BALANCE")
    await carry_out(market, invoices, {"hash": invoices["figures"]["hash"]}, "NORTH")
    assert not await item(market, BILLING, "invoices_to_confirm", "NORTH")
    for party in ("SOUTH", "HYDRO"):
        await sign(market, party)
    assert not await item(market, BILLING, "register_incomplete")

    # The day is mended. Nobody settles April, which closes by itself.
    await market.meter(eve, NORTH=-10, BALANCE=10)
    await billing_at(market, date(2027, 5, 4))
    april = [*map(str, days_between(date(2027, 4, 1), date(2027, 4, 30)))]
    later = await market.operator.get(f"{FINANCE}/months/{APRIL}/acts/NORTH/document")
    assert (later["carried_days"], later["missing_days"]) == ([str(eve)], april)
    assert [(line["month"], line["amount"]) for line in later["lines"]] == [(MARCH, "320.00")]
    page = await operator.open(f"/close?month={APRIL}")
    assert "closed by itself" in page.text and "earlier acts lacked them: 30 Mar 2027" in page.text


async def test_a_complete_month_closes_with_no_reason(market):
    await market.operator.call("PUT", "/imbalance/v1/first-day", {"day": LAST})
    await market.bid("HYDRO", "sell", "100@10")
    await market.bid("NORTH", "buy", "100@30")
    await market.at(DAY)
    await leap(market, date(2027, 4, 1), "08:00")
    await market.meter(LAST)  # Its run charges nothing, and counts all the same.

    closed = await carry_out(market, await item(market, BILLING, "month_to_close"))

    assert (closed["acts"], closed["missing_days"]) == (2, [])
    assert not await item(market, BILLING, "month_to_close")
    act = await market.operator.get(f"{FINANCE}/months/{MARCH}/acts/NORTH/document")
    assert not {"missing_days", "carried_days"} & act.keys()


@pytest.mark.parametrize("rulebook", [AM_2017, GE_2006, MD_2003], ids=lambda each: each.name)
async def test_a_month_without_readings_is_held_until_they_come(new_market, rulebook):
    month, services = "2027-10", ("metering", "imbalance", "losses", BILLING)
    async with new_market(rulebook, rulebook.at(date(2027, 10, 20))) as market:
        assert [await market.attention(each) for each in services] == [{}] * 4
        await market.register("GRID", "transmitter", metered=False)
        await market.register("TOWN", "distributor")
        await market.at(date(2027, 11, 1), "09:00")

        missing = await item(market, "metering", "monthly_readings_missing")
        assert missing["figures"] == {"month": month, "count": 1, "points": ["P-TOWN"]}
        system = await market.actor(Actor.SYSTEM_OPERATOR)
        told = await item(market, "metering", "monthly_readings_missing", system)
        assert bool(told) == (rulebook is MD_2003)
        held = await item(market, "imbalance", "month_held")
        assert (held["where"], held["late"]) == (missing["where"], False)
        lacking = (await item(market, BILLING, "month_incomplete"))["figures"]["missing_days"]
        assert (lacking[0], len(lacking)) == ("2027-10-01", 31)

        reading = MonthlyReading(month=month, point="P-TOWN", forward=0, reverse=1000)
        await carry_out(market, missing, [reading.model_dump(mode="json")])
        assert await market.attention("metering") == {}
        # Energy that comes from nowhere cannot be settled, and the item says what the run does.
        held = await item(market, "imbalance", "month_held")
        status = await market.operator.get(f"/imbalance/v1/months/{month}")
        assert codes(held["figures"]["faults"]) == codes(status["held_by"]) != []

        await market.operator.call("PUT", "/imbalance/v1/first-month", {"month": "2027-11"})
        assert await market.attention("imbalance") == {}
        assert not await item(market, BILLING, "month_incomplete")
        await post(market, None, f"/months/{month}/close")
