"""Under a rulebook that settles by month, the pages come from the kinds of paper."""

from datetime import UTC, datetime

import pytest

from shuka_cli.services import procedures
from shuka_contracts.am_2017.balance import Forecast
from shuka_contracts.ge_2006.contracts import DirectContract, PoolPurchase
from shuka_contracts.ge_2006.planning import HourlyPlan
from shuka_contracts.ge_2006.values import DL
from shuka_contracts.papers.kinds import describe
from shuka_contracts.papers.readings import MonthlyReading
from shuka_contracts.rulebooks import RULEBOOKS
from shuka_portal.language import Phrase
from shuka_portal.pages.paper_moves import move_label
from shuka_portal.ui.schemas import schema_fields
from shuka_portal.ui.terms import term
from tests.support.ge_2006 import contract, network_contracts
from tests.support.mandates import grant
from tests.support.portal import Visitor, enrolled, portal_of
from tests.support.stage import DAY
from tests.support.walk import Walk


def test_a_papers_fields_keep_their_kinds():
    found = schema_fields(MonthlyReading.model_json_schema())
    assert [(each.key, each.kind, each.required) for each in found] == [
        ("month", "month", True),
        ("point", "id", True),
        ("forward", "energy", True),
        ("reverse", "energy", False),
    ]


@pytest.mark.parametrize("name", ["am-2017", "ge-2006", "md-2003"])
def test_every_kind_has_words_and_its_guidance_names_what_exists(name):
    kinds = {each.paper.kind: each for each in procedures(RULEBOOKS[name])}
    for procedure in kinds.values():
        about = describe(procedure, ()).model_dump(mode="json")
        fields = schema_fields(about["fields"], about)
        words = [
            *map(term, [about["kind"], about["first_state"], *about["explains"]]),
            *(term(move.target) for move in procedure.moves),
            *(move_label(move["name"]) for move in about["moves"]),
            *(each.label for each in fields),
            *(word for each in fields for word in (each.options or {}).values()),
        ]
        # A stage of deficit is a number, and a priority group a letter.
        assert [w for w in words if not isinstance(w, Phrase) and len(w) > 2] == []
        assert {*about["units"], *about["choices"]} <= {each.key for each in fields}
        for named in (each for choice in about["choices"].values() for each in choice["papers"]):
            service, kind, key = named.split("/")
            assert kinds[kind].paper.service == service and key in kinds[kind].paper.model_fields


async def test_a_paper_is_filed_and_moved_and_no_page_of_the_auction_exists(new_market):
    rulebook = RULEBOOKS["am-2017"]
    async with new_market(rulebook, datetime(2027, 3, 1, tzinfo=UTC)) as market:
        await market.register("GRID", "transmitter", metered=False)
        await market.register("HYDRO", "regulated_plant")
        portal = portal_of(market, rulebook)
        hydro, operator = [
            await Visitor(portal).sign_in(await enrolled(market, who))
            for who in ("HYDRO", "market_operator")
        ]
        assert "You file: Planning Kind Rule Forecasts" in (await hydro.open("/papers")).text
        await hydro.follow("/papers/planning/forecasts")
        page = await hydro.do("Submit", month="2028-01", term="generation", quantity="1,500")
        assert page.tables["forecasts"][1][:5] == [
            "January 2028",
            "HYDRO",
            "Generation",
            "1,500",
            "1",
        ]
        page = await hydro.follow("/papers/planning/forecasts/history")
        assert "Version 1 is in force" in page.text
        assert page.forms[-1][2]["quantity"] == "1500"
        assert "10,000 kWh" in (await hydro.do("Amend", quantity="10 000")).text
        await hydro.open("/papers/planning/forecasts/series", term="generation")
        page = await hydro.press("Submit", {"2028-01:quantity": "", "2028-03:quantity": "3"})
        assert "January 2028: Quantity: This is filed already" in page.text
        page = await hydro.press("Submit", {"2028-01:quantity": "1", "2028-04:quantity": "-4"})
        assert "April 2028: Quantity: This must be at least 0" in page.text
        await hydro.do("Submit", {"2028-04:quantity": "4"})
        filed = {each["month"]: each["quantity"] for each in await market.papers(Forecast)}
        assert filed == {"2028-01": "1.000", "2028-03": "3.000", "2028-04": "4.000"}
        assert (await Visitor(portal).open("/papers/planning/forecasts")).status == 404

        assert (await hydro.open("/bids")).status == 404
        assert " bid" not in (await hydro.open("/today")).text
        for visitor in (hydro, operator):
            statuses = await visitor.tour(DAY)
            assert set(statuses.values()) == {200}

        await grant(market, "HYDRO", "market_operator", "trade")
        await operator.open("/mandates")
        await operator.do("Act for HYDRO")
        await operator.open("/papers/planning/forecasts")
        await operator.do("Submit", month="2028-02", term="generation", quantity="7")
        page = await hydro.open("/papers/planning/forecasts")
        assert ["February 2028", "HYDRO"] in [row[:2] for row in page.tables["forecasts"]]


async def test_a_stale_signature_is_refused_and_the_operator_puts_papers_right(new_market):
    rulebook, contracts = RULEBOOKS["ge-2006"], "/papers/bidding/direct_contracts"
    async with new_market(rulebook, datetime(2027, 6, 1, tzinfo=UTC)) as market:
        await market.register("GRID", "transmitter", metered=False)
        await market.register("H", "producer")
        await market.register("C", "direct_consumer")
        await market.file(DL, *network_contracts("C"))
        await market.file("H", contract("H", "C", 3100, "0.03", starts="2027-07-01"))
        portal = portal_of(market, rulebook)
        buyer, operator = [
            await Visitor(portal).sign_in(await enrolled(market, who))
            for who in ("C", "market_operator")
        ]

        await buyer.open(contracts)
        await market.file("H", contract("H", "C", 3100, "0.30", starts="2027-07-01"))
        page = await buyer.press("Sign")
        assert page.status == 409
        assert "Things have moved on" in page.text

        await operator.open(contracts)
        await operator.follow(f"{contracts}/history")
        page = await operator.do("Correct", {"paper.price": "0.03", "reason": "A zero too few"})
        assert "Version 3, which corrects 2" in page.text
        await operator.do("Late: Sign", reason="Signed on paper")
        await operator.do("Undo the last step", reason="That was another contract")
        await buyer.open(contracts)
        await buyer.do("Sign")
        [signed] = await market.papers(DirectContract)
        assert (signed["price"], signed["state"]) == ("0.03", "submitted")
        await operator.open(f"{contracts}/history", id="H-C")
        assert "Void" in (await operator.do("Make void", reason="Never agreed")).text

        await operator.open("/papers/bidding/pool_purchases")
        purchase = {"month": "2027-06", "seller": "H", "number": "1", "quantity": "5", "price": "1"}
        typed = {f"paper.{key}": value for key, value in purchase.items()}
        await operator.do("File late, or for a party", typed, reason="By letter")
        assert [each["mandatory"] for each in await market.papers(PoolPurchase)] == [True]

        await operator.open(contracts)
        old = contract("H", "C", 62000, "0.05", starts="2027-01-01").model_dump(mode="json")
        typed = {f"paper.{key}": str(value) for key, value in old.items() if value is not None}
        typed |= {"paper.number": "OLD", "paper.monthly_quantity": "62 000.5", "reason": "Takeover"}
        page = await operator.press("Enter one from before the takeover", typed)
        assert "Monthly quantity: This must be a whole number" in page.text
        whole = {"paper.monthly_quantity": "62 000"}
        page = await operator.do("Enter one from before the takeover", whole)
        assert {"OLD", "62,000", "Registered"} <= set(page.tables["direct_contracts"][-1])

        walk, plans = Walk(market, rulebook), "/papers/planning/hourly_plans"
        await buyer.open(f"{plans}/series", day="2027-06-10")
        await buyer.do("Submit", {f"{hour}:mw": f"{hour}.5" for hour in range(1, 25)})
        dispatcher = await walk.visitor("system_operator")
        assert "Hourly plans, 2027-06-10" in (await dispatcher.open("/papers")).text
        await dispatcher.open(plans)
        await dispatcher.do("Approve: all 24")
        approved = {
            p["hour"]: p["mw"] for p in await market.papers(HourlyPlan) if p["state"] == "approved"
        }
        assert approved == {hour: f"{hour}.5" for hour in range(1, 25)}
        await walk.page("H", f"{contracts}/history?id=OLD")
        assert not walk.problems

        await operator.open("/months")
        await operator.press("Set the market's first month", month="2027-07")
        assert (await market.operator.get("/imbalance/v1/first-month"))["month"] == "2027-07"
        assert "Change the market's first month" in operator.page.text
