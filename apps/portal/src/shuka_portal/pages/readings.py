"""Meter readings, and the ways in which a missing or wrong one is put right (§213-229)."""

from datetime import date

from shuka_kit.faults import Refusal
from shuka_portal.api import METERING, REGISTRY, Record
from shuka_portal.language import Phrase, _
from shuka_portal.pages.common import has_auction, is_operator
from shuka_portal.pages.estimates import ESTIMATES, estimates_table, typed_estimate
from shuka_portal.pages.meter_files import UPLOAD, origin, upload_withdrawal
from shuka_portal.pages.meters import (
    FAILURE_HINT,
    FAILURES,
    INSPECTIONS,
    METERS,
    failure_fields,
    failures_table,
)
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Block, Blocks, Link, Notice
from shuka_portal.ui.charts import series_chart
from shuka_portal.ui.forms import Form
from shuka_portal.ui.glossary import field, fields
from shuka_portal.ui.sheets import Cells, Sheet
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import term
from shuka_portal.visit import Visit, address

_LISTED = ("proposed", "approved", "rejected", "withdrawn", "replaced")
"""Estimates in every state but `superseded`, of which a late file leaves one for each point."""
_CHANNELS = ("forward", "reverse")
_GRIDS = {
    "commercial": _("Correct the commercial meter's readings"),
    "check": _("Enter the check meter's readings"),
}


@page("/readings", _("Readings"))
async def readings(visit: Visit) -> Blocks:
    day = visit.day(-1)
    if is_operator(visit):
        yield Actions([Link(_("Upload readings"), address(UPLOAD, template_day=day))])
    points = await visit.api.items(f"{REGISTRY}/points", day=day, members=True)
    if not points:
        yield Notice(_("There is no metering point on this day."))
        return
    names = {
        p["id"]: f"{p['id']} · {p['from_party'] or '…'} → {p['to_party'] or '…'}" for p in points
    }
    point = visit.choice("point", names)
    path, about = f"{METERING}/points/{point}", {"point": point, "day": str(day)}
    moves = (await visit.api.get(f"{path}/days/{day}"))["moves"]
    versions = await visit.api.items(f"{path}/readings/{day}")
    for doubt in await visit.api.items(f"{METERING}/days/{day}/warnings", point=point):
        yield Notice(_("Warnings"), "warning", doubt["warnings"])
    for block in _stored(visit, day, versions):
        yield block
    if sent := await visit.api.items(f"{path}/uploads/{day}"):
        yield Table(
            "uploads",
            _("Uploads"),
            [each | origin(each) for each in reversed(sent)],
            "received_at source version state reason",
            actions=lambda row: upload_withdrawal(row, about | {"upload": row["upload"]}),
        )
    if failed := await visit.api.items(f"{path}/failures/{day}"):
        yield failures_table(visit, failed)
    if found := [e for e in await visit.api.items(ESTIMATES, **about) if e["state"] in _LISTED]:
        shown = "method period_count forward reverse state"
        yield estimates_table(_("Estimates"), found, shown)
    if "estimate" in moves:
        hint = _("The missing periods are estimated from like days, if the operator approves.")
        yield Actions([Form(_("Propose an estimate"), ESTIMATES, "reason", fixed=about, hint=hint)])
    if "propose" in moves:
        yield typed_estimate(visit, day, about)
    if "enter" in moves:
        meter = visit.choice("meter", METERS)
        # It starts from that meter's own values, so that an estimate is never saved as measured.
        yield _grid(visit, about, meter, versions[-1]["sources"].get(meter, {}) if versions else {})
    if "report" in moves:
        yield Form(
            _("Report"),
            FAILURES,
            failure_fields(),
            title=_("Report a failed meter"),
            hint=FAILURE_HINT,
            fixed={"point": point},
            half=True,
        )
    if is_operator(visit):
        yield Actions([Link(_("Meters"), address("/meters", point=point))])


def _stored(visit: Visit, day: date, versions: list[Record]) -> list[Block]:
    if not versions:
        return [Notice(_("There are no readings for this day yet."))]
    counting = versions[-1]
    channels = {key: counting[key] for key in _CHANNELS}
    rows = visit.by_period(day, **channels, quality=counting["qualities"])
    shown = "period start forward reverse quality"
    blocks = [
        series_chart(_("Energy"), rows, _CHANNELS),
        Table("readings", _("By period"), rows, shown, totals="forward reverse"),
    ]
    if counting["sources"] not in ({}, {"commercial": channels}):
        blocks.append(_by_source(visit, day, counting["sources"]))
    made = [each | origin(each) for each in reversed(versions)]
    return [*blocks, Table("versions", _("Versions"), made, "version received_at source")]


def _by_source(visit: Visit, day: date, sources: Record) -> Table:
    series, columns = {}, []
    for source in (each for each in (*METERS, "estimate") if each in sources):
        for way in fields(_CHANNELS):
            label = _("{source}: {way}", source=term(source), way=way.label)
            columns.append(way.but(key=f"{source}_{way.key}", label=label))
            series[columns[-1].key] = sources[source][way.key]
    title = _("What each source gave, whether or not it counts")
    return Table("sources", title, visit.by_period(day, **series), ["period", "start", *columns])


def _grid(visit: Visit, about: Record, meter: str, stored: Cells) -> Sheet:
    async def send(visit: Visit, form: Form, values: Record) -> list[Block] | None:
        edits = _edits(sheet, before)
        if not edits:
            raise Refusal.because("readings_unchanged", "No cell was changed")
        query = {key: values[key] for key in ("meter", "reason") if key in values}
        receipt = await visit.write("POST", form.path, params=query, json=[values["cells"] | about])
        if not (notices := _what_counts(edits, receipt.get("unused", []))):
            return None
        visit.filters.clear()
        return [*notices, *[block async for block in readings.view(visit)]]

    sheet = Sheet(
        _("Save"),
        f"{METERING}/readings",
        "reason?",
        title=_GRIDS[meter],
        hint=_(
            "A period counts only with both directions, so enter 0 where nothing flowed. "
            "A settled day is settled again, and only the difference is posted."
        ),
        fixed=about | {"meter": meter},
        starts=visit.starts(date.fromisoformat(about["day"])),
        columns=fields(_CHANNELS),
        cells=stored,
        sender=send,
        then=lambda blocks: blocks,
        half=True,
    )
    before = _figures(sheet)
    return sheet


def _figures(sheet: Sheet) -> dict[tuple[int, str], object]:
    periods = range(1, len(sheet.starts) + 1)
    return {(n, way): sheet.figure(field(way), n) for n in periods for way in _CHANNELS}


def _edits(sheet: Sheet, before: dict[tuple[int, str], object]) -> dict[int, bool]:
    """For each period that was changed: whether it got a figure, and was not just cleared."""
    edits: dict[int, bool] = {}
    for (period, way), figure in _figures(sheet).items():
        if figure != before[period, way]:
            edits[period] = edits.get(period, False) or figure is not None
    return edits


def _what_counts(edits: dict[int, bool], unused: list[Record]) -> list[Notice]:
    """Nothing, if every change counts. The service's reasons are cut down to what was changed."""
    reasons, counted = [], {period for period, has_figure in edits.items() if has_figure}
    for fault in unused:
        if periods := [each for each in fault["figures"]["periods"] if each in edits]:
            reasons.append(fault | {"figures": fault["figures"] | {"periods": periods}})
            counted -= set() if fault["code"] == "value_kept" else set(periods)
    if not reasons:
        return []
    text: Phrase = _("None of your changes counts.")
    if counted:
        text = _(
            "Your figures count in periods {periods}. The rest do not.", periods=sorted(counted)
        )
    return [Notice(text, "warning", reasons)]


@page("/corrections", _("Corrections"))
async def corrections(visit: Visit) -> Blocks:
    if is_operator(visit):
        links = [
            Link(_("Upload readings"), UPLOAD),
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
    found = [each for state in _LISTED for each in await visit.api.items(ESTIMATES, state=state)]
    yield estimates_table(_("Estimates"), found, "point day reason state")
    yield Table(
        "inspections",
        _("Inspections"),
        await visit.api.items(INSPECTIONS),
        "group month imbalance_percent beyond_limit state",
        link=lambda each: f"/corrections/inspections/{each['id']}",
    )
    if is_operator(visit):
        yield failures_table(visit, (await visit.api.items(FAILURES))[::-1])
