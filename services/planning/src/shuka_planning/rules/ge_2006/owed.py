"""The plans and requests that are due or usual. Each is asked for only until its last day."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta

from shuka_contracts import habits
from shuka_contracts.calendar import days_between, first_day, month_of
from shuka_contracts.ge_2006.planning import (
    AnnualRequest,
    HourlyPlan,
    ReadinessDeclaration,
    TradeRequest,
)
from shuka_contracts.ge_2006.prices import GuaranteedSource
from shuka_contracts.ge_2006.values import TRADERS, days_before, today, working_days_before
from shuka_contracts.papers.duties import Owed, filed_at, is_asked_for, months_of, usually_filed
from shuka_contracts.papers.model import Context
from shuka_contracts.rulebooks import ONE_DAY

_HOURS = range(1, 25)
_LONGEST_BREAK = timedelta(days=10)


def annual_requests(context: Context) -> Iterator[Owed]:
    """§30: of those who asked for this year, and not yet for the next."""
    year = today(context).year + 1
    last_day = date(year - 1, 11, 1)
    if not is_asked_for(context, last_day, last_day + ONE_DAY):
        return
    for card in context.terms.register.participants_on(date(year, 1, 1)):
        this_year, next_year = (
            any(filed_at(context, AnnualRequest, month, card.id) for month in months_of(each))
            for each in (year - 1, year)
        )
        if this_year and not next_year:
            yield Owed(card.id, year, context.terms.rulebook.end_of(last_day), is_required=False)


def hourly_plans(context: Context) -> Iterator[Owed]:
    """§31.2¹: the days whose plans are due today. Importers and exporters file a day earlier."""
    calendar, now = context.calendar, today(context)
    for day in days_between(now + ONE_DAY, now + _LONGEST_BREAK):
        for is_trader, lead in ((False, 1), (True, 2)):
            if working_days_before(calendar, day, lead) != now:
                continue
            gates = {
                each: calendar.rulebook.end_of(working_days_before(calendar, each, lead))
                for each in (day, *habits.comparable_days(calendar, day))
            }
            cards = context.terms.register.participants_on(day)
            parties = [each.id for each in cards if (each.role in TRADERS.values()) == is_trader]
            filings = (
                (p, each, _plan_filed_at(context, each, p)) for p in parties for each in gates
            )
            yield from usually_filed(context, filings, gates, day)


def _plan_filed_at(context: Context, day: date, party: str) -> datetime | None:
    hours = (filed_at(context, HourlyPlan, day, party, hour) for hour in _HOURS)
    return next(filter(None, hours), None)


def trade_requests(context: Context) -> Iterator[Owed]:
    """§14¹.4: next month's, over any line."""
    calendar, register = context.calendar, context.terms.register
    first = first_day(month_of(today(context)), 1)
    month = month_of(first)
    gates = {
        each: calendar.rulebook.end_of(working_days_before(calendar, first_day(each), 4))
        for each in (month, *habits.comparable_months(month))
    }
    traders = [
        (c.id, way) for way in TRADERS for c in register.participants_on(first, TRADERS[way])
    ]
    lines = [each.id for each in register.points_on(first) if len(each.parties()) == 1]
    filings = (
        (party, each, filed_at(context, TradeRequest, each, line, direction, party))
        for party, direction in traders
        for line in lines
        for each in gates
    )
    return usually_filed(context, filings, gates, month)


def readiness_declarations(context: Context) -> Iterator[Owed]:
    """§19.2: without one, a guaranteed source is paid nothing for the month."""
    for later in (1, 2):
        month = month_of(first_day(month_of(today(context)), later))
        last_day = days_before(month, 15)
        if not is_asked_for(context, last_day, last_day + ONE_DAY):
            continue
        for source in context.papers.in_force(GuaranteedSource):
            is_named = month_of(source.valid_from) <= month <= month_of(source.valid_to)
            if is_named and not filed_at(context, ReadinessDeclaration, month, source.plant):
                yield Owed(source.plant, month, context.terms.rulebook.end_of(last_day))
