"""What an act states beside money, taking a signature back, and the cards that are printed."""

from datetime import date

import pypdfium2

from shuka_contracts.events.finance_guarantees import SettlementActIssued
from shuka_finance_guarantees.rules.documents import sealed
from tests.support.money import ACT_DAY, APRIL, MARCH, billing_at, invoice, listed, post, sign
from tests.support.stage import DAY, FINANCE, NEXT_DAY, instant, refused
from tests.support.trading import declare_emergency, end_emergency


async def act(market, party, month=MARCH):
    return await market.operator.get(f"{FINANCE}/months/{month}/acts/{party}/document")


async def test_acts_state_unregulated_quantities_and_the_next_ones_what_changed(market):
    await market.contract("HYDRO", "NORTH", "77.7", [DAY, NEXT_DAY])
    await market.contract("HYDRO", "NORTH", "10")
    await market.at(DAY, "00:30")
    await billing_at(market, ACT_DAY, "10:00")

    pair = {"seller": "HYDRO", "buyer": "NORTH", "month": MARCH}
    for party, other in (("HYDRO", "NORTH"), ("NORTH", "HYDRO")):
        issued = await act(market, party)
        assert issued["contracts"] == [pair | {"quantity": "165.400"}]
        assert (issued["lines"], [*issued["names"]]) == ([], [other])
        assert sealed(SettlementActIssued(**issued)).hash == issued["hash"]
    path = f"{FINANCE}/months/{MARCH}/acts/NORTH/document"
    pdf = (await market.operator.send("GET", path, params={"format": "pdf"})).content
    assert "165.400" in pypdfium2.PdfDocument(pdf)[0].get_textpage().get_text_range()

    # Finance hears only after the close that the first day's hour was under an emergency.
    await end_emergency(market, await declare_emergency(market, starts_at=instant(DAY, "00:10")))
    await billing_at(market, date(2027, 5, 7))
    assert (await act(market, "NORTH", APRIL))["contracts"] == [pair | {"quantity": "-87.700"}]
    assert await listed(market.operator, "/invoices") == []


async def test_a_signature_is_taken_back_for_the_lines_that_are_not_invoiced(market):
    await market.bid("HYDRO", "sell", "100@10")
    await market.bid("BALANCE", "sell", "50@10")
    await market.bid("NORTH", "buy", "150@30")
    await market.at(DAY)
    await billing_at(market, ACT_DAY, "10:00")
    path, slip = f"/months/{MARCH}/acts/NORTH", {"reason": "Signed unread"}

    async def invoiced():
        return [(e["issuer"], e["total"]) for e in await listed(market.operator, "/invoices")]

    with refused("wrong_state"):
        await post(market, "NORTH", f"{path}/reopening", slip)
    await sign(market, "NORTH")
    await sign(market, "HYDRO")
    with refused("already_invoiced"):
        await post(market, "NORTH", f"{path}/reopening", slip | {"against": ["HYDRO"]})
    reopened = await post(market, "NORTH", f"{path}/reopening", slip)
    assert (reopened["state"], reopened["disputed"]) == ("objected", ["BALANCE"])

    # Only the operator can undo its own dismissal, so nobody holds an invoice up for ever.
    await post(market, None, f"{path}/answer", {"outcome": "dismiss", "reason": "Meant another"})
    with refused("wrong_state"):
        await post(market, "NORTH", f"{path}/reopening", slip)
    await post(market, None, f"{path}/reopening", {"reason": "Dismissed by mistake"})
    await sign(market, "BALANCE")
    await post(market, None, f"{path}/answer", {"outcome": "uphold", "reason": "So it is"})
    assert await invoiced() == [("HYDRO", "1200.00")]
    with refused("already_invoiced"):
        await post(market, "HYDRO", f"/months/{MARCH}/acts/HYDRO/reopening", slip)

    await billing_at(market, date(2027, 5, 7))
    assert await invoiced() == [("BALANCE", "600.00"), ("HYDRO", "1200.00")]
    told = await market.events("finance-guarantees", "finance.record.corrected")
    assert [each["before"]["state"] for each in told] == ["signed", "dismissed"]


async def test_the_operator_is_warned_until_the_cards_that_invoices_print_are_whole(market):
    async def warned():
        await market.sandbox.drain()
        found = await listed(market.operator, f"/months/{MARCH}/warnings")
        return {each["subject"]: each["missing"] for each in found}

    card = {"tax_number": "00000001", "address": "1 Example Street", "bank_account": "0000-0001"}
    await market.register("WHOLE", "supplier", **card)
    await market.register("HALF", "supplier", tax_number="2", address="2 Example Street")
    await market.tariff("market_operator", "0.10", DAY)
    await market.at(NEXT_DAY, "08:00")
    await market.meter(WHOLE=-100, BALANCE=100)
    lacking = await warned()
    assert (lacking["HALF"], lacking["market_operator"]) == (["bank_account"], [*card])
    assert "WHOLE" not in lacking

    await billing_at(market, ACT_DAY, "10:00")
    ahead, at_close = await market.events("finance-guarantees", "settlement.warning.raised")
    assert ahead["count"] == len(lacking)
    assert [each["subject"] for each in at_close["warnings"]] == ["BALANCE", "market_operator"]
    told = (await market.attention("finance-guarantees"))["register_incomplete", MARCH]["message"]
    assert "The card of market_operator has no tax number, address, bank account" in told

    path = "/registry/v1/operators/market_operator"
    await market.operator.call("PUT", path, {"name": "The Exchange", **card})
    assert "market_operator" not in await warned()
    await sign(market, "WHOLE")
    issuer = (await invoice(market, "market_operator-000001", "/document"))["issuer"]
    assert issuer == {"id": "market_operator", "name": "The Exchange", **card}
