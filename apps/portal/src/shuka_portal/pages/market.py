"""Public market data (§236-239). The services decide when a figure may be seen."""

from collections.abc import Collection
from datetime import date
from decimal import Decimal

from shuka_contracts.periods import runs
from shuka_portal.api import CLEARING, IMBALANCE, LOSSES, PLANNING, Record
from shuka_portal.language import _
from shuka_portal.pages.common import asked_or_newest, has_auction, iec_document, newest, total
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Blocks, Figures, Notice
from shuka_portal.ui.charts import curves_chart, series_chart
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import term
from shuka_portal.visit import Visit, address

PRICES = CLEARING + "/published/days/{day}/prices"
_ENERGY = IMBALANCE + "/published/days/{day}/energy"
_FORECAST = PLANNING + "/published/days/{day}/forecasts/"


def has_prices(cleared: Record) -> bool:
    return any(each["price"] is not None for each in cleared["periods"])


def voided(periods: Collection[int]) -> Notice:
    spans = (" \N{EN DASH} ".join(map(str, sorted({*span}))) for span in runs(sorted(periods)))
    text = _("An emergency has voided these trades. Periods: {periods}.", periods=[*spans])
    return Notice(text, "warning")


async def without_voided(visit: Visit, day: date, cleared: Record) -> list[Record]:
    """A published day's periods. Those whose trades an emergency voided have no figures (§163)."""
    series = await visit.api.get(f"{CLEARING}/published/prices", **{"from": day, "to": day})
    void = {row["period"] for row in series["items"] if row["emergency"]}
    blank = {"price": None, "volume": None, "is_void": True}
    return [
        row | (blank if row["period"] in void and row["price"] else {"is_void": False})
        for row in visit.timed(day, cleared["periods"])
    ]


@page("/market/prices", _("Day-ahead prices"), has_auction)
async def prices(visit: Visit) -> Blocks:
    day, found = await asked_or_newest(visit, PRICES, +1, has_prices)
    if file := await iec_document(visit, PRICES.format(day=day) + ".xml", f"prices-{day}"):
        yield file
    rows = await without_voided(visit, day, found)
    if void := [row["period"] for row in rows if row["is_void"]]:
        yield voided(void)
    elif not has_prices(found):
        yield Notice(_("Nothing was traded day-ahead for this day."))
    priced = [Decimal(row["price"]) for row in rows if row["price"] is not None]
    summary = {
        "mean_price": round(total(priced) / len(priced), 2) if priced else None,
        "highest_price": max(priced, default=None),
        "lowest_price": min(priced, default=None),
        "volume": total(row["volume"] for row in rows),
    }
    yield Figures(summary, [*summary])
    yield series_chart(_("Price"), rows, "price", half=True)
    yield series_chart(_("Volume"), rows, "volume", "bars", half=True)
    yield Table(
        "prices",
        _("Delivery on {day}", day=day),
        rows,
        "period start price volume",
        totals="volume",
        has_xml=True,
        link=lambda row: address("/market/curves", day=day, period=row["period"]),
    )


@page("/market/curves", _("Supply and demand"), has_auction)
async def curves(visit: Visit) -> Blocks:
    day, cleared = await asked_or_newest(visit, PRICES, +1, has_prices)
    number = visit.period(day)
    found = await visit.api.get(f"{CLEARING}/published/days/{day}/curves")
    shown, result = found["periods"][number - 1], cleared["periods"][number - 1]
    sides = ("supply", "demand")
    if (await without_voided(visit, day, cleared))[number - 1]["is_void"]:
        yield voided([number])
    else:
        yield Figures(result, "price volume")
    if any(shown[side] is None for side in sides):
        yield Notice(_("A curve is withheld when so few bid that it would reveal their bids."))
    yield curves_chart(
        _("Aggregate curves"),
        [(term(side), [_point(each, "quantity") for each in shown[side] or ()]) for side in sides],
        _point(result, "volume") if result["price"] else None,
    )
    rows = [
        {**period, "curve": side, **point}
        for period in visit.timed(day, found["periods"])
        for side in sides
        for point in period[side] or ()
    ]
    yield Table(
        "curves", _("Every period"), rows, "period start curve price quantity=running_total"
    )


def _point(record: Record, quantity: str) -> tuple[Decimal, Decimal]:
    return Decimal(record[quantity]), Decimal(record["price"])


@page("/market/load", _("Load and forecasts"), has_auction)
async def load(visit: Visit) -> Blocks:
    day = visit.day(await _newest_load(visit))
    nothing = [None] * visit.rulebook.periods(day)
    actual = await visit.api.find(_ENERGY.format(day=day))
    series = {"load": [each["load"] for each in actual["periods"]] if actual else nothing}
    for subject in ("load", "generation", "renewables"):
        found = await visit.api.find(_FORECAST.format(day=day) + subject)
        series[f"{subject}_forecast"] = found["quantities"] if found else nothing
    if known := [key for key, values in series.items() if values is not nothing]:
        rows = visit.by_period(day, **series)
        yield series_chart(_("Load and forecasts"), rows, known)
        yield Table("load", _("By period"), rows, ["period", "start", *series])
    else:
        yield Notice(_("Nothing is published for this day yet."))
    outlooks = [
        outlook
        for horizon in ("week", "month", "year")
        for outlook in await visit.api.items(f"{PLANNING}/published/load-outlooks/{horizon}")
    ]
    yield Table("outlooks", _("Longer forecasts"), outlooks, "horizon first_day quantity issued_at")


async def _newest_load(visit: Visit) -> int:
    """Today if it has a forecast, and otherwise the last day that was metered."""
    is_asked = visit.request.query_params.get("day")
    if is_asked or await visit.api.find(_FORECAST.format(day=visit.today) + "load"):
        return 0
    metered = await newest(visit, _ENERGY, -1)
    return metered[0] if metered else 0


@page("/market/output", _("Output by technology"), has_auction)
async def output(visit: Visit) -> Blocks:
    day, found = await asked_or_newest(visit, _ENERGY, -1)
    names = sorted({name for period in found["periods"] for name in period["output"]})
    # A technology is the operator's own word, so it must not take the place of another column.
    columns = [field("quantity").but(key=f"output.{name}", label=term(name)) for name in names]
    rows = [
        {**row, **{f"output.{name}": row["output"].get(name) for name in names}}
        for row in visit.timed(day, found["periods"])
    ]
    yield series_chart(_("Output"), rows, [*columns, "net_import"], "bars")
    yield Table("output", _("By period"), rows, ["period", "start", *columns, "net_import", "load"])


@page("/market/outages", _("Outages"), has_auction)
async def outages(visit: Visit) -> Blocks:
    day, published = visit.day(), f"{PLANNING}/published"
    rows = await visit.api.items(f"{published}/outages", day=day)
    shown = "asset kind participant unavailable_kw starts_at ends_at reported_at"
    yield Table("outages", _("Outages"), rows, shown)
    rows = await visit.api.items(f"{published}/congestion-measures", day=day)
    yield Table("congestion", _("Congestion measures"), rows, "asset measure starts_at ends_at")
    rows = await visit.api.items(f"{published}/emergencies")
    yield Table("emergencies", _("Emergencies"), rows[::-1], "starts_at ends_at reason")


@page("/market/imbalances", _("Imbalance prices"), has_auction)
async def imbalances(visit: Visit) -> Blocks:
    day, found = await asked_or_newest(visit, IMBALANCE + "/published/days/{day}/imbalances", -1)
    xml = f"{IMBALANCE}/published/days/{day}/imbalance-prices.xml"
    if file := await iec_document(visit, xml, f"imbalance-prices-{day}"):
        yield file
    rows = visit.timed(day, found["periods"])
    yield series_chart(_("Price"), rows, "short_price long_price", half=True)
    yield series_chart(_("Volume"), rows, "short long", half=True)
    shown = "period start short_price long_price short long emergency"
    yield Table("imbalances", _("By period"), rows, shown, totals="short long", has_xml=True)


@page("/market/balancing", _("Balancing prices"), has_auction)
async def balancing_prices(visit: Visit) -> Blocks:
    day, found = await asked_or_newest(visit, IMBALANCE + "/days/{day}/balancing-prices", +1)
    rows = visit.timed(day, sorted(found["prices"], key=lambda row: row["period"]))
    given = {row["period"]: row["price"] for row in rows}
    every = [given.get(n) for n in range(1, visit.rulebook.periods(day) + 1)]
    yield series_chart(_("Price"), visit.by_period(day, price=every), "price")
    yield Table("balancing-prices", _("By period"), rows, "period start price")


@page("/market/losses", _("Transmission losses"))
async def losses(visit: Visit) -> Blocks:
    months: dict[str, Record] = {}
    reports = await visit.api.items(f"{LOSSES}/published/months")
    for report in sorted(reports, key=lambda each: (each["month"], each["report"])):
        normative = report["balance"] or dict.fromkeys(("technical", "normative", "unjustified"))
        months[report["month"]] = normative | report
    rows = [*months.values()]
    if rows:
        yield series_chart(_("Transmission losses"), rows, "actual normative", along="month")
    shown = "month energy_in energy_out actual technical normative unjustified published_at"
    yield Table("losses", _("By month"), rows[::-1], shown, empty=_("Nothing is published yet."))
