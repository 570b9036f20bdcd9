"""The market operator's day at a glance, and whatever is stuck."""

import asyncio
from collections import Counter
from contextlib import suppress
from datetime import date

from shuka_contracts.rulebooks import ONE_DAY
from shuka_kit.faults import Refusal
from shuka_portal.api import BIDDING, IMBALANCE, METERING, SERVICES, Record
from shuka_portal.language import _
from shuka_portal.pages import waiting
from shuka_portal.pages.common import has_auction, is_operator
from shuka_portal.pages.estimates import ESTIMATES, awaiting_approval
from shuka_portal.pages.runs import CHANGE, chosen_run, mark, replaced
from shuka_portal.pages.today import timetable
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Blocks, Figures, Link, Notice
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import fields
from shuka_portal.ui.tables import Table
from shuka_portal.visit import Visit, address

_RECENT_DAYS = 5
_FIRST_DAY = f"{IMBALANCE}/first-day"


def _as_code(names: str) -> list[Field]:
    """What a program wrote, for whoever mends it."""
    return [each.but(kind=Kind.CODE) for each in fields(names)]


_STUCK = [*fields("service"), *_as_code("topic reason")]


@page("/overview", _("The day at a glance"))
async def overview(visit: Visit) -> Blocks:
    figures: Record = {}
    days: list[Record] = []
    parked: list[Record] = []
    for notice in await waiting.emergency_notices(visit):
        yield notice
    if is_operator(visit):
        async for block in _held_clocks(visit):
            yield block
    if has_auction(visit):
        yield await timetable(visit, visit.today + ONE_DAY)
        days, figures = await _recent_days(visit), await _auction(visit, visit.today + ONE_DAY)
        figures["missing_readings"] = sum(day["missing_readings"] for day in days)
    if is_operator(visit):
        parked, _silent = await waiting.from_every_service(visit, "/parked-events")
        figures["parked_events"] = len(parked)
    yield Figures(figures, [*figures])
    if figures.get("pending_verdicts") and figures["gate"] == "closed":
        held = _("The book cannot close while a verdict is pending.")
        yield Notice(held, "warning", link=Link(_("Review of bids"), "/review"))
    async for block in _readings_in_doubt(visit, days):
        yield block
    if days:
        yield Table(
            "days",
            _("Settlement of recent days"),
            days,
            "day points=point_count missing_readings runs state",
            link=lambda row: address("/settlement", day=row["day"]),
        )
    if parked:
        yield Table("parked", _("Parked events"), parked, _STUCK, actions=_replay)
    if is_operator(visit):
        refused, _silent = await waiting.from_every_service(visit, "/unsendable-events")
        if refused:
            title = _("Events that the broker refused")
            yield Table("unsendable", title, refused, _STUCK, actions=_resend)
        jobs, _silent = await waiting.from_every_service(visit, "/jobs")
        if failed := [job for job in jobs if job["state"] == "failed"]:
            yield Table(
                "jobs",
                _("Failed jobs"),
                failed,
                ["service", *_as_code("kind key=reference reason")],
            )


async def _recent_days(visit: Visit) -> list[Record]:
    first, last = (visit.today - days * ONE_DAY for days in (_RECENT_DAYS, 1))
    days = await visit.api.items(f"{METERING}/completeness", first=first, last=last)
    return [await _progress(visit, day) for day in reversed(days) if day["points"]]


async def _readings_in_doubt(visit: Visit, days: list[Record]) -> Blocks:
    for each in days:
        if each["against_role"]:
            day, count = date.fromisoformat(each["day"]), len(each["against_role"])
            text = _("Points that run against their party's role on {day}: {n}.", day=day, n=count)
            yield Notice(text, "warning", link=Link(_("Warnings"), address("/settlement", day=day)))
    if days and is_operator(visit):
        first = (await visit.api.get(_FIRST_DAY))["day"] or ""
        proposed = await visit.api.items(ESTIMATES, state="proposed")
        trial = {each["day"] for each in days if _is_before_first_day(each)}
        counts = Counter(e["day"] for e in proposed if e["day"] >= first and e["day"] not in trial)
        for text_of_day, count in sorted(counts.items())[-_RECENT_DAYS:]:
            yield awaiting_approval(date.fromisoformat(text_of_day), count)


def _replay(event: Record) -> list[Form]:
    return [Form(_("Replay"), f"/{event['service']}/v1/parked-events/{event['id']}/replay")]


def _resend(event: Record) -> list[Form]:
    return [Form(_("Replay"), f"/{event['service']}/v1/unsendable-events/{event['id']}/replay")]


async def _held_clocks(visit: Visit) -> Blocks:
    clocks = await asyncio.gather(*(_clock(visit, service) for service in SERVICES))
    if held := [each for each in clocks if each.get("held")]:
        jumped = _(
            "The server's clock has jumped, so no deadline fires. If it is wrong, have it set. "
            "If it is right, confirm it with the time on your own clock."
        )
        yield Notice(jumped, "warning")
        yield Table("clocks", _("Held clocks"), held, "service now host_time", actions=_confirm)


async def _clock(visit: Visit, service: str) -> Record:
    with suppress(Refusal):  # The first page names a service that does not answer.
        return {**await visit.api.get(f"{service}/clock"), "service": service.split("/")[1]}
    return {}


def _confirm(clock: Record) -> list[Form]:
    path = f"/{clock['service']}/v1/clock/confirmation"
    hint = _("Every deadline up to the server's time then fires, and cannot be called back.")
    return [Form(_("Confirm"), path, "now", hint=hint, grave=True)]


async def _auction(visit: Visit, day: date) -> Record:
    trading = await visit.api.get(f"{BIDDING}/days/{day}")
    accepted = await visit.api.items(f"{BIDDING}/days/{day}/bids", state="accepted")
    latest = {(each["participant"], each["side"]): each for each in accepted}
    opened = visit.now >= visit.rulebook.trading_opens(day)
    gate = "closed" if trading["gates"]["gate_closed_at"] else "open" if opened else "not_open"
    return {
        "gate": "suspended" if trading["suspended"] else gate,
        "standing_bids": sum(not each["cancels"] for each in latest.values()),
        "pending_verdicts": trading["pending_verdicts"],
    }


async def _progress(visit: Visit, completeness: Record) -> Record:
    found: Record = await visit.api.get(f"{IMBALANCE}/days/{completeness['day']}")
    missing = 0 if _is_before_first_day(found) else len(completeness["missing"])
    return completeness | found | {"missing_readings": missing}


def _is_before_first_day(settlement: Record) -> bool:
    return bool(settlement["state"] == "before_first_day")


async def _first_day_form(visit: Visit) -> Form:
    day = (await visit.api.get(_FIRST_DAY))["day"]
    return Form(
        _("Change the market's first day") if day else _("Set the market's first day"),
        _FIRST_DAY,
        "day=first_day reason" if day else "day=first_day reason?",
        method="PUT",
        hint=_("No earlier day is settled. On a day without trading, all energy is imbalance."),
        initial={"day": day},
    )


@page("/settlement", _("Settlement runs"), has_auction)
async def settlement(visit: Visit) -> Blocks:
    day = visit.day(-1)
    path = f"{IMBALANCE}/days/{day}"
    found = await visit.api.get(path)
    run = chosen_run(visit, found["runs"])
    for notice in replaced(visit, run, found["runs"]):
        yield notice
    if is_operator(visit):
        yield Actions([await _first_day_form(visit)])
        if proposed := await visit.api.items(ESTIMATES, day=day, state="proposed"):
            yield awaiting_approval(day, len(proposed))
    if found["held_by"] and found["runs"] and not _is_before_first_day(found):
        yield Notice(_("The last run stands until the day can be settled again."), "warning")
    if _is_before_first_day(found):
        yield Notice(_("Before the first day"), "plain", found["held_by"])
    elif held := [each for each in found["held_by"] if each["code"] != "reading_missing"]:
        yield Notice(_("This day cannot be settled yet."), "warning", held)
    if found["warnings"]:
        yield Notice(_("Warnings"), "warning", found["warnings"])
    yield Table(
        "gaps",
        _("Missing readings"),
        await visit.api.items(f"{METERING}/days/{day}/gaps"),
        "point periods",
        link=lambda gap: address("/readings", day=day, point=gap["point"]),
    )
    if doubts := await visit.api.items(f"{METERING}/days/{day}/warnings"):
        yield Table("warnings", _("Warnings"), doubts, "point warnings=faults")
    if run:
        results = await visit.api.items(f"{path}/imbalances", run=run)
        earlier = await visit.api.items(f"{path}/imbalances", run=run - 1) if run > 1 else results
        old = {each["brp"]: each["lines"] for each in earlier}
        yield Table(
            "imbalances",
            _("Imbalances"),
            [each | mark(each["lines"] != old.get(each["brp"])) for each in results],
            ["brp", "run", "made_at", "amount", "difference", *[CHANGE] * (run > 1)],
            link=lambda each: address("/imbalances", day=day, participant=each["brp"], run=run),
            totals="amount difference",
        )
