"""Payments and adjustments, and their slips. VAT is 20%."""

from datetime import date
from decimal import Decimal

import pytest

from shuka_cli.client import Session
from shuka_finance_guarantees.rules import payments as rules
from tests.support.adjustments import adjust, approve, colleague
from tests.support.corrections import notices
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
)
from tests.support.stage import EVE, FINANCE, instant, refused

FIRST, SECOND = "HYDRO-000001", "HYDRO-000002"
MAY_DAY = date(2027, 5, 7)
WHY = {"reason": "A slip"}


@pytest.mark.parametrize(
    ("day", "by_operator", "expected"),
    [
        ("2028-01-11", True, ["paid_in_future"]),
        ("2026-11-30", True, ["paid_too_early"]),
        ("2026-12-01", True, []),
        ("2027-07-13", False, ["paid_too_early"]),
        ("2027-07-14", False, []),
    ],
)
def test_absurd_dates_are_refused(day, by_operator, expected):
    faults = rules.date_faults(
        date.fromisoformat(day), today=date(2028, 1, 10), first_month=MARCH, by_operator=by_operator
    )
    assert [each.code for each in faults] == expected


@pytest.mark.parametrize(
    ("parts", "expected"),
    [
        ([("A", None), ("B", None)], {"A": 60, "B": 40}),
        ([("A", None), ("B", 70)], {"A": 30, "B": 70}),
        ([("C", None), ("B", None)], {"C": 100}),
        ([("A", 30), ("B", 60)], ["parts_do_not_add_up"]),
        ([("A", 101), ("B", None)], ["parts_do_not_add_up"]),
        ([("A", 0), ("A", None)], ["invoice_repeated", "amount_not_positive"]),
    ],
)
def test_a_transfer_is_divided_among_its_invoices(parts, expected):
    faults = [each.code for each in rules.part_faults(Decimal(100), parts)]
    assert (faults or rules.divide(Decimal(100), parts, {"A": 60, "B": 30, "C": 500})) == expected


async def reverse(market, reference, by="HYDRO", **more):
    body = {"payer": "NORTH", "reference": reference, **WHY, **more}
    return await post(market, by, "/payments/reversals", body)


async def books(market):
    """What NORTH's invoices lack, its debts, and its money that is on no invoice."""
    debts = (await market.account("NORTH"))["debts"]
    unpaid = [each["outstanding"] for each in await listed(market.operator, "/invoices")]
    funds = await listed(market.operator, "/unapplied")
    return [*map(Decimal, unpaid)], Decimal(debts), [Decimal(each["amount"]) for each in funds]


async def test_a_mistyped_payment_is_reversed_with_all_that_its_money_did(market):
    await adjust(market, "NORTH", "HYDRO", "48000")
    await billing_at(market, INVOICE_DAY)
    await adjust(market, "NORTH", "HYDRO", "1000")
    await billing_at(market, MAY_DAY)
    unpaid = [57_600, 1200], 58_800, []
    assert await books(market) == unpaid

    await pay(market, "NORTH", "HYDRO", "576000", FIRST, "A")
    [excess] = await listed(market.operator, "/unapplied")
    await post(market, "HYDRO", f"/unapplied/{excess['id']}/assignment", {"invoice": SECOND})
    [rest] = await listed(market.operator, "/unapplied")
    await post(market, "NORTH", f"/unapplied/{rest['id']}/refund")
    assert await books(market) == ([0, 0], 0, [])
    for by, code in (("NORTH", "forbidden"), ("SOUTH", "not_found"), ("HYDRO", "refunded")):
        with refused(code):
            await reverse(market, "A", by)
    await post(market, "HYDRO", f"/unapplied/{rest['id']}/reversal", WHY)
    with refused("nothing_to_reverse"):
        await post(market, "HYDRO", f"/unapplied/{rest['id']}/reversal", WHY)
    assert await books(market) == ([0, 0], 0, [517_200])
    await post(market, "HYDRO", f"/unapplied/{excess['id']}/reversal", WHY)
    assert await books(market) == ([0, 1200], 1200, [518_400])
    await post(market, "HYDRO", f"/unapplied/{excess['id']}/assignment", {})

    await reverse(market, "A")
    assert await books(market) == unpaid
    assert (await invoice(market, FIRST))["state"] == "overdue"
    assert "Reason: A slip" in (await notices(market, "NORTH"))[-1]["text"]
    with refused("already_reversed"):
        await reverse(market, "A")
    with refused("paid_too_early"):
        await pay(market, "NORTH", "HYDRO", "1200", SECOND, "A", EVE)
    await pay(market, "NORTH", "HYDRO", "57600", FIRST, "A")
    with refused("version_stale"):
        await reverse(market, "A", version=1)
    assert await books(market) == ([0, 1200], 1200, [])
    events = await market.events("finance-guarantees", "settlement.payment.recorded")
    assert [(each["version"], each["amount"], each["reversed"]) for each in events] == [
        (1, "576000.00", False),
        (2, "-576000.00", True),
        (3, "57600.00", False),
    ]
    assert [each["amount"] for each in await listed(market.operator, "/payments")] == ["57600.00"]

    # Other money moves to where it would have gone: B is held only because of A, and C is on
    # account, so it pays the oldest invoice.
    await pay(market, "NORTH", "HYDRO", "600", FIRST, "B")
    await pay(market, "NORTH", "HYDRO", "1000", None, "C")
    assert await books(market) == ([0, 200], 200, [600])
    await reverse(market, "A", None)
    assert await books(market) == ([56_000, 1200], 57_200, [])

    both = {"payer": "NORTH", "payee": "HYDRO", "reference": "D", "day": MAY_DAY, "amount": 57_000}
    with refused("invoice_unknown"):
        await post(market, None, "/payments", both | {"invoices": [{"invoice": "HYDRO-7"}]})
    both["invoices"] = [{"invoice": SECOND, "amount": "1100"}, {"invoice": FIRST}]
    for _ in range(2):
        await post(market, None, "/payments", both)
    assert await books(market) == ([100, 100], 200, [])
    await reverse(market, "D")
    assert await books(market) == ([56_000, 1200], 57_200, [])


async def test_a_payers_report_frees_cover_once_it_is_confirmed(market):
    await adjust(market, "NORTH", "HYDRO", "1000")
    body = {"payer": "NORTH", "payee": "HYDRO", "reference": "A", "day": EVE, "amount": "400"}

    async def report(**changes):
        made = await post(market, "NORTH", "/payments/reports", body | changes)
        return f"/payments/reports/{made['id']}"

    mistyped = await report(amount="4000")
    with refused("already_reported"):
        await report()
    await post(market, "NORTH", f"{mistyped}/withdrawal", WHY)
    path = await report()
    [waiting] = await listed(await market.party("HYDRO"), "/waiting")
    assert (waiting["kind"], await books(market)) == ("payment_report", ([], 1000, []))
    for by, code in (("NORTH", "forbidden"), ("SOUTH", "not_found")):
        with refused(code):
            await post(market, by, f"{path}/confirmation")
    await post(market, "HYDRO", f"{path}/refusal", {"reason": "Nothing came"})
    items = await market.attention("finance-guarantees", await market.party("NORTH"))
    assert ("payment_report_declined", path.rpartition("/")[2]) in items
    await post(market, None, f"{path}/confirmation")
    with refused("wrong_state"):
        await post(market, "HYDRO", f"{path}/confirmation")
    assert (await market.account("NORTH"))["debts"] == "600.00"

    await report(reference="B")
    await market.pay("NORTH", "HYDRO", "400", "B")
    await reverse(market, "A")
    reports = await listed(market.operator, "/payments/reports")
    assert sorted(each["state"] for each in reports) == ["confirmed", "reversed", "withdrawn"]
    assert (await market.account("NORTH"))["debts"] == "600.00"


async def test_an_adjustment_takes_two_people_and_so_does_its_reversal(market):
    first, second = await colleague(market), await colleague(market)
    body = {"payer": "NORTH", "payee": "HYDRO", "amount": "1000", "reason": "By the court"}
    with refused("participant_unknown", "amount_zero", "day_out_of_range"):
        await post(market, None, "/adjustments", body | {"payer": "X", "amount": 0, "day": ACT_DAY})
    path = f"/adjustments/{(await first.call('POST', f'{FINANCE}/adjustments', body))['id']}"
    with refused("already_proposed"):
        await post(market, None, "/adjustments", body)
    signed_in_again = Session(market, *first._credential)
    with refused("same_person"):
        await signed_in_again.call("POST", f"{FINANCE}{path}/approval")
    assert await listed(await market.party("NORTH"), "/adjustments") == []
    assert (await market.account("NORTH"))["debts"] == "0.00"

    await second.call("POST", f"{FINANCE}{path}/approval")
    with refused("wrong_state"):
        await second.call("POST", f"{FINANCE}{path}/approval")
    assert "Reason: By the court" in (await notices(market, "HYDRO"))[-1]["text"]
    await billing_at(market, INVOICE_DAY)
    issued = await invoice(market, FIRST, "/document")
    assert [(each["item"], each["amount"]) for each in issued["lines"]] == [
        ("adjustment", "1000.00")
    ]

    opposite = await post(market, None, f"{path}/reversal", WHY)
    with refused("already_proposed"):
        await post(market, None, f"{path}/reversal", WHY)
    assert await books(market) == ([1200], 1200, [])
    await second.call("POST", f"{FINANCE}/adjustments/{opposite['id']}/approval")
    with refused("wrong_state"):
        await post(market, None, f"{path}/reversal", WHY)
    await billing_at(market, MAY_DAY)
    credit = await invoice(market, SECOND)
    assert (credit["month"], credit["total"]) == (APRIL, "-1200.00")
    assert await books(market) == ([0, 0], 0, [])


async def test_an_opening_debt_gets_no_more_vat_and_its_reversal_takes_none_back(market):
    opening = await adjust(market, "NORTH", "HYDRO", "1200", kind="opening_debt")
    await adjust(market, "NORTH", "HYDRO", "50", kind="opening_debt", day="2026-11-30")
    await adjust(market, "NORTH", "HYDRO", "100")
    await billing_at(market, OVERDUE_DAY)
    assert await books(market) == ([1370], 1370, [])
    call = await post(market, None, f"/invoices/{FIRST}/calls")

    await approve(market, await post(market, None, f"/adjustments/{opening['id']}/reversal", WHY))

    assert (await market.account("NORTH"))["debts"] == "170.00"
    paid = await post(market, None, f"/calls/{call['id']}/answer", {"outcome": "pay"})
    assert (paid["claimed"], paid["paid"]) == ("1370.00", "170.00")
    await billing_at(market, MAY_DAY)
    credit = await invoice(market, SECOND, "/document")
    assert (len(credit["lines"]), credit["net"], credit["vat"]) == (1, "-1200.00", "0.00")
    assert await books(market) == ([0, 0], 0, [])


async def test_the_special_account_follows_reversals(market):
    await market.register("NATIONAL", "guaranteed_supplier")
    await adjust(market, "NATIONAL", "GRID", "1000")
    path = "/accounts/NATIONAL/special-account"

    async def move(kind, amount):
        body = {"reference": kind, "kind": kind, "amount": amount, "day": EVE}
        await post(market, "NATIONAL", f"{path}/movements", body)

    async def lacking():
        items = await market.attention("finance-guarantees", await market.party("NATIONAL"))
        special = (each for each in items.values() if each["code"].startswith("special_"))
        return {each["code"]: each["figures"]["amount"] for each in special}

    await market.pay("NATIONAL", "GRID", "700")
    assert await lacking() == {"special_account_overdrawn": "700.00"}
    await move("consumer_payment", 5000)
    await move("transfer_out", 3000)
    assert await lacking() == {}
    await billing_at(market, OVERDUE_DAY)

    await reverse(market, "TRN-1", None, payer="NATIONAL")
    await post(
        market, "NATIONAL", f"{path}/movements/reversals", {"reference": "transfer_out", **WHY}
    )
    with refused("account_pledged"):
        await move("transfer_out", 3001)
    await move("transfer_out", 300)

    account = await market.operator.get(FINANCE + path)
    assert (account["balance"], account["pledged_to"]) == ("4700.00", {"GRID": "1200.00"})
    reports = await market.events("finance-guarantees", "special.account.reported")
    assert [each["closing"] for each in reports] == ["1300.00", "2000.00", "5000.00", "4700.00"]
    standing = await listed(market.operator, f"{path}/movements")
    assert [each["amount"] for each in standing] == ["5000.00", "300.00"]

    # §202: a tenth of last year's mean month, in which 1,000 was bought.
    await market.sandbox.set_clocks(instant(date(2028, 1, 1), "00:00"), ["finance-guarantees"])
    assert await lacking() == {"special_guarantee_short": "100.00"}
