"""The state of the power system: outages, capacities, and the forecasts that are published."""

from collections.abc import Iterator
from dataclasses import replace
from functools import partial

from shuka_contracts.values import GRIDS, Role
from shuka_kit.faults import Refusal
from shuka_portal.api import PLANNING, Record
from shuka_portal.language import _
from shuka_portal.pages.common import (
    for_roles,
    has_auction,
    is_system_operator,
    newest_first,
    one_of,
    participants,
    plants,
    whose,
)
from shuka_portal.pages.emergencies import account as account
from shuka_portal.pages.emergencies import emergencies as emergencies
from shuka_portal.pages.emergencies import shown_span
from shuka_portal.pages.remedies import correction, withdrawal
from shuka_portal.pages.zeros import count_with_blanks
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Link, Notice
from shuka_portal.ui.fields import Field
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field, fields
from shuka_portal.ui.sheets import Sheet, with_zeros
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import terms
from shuka_portal.visit import Visit

_OUTAGES = f"{PLANNING}/outages"
_MEASURES, _OUTLOOKS = f"{PLANNING}/congestion-measures", f"{PLANNING}/load-outlooks"
_HORIZONS = ("week", "month", "year")
_UNPUBLISHED = _("It leaves the public pages, and everyone is told.")


def _has_assets(visit: Visit) -> bool:
    return has_auction(visit) and for_roles(*plants(visit), *GRIDS)(visit)


def _outage_actions(visit: Visit, asks: list[Field], outage: Record) -> Iterator[Form]:
    path = f"{_OUTAGES}/{outage['id']}"
    moves = outage["moves"]
    if "end now" in moves:
        hint = _("Its capacity counts as available again from this minute.")
        yield Form(
            _("It has just ended"), f"{path}/end", fixed={"ends_at": None}, hint=hint, grave=True
        )
    if "end" in moves:
        ending = correction(visit, f"{path}/end", outage, "ends_at", edits=True)
        yield replace(ending, label=_("Set the end"))
    if "correct" in moves:
        hint = _(
            "An hour after its start and its first report, only the system operator can change it."
        )
        yield correction(
            visit,
            path,
            outage,
            [*asks, field("reason")],
            method="PUT",
            fixed={"version": outage["version"]},
            hint=hint if visit.party else None,
        )
    if "withdraw" in moves:
        hint = _("It counts as never having happened, also for days that are recorded.")
        yield withdrawal(f"{path}/withdrawal", hint=hint)


@page("/outages", _("Outage reports"), _has_assets)
async def outages(visit: Visit) -> Blocks:
    owner = [] if visit.party else [await one_of(visit, "participant", [*plants(visit), *GRIDS])]
    causes = ("fault", "maintenance", "fuel", "water", "weather", "wear", "heat_load")
    asks = [field("cause").but(options=terms(causes))]
    asks += fields("asset unavailable_kw starts_at ends_at?")
    found = await visit.api.items(_OUTAGES, with_withdrawn=True)
    yield Table(
        "outages",
        _("Outages"),
        newest_first([*map(shown_span, found)], "starts_at"),
        "asset participant cause unavailable_kw starts_at ends_at state",
        actions=partial(_outage_actions, visit, asks),
    )
    yield Form(
        _("Report"),
        _OUTAGES,
        [*owner, *asks],
        title=_("Report an outage"),
        hint=_("It is published at once, without its cause."),
        fixed={"participant": visit.party} if visit.party else {},
    )
    if not visit.party or visit.role in plants(visit):
        yield Actions([Link(_("Available capacity"), "/availability")])
    if is_system_operator(visit):
        shown = "asset starts_at ends_at measure"
        yield Table(
            "congestion",
            _("Congestion measures"),
            newest_first(
                await visit.api.items(f"{PLANNING}/published/congestion-measures"), "starts_at"
            ),
            shown,
            actions=lambda each: [
                withdrawal(f"{_MEASURES}/{each['id']}/withdrawal", hint=_UNPUBLISHED)
            ],
        )
        yield Form(_("Publish"), _MEASURES, shown, title=_("Publish a congestion measure"))


@page("/availability", _("Available capacity"), has_auction)
async def availability(visit: Visit) -> Blocks:
    plant, day = await whose(visit, plants(visit)), visit.day()
    if not (found := await visit.api.find(f"{PLANNING}/days/{day}/availability/{plant}")):
        yield Notice(
            _("{participant} has no installed or contract capacity on this day.", participant=plant)
        )
        return
    rows = visit.by_period(day, capacity_kw=found["available_kw"])
    yield Table(
        "availability", _("Available capacity"), rows, "period start capacity_kw", half=True
    )
    entries = await visit.api.items(f"{PLANNING}/plants/{plant}/contract-capacities")
    if rows := _standing(entries):
        yield Table(
            "capacities", _("Contract capacities"), rows, "valid_from capacity_kw", half=True
        )


def _standing(entries: list[Record]) -> list[Record]:
    last_of_day = {each["valid_from"]: each for each in entries}
    return newest_first([e for e in last_of_day.values() if not e["withdrawn"]], "valid_from")


@page("/capacities", _("Contract capacities"), has_auction)
async def capacities(visit: Visit) -> Blocks:
    long_term = await participants(visit, [Role.PPP_PLANT, Role.RENEWABLE_PLANT])
    if not long_term:
        yield Notice(_("No plant has a long-term contract."))
        return
    path = f"{PLANNING}/plants/{visit.choice('participant', long_term)}/contract-capacities"

    def remedies(entry: Record) -> Iterator[Form]:
        hint = _("The capacity before it runs on, and recorded days are recorded again.")
        asks, day = "capacity_kw valid_from reason", entry["valid_from"]
        yield correction(visit, f"{path}/corrections", entry, asks, fixed={"replaces": day})
        yield withdrawal(f"{path}/withdrawals", fixed={"valid_from": day}, hint=hint)

    rows = _standing(await visit.api.items(path))
    yield Table(
        "capacities", _("Contract capacities"), rows, "valid_from capacity_kw", actions=remedies
    )
    yield Form(_("Save"), path, "capacity_kw valid_from", hint=_("A capacity of zero ends it."))


def _day_forecast(values: Record) -> Record:
    if not any(values["cells"]["quantity"]):
        raise Refusal.because("forecast_empty", "The forecast is empty")
    return {"quantities": with_zeros(values["cells"], "quantity")}


@page("/forecasts", _("Forecasts"), has_auction)
async def forecasts(visit: Visit) -> Blocks:
    subject = visit.choice("forecast", terms(["load", "generation", "renewables"]))
    day = visit.day(+2)
    due = await visit.api.items(f"{PLANNING}/publications/due")
    yield Table("due", _("To be published"), due, "forecast day due_at")
    path = f"{PLANNING}/days/{day}/forecasts/{subject}"
    if issued := await visit.api.find(path):
        hint = _("It is then owed again, and the annual balance stands in for it.")
        yield Actions([withdrawal(f"{path}/withdrawal", hint=hint)])
    shown = issued or await visit.api.find(f"{PLANNING}/published/days/{day}/forecasts/{subject}")
    if shown and not issued:
        yield Notice(_("You have sent no forecast. These figures are the annual balance's."))
    title = _("Forecast for {day}", day=day)
    if "forecast" in (await visit.api.get(f"{PLANNING}/days/{day}/moves"))["moves"]:
        yield Sheet(
            _("Publish"),
            path,
            method="PUT",
            title=title,
            hint=_("A forecast sent early is held until its hour."),
            starts=visit.starts(day),
            columns=fields("quantity"),
            cells={"quantity": shown["quantities"]} if shown else {},
            shape=_day_forecast,
            count=count_with_blanks,
            half=True,
        )
    else:
        rows = visit.by_period(day, quantity=shown["quantities"]) if shown else []
        yield Table("forecast", title, rows, "period start quantity", totals="quantity", half=True)
    yield Form(
        _("Publish"),
        _OUTLOOKS + "/{horizon}/{first_day}",
        [field("horizon").but(options=terms(_HORIZONS)), "first_day", "quantity"],
        method="PUT",
        title=_("Longer forecasts"),
        half=True,
    )
    lists = [await visit.api.items(f"{PLANNING}/published/load-outlooks/{h}") for h in _HORIZONS]
    yield Table(
        "outlooks",
        _("Longer forecasts"),
        newest_first([each for found in lists for each in found], "first_day"),
        "horizon first_day quantity issued_at",
        actions=lambda e: [
            withdrawal(f"{_OUTLOOKS}/{e['horizon']}/{e['first_day']}/withdrawal", hint=_UNPUBLISHED)
        ],
    )
