"""Taking readings as files."""

import asyncio
import hashlib
from collections.abc import Iterator, Sequence
from datetime import timedelta
from typing import Annotated, Any

import numpy as np
from fastapi import Depends, Query, Request

from shuka_contracts.access import MarketOperator
from shuka_contracts.events.registry import MeteringPointChanged
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Id
from shuka_formats.columns import Flags, Whole
from shuka_formats.content import MOST_BYTES
from shuka_formats.errors import MOST_FAULTS
from shuka_formats.meters.days import MISSING, MeterDay, in_days
from shuka_formats.meters.model import MeterFile
from shuka_formats.meters.options import MeterOptions
from shuka_formats.meters.preview import preview
from shuka_formats.meters.reading import read_meter_file
from shuka_formats.requests import FILE_BODY, FileName, from_query, read_off_loop
from shuka_kit.faults import Fault, refuse
from shuka_kit.http.routing import Writing, new_router
from shuka_kit.work import Work
from shuka_metering.changes import Changes, Measured, StoredDay
from shuka_metering.profiles import with_profile
from shuka_metering.readings import SENT_AGAIN, WhichMeter, WhyAgain
from shuka_metering.rules.replay import Given
from shuka_metering.rules.series import periods_over, point_faults
from shuka_metering.rules.sources import Channels, Source, Values
from shuka_metering.versions import Receipt, Upload

router = new_router("Meter files")

Options = Annotated[MeterOptions, Depends(from_query(MeterOptions))]
Profile = Annotated[Id | None, Query(description="Saved options, which those given here outweigh.")]

_NO_POINT = {"options": ["point", "point_column"]}


class FileReceipt(Receipt):
    values: int
    """How many the file holds."""
    notes: list[str]
    """What was inferred or left out in reading it."""


@router.post("/files", status_code=201, openapi_extra=FILE_BODY, max_body_size=MOST_BYTES)
async def upload_file(
    request: Request,
    caller: MarketOperator,
    options: Options,
    work: Writing,
    name: FileName = "readings",
    profile: Profile = None,
    meter: WhichMeter = "commercial",
    reason: WhyAgain = SENT_AGAIN,
) -> FileReceipt:
    """Store a meter file, whole or not at all. Sending it again changes nothing."""
    content, rulebook = await request.body(), work.use(Rulebook)
    options = await with_profile(work, profile, options)
    file, digest = await asyncio.gather(
        _read(work, name, content, options), asyncio.to_thread(hashlib.sha256, content)
    )
    upload = await Upload.begin(work, f"file {name}, {meter} meter", digest.hexdigest())
    await _store(upload, in_days(file, rulebook.zone, _minutes(rulebook)), Source(meter))
    upload.notices.announce(work, "corrected", reason)
    return FileReceipt(**dict(await upload.finish()), values=file.values, notes=file.notes)


@router.post("/files/preview", openapi_extra=FILE_BODY, max_body_size=MOST_BYTES)
async def preview_file(
    request: Request,
    caller: MarketOperator,
    options: Options,
    work: Writing,
    name: FileName = "readings",
    profile: Profile = None,
    strict: Annotated[bool, Query(description="Refuse what storing it would refuse.")] = False,
) -> dict[str, Any]:
    """How a file would be read, as `shuka meters --json` shows it. Nothing is stored."""
    options = await with_profile(work, profile, options)
    file = await _read(work, name, await request.body(), options)
    if strict:
        refuse(
            await read_off_loop(
                "§214", _all_faults, await Upload.begin(work, name), file, work.use(Rulebook)
            )
        )
    return await asyncio.to_thread(preview, file)


def _all_faults(upload: Upload, file: MeterFile, rulebook: Rulebook) -> list[Fault]:
    faults: dict[object, Fault] = {}
    for day in in_days(file, rulebook.zone, _minutes(rulebook)):
        points = [upload.register.point(point or "", day.day) for point in day.points]
        for place, fault in _faults(upload, day, points):
            faults.setdefault(place, fault)
    return [*faults.values()][:MOST_FAULTS]


async def _store(upload: Upload, days: Iterator[MeterDay], meter: Source) -> None:
    """While the database takes one day, threads weigh the next and sum the one after."""

    def weigh(day: MeterDay, points: list[Any], stored: StoredDay) -> Changes:
        changes = stored.changes(*_sorted_out(day, points, meter))
        changes.warnings[:0] = _incomplete(day)
        return changes

    faults: dict[object, Fault] = {}
    weighed: Changes | None = None
    coming = asyncio.create_task(read_off_loop("§214", next, days, None))
    while day := await coming:
        coming = asyncio.create_task(read_off_loop("§214", next, days, None))
        points = [upload.register.point(point or "", day.day) for point in day.points]
        for place, fault in _faults(upload, day, points):
            faults.setdefault(place, fault)
        # After a fault nothing will be committed, and the rest is only searched for more.
        if not faults:
            stored = await upload.open_day(day.day, map(str, day.points))
            weighing = asyncio.get_running_loop().run_in_executor(None, weigh, day, points, stored)
            if weighed:
                await upload.write(weighed)
            weighed = await weighing
    refuse([*faults.values()][:MOST_FAULTS])
    if weighed:
        await upload.write(weighed)


async def _read(work: Work, name: str, content: bytes, options: MeterOptions) -> MeterFile:
    rulebook = work.use(Rulebook)
    zone, period = rulebook.zone, _minutes(rulebook)
    return await read_off_loop("§214", read_meter_file, name, content, options, zone, period)


def _minutes(rulebook: Rulebook) -> int:
    return rulebook.period // timedelta(minutes=1)


def _faults(
    upload: Upload, day: MeterDay, registered: Sequence[object]
) -> Iterator[tuple[object, Fault]]:
    """Each with what it is about, so that a point is named once and not for every day."""
    for point, boundary in zip(day.points, registered, strict=True):
        if point is None:
            message = "The file names no point; give --point"
            yield None, Fault("file_ambiguous", message, "§213", figures=_NO_POINT)
        elif boundary is None:
            yield point, next(point_faults(upload.register, point, day.day))
    ended = periods_over(upload.work.use(Rulebook), day.day, upload.work.now)
    is_given = (day.forward_wh != MISSING) | (day.reverse_wh != MISSING)
    if len(early := np.flatnonzero(is_given[:, ended:].any(0))):
        figures = {"day": str(day.day), "period": int(ended + early[0] + 1)}
        message = f"Period {figures['period']} of {day.day} is not over"
        yield day.day, Fault("period_not_over", message, "§214", figures=figures)


def _incomplete(day: MeterDay) -> Iterator[Fault]:
    for row in np.flatnonzero(day.incomplete.any(1)).tolist():
        numbers = (np.flatnonzero(day.incomplete[row]) + 1).tolist()
        periods = ", ".join(map(str, numbers))
        message = f"{day.points[row]} on {day.day} has only part of period {periods}, so none of it"
        figures = {"point": day.points[row], "day": str(day.day), "periods": numbers}
        yield Fault("period_incomplete", message, "§214", day.points[row], figures=figures)


def _sorted_out(
    day: MeterDay, registered: list[MeteringPointChanged], meter: Source
) -> tuple[dict[str, Given], Measured]:
    """The points that need a closer look, and those that are simply measured."""
    both = np.stack([day.forward_wh, day.reverse_wh])
    is_missing = both == MISSING
    has_gap = np.where(day.one_way, is_missing.all(0).any(1), is_missing.any((0, 2)))
    is_plain = ~has_gap & ~day.estimated.any(1) & (meter == Source.COMMERCIAL)
    plain = np.flatnonzero(is_plain)
    forward, reverse = both[:, plain].clip(0)
    points = [registered[row] for row in plain.tolist()]
    measured = Measured(points, forward, reverse, lambda rows: _given(day, meter, plain[rows]))
    return _given(day, meter, np.flatnonzero(~is_plain)), measured


def _given(day: MeterDay, meter: Source, rows: Whole) -> dict[str, Given]:
    """What the file itself marks as estimated is kept as an estimate, never as a meter's value."""

    def channels(rows: Whole, kept: Flags) -> Iterator[Channels]:
        ways = (np.where(kept, wh[rows], MISSING) for wh in (day.forward_wh, day.reverse_wh))
        return map(Channels, *map(_lists, ways))

    estimated = day.estimated[rows]
    sources = [{meter: each} for each in channels(rows, ~estimated)]
    marked = np.flatnonzero(estimated.any(1))
    for place, estimate in zip(marked, channels(rows[marked], estimated[marked]), strict=True):
        sources[place][Source.ESTIMATE] = estimate
    points = (str(day.points[row]) for row in rows.tolist())
    return dict(zip(points, map(Given, sources, day.one_way[rows].tolist()), strict=True))


def _lists(wh: Whole) -> list[Values]:
    is_missing = wh == MISSING
    return list((np.where(is_missing, np.array(None), wh) if is_missing.any() else wh).tolist())
