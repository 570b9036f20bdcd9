"""The forecasts and plans that are due (§6.1-6.2), and the daily requests that are usual (§2)."""

from collections.abc import Collection, Iterator
from datetime import date, datetime

from shuka_contracts import habits
from shuka_contracts.calendar import days_of, first_day, month_of
from shuka_contracts.md_2003 import dates
from shuka_contracts.md_2003.book import ContractBook
from shuka_contracts.md_2003.contracts import SupplyContract
from shuka_contracts.md_2003.plans import (
    BuyerForecast,
    DeliveryRequest,
    LoadRequest,
    MonthlyPlan,
    ProducerForecast,
    SystemForecast,
)
from shuka_contracts.md_2003.values import BUYERS, PLANTS
from shuka_contracts.papers.duties import Owed, filed_at, is_asked_for, months_of, usually_filed
from shuka_contracts.papers.model import Context, Paper
from shuka_contracts.rulebooks import ONE_DAY
from shuka_contracts.values import Actor, Role


def buyer_forecasts(context: Context) -> Iterator[Owed]:
    return _forecasts(context, BuyerForecast, BUYERS, dates.forecasts_due(_today(context).year + 1))


def producer_forecasts(context: Context) -> Iterator[Owed]:
    last_day = dates.forecasts_due(_today(context).year + 1)
    return _forecasts(context, ProducerForecast, PLANTS, last_day)


def system_forecasts(context: Context) -> Iterator[Owed]:
    last_day = dates.system_forecasts_due(_today(context).year + 1)
    if owed := next(_forecasts(context, SystemForecast, BUYERS, last_day), None):
        yield Owed(Actor.SYSTEM_OPERATOR, owed.period, owed.deadline)


def _forecasts(
    context: Context, kind: type[Paper], roles: Collection[Role], last_day: date
) -> Iterator[Owed]:
    """A late one still counts, so it is asked for until its year begins."""
    first = date(last_day.year + 1, 1, 1)
    if is_asked_for(context, last_day, first):
        for party in _with_role(context, first, roles):
            if not all(filed_at(context, kind, month, party) for month in months_of(first.year)):
                yield Owed(party, first.year, context.terms.rulebook.end_of(last_day))


def monthly_plans(context: Context) -> Iterator[Owed]:
    """Of each buyer that has a supply contract for next month, and no plan with any seller."""
    first = first_day(month_of(_today(context)), 1)
    month = month_of(first)
    last_day = dates.day_before(context.calendar, month, dates.Before.AGREE)
    if not is_asked_for(context, last_day, first):
        return
    contracts = ContractBook(context).during(SupplyContract, days_of(month))
    planned = {
        c.buyer for c in contracts if filed_at(context, MonthlyPlan, month, c.buyer, c.seller)
    }
    for buyer in _with_role(context, first, BUYERS):
        if buyer not in planned and any(each.buyer == buyer for each in contracts):
            yield Owed(buyer, month, context.terms.rulebook.end_of(last_day))


def load_requests(context: Context) -> Iterator[Owed]:
    """The rules set no gate, so the day's start serves as one."""
    day, gates = _tomorrow(context)
    filings = (
        (buyer, each, filed_at(context, LoadRequest, each, buyer))
        for buyer in _with_role(context, day, BUYERS)
        for each in gates
    )
    return usually_filed(context, filings, gates, day)


def delivery_requests(context: Context) -> Iterator[Owed]:
    """Under each contract. Either side may file one, so both are reminded."""
    day, gates = _tomorrow(context)
    for contract in ContractBook(context).during(SupplyContract, [day]):
        sides = contract.seller, contract.buyer
        times = {each: filed_at(context, DeliveryRequest, each, *sides) for each in gates}
        filings = ((party, each, at) for party in sides for each, at in times.items())
        yield from usually_filed(context, filings, gates, day)


def _today(context: Context) -> date:
    return context.terms.rulebook.day_of(context.now)


def _tomorrow(context: Context) -> tuple[date, dict[date, datetime]]:
    """With its gate, and those of the comparable days."""
    day = _today(context) + ONE_DAY
    days = [day, *habits.comparable_days(context.calendar, day)]
    return day, {each: context.terms.rulebook.at(each) for each in days}


def _with_role(context: Context, day: date, roles: Collection[Role]) -> list[str]:
    return [each.id for each in context.terms.register.participants_on(day) if each.role in roles]
