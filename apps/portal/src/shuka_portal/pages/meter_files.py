"""Meter files: a preview before they count, saved answers, a template, and withdrawing one."""

import re
from collections.abc import Sequence

import httpx

from shuka_formats.errors import without_options
from shuka_formats.writing import CSV_TYPE, csv_bytes
from shuka_portal.api import METERING, REGISTRY, Record
from shuka_portal.language import _
from shuka_portal.pages.meters import METERS
from shuka_portal.serving import page
from shuka_portal.ui.blocks import Actions, Block, Blocks, Facts, File, Link, Notice, Tone
from shuka_portal.ui.fields import Field, Kind
from shuka_portal.ui.file_forms import QUESTIONS, FileForm, in_words
from shuka_portal.ui.forms import Form, send
from shuka_portal.ui.glossary import Fields, field
from shuka_portal.ui.tables import Table
from shuka_portal.ui.terms import MOVES
from shuka_portal.visit import Visit, address

UPLOAD = "/readings/upload"
_FILES, _PROFILES = f"{METERING}/files", f"{METERING}/profiles"
_MOST_ROWS = 20
_SAVE_AS = Field(
    "save_as",
    _("Save these answers as a profile named"),
    Kind.ID,
    required=False,
    hint=_("For this sender's next file. It replaces a profile of that name."),
)
_CAUSES = {
    "request": _("Entered directly"),
    "estimate": _("An approved estimate"),
    "failure": _("A report of a failed meter"),
    "withdrawal": _("A withdrawal"),
}


def origin(record: Record) -> Record:
    """Its `source` in the visitor's words."""
    text = record["source"]
    sent = re.fullmatch(r"(?:file (.*)|request), (commercial|check) meter", text)
    if sent:
        way = sent[1] or _CAUSES["request"]
        return {"source": _("{source}: {way}", source=METERS[sent[2]], way=way)}
    return {"source": next((said for key, said in _CAUSES.items() if text.startswith(key)), text)}


@page(UPLOAD, _("Upload readings"))
async def upload(visit: Visit) -> Blocks:
    query = visit.request.query_params
    saved = {each["name"]: each["options"] for each in await visit.api.items(_PROFILES)}
    points = {each["id"]: each["id"] for each in await visit.api.items(f"{REGISTRY}/points")}

    async def preview(values: Record) -> list[Block]:
        file = values["file"]
        options = {key: values[key] for key in ("profile", *QUESTIONS) if key in values}
        asked = {"name": file.filename, "strict": True, **options}
        read = await visit.api.call(
            "POST", f"{_FILES}/preview", params=asked, content=await file.read()
        )
        for _note, named in map(without_options, read["notes"]):
            for option in named:
                form.ask(option)
        return _preview(read | {"filename": file.filename, "meter": values["meter"]})

    async def store(visit: Visit, form: Form, values: Record) -> Record:
        name = values.pop("save_as", None)
        answers = {key: values[key] for key in QUESTIONS if key in values}
        if "minutes" in answers:
            answers["minutes"] = int(answers["minutes"])
        options = saved.get(values.get("profile"), {}) | answers
        # First, since it is safe to repeat: if it fails, nothing has been stored.
        if name:
            await visit.api.call("PUT", f"{_PROFILES}/{name}", json=options)
        return {**await send(visit, form, values), "profile": name}

    profile = field("profile?").but(options={name: name for name in saved})
    form = FileForm(
        _("Upload"),
        _FILES,
        ["file", field("meter").but(options=METERS), *[profile] * bool(saved), "reason?"],
        hint=_("CSV, a workbook or XML 80020. You see how it was read before it counts."),
        initial={"meter": "commercial"},
        questions=QUESTIONS,
        choices={"point": points},
        beside_answers=[_SAVE_AS],
        unreviewed=("reason", "save_as"),
        review=preview,
        sender=store,
        then=_received,
    )
    template = address("/readings/template", day=query.get("template_day"))
    links = [Link(_("Download a template"), template), Link(_("Withdraw an upload"), "/uploads")]
    if query.get("options"):
        for option in QUESTIONS:
            form.ask(option)
    else:
        links.append(Link(_("Show every option"), visit.url(options="all")))
    yield Actions(links)
    yield form
    if saved:
        rows = [{"profile": name, "answers": in_words(each)} for name, each in saved.items()]
        shown: Fields = ["profile", Field("answers", _("Answers"))]
        yield Table("profiles", _("Import profiles"), rows, shown, actions=_forget)


def _forget(row: Record) -> list[Form]:
    hint = _("Its answers are forgotten. What was read with it stays.")
    path = f"{_PROFILES}/{row['profile']}"
    return [Form(_("Delete"), path, method="DELETE", hint=hint, grave=True)]


def _preview(read: Record) -> list[Block]:
    summary = read | {"point_count": len(read["points"]), "minutes": str(read["minutes"])}
    shown: Sequence[str | Field] = [
        *["filename", "meter", "start=starts_at", "end=ends_at", "point_count"],
        *["forward_kwh=forward", "reverse_kwh=reverse"],
        QUESTIONS["minutes"],
        QUESTIONS["timezone"],
        Field("values", _("Values"), Kind.COUNT),
        Field("estimated", _("Values marked as estimated"), Kind.COUNT),
        Field("missing", _("Intervals with no value"), Kind.COUNT),
    ]
    blocks: list[Block] = [
        Notice(_("Nothing is stored yet. Check how the file was read, then upload it."), "warning"),
        Facts(_("How the file was read"), summary, shown),
    ]
    if read["notes"]:
        notes = [{"code": "note", "message": without_options(each)[0]} for each in read["notes"]]
        blocks.append(Notice(_("What was assumed about the file:"), faults=notes))
    channels = [each for each in read["channels"] if "total_kwh" in each]
    columns: Sequence[str | Field] = [
        "point",
        Field("name", _("Column or channel")),
        *["direction", "unit", "intervals=count", "total_kwh=quantity"],
    ]
    title = _("Channels: {shown} of {n}", shown=len(channels[:_MOST_ROWS]), n=len(channels))
    blocks.append(Table("", title, channels[:_MOST_ROWS], columns))
    if gaps := read["gaps"][:_MOST_ROWS]:
        columns = "point start=starts_at end=ends_at intervals=count"
        blocks.append(Table("", _("The first gaps"), gaps, columns))
    return blocks


def _received(receipt: Record) -> list[Block]:
    text = _("Stored: {stored}. Unchanged: {unchanged}.", **receipt)
    if not receipt["stored"]:
        text = _("Nothing has changed: these readings were stored already.")
    tone: Tone = "warning" if receipt["warnings"] else "good"
    blocks: list[Block] = [Notice(text, tone, receipt["warnings"])]
    if name := receipt["profile"]:
        blocks.append(Notice(_("The answers are saved as the profile {name}.", name=name), "good"))
    links = [
        Link(_("Readings"), "/readings"),
        Link(_("Upload readings"), UPLOAD),
        Link(_("Withdraw an upload"), "/uploads"),
    ]
    return [*blocks, Actions(links)]


@page("/readings/template", _("Download a template"))
async def template(visit: Visit) -> Blocks:
    day = visit.day(-1)
    points = await visit.api.items(f"{REGISTRY}/points", day=day)
    periods = range(1, visit.rulebook.periods(day) + 1)
    rows = [[each["id"], day, period, None, None] for each in points for period in periods]
    content = csv_bytes(["point", "day", "period", "forward (kWh)", "reverse (kWh)"], rows)
    reply = httpx.Response(200, content=content, headers={"content-type": CSV_TYPE})
    yield File(reply, f"readings-{day}.csv")


def upload_withdrawal(row: Record, fixed: Record, asks: str = "reason") -> list[Form]:
    hint = _("What other uploads gave then counts, and any other period is a gap.")
    path = f"{METERING}/readings/withdrawals"
    form = Form(MOVES["withdraw"], path, asks, fixed=fixed, hint=hint, grave=True)
    return [form] if "withdraw" in row["moves"] else []


@page("/uploads", _("Uploads"))
async def uploads(visit: Visit) -> Blocks:
    day = visit.day()
    rows = [
        {
            **each,
            **origin(each),
            "first_day": min(each["days"] or [None]),
            "last_day": max(each["days"] or [None]),
            "reason": "; ".join(part["reason"] for part in each["withdrawals"]),
        }
        for each in reversed(await visit.api.items(f"{METERING}/uploads", received_on=day))
    ]
    yield Notice(_("To withdraw only a part of an upload, name its day or its point."))
    yield Table(
        "uploads",
        _("Received on {day}", day=day),
        rows,
        "received_at source first_day last_day stored state reason",
        actions=lambda row: upload_withdrawal(row, {"upload": row["id"]}, "reason day? point?"),
    )
