"""The pages about money offer only what the service will take, and lead to the reasons."""

from datetime import date

from shuka_contracts.values import Power
from tests.support.adjustments import adjust
from tests.support.money import INVOICE_DAY, OVERDUE_DAY, billing_at, listed, pay, post
from tests.support.stage import DAY, NEXT_DAY
from tests.support.walk import Walk

OPERATOR = "market_operator"


def buttons(page):
    return {label for label, *_ in page.forms}


async def test_a_month_from_its_holds_to_a_called_guarantee(market):
    await market.register("THIN", "supplier", guarantee="1800")
    await market.register("NATIONAL", "guaranteed_supplier")
    walk = Walk(market)
    north, hydro, operator = [await walk.visitor(who) for who in ("NORTH", "HYDRO", OPERATOR)]

    async def check(*pages):
        for who, address in pages:
            await walk.page(who, address)
        assert walk.problems == []

    contract = await market.contract("HYDRO", "NORTH", "5")
    await market.bid("HYDRO", "sell", "5000@10")
    await market.bid("NORTH", "buy", "800@30")
    page = await north.open("/guarantee")
    assert [row[0] for row in page.tables["holds"][1:3]] == [
        "Day-ahead bid for 10 Mar 2027",
        "Contract from 10 Mar 2027",
    ]
    assert {f"/bids?side=buy&day={DAY}", f"/contracts/{contract['id']}"} <= {*page.links}

    for payer, payee, net in [
        ("THIN", "BALANCE", 1000),
        ("THIN", "GRID", 1000),
        ("HYDRO", "GRID", 50),
        ("NATIONAL", "GRID", 70),
        ("SOUTH", "HYDRO", -100),
    ]:
        await adjust(market, payer, payee, net)
    # Neither was ever asked for cover (§196, 201).
    for party in ("HYDRO", "NATIONAL"):
        text = (await (await walk.visitor(party)).open("/guarantee")).text
        assert not [each for each in ("exhausted,", "refused", "reached", "Free") if each in text]
    page = await operator.open("/guarantee", participant="THIN")
    assert "Record a guarantee for THIN" in page.text and "Release" not in buttons(page)
    assert "Without it, 2,000.00 AMD of holds and debts would be uncovered." in page.text
    assert "Close the month" not in buttons(await operator.open("/close", month="2027-03"))

    await market.at(NEXT_DAY, "08:00")
    await billing_at(market, date(2027, 4, 2), "09:00")
    page = await north.open("/acts/2027-03/NORTH")
    assert {"Sign the act", "Object"} <= buttons(page) and "Sign with dissent" not in page.text
    page = await north.follow("/ledger/NORTH/acts/2027-03?item=day_ahead")
    assert page.tables["entries"][-1][-1] == "8,000.00"
    page = await north.follow("/ledger/NORTH/days/")
    assert page.tables["workings"][1][2:] == [
        *("Day-ahead", "NORTH", "HYDRO", "800", "10.00", "8,000.00", "§151")
    ]
    await check(
        ("NORTH", "/acts/2027-03/NORTH"),
        ("NORTH", f"/ledger?day={DAY}"),
        ("NORTH", f"/ledger/NORTH/days/{DAY}"),
        (OPERATOR, "/close?month=2027-03"),
        (OPERATOR, "/adjustments"),
        (OPERATOR, "/guarantee?participant=SOUTH"),
    )

    await billing_at(market, INVOICE_DAY, "09:00")
    numbers = {
        each["payer"]: each["number"]
        for each in await listed(market.operator, "/invoices", issuer="HYDRO")
    }
    bill, note = (f"/invoices/{numbers[payer]}" for payer in ("NORTH", "SOUTH"))
    assert "Confirm the invoice" in buttons(await north.open(bill))
    page = await hydro.open(note)
    assert f"Credit note {numbers['SOUTH']}" in page.text and "Pay by" not in page.text
    assert "Object after all" not in buttons(await operator.open("/acts/2027-03/NORTH"))

    await billing_at(market, OVERDUE_DAY)
    assert buttons(await north.open(bill)) & {"Confirm the invoice", "Call the guarantee"} == set()
    assert "Call the guarantee" not in buttons(await hydro.open(bill))
    page = await operator.open(bill)
    assert "is asked to pay HYDRO 9,600.00 AMD" in page.text
    await operator.do("Call the guarantee")
    page = await operator.open(bill)
    assert "Call the guarantee" not in buttons(page) and "awaits the bank" in page.text
    links = (await operator.open("/credit")).links
    assert "/calls/overdue/THIN" in links and "/calls/overdue/NORTH" not in links

    [call] = await listed(market.operator, "/calls")
    await post(market, None, f"/calls/{call['id']}/answer", {"outcome": "pay"})
    await pay(market, "THIN", "GRID", "1500", "GRID-000003", "A", OVERDUE_DAY)
    funds = await listed(market.operator, "/unapplied")
    [excess] = [each for each in funds if each["reference"] == "A"]
    await post(market, None, f"/unapplied/{excess['id']}/refund")
    page = await operator.open("/payments")
    assert "Paid under a guarantee" in page.text and "Reverse it" not in buttons(page)
    await check(
        *((OPERATOR, each) for each in ("/payments", "/calls", "/special-account", bill, note)),
        (OPERATOR, "/guarantee?participant=NORTH"),
        (OPERATOR, f"/calls/contract/{contract['id']}"),
        (OPERATOR, "/calls/overdue/THIN"),
        ("NORTH", f"/ledger?day={OVERDUE_DAY}"),
        ("HYDRO", "/payments"),
        ("NATIONAL", "/special-account"),
        ("regulator", "/payments"),
        ("system_operator", "/invoices"),
    )
    reader = await walk.visitor(OPERATOR, powers=[Power.METER])
    assert "Undo the last answer" not in buttons(await reader.open("/calls"))
