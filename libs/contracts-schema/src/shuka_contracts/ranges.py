"""Figures by date range: one set of parameters, and one shape of reply, in every service."""

import base64
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from itertools import dropwhile, islice
from typing import Annotated, Any, ClassVar, Generic, Literal, TypeVar

from fastapi import Depends, Query
from pydantic import ConfigDict, Field, TypeAdapter
from pydantic_core import to_json

from shuka_contracts.calendar import days_between
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Day, Id, Period
from shuka_kit.faults import Fault, Refusal
from shuka_kit.http.routing import Reading
from shuka_kit.messages import Model

MOST_DAYS = 366
MOST_CSV_ROWS = 100_000

Place = tuple[date, str, int]
"""A row's day, series and period. Rows are in this order."""
_CURSOR = TypeAdapter[Place](tuple[Day, Id | Literal[""], Period])

Absence = Literal[
    "not_published", "not_cleared", "not_settled", "not_metered", "no_result", "forbidden"
]


class PeriodRow(Model):
    series_field: ClassVar[str | None] = None
    """The field that tells a day's series apart, where it has several."""

    day: Day
    period: Period
    starts_at: datetime

    @property
    def place(self) -> Place:
        series = str(getattr(self, self.series_field)) if self.series_field else ""
        return self.day, series, self.period


R = TypeVar("R", bound=PeriodRow)


class MissingDay(Model):
    day: Day
    reason: Absence


class Series(Model, Generic[R]):
    # pydantic would look for docstrings in the source of whoever writes `Series[...]`.
    model_config = ConfigDict(use_attribute_docstrings=False)

    unit: Literal["kWh"] = Field(description="Of energy. Prices are in `currency` for each.")
    currency: str
    time_zone: str = Field(description="Of the days. `starts_at` is in UTC.")
    period_minutes: int
    missing_days: list[MissingDay] = Field(
        description="The days of the whole range that have no rows, on every page."
    )
    items: list[R]
    next: str | None = Field(description="Null on the last page.")


@dataclass(frozen=True)
class DayRange:
    """The days that were asked for, and the page of their rows."""

    rulebook: Rulebook
    first: date
    last: date
    after: Place | None = None
    limit: int = 1000
    as_csv: bool = False

    @property
    def days(self) -> list[date]:
        return days_between(self.first, self.last)

    def remaining(self, days: Iterable[date]) -> list[date]:
        """In order, those of some days that earlier pages have not finished."""
        return sorted(day for day in days if not self.after or day >= self.after[0])

    def periods(self, day: date) -> Iterator[dict[str, Any]]:
        """The fields of `PeriodRow` for each of a day's periods."""
        for period, start in enumerate(self.rulebook.period_starts(day), 1):
            yield {"day": day, "period": period, "starts_at": start}

    def page(self, rows: Iterable[R], missing: Mapping[date, Absence]) -> Series[R]:
        """`rows` are in order of place, and are read no further than the page needs."""
        after = self.after
        rest = dropwhile(lambda row: row.place <= after, rows) if after else rows
        found = list(islice(rest, self.limit + 1))
        items, cursor = found[: self.limit], None
        if len(found) > self.limit:
            if self.as_csv:
                message = f"That is over {MOST_CSV_ROWS:,} rows; ask for fewer days, or for JSON"
                raise Refusal(Fault("range_too_long", message, field="to"))
            cursor = base64.urlsafe_b64encode(to_json(items[-1].place)).decode()
        return Series(
            unit="kWh",
            currency=self.rulebook.currency,
            time_zone=self.rulebook.zone.key,
            period_minutes=self.rulebook.period // timedelta(minutes=1),
            missing_days=[MissingDay(day=day, reason=missing[day]) for day in sorted(missing)],
            items=items,
            next=cursor,
        )

    def absent(self, present: Iterable[date], reason: Absence) -> dict[date, Absence]:
        """The range's other days, with the reason why they have no rows."""
        return dict.fromkeys({*self.days} - {*present}, reason)


async def _day_range(
    work: Reading,
    first: Annotated[Day, Query(alias="from", description="The first day.")],
    last: Annotated[Day, Query(alias="to", description="The last day, which is included.")],
    after: Annotated[str | None, Query(description="The `next` of the page before.")] = None,
    limit: Annotated[int, Query(ge=1, le=10_000)] = 1000,
    format: Annotated[
        Literal["json", "csv"], Query(description="CSV has the whole range, with no pages.")
    ] = "json",
) -> DayRange:
    if last < first:
        message = f"`to` is {last}, which is before `from`, {first}"
        raise Refusal(Fault("range_reversed", message, field="to"))
    if (count := (last - first).days + 1) > MOST_DAYS:
        message = f"{first} to {last} is {count:,} days; ask for at most {MOST_DAYS}"
        raise Refusal(Fault("range_too_long", message, field="to", figures={"days": MOST_DAYS}))
    if format == "csv":
        return DayRange(work.use(Rulebook), first, last, limit=MOST_CSV_ROWS, as_csv=True)
    return DayRange(work.use(Rulebook), first, last, _place(after) if after else None, limit)


def _place(cursor: str) -> Place:
    try:
        return _CURSOR.validate_json(base64.urlsafe_b64decode(cursor))
    except ValueError:
        raise Refusal.because("cursor_invalid", "`after` is not this list's cursor") from None


Ranged = Annotated[DayRange, Depends(_day_range)]
"""It opens the transaction, so it comes after the caller among a route's parameters."""
