from datetime import date
from decimal import Decimal

import pytest

from shuka_formats.bank.model import Holder
from shuka_formats.bank.reading import read_statement
from shuka_formats.errors import FileError
from shuka_formats.writing import xlsx_bytes
from tests.support.statements import TABLES, camt, detail, entry, statement, varied

DAY = date(2027, 4, 7)
ROWS = [
    (DAY, "R1", "North", "HYDRO-000001", Decimal("1200.50"), None),
    (date(2027, 4, 13), "R2", "The bank", "Fee", None, Decimal(40)),
]
TITLES = ["Data", "Nr. document", "Plătitor", "Destinația plății", "Credit", "Debit"]


def read(content):
    return read_statement("file", content.encode() if isinstance(content, str) else content)


@pytest.mark.parametrize("content", [*TABLES, xlsx_bytes({"Extras": (TITLES, ROWS)})], ids=range(4))
def test_banks_tables_say_the_same(content):
    found = [(t.day, t.references, t.payer.name, t.text, t.amount) for t in read(content).transfers]
    assert found == [
        (DAY, ("R1",), "North", "HYDRO-000001", Decimal("1200.50")),
        (date(2027, 4, 13), ("R2",), "The bank", "Fee", -40),
    ]


def test_a_table_tells_its_account_currency_and_status():
    assert read(TABLES[1]).transfers[0].payee == Holder(account="2200000000000001")
    rows = f"date,payer,amount,status\n{DAY},Balance,5 €,Booked\n{DAY},Total,6 ֏,Pending\n"
    assert [(t.payer.name, t.currency, t.is_booked) for t in read(rows).transfers] == [
        ("Balance", "EUR", True),
        ("Total", "AMD", False),
    ]
    assert (
        len(read(f"date,amount,text\n{DAY},5,BALANCE-000001\n{DAY},6,TOTAL-000001").transfers) == 2
    )


@pytest.mark.parametrize("version", [2, 8, 13])
def test_every_kind_of_entry_is_read(version):
    paid, south, east, fee, reversal, pending, foreign = read(varied(version)).transfers

    assert (paid.day, paid.amount, paid.text) == (DAY, 1200, "HYDRO-00 0001")
    assert (paid.payer, paid.payee.account) == (
        Holder("Հյուսիս ՓԲԸ", "157", "02"),
        "22" + "0" * 13 + "1",
    )
    assert (south.amount, south.references) == (300, ("R2/1",))
    assert (east.amount, east.references) == (200, ("R2/2", "E2"))
    assert east.parts == (("HYDRO-000003", 120), ("HYDRO-000004", 80))
    assert (fee.amount, fee.is_reversal) == (-40, False)
    assert (reversal.amount, reversal.is_reversal, reversal.payer.name) == (-70, True, "South")
    assert (paid.is_booked, pending.is_booked, foreign.currency) == (True, False, "EUR")


def test_a_batch_that_does_not_add_up_stays_whole_and_an_overlap_counts_once():
    batch = entry(490, DAY, "R", detail("A", amount=300), detail("B", amount=200))
    found = read(camt(statement(0, 490, batch), statement(0, 497, batch, entry(7, DAY, "S"))))
    assert [(each.amount, each.payer.name) for each in found.transfers] == [(490, ""), (7, "")]
    assert "stays one line" in found.notes[0] and "left out: 1" in found.notes[-1]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (camt(statement(10, 20, entry(9, DAY, "R"))), "do not add up to the closing balance of 20"),
        (camt(statement(0, 1, entry("1.005", DAY, "R"))), "entry 1: Amt '1.005' has more than 2"),
        (camt(statement(0, 1, entry(1, "07.04.2027", "R"))), "BookgDt is '07.04.2027'"),
        (camt(statement(0, 1, entry(1, DAY, "R", status="?"))), "Sts is '?'"),
        ('<!DOCTYPE a [<!ENTITY b "c">]><a>&b;</a>', "declares a DTD"),
        ("<Document><BkToCstmrAcctRpt/></Document>", "no camt.053"),
        ("", "is empty"),
        (f"date,payer\n{DAY},A", "amount or credit: is missing"),
        (f"date,amount,amount\n{DAY},1,2", "is there twice"),
        ("date,amount\n07/04/2027,1", "give --date-order"),
        (f"date;amount\n{DAY};1,200", "give --decimal"),
        (f"date,payer,amount\n{DAY},A,1\n{DAY},B", "row 3, column amount: is empty"),
        (f"date,payer,amount\n{DAY},A,1\n,B,2", "row 3, column date: is empty"),
        (f"date,debit,credit\n{DAY},1,2", "together with a debit"),
        (f"date,amount,D/C\n{DAY},1,X", "neither credit nor debit"),
        ("date,amount\n" + f"{DAY},1\n" * 5001, "more than 5,000 transfers"),
    ],
    ids=lambda each: each[:30] if isinstance(each, str) else "camt",
)
def test_a_faulty_file_is_refused_with_the_cause(content, cause):
    with pytest.raises(FileError) as refused:
        read(content)
    assert cause in str(refused.value)
