"""Under a rulebook that settles by month, the pages come from the kinds of paper."""

from datetime import UTC, datetime

from shuka_contracts.ge_2006.contracts import DirectContract, PoolPurchase
from shuka_contracts.ge_2006.values import DL
from shuka_contracts.papers.readings import MonthlyReading
from shuka_contracts.rulebooks import RULEBOOKS
from shuka_portal.ui.schemas import schema_fields
from tests.support.ge_2006 import contract, network_contracts
from tests.support.mandates import grant
from tests.support.portal import Visitor, enrolled, portal_of
from tests.support.stage import DAY


def test_a_papers_fields_keep_their_kinds():
    found = schema_fields(MonthlyReading.model_json_schema())
    assert [(each.key, each.kind, each.required) for each in found] == [
        ("month", "month", True),
        ("point", "id", True),
        ("forward", "energy", True),
        ("reverse", "energy", False),
    ]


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
        await hydro.open("/papers")
        await hydro.follow("/papers/planning/forecasts")
        page = await hydro.do("Submit", month="2028-01", term="generation", quantity="1,500")
        assert page.tables["forecasts"][1][:5] == [
            "January 2028",
            "HYDRO",
            "Generation",
            "1,500",
            "1",
        ]
        assert "Version 1" in (await hydro.follow("/papers/planning/forecasts/history")).text
        assert (await Visitor(portal).open("/papers/planning/forecasts")).status == 404

        assert (await hydro.open("/bids")).status == 404
        for visitor in (hydro, operator):
            statuses = await visitor.tour(DAY)
            assert {path for path, status in statuses.items() if status != 200} == {"/months"}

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

        await operator.open("/months")
        await operator.press("Set the market's first month", month="2027-07")
        assert (await market.operator.get("/imbalance/v1/first-month"))["month"] == "2027-07"
        assert "Change the market's first month" in operator.page.text
