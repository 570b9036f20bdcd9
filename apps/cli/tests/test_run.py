import shutil
from contextlib import asynccontextmanager

import pytest

from shuka_cli.folder.reading import read_folder
from shuka_cli.services import NAMES
from tests.support.command import assert_same_tables, shuka
from tests.support.fixtures import staged
from tests.support.postgres import databases
from tests.support.shared import ROOT, shared


@pytest.fixture
def folder(tmp_path):
    return shutil.copytree(ROOT / "examples/small-day", tmp_path / "market")


@pytest.fixture
def on_migrated_databases(postgres, empty_market, monkeypatch):
    """Spares `shuka run` a server of its own, which the test of the first day covers."""

    @asynccontextmanager
    async def scratch_market(rulebook, start):
        async with (
            databases(postgres, NAMES, empty_market) as url,
            staged(url, rulebook, start) as market,
        ):
            yield market

    monkeypatch.setattr("shuka_cli.folder.results.scratch_market", scratch_market)


def edit(file, old, new):
    text = file.read_text("utf-8")
    assert old in text
    file.write_text(text.replace(old, new), "utf-8")


def test_the_first_day_gives_its_expected_results(tmp_path):
    case = shared("cases/first-day")

    done = shuka("run", case, "--out", tmp_path)

    assert done.returncode == 0, done.stderr
    assert_same_tables(tmp_path, case / "expected")


@pytest.mark.usefixtures("on_migrated_databases")
def test_a_missing_reading_is_named_and_the_auction_is_still_written(command, folder, tmp_path):
    edit(folder / "readings.csv", "2027-03-10,P-THIN,7,0\n", "")
    (folder / "expected/imbalances.csv").write_text("day,brp,period,quantity,price,amount\n")

    code, _, err = command("run", folder, "--out", tmp_path / "out")

    assert code == 2
    assert "P-THIN has no reading for period 7" in err
    assert_same_tables(tmp_path / "out", folder / "expected")


@pytest.mark.parametrize(
    ("file", "old", "new", "message"),
    [
        ("bids.csv", "30.00,800", "30.00,lots", "bids.csv, row 6, column quantity: 'lots' is not"),
        ("bids.csv", "THIN", "THICK", "row 8, column participant: THICK is not in participants"),
        ("readings.csv", "P-THIN,24", "P-THIN,25", "row 121, column period: 2027-03-10 has 24"),
        ("readings.csv", "P-THIN,24", "P-THIN,23", "repeats the day, point, period of row 120"),
        ("participants.csv", "transmitter", "grid", "row 2, column role: 'grid' is not one of"),
        ("points.csv", "id,from,to", "id,from,into", "points.csv, row 1, column to: is missing"),
        ("market.toml", "price_cap", "cap", "market.toml: price_cap is missing"),
    ],
)
def test_a_wrong_file_is_named_and_nothing_is_written(command, folder, file, old, new, message):
    edit(folder / file, old, new)

    code, out, err = command("run", folder, "--out", folder / "out")

    assert (code, out) == (2, "")
    assert message in err
    assert not (folder / "out").exists()


def test_faults_in_cells_and_between_files_come_at_once(command, folder):
    edit(folder / "bids.csv", "30.00,800", "30.00,lots")
    edit(folder / "bids.csv", "THIN", "THICK")

    err = command("run", folder, "--out", folder / "out")[2]

    assert "'lots' is not a number" in err and "THICK is not in participants" in err


def test_words_in_other_spellings_are_read_and_a_stray_table_is_named(folder):
    clean = read_folder(folder).files
    edit(folder / "bids.csv", "sell", "Продажа")
    edit(folder / "participants.csv", "balancing_plant", "Balancing plant")
    (folder / "payment.csv").touch()

    found = read_folder(folder)

    assert found.files == clean
    assert found.notes == [f"{folder / 'payment.csv'}: is no table of am-2019, and is left out"]


@pytest.mark.usefixtures("on_migrated_databases")
def test_an_opening_debt_is_owed_beside_the_days_trades(command, folder):
    (folder / "opening_debts.csv").write_text("payer,payee,amount\nHYDRO,GRID,1234.50\n")

    assert command("run", folder, "--out", folder / "out")[0] == 0

    lines = (folder / "out/statements.csv").read_text().splitlines()
    assert "2027-03,HYDRO,GRID,opening_debt,0.000,1234.50" in lines


@pytest.mark.usefixtures("on_migrated_databases")
def test_what_a_service_refuses_is_traced_to_its_row(command, folder):
    edit(folder / "guarantees.csv", "1000.00,2027-01-01", "1000.00,2027-12-01")

    code, _, err = command("run", folder, "--out", folder / "out")

    assert code == 2
    assert "guarantees.csv, row 3, column valid_to: A guarantee runs for 45 days" in err
