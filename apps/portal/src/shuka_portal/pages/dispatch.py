"""Schedules and dispatch instructions (§16, 165-168)."""

from collections.abc import Iterator
from datetime import date
from operator import itemgetter

from shuka_kit.faults import Refusal
from shuka_portal.api import PLANNING, Record
from shuka_portal.language import _
from shuka_portal.pages.common import (
    asked_or_newest,
    has_auction,
    history,
    one_of,
    total,
    whose,
)
from shuka_portal.pages.nominations import nomination as nomination
from shuka_portal.pages.nominations import nominations as nominations
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Facts, Link, Notice
from shuka_portal.ui.charts import series_chart
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import fields
from shuka_portal.ui.sheets import Sheet, filled
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit, address

_INSTRUCTIONS = f"{PLANNING}/instructions"
_OTHER_ANSWER = {"decline": _("Decline instead"), "acknowledge": _("Acknowledge instead")}
_GRAVE = {
    "decline": ("note", _("It stops binding you, and the system operator is told why.")),
    "withdraw": ("note?", _("Its party goes back to the schedule that it had without it.")),
}


def _instruction_actions(instruction: Record) -> Iterator[Form]:
    path = f"{_INSTRUCTIONS}/{instruction['id']}"
    for move in instruction["moves"]:
        if (answer := move.removesuffix(" instead")) != move:
            fixed = {"answer": answer}
            yield Form(_OTHER_ANSWER[answer], f"{path}/correction", "reason", fixed=fixed)
        else:
            asks, hint = _GRAVE.get(move, ("", None))
            yield Form(MOVES[move], f"{path}/{move}", asks, hint=hint, grave=move in _GRAVE)


@page("/schedules", _("Schedules"), has_auction)
async def schedules(visit: Visit) -> Blocks:
    path = PLANNING + "/days/{day}/schedules"
    day, _first_page = await asked_or_newest(visit, path, +1, itemgetter("items"))
    found = await visit.api.items(path.format(day=day))
    keys = ("sold", "bought", "net_injection", "to_follow")
    if found:
        every = [*zip(*(each["periods"] for each in found), strict=True)]
        sold = [total(row["sold"] for row in rows) for rows in every]
        yield series_chart(_("Traded"), visit.by_period(day, sold=sold), "sold", "bars")
    yield Table(
        "schedules",
        _("Schedules"),
        [
            each
            | {key: total(row[key] for row in each["periods"]) for key in keys}
            | {"state": "impossible" if _impossible(each) else None}
            for each in found
        ],
        ["participant", "brp", "version", *keys, "state"],
        link=lambda each: address("/schedules/party", day=day, participant=each["participant"]),
        totals=" ".join(keys),
        empty=_("Schedules are drawn up when trading for the day closes."),
    )


@page("/schedules/party", _("Schedule"), has_auction)
async def schedule(visit: Visit) -> Blocks:
    path = f"{PLANNING}/days/{{day}}/schedules/{await whose(visit)}"
    try:
        day, found = await asked_or_newest(visit, path, +1)
    except Refusal as refusal:
        if refusal.faults[0].code != "not_scheduled":
            raise
        yield Notice(_("Whoever has traded for a day gets a schedule when its trading closes."))
        return
    rows = visit.timed(day, found["periods"])
    if periods := _impossible(found):
        text = _(
            "An outage leaves less than the figure to follow. Periods: {periods}.", periods=periods
        )
        remedy = Link(_("Dispatch instructions"), address("/instructions", day=day))
        yield Notice(text, "bad", link=remedy)
    yield series_chart(_("To follow"), rows, "to_follow", "bars")
    shown = "period start sold bought net_injection nominated instructed to_follow"
    if any(row["available"] is not None for row in rows):
        shown += " available"
    if any(row["impossible"] or row["emergency"] for row in rows):
        rows, shown = [row | {"state": _state(row)} for row in rows], f"{shown} state"
    totals = "sold bought net_injection to_follow"
    yield Table("schedule", _("By period"), rows, shown, totals=totals)


def _impossible(schedule: Record) -> str:
    return ", ".join(str(each["period"]) for each in schedule["periods"] if each["impossible"])


def _state(period: Record) -> str | None:
    return "impossible" if period["impossible"] else "void" if period["emergency"] else None


@page("/instructions", _("Dispatch instructions"), has_auction)
async def instructions(visit: Visit) -> Blocks:
    day = visit.day()
    yield Table(
        "instructions",
        _("Dispatch instructions"),
        await visit.api.items(f"{PLANNING}/days/{day}/instructions"),
        "issued_at participant reason state",
        link=lambda each: f"/instructions/{each['id']}",
        actions=_instruction_actions,
    )
    if "instruct" in (await visit.api.get(f"{PLANNING}/days/{day}/moves"))["moves"]:
        yield Sheet(
            _("Issue the instruction"),
            _INSTRUCTIONS,
            [await one_of(visit, "participant"), "reason"],
            title=_("A new instruction"),
            hint=_("It binds at once, in the periods that you fill in."),
            fixed={"day": str(day)},
            starts=visit.starts(day),
            columns=fields("net_injection"),
            shape=lambda values: {
                "periods": filled(values.pop("cells"), "net_injection"),
                **values,
            },
            half=True,
        )


@page("/instructions/{id}", _("Dispatch instruction"))
async def instruction(visit: Visit) -> Blocks:
    path = f"{_INSTRUCTIONS}/{visit.named('id')}"
    found = await visit.api.get(path)
    yield Actions([*_instruction_actions(found)])
    yield Facts(None, found, "state participant day issued_at reason", half=True)
    rows = visit.timed(date.fromisoformat(found["day"]), found["periods"])
    yield Table("instruction", _("By period"), rows, "period start net_injection", half=True)
    yield history(found["history"])
