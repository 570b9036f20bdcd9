"""Nominations, schedules and dispatch instructions (§16, 165-168)."""

from collections.abc import Iterator
from datetime import date
from operator import itemgetter
from typing import Any

from shuka_contracts.values import Actor
from shuka_portal.api import PLANNING, REGISTRY, Record
from shuka_portal.language import _
from shuka_portal.pages.common import (
    Move,
    asked_or_newest,
    has_auction,
    history,
    is_system_operator,
    move_form,
    moves,
    one_of,
    total,
    whose,
)
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Facts, Figures, Link, Notice
from shuka_portal.ui.charts import series_chart
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field, fields
from shuka_portal.ui.sheets import Sheet, filled, with_zeros
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit, address

_INSTRUCTIONS = f"{PLANNING}/instructions"
_INSTRUCTION_MOVES = [
    Move("acknowledge", "issued unanswered", "participant"),
    Move("decline", "issued unanswered", "participant", "note"),
    Move("withdraw", "issued unanswered acknowledged unable", Actor.SYSTEM_OPERATOR, "note?"),
]
_OTHER_ANSWER = {
    "acknowledged": ("decline", _("Decline instead")),
    "unable": ("acknowledge", _("Acknowledge instead")),
}


def _instruction_actions(visit: Visit, instruction: Record) -> Iterator[Form]:
    path = f"{_INSTRUCTIONS}/{instruction['id']}"
    yield from moves(visit, path, instruction, _INSTRUCTION_MOVES)
    periods = visit.timed(date.fromisoformat(instruction["day"]), instruction["periods"])
    is_open = visit.now < min(each["start"] for each in periods) + visit.rulebook.period
    if visit.party and is_open and instruction["state"] in _OTHER_ANSWER:
        answer, label = _OTHER_ANSWER[instruction["state"]]
        yield Form(label, f"{path}/correction", "reason", fixed={"answer": answer})


def _decisions(visit: Visit, day: date, nomination: Record) -> Iterator[Form]:
    path = f"{PLANNING}/days/{day}/nominations/{nomination['brp']}"
    if is_system_operator(visit) and nomination["state"] == "matched":
        yield move_form(path, "accept")
    if is_system_operator(visit) and nomination["state"] in ("submitted", "matched"):
        yield move_form(path, "refuse", "reason")


@page("/nominations", _("Nominations"), has_auction)
async def nominations(visit: Visit) -> Blocks:
    day = visit.day(+1)
    yield Table(
        "nominations",
        _("Nominations"),
        await visit.api.items(f"{PLANNING}/days/{day}/nominations"),
        "brp version received_at state faults",
        link=lambda each: address("/nominations/group", day=day, participant=each["brp"]),
        actions=lambda each: _decisions(visit, day, each),
    )
    if is_system_operator(visit):
        yield Actions([Link(_("Impose a nomination"), address("/nominations/group", day=day))])


@page("/nominations/group", _("Nomination"), has_auction)
async def nomination(visit: Visit) -> Blocks:
    brp, day = await whose(visit), visit.day(+1)
    path = f"{PLANNING}/days/{day}/nominations/{brp}"
    found = await visit.api.find(path)
    sent = {each["point"]: each["quantities"] for each in found["points"]} if found else {}
    if found:
        yield Figures(found, "state version received_at")
        if found["faults"] or found["warnings"] or found["reason"]:
            text = _("Look at this nomination. {reason}", reason=found["reason"])
            yield Notice(text, "warning", found["faults"] + found["warnings"])
        yield Actions([*_decisions(visit, day, found)])
    group = await visit.api.get(f"{REGISTRY}/balance-groups/{brp}", day=day)
    points = [*dict.fromkeys([*await _points_of(visit, group, day), *sent])]
    columns = [field("quantity").but(key=f"point.{each}", label=each) for each in points]

    def shape(values: Record) -> Record:
        cells = values.pop("cells")
        given = (each for each in points if any(cells[f"point.{each}"]))
        rows = [{"point": p, "quantities": with_zeros(cells, f"point.{p}")} for p in given]
        return {**values, "points": rows}

    grid: dict[str, Any] = {
        "starts": visit.starts(day),
        "columns": columns,
        "cells": {f"point.{point}": quantities for point, quantities in sent.items()},
        "hint": _("Energy at each point in its own direction, and negative the other way."),
        "shape": shape,
        "half": len(columns) <= 3,
    }
    closes = visit.rulebook.on_eve(day, visit.rulebook.trading_closes)
    if visit.party and points and visit.now < closes:
        title = _("Nominations close in {time}", time=closes - visit.now)
        yield Sheet(_("Send the nomination"), path, method="PUT", title=title, **grid)
    elif is_system_operator(visit) and points and closes <= visit.now < visit.rulebook.at(day):
        yield Sheet(_("Impose a nomination"), f"{path}/revise", "reason", **grid)
    elif not found:
        yield Notice(_("There is no nomination for this day."))
    if found:
        position = found["position"] or [None] * visit.rulebook.periods(day)
        rows = visit.by_period(day, position=position, **grid["cells"])
        shown = [column for column in columns if column.key in grid["cells"]]
        yield Table("nomination", _("By period"), rows, ["period", "start", "position", *shown])
        yield history(found["history"])


async def _points_of(visit: Visit, group: Record, day: date) -> list[str]:
    """The points on the edge of a balance group."""
    inside = {group["brp"], *group["members"]}
    points = await visit.api.items(f"{REGISTRY}/points", day=day, members=True)
    return [p["id"] for p in points if (p["from_party"] in inside) != (p["to_party"] in inside)]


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
    day, found = await asked_or_newest(visit, path, +1)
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
        actions=lambda each: _instruction_actions(visit, each),
    )
    if is_system_operator(visit):
        yield Sheet(
            _("Issue the instruction"),
            _INSTRUCTIONS,
            [await one_of(visit, "participant"), "reason"],
            title=_("A new instruction"),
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
    yield Actions([*_instruction_actions(visit, found)])
    yield Facts(None, found, "state participant day issued_at reason", half=True)
    rows = visit.timed(date.fromisoformat(found["day"]), found["periods"])
    yield Table("instruction", _("By period"), rows, "period start net_injection", half=True)
    yield history(found["history"])
