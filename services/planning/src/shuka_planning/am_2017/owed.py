"""Next year's forecasts and its Annual Balance, while they are due and not in."""

from collections.abc import Iterator
from datetime import date

from shuka_contracts.am_2017.balance import AnnualBalance, Forecast, Term
from shuka_contracts.papers.duties import Owed, filed_at, is_asked_for, months_of
from shuka_contracts.papers.model import Context
from shuka_contracts.values import Actor, Role


def forecasts(context: Context) -> Iterator[Owed]:
    """§50, 87: the distributor's and the qualified consumers', and of those who sent this year's.

    They are of no use once the balance is drafted.
    """
    year = _next_year(context)
    first, last_day = date(year, 1, 1), date(year - 1, 10, 1)
    if not is_asked_for(context, last_day, first) or filed_at(context, AnnualBalance, year):
        return
    for card in context.terms.register.participants_on(first):
        is_required = card.role in (Role.DISTRIBUTOR, Role.QUALIFIED_CONSUMER)
        is_expected = is_required or _has_forecast(context, card.id, year - 1)
        if is_expected and not _has_forecast(context, card.id, year):
            yield Owed(card.id, year, context.terms.rulebook.end_of(last_day), is_required)


def annual_balance(context: Context) -> Iterator[Owed]:
    """§56"""
    year = _next_year(context)
    first, last_day = date(year, 1, 1), date(year - 1, 11, 1)
    is_due = is_asked_for(context, last_day, first) and context.terms.register.participants_on(
        first
    )
    if is_due and not filed_at(context, AnnualBalance, year):
        yield Owed(Actor.SYSTEM_OPERATOR, year, context.terms.rulebook.end_of(last_day))


def _has_forecast(context: Context, party: str, year: int) -> bool:
    places = ((month, party, term) for month in months_of(year) for term in Term)
    return any(filed_at(context, Forecast, *place) for place in places)


def _next_year(context: Context) -> int:
    return context.terms.rulebook.day_of(context.now).year + 1
