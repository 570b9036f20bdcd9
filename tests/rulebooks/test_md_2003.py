"""Moldova's market through the services."""

from datetime import date
from pathlib import Path

from shuka_cli.demo.month import summary
from shuka_cli.folder.playing import start_of
from shuka_cli.folder.reading import read_folder
from shuka_cli.folder.results import play, write_results
from shuka_contracts.md_2003.contracts import Licence, SupplyContract
from shuka_contracts.md_2003.disconnections import DisconnectionNotice, OperatorCutOff
from shuka_contracts.md_2003.governance import Dispute, RuleChange
from shuka_contracts.md_2003.plans import (
    BuyerForecast,
    ContractGap,
    Curtailment,
    DaySchedule,
    DeliveryRequest,
    LoadRequest,
    MonthlyPlan,
    SupplyWarning,
)
from shuka_contracts.md_2003.reports import ServiceAct
from shuka_contracts.md_2003.volumes import Reconciliation, UncontractedPrice
from shuka_contracts.papers.readings import MonthlyReading
from shuka_contracts.rulebooks import MD_2003
from shuka_contracts.values import Actor
from tests.support.command import assert_same_tables
from tests.support.md_2003 import MONTH, supply
from tests.support.money import statements
from tests.support.portal import Visitor, enrolled, portal_of, squeezed
from tests.support.stage import FINANCE, refused

EXAMPLE = Path(__file__).parents[2] / "examples" / "md-2003"
SO, ANRE = Actor.SYSTEM_OPERATOR, Actor.REGULATOR


async def states(market, kind, field, who=None):
    return {each[field]: each["state"] for each in await market.papers(kind, who)}


async def _reads_its_month_and_requests_a_day(market):
    buyer = await Visitor(portal_of(market, MD_2003)).sign_in(
        await enrolled(market, "A", ["trade"])
    )
    page = await buyer.open("/months")
    assert "You owe 23,778,000.00 MDL You are due 0.00 MDL" in page.text
    assert "Due less owed −23,778,000.00 MDL" in page.text
    assert "supply_contracts" in (await buyer.follow("/months/line?")).tables

    await buyer.open("/papers/planning/load_requests/series")
    page = await buyer.press("Submit", {f"{n}:hourly_kw": "10 000" for n in range(1, 24)})
    assert "Load at 23:00: Fill this in" in page.text
    await buyer.do("Submit", {"24:hourly_kw": "7"})
    assert [each["hourly_kw"] for each in await market.papers(LoadRequest)] == ["10000 " * 23 + "7"]


async def test_example_2_is_settled_its_acts_signed_and_a_debtor_disconnected(new_market, tmp_path):
    folder = read_folder(EXAMPLE)
    async with new_market(MD_2003, start_of(folder)) as market:
        write_results(results := await play(market, folder, print), tmp_path, MD_2003)
        assert_same_tables(tmp_path, EXAMPLE / "expected")
        shown = squeezed(summary(folder, results, None))
        assert "net, MDL Distributor A 23,778,000.00 0.00 -23,778,000.00" in shown
        assert "among them MWh 2,000.0" in shown
        await _reads_its_month_and_requests_a_day(market)

        acts = {payer: ServiceAct(month=MONTH, payer=payer) for payer in "ABX"}
        [seen] = await market.papers(ServiceAct, "X")
        assert (seen["volume_kwh"], seen["amount"]) == (4_900_000, "122500.00")
        for act in acts.values():
            await market.move(SO, act, "issue")
        for payer in "AB":
            await market.move(payer, acts[payer], "sign")
        drawn = Reconciliation(month=MONTH, seller="SUPPLIER", buyer="A", quantity_kwh=39_000_000)
        await market.file("A", drawn)
        with refused("volume_differs"):
            await market.move(SO, drawn, "agree")
        await market.file("A", drawn.model_copy(update={"quantity_kwh": 39_780_000}))
        await market.move(SO, drawn, "agree")
        offer = UncontractedPrice(month=MONTH, seller="RESERVE", buyer="X", price="0.6")
        await market.file("RESERVE", offer)
        await market.move("X", offer, "decline", "Distributors pay 0.5")
        await market.move(ANRE, offer, "decide", "X had no contract")
        billed = await statements(market, MONTH)
        assert billed["X", "RESERVE", "uncontracted"] == ("78000.000", "46800.00")
        await market.at(date(2027, 11, 16))
        correction = MonthlyReading(month=MONTH, point="P-B", forward=34_000_000)
        await market.file(Actor.MARKET_OPERATOR, correction)
        found = await states(market, ServiceAct, "payer")
        assert found == {"A": "signed", "B": "drawn", "X": "overdue"}

        about = {"consumer": "X", "number": "1", "particulars": "October's service is unpaid"}
        with refused("ground_not_met") as own:
            await market.file(SO, OperatorCutOff(**about, ground="no_contract"))
        with refused("month_not_over") as shared:
            await market.operator.call("POST", f"{FINANCE}/months/2027-11/close")
        assert [each.value.faults[0].paragraph for each in (own, shared)] == ["§9.9", None]
        await market.file(SO, notice := DisconnectionNotice(**about))
        await market.at(date(2027, 11, 21), "23:59")
        with refused("wrong_state"):
            await market.move(SO, notice, "disconnect")
        await market.at(date(2027, 11, 22))
        await market.move(SO, notice, "disconnect")
        assert await states(market, DisconnectionNotice, "consumer", "X") == {"X": "disconnected"}

        await market.file("X", dispute := Dispute(claimant="X", number="1", claim="We had paid"))
        await market.move("X", dispute, "petition")
        await market.move(ANRE, dispute, "hear")
        assert (await market.move(ANRE, dispute, "decide", "Reconnect it"))["state"] == "decided"


async def test_contracts_are_approved_a_month_is_planned_and_a_buyer_curtailed(new_market):
    async with new_market(MD_2003, MD_2003.at(date(2027, 9, 20))) as market:
        for party, role in {"CET": "regulated_plant", "ABROAD": "other_source"}.items():
            await market.register(party, role, metered=False)
        for party in "AB":
            await market.register(party, "distributor", metered=False)
        with refused("segment_absent", status=404):
            await market.bid("A", "buy", "1@1")
        visitor = await Visitor(portal_of(market, MD_2003)).sign_in(await enrolled(market, "A"))
        assert (await visitor.open("/bids")).status == 404
        assert "/papers/planning/monthly_plans" in (await visitor.open("/papers")).links
        licence = {"activity": "supply", "number": "1"}
        for party, day in (("A", "2027-09-10"), ("B", "2027-09-09")):
            await market.file(party, Licence(licensee=party, valid_from=day, **licence))
        assert await states(market, Licence, "licensee") == {"A": "filed", "B": "late"}

        home, imported = supply("CET", "A"), supply("ABROAD", "A")
        plans = [
            MonthlyPlan(month=MONTH, buyer="A", seller=seller, quantity_kwh=kwh, peak_kw=9)
            for seller, kwh in (("CET", 300), ("ABROAD", 700))
        ]
        await market.file("A", home, imported)
        assert (await market.move(SO, home, "agree"))["state"] == "coordinated"
        assert (await market.move(SO, imported, "agree"))["state"] == "feasible"
        with refused("wrong_state"):
            await market.move(ANRE, imported, "approve")
        await market.move(SO, imported, "agree_abroad", "By their letter 12")
        with refused("contract_missing", "contract_missing"):
            await market.file("A", *plans)
        for contract in (home, imported):
            await market.move(ANRE, contract, "approve")
            await market.move("A", contract, "file_copy")
        assert set((await states(market, SupplyContract, "seller")).values()) == {"active"}

        await market.file("A", *plans)
        for plan in plans:
            await market.move(plan.seller, plan, "agree")
            await market.move("A", plan, "submit")
        await market.move(SO, plans[0], "confirm")
        requested = await market.move(SO, plans[1], "request")
        # The 25th is a Saturday, so confirmations are due by Friday's end.
        assert requested["due_at"] == "2027-09-24T21:00:00Z"
        await market.at(date(2027, 9, 25))
        found = await states(market, MonthlyPlan, "seller")
        assert found == {"CET": "confirmed", "ABROAD": "deficit"}
        await market.move(SO, plans[1], "ask_again")
        await market.at(date(2027, 9, 28))
        assert (await states(market, MonthlyPlan, "seller"))["ABROAD"] == "critical"
        columns = ("buyer", "level", "cause", "unconfirmed_kwh")
        assert [[e[n] for n in columns] for e in await market.papers(SupplyWarning, ANRE)] == [
            ["A", "critical", "unconfirmed", 700],
            ["A", "deficit", "unconfirmed", 700],
            ["B", "critical", "no_contract", 0],
            ["B", "deficit", "no_contract", 0],
        ]

        # The clocks go back on the 31st of October.
        day = {"day": "2027-10-31", "buyer": "A"}
        with refused("hours_wrong"):
            await market.file("A", LoadRequest(**day, hourly_kw=" ".join("5" * 24)))
        await market.file("A", LoadRequest(**day, hourly_kw=" ".join("5" * 24 + "9")))
        request = DeliveryRequest(**day, seller="CET", hourly_kw=" ".join("5" * 25))
        await market.file("CET", request)
        await market.move(SO, request, "accept")
        schedule = {e["series"]: e["hourly_kw"] for e in await market.papers(DaySchedule, "A")}
        assert schedule["uncovered"] == " ".join("0" * 24 + "4")
        with refused("load_is_covered"):
            await market.file(
                SO, Curtailment(**day, first_period=1, last_period=24, reduction_kw=4)
            )
        order = Curtailment(**day, first_period=25, last_period=25, reduction_kw=4)
        await market.file(SO, order)
        await market.move("A", order, "apply")

        await market.at(date(2027, 10, 31))
        await market.file(
            "B", change := RuleChange(proposer="B", number="1", proposal="An auction")
        )
        consulting = await market.move(SO, change, "seek_comments")
        assert consulting["due_at"] == "2027-11-30T22:00:00Z"
        await market.at(date(2027, 12, 11))
        forecast = BuyerForecast(month="2028-01", buyer="A", consumption_kwh=1, peak_kw=1)
        await market.file("A", forecast)
        assert await states(market, BuyerForecast, "buyer") == {"A": "late"}
        gaps = {each["contract"]: each["days"] for each in await market.papers(ContractGap, "A")}
        assert gaps == {"supply": 366, "service": 366, "reserve": 366}
        warned = {each["month"] for each in await market.papers(SupplyWarning, "B")}
        assert warned == {"2027-10", "2027-11", "2027-12"}
