"""The files that a market folder may have. Acts of the same moment happen in this order."""

from shuka_cli.folder.model import Sheet
from shuka_cli.folder.sheets import (
    changes,
    charges,
    common,
    debts,
    operation,
    papers,
    segments,
    trading,
)
from shuka_contracts.rulebooks import Rulebook


def sheets_of(rulebook: Rulebook) -> list[Sheet]:
    hourly = [*segments.SHEETS, *trading.SHEETS, *operation.SHEETS] if rulebook.day_ahead else []
    return [
        *common.sheets(rulebook),
        *changes.sheets(rulebook),
        debts.SHEET,
        *charges.SHEETS,
        *hourly,
        *papers.sheets(rulebook),
    ]
