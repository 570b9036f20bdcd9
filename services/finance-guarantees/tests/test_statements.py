"""Bank statements from upload to reversal. VAT is 20%."""

from datetime import date
from decimal import Decimal

from tests.support.adjustments import adjust
from tests.support.money import INVOICE_DAY, billing_at, confirm, listed, pay, post, upload
from tests.support.stage import FINANCE, refused
from tests.support.statements import camt, detail, entry, statement

DAY, NEXT_DAY = date(2027, 4, 7), date(2027, 4, 8)
WHY = {"reason": "A slip"}
CODES = ("statement_", "payment_", "money_")
TABLE = """Date;Document No;Payer;Amount;Purpose
07.04.2027;A1;NORTH;600,00;Invoice hydro 000001
07.04.2027;A2;NORTH;600,00;Invoice hydro 000001
07.04.2027;A3;South Ltd;2 400,00;For March
07.04.2027;A4;A stranger;300,00;Electricity
07.04.2027;A5;The bank;-5,00;Fee
07.04.2027;A6;The bank;2,00;Interest
"""


async def billed(market):
    """NORTH owes HYDRO 3,600 on HYDRO-000001, and SOUTH owes it 2,400 on HYDRO-000002."""
    await adjust(market, "NORTH", "HYDRO", "3000")
    await adjust(market, "SOUTH", "HYDRO", "2000")
    await billing_at(market, INVOICE_DAY)
    await billing_at(market, NEXT_DAY)


async def unpaid(market):
    return [Decimal(each["outstanding"]) for each in await listed(market.operator, "/invoices")]


async def waiting(market, party):
    session = await market.party(party) if party else market.operator
    items = await market.attention("finance-guarantees", session)
    return sorted(code for code, _ in items if code.startswith(CODES))


def bases(statement):
    return [each["basis"] for each in statement["lines"]]


async def test_a_statement_counts_once_it_is_confirmed_and_only_once(market):
    await billed(market)
    hydro = await market.party("HYDRO")
    preview = await upload(market, "HYDRO", TABLE, name="april.csv")
    path = f"/bank-statements/{preview['id']}"
    rest = ["by_amount", "payer_unknown", "money_out", "payer_unknown"]
    assert (bases(preview), preview["amount"]) == (["by_number", "by_number", *rest], "3600.00")
    assert await unpaid(market) == [3600, 2400]
    assert (await upload(market, "HYDRO", TABLE.replace("\n", "\r\n")))["id"] == preview["id"]
    assert await waiting(market, "HYDRO") == ["statement_to_confirm"]
    assert await waiting(market, None) == await waiting(market, "NORTH") == []
    with refused("not_found"):
        await confirm(market, "NORTH", preview)
    with refused("wrong_state"):
        await post(market, "HYDRO", f"{path}/lines/4/assignment", {"payer": "NORTH"})

    # One of the two equal transfers is typed meanwhile, under a reference of the typist's.
    await pay(market, "NORTH", "HYDRO", "600", "HYDRO-000001", "typed", DAY)
    with refused("preview_stale"):
        await confirm(market, "HYDRO", preview)
    preview = await hydro.get(FINANCE + path)
    assert bases(preview) == ["already_recorded", "by_number", *rest]
    for _ in range(2):
        assert (await confirm(market, "HYDRO", preview))["hash"] == preview["hash"]
    assert await unpaid(market) == [2400, 0]
    assert await waiting(market, "HYDRO") == ["statement_unmatched"]
    assert (await upload(market, "HYDRO", TABLE))["state"] == "confirmed"

    # The operator gets the same in camt.053, with a third equal transfer that NORTH has reported.
    report = {"payer": "NORTH", "payee": "HYDRO", "day": DAY, "amount": "600", "reference": "mine"}
    await post(market, "NORTH", "/payments/reports", report)
    assert "payment_report_to_confirm" in await waiting(market, "HYDRO")
    north = [entry(600, DAY, each, detail("NORTH", "HYDRO-000001")) for each in ("A7", "A1", "A2")]
    south = entry(2400, DAY, "A3", detail("SOUTH", "For March"))
    overlapping = await upload(market, None, camt(statement(0, 4200, *north, south)))
    assert bases(overlapping) == ["by_number", *["on_other_statement"] * 3]
    await confirm(market, None, overlapping)
    assert await unpaid(market) == [1800, 0]
    assert [each["state"] for each in await listed(hydro, "/payments/reports")] == ["confirmed"]
    assert [each["name"] for each in await listed(hydro, "/bank-statements")] == ["april.csv"]

    for body, code in (
        ({}, "party_missing"),
        ({"invoice": "HYDRO-000009"}, "invoice_unknown"),
        ({"invoice": "HYDRO-000001", "payer": "SOUTH"}, "invoice_unknown"),
        ({"invoice": "HYDRO-000001", "amount": "3000"}, "amount_unexpected"),
        ({"payer": "NORTH", "payee": "GRID"}, "forbidden"),
    ):
        with refused(code):
            await post(market, "HYDRO", f"{path}/lines/4/assignment", body)
    wrong = await post(market, "HYDRO", f"{path}/lines/4/assignment", {"invoice": "HYDRO-000002"})
    assert (wrong["excess"], "money_held" in await waiting(market, "HYDRO")) == ("300.00", True)
    await post(market, "HYDRO", f"{path}/lines/4/reopening", WHY)
    await post(market, "HYDRO", f"{path}/lines/4/assignment", {"invoice": "HYDRO-000001"})
    with refused("wrong_state"):
        await post(market, "HYDRO", f"{path}/dismissals", {"lines": [4, 6], **WHY})
    await post(market, "HYDRO", f"{path}/dismissals", {"lines": [6], **WHY})
    assert (await unpaid(market), await waiting(market, "HYDRO")) == ([1500, 0], [])

    # A reversed payment does not come back with the file, but its line waits for a person.
    await post(market, "HYDRO", "/payments/reversals", {"payer": "SOUTH", "reference": "A3", **WHY})
    assert (await upload(market, "HYDRO", TABLE))["counts"]["unmatched"] == 1
    await pay(market, "SOUTH", "HYDRO", "2400", None, "A3", DAY)
    assert (await unpaid(market), await waiting(market, "HYDRO")) == ([1500, 0], [])

    await post(market, "HYDRO", f"{path}/lines/1/reopening", WHY)
    with refused("possible_duplicate"):
        await post(market, "HYDRO", f"{path}/lines/1/assignment", {})
    await post(market, "HYDRO", f"{path}/lines/1/assignment", {"separate": True})
    assert await unpaid(market) == [900, 0]

    await post(market, "HYDRO", f"{path}/reversal", WHY)
    standing = await listed(hydro, "/payments")
    assert sorted(each["reference"] for each in standing) == ["A3", "mine", "typed"]
    assert await unpaid(market) == [2400, 0]
    again = await upload(market, "HYDRO", TABLE)
    assert bases(again)[:3] == ["already_recorded", "possible_duplicate", "already_recorded"]
    await post(market, "HYDRO", f"/bank-statements/{again['id']}/withdrawal")
    with refused("wrong_state"):
        await confirm(market, "HYDRO", again)
    assert await waiting(market, "HYDRO") == []


async def test_a_mended_file_takes_over_the_lines_that_were_left(market):
    await billed(market)
    await pay(market, "NORTH", "HYDRO", "36", "HYDRO-000001", "B2", DAY)
    rows = f"date,reference,amount,payer\n{DAY},,2400,%s\n{DAY},B2,3564,NORTH\n"
    with refused("forbidden"):
        await upload(market, "NORTH", rows, payee="HYDRO")
    with refused("statement_empty"):
        await upload(market, None, "date,amount\n")
    # Nothing of HYDRO's invoices shows to another participant.
    others = await upload(market, "GRID", f"date,amount,text\n{DAY},36,HYDRO-000001")
    assert [(each["payer"], each["invoices"]) for each in others["lines"]] == [(None, [])]

    first = await confirm(market, None, await upload(market, None, rows % ""))
    assert bases(first) == ["payer_unknown", "reference_taken"]
    second = await confirm(market, None, await upload(market, None, rows % "SOUTH"))
    assert bases(second) == ["by_amount", "on_other_statement"]
    first = await market.operator.get(f"{FINANCE}/bank-statements/{first['id']}")
    assert bases(first) == ["on_other_statement", "reference_taken"]
    assert await unpaid(market) == [3564, 0]

    euros = await upload(market, None, f"date,amount,text\n{DAY},1 EUR,HYDRO-000001")
    path = f"/bank-statements/{(await confirm(market, None, euros))['id']}/lines/1/assignment"
    with refused("amount_missing"):
        await post(market, None, path, {"invoice": "HYDRO-000001"})
    await post(market, None, path, {"invoice": "HYDRO-000001", "amount": "420"})
    assert await unpaid(market) == [3144, 0]

    # The operator learns of a participant's preview only once it is late.
    assert await waiting(market, None) == ["statement_unmatched"]
    await billing_at(market, date(2027, 4, 10))
    assert await waiting(market, None) == ["statement_to_confirm", "statement_unmatched"]
