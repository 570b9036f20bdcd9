"""A participant's forecast of a year: hourly figures by file, and a plant's limits (§87-89)."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import cached_property
from typing import Any

import httpx
from starlette.datastructures import UploadFile

from shuka_contracts.calendar import days_between
from shuka_formats.forecasts import COLUMNS, read_forecast
from shuka_formats.options import ReadOptions
from shuka_formats.requests import read_off_loop
from shuka_formats.writing import CSV_TYPE, csv_bytes
from shuka_kit.faults import Fault, NotFound, Refusal
from shuka_portal.api import PLANNING, Record
from shuka_portal.language import _
from shuka_portal.pages.common import has_auction, reading_options, total
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Facts, Figures, File, Link
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit

_SERIES = {"load": _("Load"), "output": _("Output that must be taken")}
_LIMITS = [
    field("capacity_kw?").but(hint=_("Without it, the plant gives exactly its hourly output.")),
    Field("must_run_kw", _("Least power"), Kind.POWER, required=False),
    field("cost=price?").but(label=_("Cost"), hint=_("For the days on which it has no tariff.")),
    Field("holds_reserve", _("It can hold reserve"), Kind.FLAG),
]


def _periods(visit: Visit, year: int) -> dict[date, int]:
    days = days_between(date(year, 1, 1), date(year, 12, 31))
    return {day: visit.rulebook.periods(day) for day in days}


async def read_year(
    visit: Visit, year: int, file: UploadFile, answers: Record, *, signed: bool = False
) -> list[str]:
    """A file's kWh for each period of a year. `answers` are those to `reading_options`."""
    options = ReadOptions(decimal=answers.get("decimal"), date_order=answers.get("date_order"))
    given = file.filename or "", await file.read(), _periods(visit, year), options
    return [
        f"{each:f}" for each in await read_off_loop("§87-88", read_forecast, *given, signed=signed)
    ]


@dataclass
class _Forecast:
    """The service replaces a forecast whole, so each form sends its part with the stored rest."""

    visit: Visit
    path: str
    year: int
    load: list[str] | None
    supply: Record | None

    @cached_property
    def moments(self) -> list[tuple[date, int]]:
        periods = _periods(self.visit, self.year)
        return [(day, n) for day, count in periods.items() for n in range(1, count + 1)]

    @property
    def months(self) -> list[str]:
        return [f"{self.year}-{month:02}" for month in range(1, 13)]

    @property
    def works(self) -> list[Record]:
        return list((self.supply or {}).get("maintenance", []))

    def series(self, name: str) -> list[str] | None:
        return self.load if name == "load" else (self.supply or {}).get("output")

    def with_supply(self, **changes: Any) -> Record:
        return {"load": self.load, "supply": (self.supply or {}) | changes}

    def with_series(self, name: str, quantities: list[str] | None) -> Record:
        if name == "load":
            return {"load": quantities, "supply": self.supply}
        if quantities or (self.supply or {}).get("capacity_kw") is not None:
            return self.with_supply(output=quantities)
        return {"load": self.load, "supply": None}

    def form(self, label: Any, part: str, asks: Any = "", **more: Any) -> Form:
        return Form(label, self.path, asks, method="PUT", fixed={"part": part}, **more)

    def template(self, name: str) -> File:
        figures = self.series(name) or [""] * len(self.moments)
        rows = [(*moment, figure) for moment, figure in zip(self.moments, figures, strict=True)]
        reply = httpx.Response(
            200, content=csv_bytes(COLUMNS, rows), headers={"content-type": CSV_TYPE}
        )
        return File(reply, f"{name}-{self.year}.csv")

    def by_month(self, name: str) -> list[Decimal | None]:
        if not (figures := self.series(name)):
            return [None] * 12
        pairs = [*zip(self.moments, figures, strict=True)]
        return [total(q for (day, _n), q in pairs if day.month == m) for m in range(1, 13)]


@page("/annual/{year}/forecasts/{participant}", _("Annual forecast"), has_auction)
async def annual_forecast(visit: Visit) -> Blocks:
    party, year = (
        visit.named("participant"),
        await visit.api.get(f"{PLANNING}/years/{visit.named('year')}"),
    )
    receipt = next((each for each in year["forecasts"] if each["participant"] == party), None)
    if receipt is None:
        raise NotFound.because("not_found", party)
    path, moves = f"{PLANNING}/years/{year['year']}/forecasts/{party}", receipt["moves"]
    stored = (await visit.api.get(path))["forecast"] if receipt["version"] else {}
    forecast = _Forecast(visit, path, year["year"], stored.get("load"), stored.get("supply"))
    if (wanted := visit.request.query_params.get("template")) in _SERIES:
        yield forecast.template(wanted)
        return
    when = "received_at" if receipt["version"] else "due_at"
    state = {"year": year["year"], "state": "sent" if receipt["version"] else "not_sent"}
    yield Figures(receipt | state, f"participant year state {when}")
    names = [*_SERIES] if "send supply" in moves or forecast.supply else ["load"]
    yield Actions([*_series_actions(forecast, names, may_send="send" in moves)])
    if "send" in moves:
        yield _upload(forecast, names)
    sums = {name: forecast.by_month(name) for name in names if forecast.series(name)}
    rows = [
        {"month": m, **{k: v[n] for k, v in sums.items()}} for n, m in enumerate(forecast.months)
    ]
    if sums:
        yield Table("months", _("By month"), rows, ["month", *sums], totals=" ".join(sums))
    if "send supply" in moves:
        yield _limits(forecast)
    elif forecast.supply:
        yield Facts(_("The plant's limits"), forecast.supply, _LIMITS)
    if forecast.supply and forecast.supply["capacity_kw"] is not None:
        for block in _maintenance(forecast, may_send="send supply" in moves):
            yield block


def _series_actions(
    forecast: _Forecast, names: list[str], *, may_send: bool
) -> Iterator[Form | Link]:
    for name in names:
        label = _("Template: {series}", series=_SERIES[name])
        yield Link(label, forecast.visit.url(template=name))
    for name in names:
        if may_send and forecast.series(name):
            yield forecast.form(
                _("Remove: {series}", series=_SERIES[name]),
                name,
                hint=_("These hourly figures leave the forecast. The rest of it stays."),
                grave=True,
                shape=lambda values: forecast.with_series(values["part"], None),
            )


def _upload(forecast: _Forecast, names: list[str]) -> Form:
    async def send(visit: Visit, form: Form, values: Record) -> object:
        quantities = await read_year(visit, forecast.year, values["file"], values)
        body = forecast.with_series(values["series"], quantities)
        return await visit.write("PUT", form.path, json=body)

    return forecast.form(
        _("Upload"),
        "file",
        [
            field("series").but(options={name: _SERIES[name] for name in names}),
            "file",
            *reading_options(),
        ],
        title=_("Hourly figures"),
        hint=_(
            "CSV or a workbook with a day, a period and a quantity for every period of the year. "
            "The template holds the figures that you last sent."
        ),
        sender=send,
    )


def _limits(forecast: _Forecast) -> Form:
    language, supply = forecast.visit.language, forecast.supply or {"holds_reserve": True}
    months = [
        Field(f"supply.monthly_energy.{n}", language.month(month), Kind.ENERGY, required=False)
        for n, month in enumerate(forecast.months)
    ]
    months[0] = months[0].but(heading=_("The most energy in each month, if water limits it"))
    energies = zip(months, supply.get("monthly_energy") or (), strict=False)
    figures = {"cost": supply.get("cost"), **{each.key: energy for each, energy in energies}}
    typed = {key: language.typed(Decimal(value)) for key, value in figures.items() if value}

    def shape(values: Record) -> Record:
        given = [values.get(each.key) for each in months]
        if any(given) and None in given:
            raise Refusal(
                *(Fault("unfilled", "", field=e.key) for e in months if e.key not in values)
            )
        limits = {each.key: values.get(each.key) for each in _LIMITS}
        limits["must_run_kw"] = limits["must_run_kw"] or 0
        return forecast.with_supply(**limits, monthly_energy=given if any(given) else None)

    title, asks = _("The plant's limits"), [*_LIMITS, *months]
    return forecast.form(
        _("Save"), "limits", asks, title=title, initial=supply | typed, shape=shape
    )


def _maintenance(forecast: _Forecast, *, may_send: bool) -> Iterator[Table | Form]:
    shown = "first_day last_day unavailable_kw"

    def removal(works: Record) -> Iterator[Form]:
        rest = forecast.works
        rest.remove(works)
        if may_send:
            yield forecast.form(
                MOVES["withdraw"],
                " ".join(map(str, works.values())),
                shape=lambda _values: forecast.with_supply(maintenance=rest),
            )

    def with_another(values: Record) -> Record:
        added = {key: values[key] for key in shown.split()}
        return forecast.with_supply(maintenance=[*forecast.works, added])

    yield Table("maintenance", _("Maintenance"), forecast.works, shown, actions=removal)
    if may_send:
        yield forecast.form(_("Add maintenance"), "maintenance", shown, shape=with_another)
