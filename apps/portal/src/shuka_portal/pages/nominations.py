"""A group's nomination, beside the trades that it must add up to (§165-168)."""

from collections.abc import Iterator, Mapping
from datetime import date, datetime
from decimal import Decimal
from typing import Any

from shuka_contracts.periods import runs
from shuka_portal.api import PLANNING, REGISTRY, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import has_auction, history, move_form, total, whose
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Facts, Figures, Link, Notice
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import Fields, field
from shuka_portal.ui.sheets import Cells, Sheet, Tally, with_zeros
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit, address

_SO_FAR = field("position").but(label=_("Traded so far"))
_HINT = _("Energy at each point in its own direction, and negative the other way. Empty is zero.")


def _decisions(day: date, nomination: Record) -> Iterator[Form]:
    path = f"{PLANNING}/days/{day}/nominations/{nomination['brp']}"
    if "accept" in nomination["moves"]:
        yield move_form(path, "accept")
    if "refuse" in nomination["moves"]:
        hint = _("The group then follows its trades, unless you impose a nomination.")
        yield Form(MOVES["refuse"], f"{path}/refuse", "reason", hint=hint, grave=True)


@page("/nominations", _("Nominations"), has_auction)
async def nominations(visit: Visit) -> Blocks:
    day = visit.day(+1)
    found = await visit.api.items(f"{PLANNING}/days/{day}/nominations")
    yield Table(
        "nominations",
        _("Nominations"),
        found,
        "brp version received_at state faults",
        link=lambda each: address("/nominations/group", day=day, participant=each["brp"]),
        actions=lambda each: _decisions(day, each),
    )
    links = [Link(_("Self-supply"), address("/self-supply", day=day))]
    if "impose" in (await visit.api.get(f"{PLANNING}/days/{day}/moves"))["moves"]:
        links.insert(0, Link(_("Impose a nomination"), address("/nominations/group", day=day)))
    yield Actions(links)


@page("/nominations/group", _("Nomination"), has_auction)
async def nomination(visit: Visit) -> Blocks:
    brp, day = await whose(visit), visit.day(+1)
    path = f"{PLANNING}/days/{day}/nominations/{brp}"
    offer = await visit.api.get(f"{PLANNING}/days/{day}/moves")
    if offer["brp"] not in (None, brp):
        yield Notice(_("{brp} nominates for your balance group.", brp=offer["brp"]))
        return
    if not (group := await visit.api.find(f"{REGISTRY}/balance-groups/{brp}", day=day)):
        yield Notice(_("{participant} leads no balance group on this day.", participant=brp))
        return
    found = await visit.api.find(path)
    position = await visit.api.get(f"{PLANNING}/days/{day}/positions/{brp}")
    if found:
        yield Figures(found, "state version received_at")
        for notice in _remarks(found):
            yield notice
        yield Actions([*_decisions(day, found)])
    if position["is_provisional"]:
        yield Notice(_provisional(position))
    sent = {each["point"]: each["quantities"] for each in found["points"]} if found else {}
    signs = await _edge_of(visit, group, day)
    points = [*dict.fromkeys([*signs, *sent])]
    columns = [field("quantity").but(key=f"point.{each}", label=each) for each in points]
    traded = _SO_FAR if position["is_provisional"] else field("position")

    def shape(values: Record) -> Record:
        cells = values.pop("cells")
        given = (each for each in points if any(cells[f"point.{each}"]))
        rows = [{"point": p, "quantities": with_zeros(cells, f"point.{p}")} for p in given]
        return {**values, "points": rows}

    def count(cells: Cells) -> Tally:
        nominated = _net(cells, signs, visit.rulebook.periods(day))
        pairs = zip(nominated, position["quantities"], strict=True)
        differing = [n for n, (own, due) in enumerate(pairs, 1) if own != Decimal(due)]
        sums = {"nominated": total(nominated), "position": total(position["quantities"])}
        warning = _("Periods that differ from the trades: {periods}", periods=_runs(differing))
        return Tally(Facts(None, sums, ["nominated", traded]), warning if differing else None)

    grid: dict[str, Any] = {
        "starts": visit.starts(day),
        "columns": columns,
        "cells": {f"point.{point}": quantities for point, quantities in sent.items()},
        "hint": _HINT,
        "shape": shape,
        "count": count,
        "half": len(columns) <= 3,
    }
    if points and "nominate" in offer["moves"]:
        left = datetime.fromisoformat(offer["closes_at"]) - visit.now
        title = _("Nominations close in {time}", time=left)
        yield Sheet(_("Send the nomination"), path, method="PUT", title=title, **grid)
    elif points and "impose" in offer["moves"]:
        left = datetime.fromisoformat(offer["revisions_end_at"]) - visit.now
        title = _("Revisions close in {time}", time=left)
        yield Sheet(_("Impose a nomination"), f"{path}/revise", "reason", title=title, **grid)
    elif not found:
        yield Notice(_("There is no nomination for this day."))
    rows = visit.by_period(day, position=position["quantities"], **grid["cells"])
    shown: Fields = [
        "period",
        "start",
        traded,
        *(each for each in columns if each.key in grid["cells"]),
    ]
    yield Table("nomination", _("By period"), rows, shown, half=grid["half"])
    if found:
        yield history(found["history"])


def _remarks(found: Record) -> Iterator[Notice]:
    if differences := found["provisional_faults"]:
        text = _(
            "This nomination differs from the trades so far. Unless they agree when trading "
            "closes, it will not count."
        )
        yield Notice(text, "warning", differences)
    if found["faults"] or found["warnings"] or found["reason"]:
        text = _("Look at this nomination. {reason}", reason=found["reason"])
        yield Notice(text, "warning", found["faults"] + found["warnings"])


def _provisional(position: Record) -> Phrase:
    if position["has_auction"]:
        return _("The trades so far are provisional: contracts count until trading closes.")
    return _("The trades so far are provisional, and lack the auction's results.")


def _runs(periods: list[int]) -> str:
    return ", ".join("\N{EN DASH}".join(map(str, sorted({*run}))) for run in runs(periods))


def _net(cells: Cells, signs: Mapping[str, int], periods: int) -> list[Decimal]:
    """What the points put into the system in each period."""
    given = [(sign, cells[key]) for p, sign in signs.items() if (key := f"point.{p}") in cells]
    return [total(sign * Decimal(each[n] or 0) for sign, each in given) for n in range(periods)]


async def _edge_of(visit: Visit, group: Record, day: date) -> dict[str, int]:
    """The points on the edge of a balance group: 1 if one leads out of it, and -1 if into it."""
    inside = {group["brp"], *group["members"]}
    points = await visit.api.items(f"{REGISTRY}/points", day=day, members=True)
    signs = {p["id"]: (p["from_party"] in inside) - (p["to_party"] in inside) for p in points}
    return {point: sign for point, sign in signs.items() if sign}
