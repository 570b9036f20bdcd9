"""A participant's month so far, before its act (§232)."""

from collections import defaultdict
from datetime import date
from decimal import Decimal

from shuka_portal.api import FINANCE, Record
from shuka_portal.language import _
from shuka_portal.pages.common import day_runs, whose
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Figures, Link, Notice
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit, address


@page("/month-to-date", _("The month so far"))
async def statement(visit: Visit) -> Blocks:
    party, month = await whose(visit), visit.month()
    found = await visit.api.get(f"{FINANCE}/accounts/{party}/statements/{month}")
    yield Figures(found, "payable receivable net=net_receivable")
    if found["closed"]:
        act = Link(_("Act"), address(f"/acts/{month}/{party}")) if found["lines"] else None
        yield Notice(_("The month is closed, and these figures are final."), "good", link=act)
    settled, unsettled, carried = (
        [*map(date.fromisoformat, found[f"{name}_days"])]
        for name in ("settled", "unsettled", "carried")
    )
    if included := carried + settled:
        yield Notice(_("Settled and included: {days}.", days=day_runs(visit, included)))
    if unsettled:
        text = _(
            "Not settled: {days}. Only the trades already made for these days are included.",
            days=day_runs(visit, unsettled),
        )
        yield Notice(text, "warning")
    entries = address("/ledger", participant=None if visit.party else party)
    yield Actions([Link(_("Account entries"), entries)])
    lines = [_in_columns(line) for line in found["lines"]]
    totals = "payable receivable"
    yield Table("items", _("By item, before VAT"), _by_item(lines), f"item {totals}", totals=totals)
    shown = f"item counterparty month quantity=billed {totals}"
    yield Table("lines", _("Lines, before VAT"), lines, shown, totals=totals)


def _in_columns(line: Record) -> Record:
    return line | {"payable": None, "receivable": None, line["direction"]: line["amount"]}


def _by_item(lines: list[Record]) -> list[Record]:
    sums: defaultdict[str, Record] = defaultdict(lambda: {"payable": None, "receivable": None})
    for line in lines:
        own, direction = sums[line["item"]], line["direction"]
        own[direction] = (own[direction] or 0) + Decimal(line["amount"])
    return [{"item": item, **sums[item]} for item in sorted(sums)]
