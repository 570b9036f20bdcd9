"""Meter readings, and the ways in which a missing or wrong one is put right (§213-229)."""

from datetime import date

from shuka_portal.api import METERING, REGISTRY, Record
from shuka_portal.language import _
from shuka_portal.pages.common import (
    has_auction,
    is_operator,
    reading_options,
)
from shuka_portal.pages.estimates import ESTIMATES, estimates_table, typed_estimate
from shuka_portal.pages.meters import FAILURES, INSPECTIONS, failure_fields, failures_table
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Block, Blocks, Link, Notice, Tone
from shuka_portal.ui.charts import series_chart
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field, fields
from shuka_portal.ui.sheets import Sheet
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit, address

_WITHDRAWALS = f"{METERING}/readings/withdrawals"
_LISTED = ("proposed", "approved", "rejected", "withdrawn", "replaced")
"""Estimates in every state but `superseded`, of which a late file leaves one for each point."""
_CHANNELS = ("forward", "reverse")


@page("/readings", _("Readings"))
async def readings(visit: Visit) -> Blocks:
    day = visit.day(-1)
    points = await visit.api.items(f"{REGISTRY}/points", day=day, members=True)
    names = {
        p["id"]: f"{p['id']} · {p['from_party'] or '…'} → {p['to_party'] or '…'}" for p in points
    }
    point = visit.choice("point", names)
    versions = await visit.api.items(f"{METERING}/points/{point}/readings/{day}")
    counting = versions[-1] if versions else None
    for doubt in await visit.api.items(f"{METERING}/days/{day}/warnings", point=point):
        yield Notice(_("Warnings"), "warning", doubt["warnings"])
    if counting:
        channels = {key: counting[key] for key in _CHANNELS}
        rows = visit.by_period(day, **channels, quality=counting["qualities"])
        yield series_chart(_("Energy"), rows, _CHANNELS)
        shown = "period start forward reverse quality"
        yield Table("readings", _("By period"), rows, shown, totals="forward reverse")
        yield Table("versions", _("Versions"), versions[::-1], "version received_at source")
    else:
        yield Notice(_("There are no readings for this day yet."))
    about = {"point": point, "day": str(day)}
    if sent := await visit.api.items(f"{METERING}/points/{point}/uploads/{day}"):
        yield Table(
            "uploads",
            _("Uploads"),
            sent[::-1],
            "received_at source version state reason",
            actions=lambda row: _withdrawal(visit, row["state"], about | {"upload": row["upload"]}),
        )
    if failed := await visit.api.items(f"{METERING}/points/{point}/failures/{day}"):
        yield failures_table(visit, failed)
    is_own = any(
        p["id"] == point and visit.party in (p["from_party"], p["to_party"]) for p in points
    )
    if (is_own or is_operator(visit)) and (not counting or None in counting["qualities"]):
        hint = _("The missing periods are estimated from like days, if the operator approves.")
        yield Actions([Form(_("Propose an estimate"), ESTIMATES, "reason", fixed=about, hint=hint)])
        yield typed_estimate(visit, day, about)
    if is_operator(visit):
        yield _correction(visit, day, about, counting)
        yield Form(
            _("Report"),
            FAILURES,
            failure_fields(),
            title=_("Report a failed meter"),
            fixed={"point": point},
            half=True,
        )
        yield Actions([Link(_("Meters"), address("/meters", point=point))])


def _withdrawal(visit: Visit, state: str, fixed: Record, asks: str = "reason") -> list[Form]:
    if state == "withdrawn" or not is_operator(visit):
        return []
    hint = _("What other uploads gave then counts, and any other period is a gap.")
    return [Form(MOVES["withdraw"], _WITHDRAWALS, asks, fixed=fixed, hint=hint, grave=True)]


def _correction(visit: Visit, day: date, about: Record, counting: Record | None) -> Sheet:
    """It starts from the commercial meter, so that an estimate is never saved as measured."""

    async def send(visit: Visit, form: Form, values: Record) -> object:
        why = {"reason": values["reason"]} if "reason" in values else {}
        return await visit.write("POST", form.path, params=why, json=[values["cells"] | about])

    return Sheet(
        _("Save"),
        f"{METERING}/readings",
        "reason?",
        title=_("Correct the commercial meter's readings"),
        hint=_("The day is settled again, and only the difference is posted."),
        fixed=about,
        starts=visit.starts(day),
        columns=fields(_CHANNELS),
        cells=counting["sources"].get("commercial", {}) if counting else {},
        sender=send,
        half=True,
    )


@page("/corrections", _("Corrections"))
async def corrections(visit: Visit) -> Blocks:
    found = [each for state in _LISTED for each in await visit.api.items(ESTIMATES, state=state)]
    yield estimates_table(visit, _("Estimates"), found, "point day reason state")
    yield Table(
        "inspections",
        _("Inspections"),
        await visit.api.items(INSPECTIONS),
        "group month imbalance_percent beyond_limit state",
        link=lambda each: f"/corrections/inspections/{each['id']}",
    )
    if is_operator(visit):
        yield failures_table(visit, (await visit.api.items(FAILURES))[::-1])
        profiles = {
            each["name"]: each["name"] for each in await visit.api.items(f"{METERING}/profiles")
        }
        yield Form(
            _("Upload"),
            f"{METERING}/files",
            [
                "file",
                field("profile?").but(options=profiles),
                "point?",
                field("unit?").but(options={unit: unit for unit in ("kWh", "MWh", "kW", "MW")}),
                field("stamp?").but(options={"start": _("Its start"), "end": _("Its end")}),
                *reading_options(),
                "reason?",
            ],
            title=_("Upload readings"),
            then=_received,
        )
        links = [
            Link(_("Correct one point"), "/readings"),
            Link(_("Withdraw an upload"), "/uploads"),
            Link(_("Meters"), "/meters"),
            Link(_("Groups of meters"), "/meter-groups"),
        ]
        daily = [
            Link(_("A day's estimates"), "/estimates"),
            Link(_("Correct balancing prices"), "/balancing-prices"),
        ]
        yield Actions([*links, *daily * has_auction(visit)])


def _received(receipt: Record) -> list[Block]:
    text = _("Stored: {stored}. Unchanged: {unchanged}.", **receipt)
    tone: Tone = "warning" if receipt["warnings"] else "good"
    return [
        Notice(text, tone, receipt["warnings"], Link(_("Continue"), "/corrections")),
        Actions([Link(_("Withdraw an upload"), "/uploads")]),
    ]


@page("/uploads", _("Uploads"))
async def uploads(visit: Visit) -> Blocks:
    day = visit.day()
    rows = [
        {
            **each,
            "first_day": min(each["days"] or [None]),
            "last_day": max(each["days"] or [None]),
            "reason": "; ".join(part["reason"] for part in each["withdrawals"]),
        }
        for each in reversed(await visit.api.items(f"{METERING}/uploads", received_on=day))
    ]
    yield Notice(_("To withdraw only a part of an upload, name its day or its point."))
    asks = "reason day? point?"
    yield Table(
        "uploads",
        _("Received on {day}", day=day),
        rows,
        "received_at source first_day last_day stored state reason",
        actions=lambda row: _withdrawal(visit, row["state"], {"upload": row["id"]}, asks),
    )
