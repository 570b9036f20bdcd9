"""The attention items of papers, under the three monthly rulebooks."""

from datetime import date

import pytest

from shuka_cli import services
from shuka_contracts.am_2017.balance import AnnualBalance, Forecast
from shuka_contracts.ge_2006.planning import (
    AnnualRequest,
    HourlyPlan,
    ReadinessDeclaration,
    TradeRequest,
)
from shuka_contracts.ge_2006.security import Disconnection
from shuka_contracts.md_2003.disconnections import DisconnectionNotice
from shuka_contracts.md_2003.plans import BuyerForecast, DeliveryRequest, LoadRequest, MonthlyPlan
from shuka_contracts.papers.attention import asked_in
from shuka_contracts.papers.duties import months_of
from shuka_contracts.rulebooks import AM_2017, GE_2006, MD_2003
from shuka_contracts.values import Actor
from shuka_planning.am_2017 import owed as am_2017_owed
from shuka_planning.rules.ge_2006 import owed as ge_2006_owed
from shuka_planning.rules.md_2003 import owed as md_2003_owed
from tests.support import ge_2006, md_2003
from tests.support.desk import BareDesk
from tests.support.lists import Lists

MO, SO, REGULATOR = Actor.MARKET_OPERATOR, Actor.SYSTEM_OPERATOR, Actor.REGULATOR
FLAT = " ".join("5" * 24)


def owing(rule, context):
    return sorted({(each.by, str(each.period)) for each in rule(context)})


@pytest.mark.parametrize("rulebook", [AM_2017, GE_2006, MD_2003], ids=lambda each: each.name)
def test_every_wait_that_silence_does_not_end_asks_a_move_of_whom_it_waits_on(rulebook):
    parts = (part for name in services.NAMES for part in services.load(name, rulebook).parts)
    procedures = [each for part in parts for each in getattr(part, "procedures", ())]
    waits = [(each, wait) for each in procedures for wait in each.waits if not wait.silence]

    assert waits
    for procedure, wait in waits:
        assert wait.on in asked_in(procedure)[wait.state].by, (procedure.paper.kind, wait.state)


async def test_a_contract_and_its_plan_go_from_list_to_list(new_market):
    async with new_market(MD_2003, MD_2003.at(date(2027, 9, 20))) as market:
        registry, planning = Lists(market, "registry"), Lists(market, "planning")
        await market.register("CET", "regulated_plant", metered=False)
        for party in "AB":
            await market.register(party, "distributor", metered=False)
        assert await planning.codes() == {}

        await market.file("A", md_2003.supply("CET", "A", volume_kwh=1))
        await market.move(SO, contract := md_2003.supply("CET", "A"), "agree")
        await market.file("A", contract)  # The first revision no longer waits for the regulator.
        for who in (SO, REGULATOR):
            assert await registry.codes() == {who: "paper_to_move"}
            await registry.do(who, "paper_to_move")
        assert await registry.codes() == dict.fromkeys(("A", "CET"), "paper_to_move")
        assert (await registry.item("A", "paper_to_move"))["figures"]["reference"] == "CET / A / 1"
        assert await market.attention("registry", await market.party("B")) == {}
        await registry.do("CET", "paper_to_move")
        assert await registry.codes() == {}

        assert await planning.codes() == {"A": "paper_missing"}
        await market.at(date(2027, 9, 22))  # Plans are agreed by the 21st.
        assert await planning.codes() == {"A": "paper_missing", MO: "filings_overdue"}
        plan = MonthlyPlan(month="2027-10", buyer="A", seller="CET", quantity_kwh=300, peak_kw=9)
        late = {"paper": plan.model_dump(mode="json"), "reason": "It came by letter"}
        await planning.do(MO, "filings_overdue", late)
        assert await planning.codes() == {"CET": "paper_to_move", MO: "paper_overdue"}
        await planning.do(MO, "paper_overdue", {"reason": "Agreed by telephone"})
        await planning.do("A", "paper_to_move")
        await market.at(date(2027, 9, 28))
        critical = await planning.item(SO, "paper_to_move")
        assert (critical["subject"], critical["late"]) == ("monthly_plans/2027-10/critical", True)
        await planning.do(SO, "paper_to_move")
        assert await planning.codes() == {}

        request = DeliveryRequest(day="2027-09-30", buyer="A", seller="CET", hourly_kw=FLAT)
        await market.file("A", request)
        await market.move(SO, request, "return", "Too flat")
        assert await planning.codes() == {"A": "paper_to_act_on"}
        await planning.do("A", "paper_to_act_on", [request.model_dump(mode="json")])
        assert await planning.codes() == {SO: "paper_to_move"}
        await market.move(SO, request, "return", "Still too flat")
        await market.at(date(2027, 9, 30))
        assert await planning.codes() == {}

        finance = Lists(market, "finance-guarantees")
        await market.register("X", "independent_consumer", metered=False)
        await market.file(SO, DisconnectionNotice(consumer="X", number="1", particulars="Unpaid"))
        assert await finance.codes() == {"X": "paper_to_act_on"}
        await market.at(date(2027, 10, 6))
        assert await finance.codes() == {SO: "paper_to_move"}
        assert not (await finance.item(SO, "paper_to_move"))["late"]
        await finance.do(SO, "paper_to_move")
        assert await finance.codes() == {}


async def test_a_days_hourly_plans_are_one_item_and_a_cut_waits_for_its_notice(new_market):
    async with new_market(GE_2006, GE_2006.at(date(2027, 3, 22))) as market:
        planning, finance = Lists(market, "planning"), Lists(market, "finance-guarantees")
        await market.register("C", "direct_consumer", metered=False)
        plans = [HourlyPlan(day="2027-03-30", participant="C", hour=h, mw=1) for h in (1, 2)]
        await market.file("C", *plans)
        assert await planning.codes() == {SO: "paper_to_move"}
        for left in (2, 1):
            assert (await planning.item(SO, "paper_to_move"))["figures"]["count"] == left
            await planning.do(SO, "paper_to_move")
        assert await planning.codes() == {}

        await market.file(MO, Disconnection(debtor="C", number="1", reason="Unpaid"))
        await finance.do(SO, "paper_to_move")
        assert await finance.codes() == {}
        await market.at(date(2027, 3, 26))
        assert (await finance.do(SO, "paper_to_move"))["state"] == "cut"


def test_moldovas_forecasts_are_owed_for_twelve_months_and_daily_requests_by_habit():
    desk = md_2003.Desk().file(md_2003.supply("CET", "A"))
    figures = {"consumption_kwh": 1, "peak_kw": 1}
    for buyer, months in (("A", months_of(2028)), ("B", months_of(2028)[1:])):
        desk.file(*(BuyerForecast(month=month, buyer=buyer, **figures) for month in months))

    assert owing(md_2003_owed.buyer_forecasts, desk.on("2027-10-17")) == []
    for day in ("2027-10-18", "2027-12-31"):
        assert owing(md_2003_owed.buyer_forecasts, desk.on(day)) == [("B", "2028"), ("X", "2028")]
    producers = owing(md_2003_owed.producer_forecasts, desk.on("2027-11-01"))
    assert producers == [("CET", "2028"), ("RESERVE", "2028")]
    assert owing(md_2003_owed.system_forecasts, desk.on("2027-11-01")) == [(SO, "2028")]

    for day in (11, 12, 13):
        asked, eve = {"day": date(2027, 10, day), "hourly_kw": FLAT}, date(2027, 10, day - 1)
        desk.file(LoadRequest(**asked, buyer="B"), on=eve)
        desk.file(DeliveryRequest(**asked, buyer="A", seller="CET"), on=eve)
    assert owing(md_2003_owed.load_requests, desk.on("2027-10-12")) == []
    assert owing(md_2003_owed.load_requests, desk.on("2027-10-13")) == [("B", "2027-10-14")]
    sides = owing(md_2003_owed.delivery_requests, desk.on("2027-10-13"))
    assert sides == [("A", "2027-10-14"), ("CET", "2027-10-14")]


def test_georgias_plans_are_owed_until_their_last_day():
    desk = ge_2006.Desk().file(ge_2006.source())
    for day in (15, 16, 17):
        for party in "CE":
            desk.file(HourlyPlan(day=date(2027, 3, day), participant=party, hour=7, mw=1))
    place = {"line": "LINE", "direction": "export", "participant": "E", "quantity": 1, "price": 1}
    desk.file(*(TradeRequest(month=month, **place) for month in ("2027-02", "2027-03")))
    desk.file(AnnualRequest(month="2027-05", participant="R", quantity=1))

    # An exporter files two working days ahead, and the others one.
    plans = owing(ge_2006_owed.hourly_plans, desk.on("2027-03-17"))
    assert plans == [("C", "2027-03-18"), ("E", "2027-03-19")]
    # Four working days before Thursday 1 April is Friday 26 March.
    assert owing(ge_2006_owed.trade_requests, desk.on("2027-03-26")) == [("E", "2027-04")]
    assert owing(ge_2006_owed.trade_requests, desk.on("2027-03-27")) == []
    assert owing(ge_2006_owed.annual_requests, desk.on("2027-11-01")) == [("R", "2028")]
    assert owing(ge_2006_owed.annual_requests, desk.on("2027-11-02")) == []
    assert owing(ge_2006_owed.readiness_declarations, desk.on("2027-03-17")) == [("T", "2027-04")]
    assert owing(ge_2006_owed.readiness_declarations, desk.on("2027-03-18")) == []
    desk.file(ReadinessDeclaration(month="2027-04", plant="T", start_minutes=1, fuel_contract="1"))
    assert owing(ge_2006_owed.readiness_declarations, desk.on("2027-03-17")) == []


def test_armenias_forecasts_are_owed_until_the_balance_is_drafted():
    desk = BareDesk(AM_2017, {"ENA": "distributor", "A": "regulated_plant", "B": "regulated_plant"})
    desk.file(Forecast(month="2027-06", participant="A", term="generation", quantity=1))

    assert owing(am_2017_owed.forecasts, desk.on("2027-09-16")) == []
    assert owing(am_2017_owed.forecasts, desk.on("2027-09-17")) == [("A", "2028"), ("ENA", "2028")]
    assert owing(am_2017_owed.annual_balance, desk.on("2027-10-18")) == [(SO, "2028")]
    desk.amend(AnnualBalance(year=2028), "drafted")
    for rule in (am_2017_owed.forecasts, am_2017_owed.annual_balance):
        assert owing(rule, desk.on("2027-10-18")) == []
