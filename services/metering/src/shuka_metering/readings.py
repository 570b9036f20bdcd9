"""Taking readings as JSON, whole or not at all, and showing every version of them."""

from collections import defaultdict
from collections.abc import Mapping
from datetime import date, datetime
from operator import not_
from typing import Annotated, Any, Literal

from fastapi import Body, Query
from pydantic import Field
from sqlalchemy import select

from shuka_contracts.access import MarketOperator
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Day, Energy, Id, Quality, Text
from shuka_kit.faults import Fault, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_metering.access import require_party
from shuka_metering.changes import MOST_WARNINGS
from shuka_metering.rules.replay import Given
from shuka_metering.rules.series import SeriesInput, point_faults, value_faults
from shuka_metering.rules.sources import Source, unused
from shuka_metering.stored import failed_on, latest, sources_of, values_of
from shuka_metering.tables import readings, uploads
from shuka_metering.versions import Receipt, Upload

router = new_router("Readings")

WhichMeter = Annotated[
    Literal["commercial", "check"], Query(description="The meter that the values are from.")
]
WhyAgain = Annotated[
    Text, Query(description="For the parties' notices, if values that counted are changed.")
]
SENT_AGAIN = "The readings were sent again with other values"
_UNUSED = {
    "value_kept": "keeps its stored value, where none was given,",
    "meter_failed": "does not count, as its meter is reported as failed,",
    "direction_missing": "does not count, as it has only one direction,",
    "commercial_counts": "does not count, as the commercial meter has a value,",
}


class ReadingsReceipt(Receipt):
    unused: list[Fault] = Field(default=[], exclude_if=not_)
    """Why some periods do not count as they were given. The first 200; left out if none."""


class Values(Model):
    forward: list[Energy | None]
    reverse: list[Energy | None]


class StoredSeries(Values):
    """The values that count, and all that stands behind them."""

    point: Id
    day: Day
    version: int
    qualities: list[Quality | None]
    sources: dict[Source, Values]
    received_at: datetime
    source: str
    """What made this version: a file, a request, a failure, an estimate or a withdrawal."""
    sha256: str | None
    """Of the file."""


@router.post("/readings", status_code=201)
async def submit_readings(
    body: Annotated[list[SeriesInput], Body(min_length=1)],
    caller: MarketOperator,
    work: Writing,
    meter: WhichMeter = "commercial",
    reason: WhyAgain = SENT_AGAIN,
) -> ReadingsReceipt:
    """Store readings. A changed value makes a new version, and a repeated one changes nothing."""
    rulebook, upload = work.use(Rulebook), await Upload.begin(work, f"request, {meter} meter")
    by_day: defaultdict[date, dict[str, Given]] = defaultdict(dict)
    faults: list[Fault] = []
    for index, series in enumerate(body):
        point, day, values = series.point, series.day, series.channels()
        faults += point_faults(upload.register, point, day, str(index))
        faults += value_faults(rulebook, point, day, values, work.now, str(index))
        if point in by_day[day]:
            message = f"{point} on {day} is given twice"
            faults.append(
                Fault(
                    "series_repeated",
                    message,
                    "§214",
                    str(index),
                    figures={"point": point, "day": str(day)},
                )
            )
        by_day[day][point] = Given({Source(meter): values})
    refuse(faults)
    left: list[Fault] = []
    for day in sorted(by_day):
        await upload.store(day, by_day[day])
        if len(left) < MOST_WARNINGS:
            left += await _unused(work, day, Source(meter), by_day[day])
    upload.notices.announce(work, "corrected", reason)
    return ReadingsReceipt(**dict(await upload.finish()), unused=left[:MOST_WARNINGS])


async def _unused(work: Work, day: date, meter: Source, given: Mapping[str, Given]) -> list[Fault]:
    failed, found = await failed_on(work, day), []
    doubted = [
        point
        for point, each in given.items()
        if meter == Source.CHECK or point in failed or any(None in w for w in each.sources[meter])
    ]
    for row in await work.rows(latest([day], doubted)) if doubted else ():
        point, values = row.point, given[row.point].sources[meter]
        for code, periods in unused(values, meter, sources_of(row), failed.get(point, {})).items():
            message = f"{point} on {day} {_UNUSED[code]} in period {', '.join(map(str, periods))}"
            figures = {"point": point, "day": str(day), "periods": periods}
            found.append(Fault(code, message, "§215", point, figures=figures))
    return found


@router.get("/points/{point}/readings/{day}")
async def list_versions(
    point: Id, day: Day, caller: SignedIn, work: Reading, paging: Paged
) -> Page[StoredSeries]:
    """Every version of a point's day, for its two parties on that day and their BRPs."""
    await require_party(work, caller, point, day)
    versions = (
        select(readings, uploads.c.received_at, uploads.c.source, uploads.c.sha256)
        .join(uploads, uploads.c.id == readings.c.upload)
        .where(readings.c.point == point, readings.c.day == day)
    )
    return await paging.query(work, versions, [readings.c.version], _shown)


def qualities_of(row: Any) -> list[Quality | None]:
    """None where there is no value."""
    stated = row.qualities or [Quality.MEASURED] * len(row.forward_wh)
    pairs = zip(row.forward_wh, stated, strict=True)
    return [None if value is None else Quality(quality) for value, quality in pairs]


def _shown(row: Any) -> StoredSeries:
    return StoredSeries(
        point=row.point,
        day=row.day,
        version=row.version,
        **values_of(row)._asdict(),
        qualities=qualities_of(row),
        sources={source: Values(**each._asdict()) for source, each in sources_of(row).items()},
        received_at=row.received_at,
        source=row.source,
        sha256=row.sha256,
    )
