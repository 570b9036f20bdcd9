"""Payments, adjustments, guarantees and calls, each with a slip that is put right on its page."""

from shuka_contracts.values import Power
from tests.support.adjustments import adjust
from tests.support.money import OVERDUE_DAY, billing_at
from tests.support.stage import EVE

WHY = {"reason": "A slip"}


def column(page, table, heading):
    head, *rows = page.tables[table]
    place = next(n for n, each in enumerate(head) if each.startswith(heading))
    return [row[place] for row in rows]


async def test_two_operators_adjust_and_a_payment_is_reported_and_reversed(market, signed_in):
    operator = await signed_in("market_operator")
    second = await signed_in("market_operator", powers=[Power.SETTLE])
    north, hydro = await signed_in("NORTH"), await signed_in("HYDRO")

    await operator.open("/adjustments")
    await operator.do("Propose", payer="NORTH", payee="HYDRO", amount="57,600", reason="Agreed")
    assert "Approve…" not in operator.page.text and "Withdraw…" in operator.page.text
    await second.open("/adjustments")
    await second.do("Approve")
    assert column(await north.open("/adjustments"), "adjustments", "State") == ["Approved"]

    await north.open("/payments")
    await north.do("Report the payment", payee="HYDRO", reference="A", amount="576,000")
    await hydro.open("/payments")
    await hydro.do("Confirm")
    assert (await market.account("NORTH"))["debts"] == "0.00"
    stale = hydro.page
    await hydro.do("Reverse it", WHY)
    page = await hydro.do("Record", payer="NORTH", reference="A", amount="57,000")
    assert column(page, "payments", "Amount") == ["57,000.00"]
    hydro.page = stale
    assert "Things have moved on" in (await hydro.press("Reverse it", WHY, attempt="2")).text
    assert (await market.account("NORTH"))["debts"] == "600.00"

    await operator.open("/adjustments")
    await operator.do("Reverse it", WHY)
    await second.open("/adjustments")
    assert sorted(column(await second.do("Approve"), "adjustments", "State")) == [
        "Approved",
        "Reversed",
    ]

    await market.register("NATIONAL", "guaranteed_supplier")
    await operator.open("/special-account")
    await operator.do("Record", kind="consumer_payment", reference="B", amount="9000")
    assert column(await operator.do("Reverse it", WHY), "reversals", "Amount") == ["−9,000.00"]


async def test_the_operator_corrects_a_guarantee_and_shares_it_among_calls(market, signed_in):
    await market.register("THIN", "supplier", guarantee="30000")
    contract = await market.contract("HYDRO", "THIN", "1")
    for payee in ("BALANCE", "GRID"):
        await adjust(market, "THIN", payee, "1000")
    operator = await signed_in("market_operator")

    await operator.open("/guarantee", participant="THIN")
    assert column(await operator.do("Withdraw", WHY), "guarantees", "State") == ["Withdrawn"]
    assert "bids to buy are refused" in operator.page.text
    await operator.do("Reinstate", WHY)
    page = await operator.do("Correct", WHY, amount="2000")
    assert column(page, "guarantees", "Amount") == ["2,000.00"]
    assert "no new bid is taken" in page.text

    await billing_at(market, OVERDUE_DAY)
    await operator.open("/invoices/BALANCE-000001")
    await operator.do("Call the guarantee")
    stale = await operator.open("/calls")
    await operator.open(f"/contracts/{contract['id']}")
    await operator.follow("/calls/contract/")
    await operator.do("Call the guarantee", amount="28000", reason="Decision 7")
    page = await operator.do("Correct", WHY, amount="2800")
    assert sorted(column(page, "calls", "Share")) == ["1,400.00", "600.00"]
    operator.page = stale
    page = await operator.press("Record the bank's answer", outcome="pay")
    assert "Things have moved on" in page.text

    await operator.open("/calls")
    page = await operator.do("Record the bank's answer", outcome="pay", amount="100")
    assert column(page, "calls", "State") == ["Partly paid", "Claimed"]
    page = await operator.do("Undo the last answer", WHY)
    assert column(page, "calls", "Paid") == ["0.00", "0.00"]

    await operator.open("/payments")
    paid = {"payer": "THIN", "payee": "GRID", "reference": "A", "day": str(EVE), "amount": "1500"}
    page = await operator.press("Record", paid, invoices="GRID-000001, BALANCE-000001")
    assert "GRID has no invoice BALANCE-000001 to THIN" in page.text
    await operator.do("Record", paid, invoices="GRID-000001")
    await operator.do("Record a refund")
    assert column(await operator.do("Undo", WHY), "unapplied", "Amount") == ["300.00"]
