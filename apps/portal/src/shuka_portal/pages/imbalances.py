"""A balance group's imbalance, opened down to its members, meters and prices (§158-171)."""

from datetime import date
from decimal import Decimal

from shuka_contracts.units import from_units
from shuka_portal.api import IMBALANCE, METERING, REGISTRY, Record
from shuka_portal.language import _
from shuka_portal.pages.balancing import balancing_prices as balancing_prices
from shuka_portal.pages.common import (
    asked_or_newest,
    has_auction,
    iec_document,
    total,
    whose,
)
from shuka_portal.pages.runs import CHANGE, changes, chosen_run, mark, replaced
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks, Facts, Figures, Notice
from shuka_portal.ui.charts import series_chart
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit, address

_LINE = "metered sold=net_sold quantity=imbalance price price_source quality amount"


@page("/imbalances", _("Imbalances"), has_auction)
async def imbalances(visit: Visit) -> Blocks:
    party = await whose(visit)
    day, found = await asked_or_newest(visit, f"{IMBALANCE}/days/{{day}}/imbalances/{party}", -1)
    account = f"{IMBALANCE}/days/{day}/energy-accounts/{party}"
    if file := await iec_document(visit, account, f"energy-account-{day}"):
        yield file
    latest = found["run"]
    found, before = await _run_and_before(visit, day, party, found)
    for notice in replaced(visit, found["run"], latest):
        yield notice
    old = before["lines"] if before else found["lines"]
    rows = visit.timed(day, [each | mark(each not in old) for each in found["lines"]])
    summary = found | {"imbalance": total(row["quantity"] for row in rows)}
    yield Figures(summary, "imbalance amount difference run")
    if before:
        yield changes(visit, rows, before)
    yield Notice(
        _("Long is positive and is credited. Choose a period to see its meters and price.")
    )
    yield series_chart(_("Imbalance"), rows, "quantity=imbalance", "bars")
    yield Table(
        "imbalances",
        _("By period"),
        rows,
        ["start", "period", *_LINE.split(), *[CHANGE] * bool(before)],
        link=lambda row: address(
            "/imbalances/period", participant=party, day=day, period=row["period"], run=found["run"]
        ),
        totals="metered sold quantity amount",
        has_xml=found["run"] == latest,
    )


async def _run_and_before(
    visit: Visit, day: date, party: str, latest: Record
) -> tuple[Record, Record | None]:
    """A group's result in the chosen run, and in the one before if it has one there."""
    path, run = f"{IMBALANCE}/days/{day}/imbalances/{party}", chosen_run(visit, latest["run"])
    found = latest if run == latest["run"] else await visit.api.get(path, run=run)
    return found, await visit.api.find(path, run=run - 1) if run > 1 else None


@page("/imbalances/period", _("An imbalance in detail"), has_auction)
async def period(visit: Visit) -> Blocks:
    party, day = await whose(visit), visit.day(-1)
    number = visit.period(day)
    latest = await visit.api.get(f"{IMBALANCE}/days/{day}/imbalances/{party}")
    found, before = await _run_and_before(visit, day, party, latest)
    for notice in replaced(visit, found["run"], latest["run"]):
        yield notice
    line = next(each for each in found["lines"] if each["period"] == number)
    yield Figures(line, "metered sold=net_sold quantity=imbalance price amount")
    if before and line not in before["lines"]:
        yield changes(visit, visit.timed(day, [line]), before)
    yield Facts(_("Price"), found | line, "price price_source counterparty run made_at", half=True)
    position = await visit.api.get(f"{IMBALANCE}/days/{day}/positions/{party}", run=found["run"])
    yield Table(
        "trades",
        _("Trades of {party}", party=party),
        _trades(position, number, Decimal(line["sold"])),
        "segment sold bought",
        totals="sold bought",
        half=True,
    )
    read = (before or found)["reading_versions"]
    meters = [
        row | mark(bool(row["version"]) and row["version"] != read.get(row["point"]))
        for row in await _meters(visit, day, number, found)
    ]
    shown = "point from_party to_party version forward reverse net_injection quality"
    yield Table(
        "meters",
        _("Meters, as they read in this run"),
        meters,
        [*shown.split(), *[CHANGE] * bool(before)],
        link=lambda row: row["version"] and address("/readings", day=day, point=row["point"]),
        totals="net_injection",
    )


def _trades(position: Record, number: int, group_sold: Decimal) -> list[Record]:
    """The BRP's own by segment, and its members' as one net remainder."""

    def kwh(series: list[int] | None) -> Decimal:
        return from_units(series[number - 1] if series else 0, 3)

    sold = {**position["sold_wh"], "cross_border": position["exported_wh"]}
    bought = {**position["bought_wh"], "cross_border": position["imported_wh"]}
    rows: list[Record] = [
        {"segment": each, "sold": kwh(sold.get(each)), "bought": kwh(bought.get(each))}
        for each in {**sold, **bought}
    ]
    rest = group_sold - total(row["sold"] - row["bought"] for row in rows)
    rows.append({"segment": "members", "sold": max(0, rest), "bought": max(0, -rest)})
    return [row for row in rows if row["sold"] or row["bought"]]


async def _meters(visit: Visit, day: date, number: int, result: Record) -> list[Record]:
    """What a correction of the register has since taken out of the group is one remainder."""
    inside, rows = {result["brp"], *result["members"]}, []
    for point in await visit.api.items(f"{REGISTRY}/points", day=day, members=True):
        if (version := result["reading_versions"].get(point["id"])) is None:
            continue
        versions = await visit.api.items(f"{METERING}/points/{point['id']}/readings/{day}")
        read = next(each for each in versions if each["version"] == version)
        forward, reverse, quality = (
            read[k][number - 1] for k in ("forward", "reverse", "qualities")
        )
        direction = (point["from_party"] in inside) - (point["to_party"] in inside)
        injected = direction * (Decimal(forward or 0) - Decimal(reverse or 0)) + 0
        values = {"forward": forward, "reverse": reverse, "net_injection": injected}
        rows.append(point | values | {"point": point["id"], "version": version, "quality": quality})
    metered = next(each["metered"] for each in result["lines"] if each["period"] == number)
    if rest := Decimal(metered) - total(row["net_injection"] for row in rows):
        blank = dict.fromkeys(
            ("from_party", "to_party", "version", "forward", "reverse", "quality")
        )
        rows.append(blank | {"point": _("The members' other meters"), "net_injection": rest})
    return rows
