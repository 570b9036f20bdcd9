from datetime import date

from shuka_bidding.tables import regulated_bids
from shuka_contracts.values import Actor
from tests.support.lists import Lists
from tests.support.portal import Visitor, enrolled, portal_of
from tests.support.stage import DAY, EVE, instant, steps
from tests.support.trading import (
    amend,
    answer,
    ask_border,
    border_line,
    consumed,
    leap,
    regulated_bid,
    regulated_plant,
)

OPERATOR, SO = Actor.MARKET_OPERATOR, Actor.SYSTEM_OPERATOR
REASON = {"reason": "The check is down"}


async def test_each_offer_waits_in_the_list_of_whoever_must_answer_it(market):
    lists = Lists(market, "bidding")
    contract = await market.notify("HYDRO", "NORTH", "100")
    assert await lists.codes() == {"HYDRO": "contract_offered"}
    assert await market.attention("bidding", await market.party("SOUTH")) == {}
    await lists.do("HYDRO", "contract_offered")
    assert await lists.codes() == {OPERATOR: "contract_to_register"}
    await lists.do(OPERATOR, "contract_to_register")

    await amend(market, "NORTH", contract, "50")
    await border_line(market)
    await ask_border(market, "NORTH", "import", "10")
    assert await lists.codes() == {"HYDRO": "amendment_offered", SO: "border_schedule_requested"}
    await lists.do("HYDRO", "amendment_offered")
    await lists.do(SO, "border_schedule_requested")

    await market.bid("HYDRO", "sell", "100@10")
    await market.bid("NORTH", "buy", "100@31.37")
    await market.bid("SOUTH", "buy", "9000@31.37")
    assert await lists.codes() == {"SOUTH": "bid_rejected"}
    assert "31.37" not in str(await lists.item("SOUTH", "bid_rejected"))
    await lists.do("SOUTH", "bid_rejected", {"steps": steps("90@30")})
    await market.bid("SOUTH", "buy")
    assert await lists.codes() == {}

    await market.at(EVE, "13:00")
    assert (await lists.item(OPERATOR, "bids_to_review"))["figures"]["count"] == 2
    await lists.do(OPERATOR, "bids_to_review")
    request = f"/bidding/v1/days/{DAY}/bids/NORTH/buy/correction-request"
    await market.operator.call("POST", request, {"reason": "Too much"})
    assert await lists.codes() == {"NORTH": "bid_to_correct"}
    await lists.do("NORTH", "bid_to_correct", {"steps": steps("10@30")})
    assert await lists.codes() == {}


async def test_a_usual_bid_is_missed_until_it_is_sent_or_the_gate_closes(market):
    lists = Lists(market, "bidding")
    for eve in (9, 10, 11):
        await leap(market, date(2027, 3, eve), "10:30")
        for party in ("NORTH", "SOUTH", "HYDRO")[: 2 + (eve > 9)]:
            await market.bid(party, "buy", "1@10", day=date(2027, 3, eve + 1))

    await leap(market, date(2027, 3, 12), "12:30")  # For Saturday, when nobody usually bids.
    assert await lists.codes() == {}
    await leap(market, date(2027, 3, 14), "10:45")
    assert await lists.codes() == {"NORTH": "bid_missing", "SOUTH": "bid_missing"}
    assert (await lists.item("NORTH", "bid_missing"))["deadline"] == "2027-03-14T09:00:00Z"
    await lists.do("NORTH", "bid_missing", {"steps": steps("1@10")})
    await market.bid("NORTH", "buy", day=date(2027, 3, 15))
    assert await lists.codes() == {"SOUTH": "bid_missing"}
    await leap(market, date(2027, 3, 14), "13:00")
    assert await lists.codes() == {}


async def test_a_held_day_names_what_holds_it(market):
    lists, clearing = Lists(market, "bidding"), Lists(market, "clearing")
    await market.at(DAY, "10:30")
    day = date(2027, 3, 11)
    async with market.down("finance-guarantees"):
        await market.bid("NORTH", "buy", "100@30", day=day, wait=False)
        deliveries = [{"day": day, "period": 1, "quantity": "5"}]
        body = {"seller": "HYDRO", "buyer": "SOUTH", "deliveries": deliveries}
        await (await market.party("SOUTH")).call("POST", "/bidding/v1/contracts", body)
        await market.sandbox.set_clocks(instant(DAY, "18:05"), ["registry", "bidding", "clearing"])
        assert await lists.codes_now() == {OPERATOR: "trading_held"}
        assert await clearing.codes_now() == {OPERATOR: "auction_overdue"}
        held = await lists.item(OPERATOR, "trading_held")
        assert (held["subject"], held["late"]) == ("2027-03-11", True)
        assert (await clearing.do(OPERATOR, "auction_overdue"))["pending_verdicts"] == 1

        visitor = await Visitor(portal_of(market)).sign_in(await enrolled(market, OPERATOR))
        page = await visitor.open("/review", day=day)
        assert "Reject" in [button for button, *_ in page.forms]
        await lists.do(OPERATOR, "trading_held", REASON)
        assert (await lists.do(OPERATOR, "trading_held"))["state"] == "rejected"

    await market.at(DAY, "20:00")  # The book closes 90 minutes after the last verdict.
    assert await lists.codes() == await clearing.codes() == {}


async def test_the_regulated_month_from_a_rejected_bid_to_one_that_is_missed(market):
    lists = Lists(market, "bidding")
    await regulated_plant(market, "ATOM", "600", "6.50")
    await market.register("THIN", "supplier", guarantee="1", connection_volume="900")
    for month in ("2026-04", "2026-05", "2026-06"):
        await consumed(market, "NORTH", month, "900")
    await regulated_bid(market, "NORTH", "100")
    await regulated_bid(market, "THIN", "100")
    assert await lists.codes() == {"THIN": "regulated_bid_rejected"}

    async with market.down("finance-guarantees"):
        await regulated_bid(market, "THIN", "1", wait=False)
        await market.sandbox.set_clocks(instant(date(2027, 3, 21), "00:05"), ["bidding"])
        await lists.do(OPERATOR, "allocation_held", REASON)
    await leap(market, date(2027, 3, 21), "00:10")
    assert await lists.codes() == dict.fromkeys(("ATOM", "NORTH"), "allocation_to_confirm")
    await lists.do("ATOM", "allocation_to_confirm")
    await answer(market, "NORTH", "object", "Too little")
    assert await lists.codes() == {OPERATOR: "allocation_objected"}
    await lists.do(OPERATOR, "allocation_objected")
    assert await lists.codes() == {}

    # With a bid for March, NORTH has sent two of the three before May.
    async with market.runtimes["bidding"].work() as work:
        april = await work.first(regulated_bids.select().filter_by(participant="NORTH"))
        earlier = {"month": "2027-03", "received_at": instant(date(2027, 2, 1), "09:00")}
        await work.insert(regulated_bids, {**april._mapping, **earlier})
    quota = {"participant": "ATOM", "month": "2027-05", "quantity": "600"}
    await (await market.actor(Actor.REGULATOR)).call("POST", "/tariffs/v1/quotas", quota)
    await leap(market, date(2027, 4, 10), "10:30")
    assert await lists.codes() == {"NORTH": "regulated_bid_missing"}
    deliveries = [{"day": "2027-05-01", "period": 1, "quantity": "1"}]
    await lists.do("NORTH", "regulated_bid_missing", {"deliveries": deliveries})
    assert await lists.codes() == {}
