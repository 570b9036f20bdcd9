"""Matching a statement's transfers, as plain calls."""

from dataclasses import replace
from datetime import date, timedelta
from decimal import Decimal

import pytest

from shuka_contracts.events.finance_guarantees import Party
from shuka_finance_guarantees.rules.statements.matching import Books, match
from shuka_finance_guarantees.rules.statements.model import Invoice, Known
from shuka_finance_guarantees.rules.statements.recognising import Directory
from shuka_formats.bank.model import Holder, Transfer

DAY = date(2027, 4, 7)
ONE, TWO, THREE, GRIDS = "HYDRO-000001", "HYDRO-000002", "HYDRO-000003", "GRID-000001"
DIRECTORY = Directory(
    [
        Party(id="NORTH", name="«Հյուսիս» ՓԲԸ", tax_number="0012", bank_account="1570 0001"),
        Party(id="SOUTH", name="Supply", tax_number="0034"),
        Party(id="EAST", name="Supply"),
        Party(id="HYDRO", name="Hydro", bank_account="22"),
        *(Party(id=each, name=each) for each in ("GRID", "NEW HYDRO", "S1", "S10", "ՍԵՎԱՆ")),
    ]
)
INVOICES = [
    Invoice(ONE, "NORTH", "HYDRO", "2027-02", Decimal(100)),
    Invoice(TWO, "NORTH", "HYDRO", "2027-03", Decimal(60)),
    Invoice(THREE, "SOUTH", "HYDRO", "2027-03", Decimal(100), credit_pending=Decimal(10)),
    Invoice(GRIDS, "NORTH", "GRID", "2027-03", Decimal(60)),
]
BOOKS = Books(DIRECTORY, {each.number: each for each in INVOICES}, "AMD")


def sent(amount, text="", by="NORTH", reference=None, days=0, **more):
    payer = Holder(by) if isinstance(by, str) else by
    references = (reference,) if reference else ()
    day = DAY + timedelta(days)
    return Transfer(day, Decimal(amount), references=references, payer=payer, text=text, **more)


def outcomes(*transfers, known=(), books=BOOKS):
    """A matched line's invoices, or else why it is not matched."""
    lines = match(transfers, books, known)
    return [[*each.invoices] if each.state == "matched" else each.basis for each in lines]


@pytest.mark.parametrize(
    ("text", "numbers"),
    [
        ("inv.hydro 000 001 of 6.04.2027", [ONE]),
        ("Hydro000002/HYDRO–000001;hydro-000002", [TWO, ONE]),
        ("HYDRO-000001, 000002", [ONE, TWO]),
        ("HYDRO-000001 120000", [ONE]),
        ("HYDRO-0000012 HYDRO-00001 XHYDRO-000001", []),
        ("New Hydro-000001", ["NEW HYDRO-000001"]),
        ("s10-000001 S1000002", ["S10-000001", "S1-000002"]),
        ("հաշիվ Սեվան-000007", ["ՍԵՎԱՆ-000007"]),
    ],
)
def test_numbers_are_found_whole(text, numbers):
    assert DIRECTORY.invoice_numbers(text) == numbers


@pytest.mark.parametrize(
    ("transfer", "expected"),
    [
        (sent(5, ONE, by="Its bank"), [ONE]),
        (sent(5, f"{TWO} {ONE}"), [TWO, ONE]),
        (sent(5, f"{ONE} {GRIDS}"), "ambiguous"),
        (sent(100, THREE), "other_parties"),
        (sent(60, GRIDS, payee=Holder(account="22")), "other_parties"),
        (sent(100, by="ՀՅՈՒՍԻՍ Փ.Բ.Ը."), [ONE]),
        (sent(100, by=Holder(account="15700001")), [ONE]),
        (sent(100, by=Holder("Supply", tax_number="34")), [THREE]),
        (sent(90, by=Holder(id="south")), [THREE]),
        (sent(160), [ONE, TWO]),
        (sent(60, payee=Holder(account="22")), [TWO]),
        (sent(60), "ambiguous"),
        (sent(100, by="Supply"), "ambiguous"),
        (sent(100, by=Holder("NORTH", tax_number="0034")), "ambiguous"),
        (sent("99.99"), "no_such_amount"),
        (sent(100, by="Northern"), "payer_unknown"),
        (sent(60, TWO, days=-40), "wrong_day"),
        (sent(100, ONE, currency="EUR"), "other_currency"),
        (sent(100, ONE, is_booked=False), "not_booked"),
        (sent(100, is_reversal=True), "money_out"),
        (sent(-100), "money_out"),
        (sent(-100, ONE), "taken_back"),
    ],
)
def test_a_transfer_is_matched_only_beyond_doubt(transfer, expected):
    assert outcomes(transfer) == [expected]


def test_lines_share_out_what_is_owed():
    assert outcomes(sent(100), sent(100, ONE)) == ["no_such_amount", [ONE]]
    assert outcomes(sent(30, ONE), sent(70), sent(70)) == [[ONE], [ONE], "no_such_amount"]
    assert [each.excess for each in match([sent(70, ONE), sent(70, ONE)], BOOKS)] == [0, 40]
    [split] = match([sent(50, f"{ONE} {TWO}", parts=((ONE, 20), (TWO, 30)))], BOOKS)
    assert split.invoices == {ONE: 20, TWO: 30}
    taken_back = sent(100, ONE), sent(-100, is_reversal=True), sent(100, THREE, by="SOUTH")
    assert outcomes(*taken_back) == ["taken_back", "taken_back", [THREE]]


def test_a_payee_sees_only_its_own_account_and_customers():
    own = replace(BOOKS, payee="HYDRO", payers={"SOUTH"})
    transfers = sent(100), sent(100, by="SOUTH", payee=Holder("GRID"))
    assert outcomes(*transfers, books=own) == ["payer_unknown", "other_payee"]


@pytest.mark.parametrize(
    ("format", "earlier", "later", "expected"),
    [
        ("table", sent(5, reference="A"), sent(5, ONE, reference="a"), "on_other_statement"),
        ("table", sent(5, reference="A"), sent(5, ONE, reference="B"), [ONE]),
        ("table", sent(5, reference="A"), sent(5, ONE, reference="A", days=30), [ONE]),
        (
            "table",
            sent(5, reference="A"),
            sent(5, ONE, reference="A", days=1),
            "possible_duplicate",
        ),
        ("table", sent(5, reference="A"), sent(5, THREE, "SOUTH", reference="A"), [THREE]),
        ("table", sent(5), sent(5, ONE), "on_other_statement"),
        ("table", sent(5), sent(5, TWO), [TWO]),
        ("table", sent(5), sent(5, ONE, days=1), [ONE]),
        ("camt.053", sent(5, reference="A"), sent(5, ONE), "on_other_statement"),
        ("camt.053", sent(5, reference="A"), sent(5, ONE, reference="7"), "possible_duplicate"),
        (None, sent(5, reference="A"), sent(5, ONE, reference="A", days=9), "already_recorded"),
        (None, sent(5, reference="A"), sent(5, ONE, reference="B"), "already_recorded"),
        (None, sent(5, reference="A"), sent(5, ONE, reference="B", days=2), "possible_duplicate"),
        (None, sent(5, reference="A"), sent(5, ONE, reference="B", days=6), [ONE]),
    ],
)
def test_a_known_transfer_counts_once(format, earlier, later, expected):
    known = Known(earlier, "NORTH", "HYDRO", frozenset([ONE]), format)
    assert outcomes(later, known=[known]) == [expected]


def test_equal_transfers_count_twice_unless_they_share_a_reference():
    known = Known(sent(5), "NORTH", "HYDRO", format="table")
    assert outcomes(sent(5, ONE), sent(5, ONE), known=[known]) == ["on_other_statement", [ONE]]
    assert outcomes(*[sent(5, ONE, reference="A")] * 2) == [[ONE], "possible_duplicate"]
