"""Taking over the markets that settle by month."""

import shutil
from dataclasses import replace
from datetime import date

import pytest

from shuka_cli.console import BadInput
from shuka_cli.folder.playing import start_of
from shuka_cli.folder.reading import read_folder
from shuka_cli.folder.results import play, write_results
from shuka_cli.takeover.papers import standing_procedures
from shuka_contracts.rulebooks import RULEBOOKS
from tests.support.command import assert_same_tables
from tests.support.importing import edit, importer, writes
from tests.support.shared import ROOT


@pytest.mark.parametrize("name", ["am-2017", "md-2003"])
async def test_an_imported_market_settles_its_month_as_the_example_does(new_market, name, tmp_path):
    path, rulebook = ROOT / "examples" / name, RULEBOOKS[name]
    folder = read_folder(path)
    async with new_market(rulebook, start_of(folder)) as market:
        run = await importer(market)

        await run(path)

        assert {role for _, role in await writes(market)} == {"market_operator", "regulator"}
        assert "Nothing was written" in (await run(path))[0]
        imported = {"participants", "operators", "points", "tariffs"}
        imported |= {each.paper.kind for each in standing_procedures(rulebook)}
        rest = [sheet for sheet in folder.sheets if sheet.name not in imported]
        results = await play(market, replace(folder, sheets=rest), lambda _: None)
    write_results(results, tmp_path, rulebook)
    assert_same_tables(tmp_path, path / "expected")


async def test_papers_are_checked_first_and_taken_over_in_the_middle_of_their_term(
    new_market, tmp_path
):
    rulebook = RULEBOOKS["ge-2006"]
    folder = shutil.copytree(ROOT / "examples/ge-2006", tmp_path / "market")
    async with new_market(rulebook, rulebook.at(date(2027, 1, 20))) as market:
        run = await importer(market)
        edit(folder / "direct_contracts.csv", "2027-01-01,2027-12-31", "2027-12-31,2027-01-01")
        with pytest.raises(BadInput, match=r"row 2, column ends: The last day is before the first"):
            await run(folder)
        assert await writes(market) == []

        edit(folder / "direct_contracts.csv", "2027-12-31,2027-01-01", "2027-01-01,2027-12-31")
        await run(folder)

        contracts = market.operator.items("/bidding/v1/papers/direct_contracts")
        assert [each["state"] async for each in contracts] == ["registered"] * 4
        edit(folder / "direct_contracts.csv", "0.02,", "0.03,")
        with pytest.raises(BadInput, match=r"H-R differs \(price 0.02 → 0.03\)\. Amend it"):
            await run(folder)
