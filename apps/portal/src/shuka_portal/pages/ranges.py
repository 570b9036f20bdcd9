"""Prices and a participant's own figures over many days."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, timedelta
from decimal import Decimal
from typing import NamedTuple

from shuka_contracts.calendar import days_between
from shuka_portal.api import CLEARING, IMBALANCE, METERING, REGISTRY, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import day_runs, has_auction, is_system_operator, total, whose
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks, Notice
from shuka_portal.ui.charts import series_chart
from shuka_portal.ui.glossary import fields
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit

_USUAL_DAYS = timedelta(days=30)


class _View(NamedTuple):
    title: Phrase
    path: str
    columns: str
    drawn: str
    """The columns of the chart, which has each day's mean price or total energy."""
    totals: str = ""


_PUBLIC = {
    "prices": _View(
        _("Day-ahead prices"),
        f"{CLEARING}/published/prices",
        "price volume emergency",
        "price",
        "volume",
    ),
    "balancing-prices": _View(
        _("Balancing prices"), f"{IMBALANCE}/published/balancing-prices", "price", "price"
    ),
    "imbalance-prices": _View(
        _("Imbalance prices"),
        f"{IMBALANCE}/published/imbalances",
        "short_price long_price short long emergency",
        "short_price long_price",
        "short long",
    ),
}
_OWN = {
    "awards": _View(
        _("Awards"), f"{CLEARING}/awards", "side price quantity amount emergency", "sold bought"
    ),
    "imbalances": _View(
        _("Imbalances"),
        f"{IMBALANCE}/imbalances",
        "metered sold=net_sold quantity=imbalance price amount run emergency",
        "quantity=imbalance",
        "metered sold quantity amount",
    ),
    "positions": _View(
        _("Traded position"),
        f"{IMBALANCE}/positions",
        "brp metered sold=net_sold quantity=imbalance emergency",
        "quantity=imbalance",
        "metered sold quantity",
    ),
    "readings": _View(
        _("Readings"),
        f"{METERING}/readings",
        "point forward reverse quality version",
        "forward reverse",
        "forward reverse",
    ),
}
_ABSENCES = {
    "not_published": _("Not published"),
    "not_cleared": _("Not cleared"),
    "not_settled": _("Not settled"),
    "not_metered": _("No readings"),
}


@page("/market/history", _("Price history"), has_auction)
async def prices(visit: Visit) -> Blocks:
    name = _choose(visit, _PUBLIC)
    async for block in _show(visit, name, _PUBLIC[name], _PUBLIC[name].path, _days(visit)):
        yield block


@page("/history", _("Figures by date"))
async def own_figures(visit: Visit) -> Blocks:
    sees_trades = has_auction(visit) and not is_system_operator(visit)
    name = _choose(visit, _OWN if sees_trades else {"readings": _OWN["readings"]})
    party, query = await whose(visit), _days(visit)
    if visit.party and name in ("positions", "readings"):
        party = await _self_or_member(visit, query["to"])
    if name == "readings":
        points = {
            point["id"]: point["id"]
            for day in query.values()
            for point in await visit.api.items(f"{REGISTRY}/points", day=day, members=True)
            if party in (point["from_party"], point["to_party"])
        }
        if not points:
            yield Notice(_("There is no metering point on these days."))
            return
        query["point"] = visit.choice("point", points, lenient=True)
    async for block in _show(visit, name, _OWN[name], f"{_OWN[name].path}/{party}", query):
        yield block


async def _self_or_member(visit: Visit, day: object) -> str:
    group = await visit.api.find(f"{REGISTRY}/balance-groups/{visit.party}", day=day)
    if not (group and group["members"]):
        return visit.party
    parties = {each: each for each in (visit.party, *group["members"])}
    return visit.choice("participant", parties, lenient=True)


def _choose(visit: Visit, views: Mapping[str, _View]) -> str:
    return visit.choice("series", {name: view.title for name, view in views.items()})


def _days(visit: Visit) -> dict[str, object]:
    first = visit.date_filter("first_day", visit.today - _USUAL_DAYS)
    return {"from": first, "to": visit.date_filter("last_day", visit.today)}


async def _show(visit: Visit, name: str, view: _View, path: str, query: Record) -> Blocks:
    series = await visit.api.get(path, limit=10_000, **query)
    rows = series["items"]
    while series["next"]:
        series = await visit.api.get(path, limit=10_000, after=series["next"], **query)
        rows += series["items"]
    missing = defaultdict(list)
    for each in series["missing_days"]:
        missing[each["reason"]].append(date.fromisoformat(each["day"]))
    for reason, days in missing.items():
        why = _ABSENCES.get(reason, _("No figures"))
        yield Notice(_("{reason}: {days}.", reason=why, days=day_runs(visit, days)))
    if rows:
        is_price = name in _PUBLIC
        title = _("Daily mean") if is_price else _("Daily total")
        drawn = [*map(_by_side, rows)] if name == "awards" else rows
        asked, keys = days_between(query["from"], query["to"]), [f.key for f in fields(view.drawn)]
        by_day = _by_day(asked, drawn, keys, is_price)
        yield series_chart(title, by_day, view.drawn, "steps" if is_price else "bars", along="day")
        timed = [row | {"start": row["starts_at"]} for row in rows]
        yield Table(name, view.title, timed, f"day period start {view.columns}", totals=view.totals)


def _by_side(award: Record) -> Record:
    side = "sold" if award["side"] == "sell" else "bought"
    return {"day": award["day"], "sold": None, "bought": None, side: award["quantity"]}


def _by_day(days: list[date], rows: list[Record], keys: list[str], is_mean: bool) -> list[Record]:
    """A day with no figures is a gap in the chart."""
    by_day: dict[str, list[Record]] = {str(day): [] for day in days}
    for row in rows:
        by_day[row["day"]].append(row)

    def figure(of_day: list[Record], key: str) -> Decimal | None:
        if not (known := [row[key] for row in of_day if row[key] is not None]):
            return None
        return round(total(known) / len(known), 2) if is_mean else total(known)

    return [{"day": day, **{key: figure(own, key) for key in keys}} for day, own in by_day.items()]
