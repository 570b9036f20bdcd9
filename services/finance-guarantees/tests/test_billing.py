"""The monthly cycle. VAT is 20%, and the auction clears at the seller's price of 10."""

import io
import zipfile
from datetime import date

import httpx
import pypdfium2
import pytest

from examples import billing_subscriber
from shuka_contracts.calendar import days_of
from shuka_finance_guarantees.billing import issuing
from shuka_finance_guarantees.rules import drafts
from shuka_kit.connections import DatabaseUnreachable
from tests.support.money import (
    ACT_DAY,
    APRIL,
    INVOICE_DAY,
    MARCH,
    OVERDUE_DAY,
    billing_at,
    invoice,
    listed,
    pay,
    post,
    sign,
    statements,
)
from tests.support.stage import DAY, EVE, FINANCE, NEXT_DAY, codes, instant, refused
from tests.support.trading import leap

MAY_INVOICE_DAY = date(2027, 5, 7)
"""Saturday the 1st is a holiday: acts on Tuesday the 4th, and silence after the 5th."""


async def trade(market):
    """NORTH owes HYDRO 1,000 and SOUTH owes it 500."""
    await market.bid("HYDRO", "sell", "150@10")
    await market.bid("NORTH", "buy", "100@30")
    await market.bid("SOUTH", "buy", "50@30")


async def test_the_story_of_a_guarantee(market):
    """THIN buys, runs short, is blocked, pays, and bids again."""
    await market.register("THIN", "supplier", guarantee="18000")
    await market.bid("HYDRO", "sell", "100@10")
    assert (await market.bid("THIN", "buy", "100@30"))["state"] == "accepted"

    # It takes 300 kWh more than it bought, at the cap of 60: 18,000 on top of 1,000.
    await market.at(NEXT_DAY, "10:30")
    await market.meter(HYDRO=100, THIN=-400, BALANCE=300)
    account = await market.account("THIN")
    assert (account["held"], account["debts"], account["free"]) == ("0.00", "19000.00", "-1000.00")
    friday = date(2027, 3, 12)
    blocked = await market.bid("THIN", "buy", "10@30", day=friday)
    assert codes(blocked["faults"]) == ["guarantee_exhausted"]

    await market.pay("THIN", "BALANCE", "2800", day=NEXT_DAY)
    too_much = await market.bid("THIN", "buy", "10.001@30", day=friday)
    assert codes(too_much["faults"]) == ["guarantee_insufficient"]
    assert (await market.bid("THIN", "buy", "10@30", day=friday))["state"] == "accepted"
    warnings = await market.events("finance-guarantees", "guarantee.warning.raised")
    assert [each["kind"] for each in warnings if each["participant"] == "THIN"] == [
        *("cover_low", "cover_exhausted"),  # The first hold, which then gives way.
        *("cover_low", "cover_exhausted", "cover_exceeded"),  # The imbalance.
        "cover_exhausted",  # The last hold.
    ]


async def test_a_month_is_signed_invoiced_confirmed_and_paid(market):
    await trade(market)
    with refused("month_not_over"):
        await post(market, None, f"/months/{MARCH}/close")
    await market.at(DAY)
    await billing_at(market, ACT_DAY, "10:00")
    north = await market.party("NORTH")
    [act] = await listed(north, "/acts")
    assert (act["state"], act["payable"], act["receivable"]) == ("issued", "1000.00", "0.00")

    with refused("hash_mismatch"):
        await post(market, "NORTH", f"/months/{MARCH}/acts/NORTH/signature", {"hash": "0" * 64})
    await sign(market, "NORTH")
    assert await listed(north, "/invoices") == []
    await sign(market, "HYDRO")
    [first] = await listed(market.operator, "/invoices")
    assert (first["number"], first["total"]) == ("HYDRO-000001", "1200.00")
    assert (await market.account("NORTH"))["debts"] == "1200.00"

    # Silence would confirm on Monday the 5th. Confirming on Friday the 2nd leaves the printed day.
    confirmation = "/invoices/HYDRO-000001/confirmation", {"hash": first["hash"]}
    with refused("forbidden"):
        await post(market, "HYDRO", *confirmation)
    with refused("not_found"):
        await post(market, "SOUTH", *confirmation)
    confirmed = await post(market, "NORTH", *confirmation)
    assert (first["due_on"], confirmed["due_on"]) == ("2027-04-08", "2027-04-08")

    for _ in range(2):
        await pay(market, "NORTH", "HYDRO", "700", "HYDRO-000001", "A")
    partly = await invoice(market, "HYDRO-000001")
    assert (partly["state"], partly["outstanding"]) == ("partly_paid", "500.00")
    await pay(market, "NORTH", "HYDRO", "550", "HYDRO-000001", "B")
    await pay(market, "SOUTH", "HYDRO", "600", "HYDRO-000001", "C")
    assert (await invoice(market, "HYDRO-000001"))["state"] == "paid"
    excess, stray = await listed(market.operator, "/unapplied")
    assert (excess["reason"], excess["amount"]) == ("overpayment", "50.00")
    assert (stray["reason"], stray["amount"]) == ("unknown_invoice", "600.00")
    assert await listed(north, "/unapplied") == [excess | {"moves": ["refund"]}]

    # SOUTH says nothing, so its invoice follows the last day to sign.
    await billing_at(market, INVOICE_DAY)
    assert (await market.account("SOUTH"))["debts"] == "600.00"
    with refused("forbidden"):
        await post(market, "SOUTH", f"/unapplied/{stray['id']}/assignment", {})
    await post(market, "HYDRO", f"/unapplied/{stray['id']}/assignment", {"invoice": "HYDRO-000002"})
    await post(market, "NORTH", f"/unapplied/{excess['id']}/refund")
    assert (await market.account("SOUTH"))["debts"] == "0.00"
    assert await listed(market.operator, "/unapplied") == []

    feed = await market.operator.get(f"{FINANCE}/events", topic=billing_subscriber.TOPICS)
    pages = iter([feed, {"items": []}])
    server = httpx.MockTransport(lambda _: httpx.Response(200, json=next(pages)))
    books = billing_subscriber.follow(httpx.Client(transport=server, base_url="http://market"))
    assert list(books.report()) == [
        ("HYDRO-000001", "NORTH", "1200.00", "0.00", True),
        ("HYDRO-000002", "SOUTH", "600.00", "0.00", True),
    ]


@pytest.mark.parametrize(
    ("module", "step"), [(drafts, "hash_of"), (issuing, "_as_row")], ids=["drafting", "storing"]
)
async def test_a_run_that_breaks_off_leaves_no_gap_in_the_numbers(
    market, monkeypatch, module, step
):
    await trade(market)
    await market.balancing_price("32")
    await market.at(NEXT_DAY, "08:00")
    await market.meter(HYDRO=150, NORTH=-110, SOUTH=-60, BALANCE=20)
    whole, faults = getattr(module, step), [DatabaseUnreachable("the connection is lost")]

    def break_once(invoice):
        if "HYDRO-000002" in str(invoice) and faults:
            raise faults.pop()
        return whole(invoice)

    monkeypatch.setattr(module, step, break_once)
    await billing_at(market, INVOICE_DAY)

    assert not faults
    expected = [
        ("BALANCE-000001", "384.00"),
        ("BALANCE-000002", "384.00"),
        ("HYDRO-000001", "1200.00"),
        ("HYDRO-000002", "600.00"),
    ]
    stored = await listed(market.operator, "/invoices")
    announced = await market.events("finance-guarantees", "settlement.invoice.issued")
    for found in (stored, announced):
        assert [(each["number"], each["total"]) for each in found] == expected
    assert (await market.account("SOUTH"))["debts"] == "984.00"


async def test_corrections_and_upheld_objections_appear_in_the_next_month(market):
    await trade(market)
    await market.balancing_price("32")
    await market.at(NEXT_DAY, "08:00")
    await market.meter(HYDRO=150, NORTH=-110, SOUTH=-60, BALANCE=20)
    await billing_at(market, ACT_DAY, "10:00")
    path = f"/months/{MARCH}/acts/SOUTH"
    with refused("party_not_in_act"):
        await post(market, "SOUTH", f"{path}/objection", {"reason": "?", "against": ["NORTH"]})
    objection = {"reason": "The meter was at fault", "against": ["BALANCE"]}
    await post(market, "SOUTH", f"{path}/objection", objection)
    await billing_at(market, INVOICE_DAY)
    await post(market, None, f"{path}/answer", {"outcome": "uphold", "reason": "So it was"})
    march = await invoice(market, "BALANCE-000001", "/document")

    await market.meter(HYDRO=150, NORTH=-104, SOUTH=-51, BALANCE=5)
    await billing_at(market, MAY_INVOICE_DAY)

    entries = await listed(await market.party("NORTH"), "/accounts/NORTH/entries", day=DAY)
    assert [
        (each["basis"]["run"], each["billed_in"], each["quantity"], each["amount"])
        for each in entries
        if each["item"] == "imbalance"
    ] == [(1, MARCH, "10.000", "320.00"), (2, APRIL, "-6.000", "-192.00")]
    found = await listed(market.operator, "/invoices", issuer="BALANCE")
    assert [
        (each["month"], each["payer"], each["total"], each["outstanding"]) for each in found
    ] == [
        (MARCH, "NORTH", "384.00", "153.60"),  # 10 kWh at 32, less the credit note below
        (APRIL, "NORTH", "-230.40", "0.00"),  # 6 kWh less
        (APRIL, "SOUTH", "38.40", "38.40"),  # 10 kWh carried forward, and 9 kWh less
    ]
    [line] = (await invoice(market, "BALANCE-000002", "/document"))["lines"]
    assert (line["month"], line["quantity"], line["amount"]) == (MARCH, "-6.000", "-192.00")
    assert await invoice(market, "BALANCE-000001", "/document") == march
    assert (await statements(market))["SOUTH", "BALANCE", "imbalance"] == ("1.000", "32.00")


async def test_an_inspections_recalculation_is_billed_in_the_month_after_the_finding(market):
    """§228.6: found in April, while March is still open, it waits for May's acts."""
    operator, metering = market.operator, "/metering/v1"
    layout = {"inward": ["P-HYDRO"], "outward": ["P-BALANCE"], "technical_loss_percent": 0}
    await operator.call("PUT", f"{metering}/groups/BUS", layout)
    await leap(market, NEXT_DAY)
    await market.meter(HYDRO=100, BALANCE=10, NORTH=-110)
    # Only the one day is settled: the others lack the suppliers' readings.
    await market.sandbox.set_clocks(instant(date(2027, 4, 1), "09:00"), ["metering"])
    still = [
        {"point": point, "day": day, "forward": [0] * 24}
        for point in ("P-HYDRO", "P-BALANCE")
        for day in days_of(MARCH)
        if day >= EVE and day != DAY
    ]
    await operator.call("POST", f"{metering}/readings", still)
    check = {"point": "P-HYDRO", "day": DAY, "forward": [10, *[0] * 23]}
    await operator.call("POST", f"{metering}/readings?meter=check", [check])
    balance = await operator.call("POST", f"{metering}/groups/BUS/balances/{MARCH}")
    span = {"start": instant(DAY, "00:00"), "end": instant(DAY, "01:00")}
    finding = {"report": "A fault", "failures": [{"point": "P-HYDRO", "report": "A fuse", **span}]}

    await operator.call("POST", f"{metering}/inspections/{balance['inspection']}/findings", finding)

    await market.sandbox.drain()
    entries = await listed(operator, "/accounts/HYDRO/entries")
    # 100 kWh long at 6.50, of which 90 were never there.
    assert [(each["billed_in"], each["amount"]) for each in entries] == [
        (MARCH, "650.00"),
        ("2027-05", "-585.00"),
    ]


async def test_a_default_is_paid_by_the_bank_as_far_as_the_guarantee_reaches(market):
    await market.register("THIN", "supplier")
    lodged = await market.guarantee("THIN", "1000", "2027-03-01", "2027-04-20")
    path = f"/guarantees/{lodged['id']}"
    with refused("amount_not_positive", "term_shortened"):
        await post(market, None, f"{path}/amendments", {"top_up": 0, "valid_to": "2027-04-19"})
    await post(market, None, f"{path}/amendments", {"top_up": 500, "valid_to": "2027-04-21"})
    await market.at(NEXT_DAY, "08:00")
    await market.meter(THIN=-25, BALANCE=25)  # 1,500 at the cap, and 300 of VAT
    await billing_at(market, INVOICE_DAY)
    with refused("not_overdue"):
        await post(market, None, "/invoices/BALANCE-000001/calls")
    with refused("guarantee_in_use"):
        await post(market, None, f"{path}/release")

    await billing_at(market, OVERDUE_DAY)
    [overdue] = await market.events("finance-guarantees", "settlement.invoice.changed")
    assert (overdue["state"], overdue["due_on"]) == ("overdue", "2027-04-12")
    with refused("forbidden"):
        await post(market, "BALANCE", "/invoices/BALANCE-000001/calls")
    call = await post(market, None, "/invoices/BALANCE-000001/calls")
    with refused("already_called"):
        await post(market, None, "/invoices/BALANCE-000001/calls")
    call = await post(market, None, f"/calls/{call['id']}/answer", {"outcome": "pay"})

    account = await market.account("THIN")
    assert (call["claimed"], call["paid"]) == ("1800.00", "1500.00")
    assert (account["limit"], account["debts"]) == ("0.00", "300.00")
    await billing_at(market, date(2027, 4, 22))
    warnings = await market.events("finance-guarantees", "guarantee.warning.raised")
    assert [each["kind"] for each in warnings] == [
        *("cover_low", "cover_exhausted", "cover_exceeded"),  # The last with the VAT.
        *("expiring", "in_default", "expired"),
    ]
    await market.pay("THIN", "BALANCE", "300")
    assert (await post(market, None, f"{path}/release"))["released_at"]
    assert (await invoice(market, "BALANCE-000001"))["state"] == "paid"


async def test_the_special_account_is_pledged_until_the_large_plants_are_paid(market):
    await market.register("NATIONAL", "guaranteed_supplier", guarantee="700")
    await market.register("BIG", "competitive_plant", capacity_kw=30_000)
    for plant in ("BIG", "HYDRO"):
        await market.bid(plant, "sell", "100@10")
    await market.bid("NATIONAL", "buy", "200@30")
    await market.at(DAY)
    path = "/accounts/NATIONAL/special-account"

    async def move(kind, amount, day):
        body = {"reference": f"{kind} {day}", "kind": kind, "amount": amount, "day": day}
        await post(market, "NATIONAL", f"{path}/movements", body)

    for _ in range(2):
        await move("consumer_payment", 5000, EVE)
    await billing_at(market, ACT_DAY)
    await move("transfer_out", 100, ACT_DAY)
    await billing_at(market, OVERDUE_DAY)
    assert (await market.operator.get(FINANCE + path))["pledged_to"] == {"BIG": "1200.00"}
    with refused("account_pledged", "balance_insufficient"):
        await move("transfer_out", 4901, OVERDUE_DAY)

    with refused("not_a_pledgee"):
        await post(market, "HYDRO", "/invoices/HYDRO-000001/calls")
    claim = await post(market, "BIG", "/invoices/BIG-000001/calls")
    claim = await post(market, None, f"/calls/{claim['id']}/answer", {"outcome": "pay"})
    # Five and ten working days after the 13th, each to its midnight in Yerevan.
    assert (claim["answer_by"], claim["renew_by"]) == (
        "2027-04-20T20:00:00Z",
        "2027-04-27T20:00:00Z",
    )
    await pay(market, "NATIONAL", "BIG", "500", "BIG-000001", "The shortfall", OVERDUE_DAY)
    await move("transfer_out", 400, OVERDUE_DAY)

    await billing_at(market, MAY_INVOICE_DAY)
    _, april = await market.events("finance-guarantees", "special.account.reported")
    figures = [april[name] for name in ("opening", "market_payments", "transfers_out", "closing")]
    assert figures == ["5000.00", "500.00", "500.00", "4000.00"]


async def test_documents_print_any_name_as_text(market):
    name = "=«Հրազդան» և Ко <b>ЭНЕРГО</b>"
    await market.register("ՍԵՎԱՆ", "competitive_plant", name=name, pays_vat=False)
    await market.bid("ՍԵՎԱՆ", "sell", "123.456@10")
    await market.bid("NORTH", "buy", "123.456@30")
    await market.at(DAY)
    await billing_at(market, INVOICE_DAY)
    north = await market.party("NORTH")
    assert (await invoice(market, "ՍԵՎԱՆ-000001"))["total"] == "1234.56"  # It charges no VAT.

    ubl = await north.send("GET", f"{FINANCE}/invoices/ՍԵՎԱՆ-000001/document?format=ubl")
    assert '<cbc:PayableAmount currencyID="AMD">1234.56<' in ubl.text

    for path in ("/invoices/ՍԵՎԱՆ-000001", f"/months/{MARCH}/acts/NORTH"):
        pdf, again, workbook = [
            (await north.send("GET", f"{FINANCE}{path}/document", params={"format": each})).content
            for each in ("pdf", "pdf", "xlsx")
        ]
        text = " ".join(pypdfium2.PdfDocument(pdf)[0].get_textpage().get_text_range().split())
        assert name in text and "1,234.56" in text and pdf == again
        with zipfile.ZipFile(io.BytesIO(workbook)) as files:
            sheets = "".join(files.read(f).decode() for f in files.namelist() if "sheets/" in f)
        assert "<t>=«Հրազդան»" in sheets and "<f>" not in sheets and "<v>1234.56</v>" in sheets
