"""Answering a request for a date range, as a page of JSON or as one CSV file."""

from collections.abc import Iterable, Mapping
from datetime import date
from typing import Any

from fastapi import Response
from fastapi.responses import JSONResponse

from shuka_contracts.ranges import Absence, DayRange, PeriodRow, Series
from shuka_formats.writing import CSV_TYPE, csv_bytes
from shuka_kit.compute import compute


def range_route(kind: type[PeriodRow]) -> dict[str, Any]:
    """The options that declare a route's reply."""
    series: Any = Series
    return {"response_model": series[kind], "responses": {200: {"content": {CSV_TYPE: {}}}}}


async def range_reply(
    asked: DayRange,
    kind: type[PeriodRow],
    rows: Iterable[PeriodRow],
    missing: Mapping[date, Absence],
) -> Response:
    """`rows` may be lazy: they are made in a thread."""

    def write() -> Response:
        series = asked.page(rows, missing)
        if not asked.as_csv:
            items = [row.model_dump(mode="json") for row in series.items]
            page = series.model_dump(mode="json", exclude={"items"}) | {"items": items}
            return JSONResponse(page)
        cells = (
            [*map(_cell, row.model_dump(mode="json").values()), series.unit, series.currency]
            for row in series.items
        )
        content = csv_bytes([*kind.model_fields, "unit", "currency"], cells)
        saved_as = f'attachment; filename="{asked.first}-{asked.last}.csv"'
        return Response(content, headers={"Content-Disposition": saved_as}, media_type=CSV_TYPE)

    return await compute(write)


def _cell(value: object) -> object:
    return str(value).lower() if isinstance(value, bool) else value
