"""Monthly readings, for the rulebooks that settle by month."""

from collections.abc import Iterator

from shuka_contracts.calendar import days_of, first_day
from shuka_contracts.papers.model import Context
from shuka_contracts.papers.procedures import Procedure
from shuka_contracts.papers.readings import MonthlyReading
from shuka_contracts.papers.wiring import paper_part
from shuka_contracts.values import Actor
from shuka_kit.faults import Fault
from shuka_metering.shortfalls import on_monthly_readings


def _faults(context: Context, reading: MonthlyReading) -> Iterator[Fault]:
    point, month = reading.point, reading.month
    if not any(context.terms.register.point(point, day) for day in days_of(month)):
        yield Fault("point_unknown", f"There is no point {point} in {month}", field="point")
    if context.now < context.terms.rulebook.at(first_day(month, 1)):
        yield Fault(
            "month_not_over", f"{month} is not over", field="month", figures={"month": month}
        )


def _parties(context: Context, reading: MonthlyReading) -> Iterator[str]:
    for day in days_of(reading.month):
        if boundary := context.terms.register.point(reading.point, day):
            yield from boundary.parties()


_FILERS = [Actor.MARKET_OPERATOR, Actor.SYSTEM_OPERATOR]
PART = paper_part(
    "metering",
    [Procedure(MonthlyReading, "", _FILERS, check=_faults, shown_to=_parties)],
    on_change=on_monthly_readings,
)
