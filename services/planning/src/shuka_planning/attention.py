"""What needs attention in planning under am-2019: transits, emergencies, forecasts and capacity."""

from typing import get_args

from sqlalchemy import select

from shuka_contracts import habits
from shuka_contracts.emergencies import read_emergencies
from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.missing_tariffs import MissingTariff
from shuka_contracts.reference import read_calendar, read_terms
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import MARKET_OVERSIGHT, Actor
from shuka_kit.attention import AttentionItem, Audience, Items, Source
from shuka_kit.attention_sources import waiting_cases
from shuka_kit.tables import cases, one_of
from shuka_kit.work import Work
from shuka_kit.workflow import Case
from shuka_planning.balance import attention as balance_attention
from shuka_planning.capacity.records import contract_kw
from shuka_planning.dispatch import attention as dispatch_attention
from shuka_planning.emergencies.lifecycle import EMERGENCY
from shuka_planning.rules.publication import Subject, published_from
from shuka_planning.tables import forecasts
from shuka_planning.transits.lifecycle import TRANSIT

_SO, _MO = Actor.SYSTEM_OPERATOR, Actor.MARKET_OPERATOR


def _transit(case: Case) -> AttentionItem:
    carrier = case.parties["carrier"]
    return AttentionItem(
        code="transit_requested",
        subject=case.id,
        message=f"{carrier} asks to carry a transit or a swap. Start or refuse it",
        figures={"id": case.id, "participant": carrier},
        where=f"POST /planning/v1/transits/{case.id}/start",
    )


async def emergencies(work: Work, audience: Audience) -> Items:
    """One with no end suspends trading for good (§16), and one that is over needs its account."""
    if _SO not in audience and _MO not in audience:
        return
    waiting = select(cases.c.id, cases.c.due_at).filter_by(kind=EMERGENCY.kind, waiting_for=_MO)
    accounts_due = dict(await work.rows(waiting))
    for each in await read_emergencies(work):
        name, day = str(each.id), work.use(Rulebook).day_of(each.starts_at)
        figures, path = {"id": name, "day": day}, f"/planning/v1/emergencies/{name}"
        if each.ends_at is None and each.starts_at <= work.now:
            item = AttentionItem(
                code="emergency_open",
                subject=name,
                message=f"Trading is suspended until the emergency of {day} is ended",
                figures=figures,
                where=f"POST {path}/end",
            )
            yield _SO, item
            yield _MO, item.model_copy(update={"where": "GET /planning/v1/published/emergencies"})
        elif name in accounts_due and each.ends_at and each.ends_at <= work.now:
            item = AttentionItem(
                code="emergency_to_account",
                subject=name,
                message=f"Issue the account of the emergency of {day}, once its days are settled",
                figures=figures,
                deadline=accounts_due[name],
                where=f"POST {path}/account",
            )
            yield _MO, item


async def forecasts_missing(work: Work, audience: Audience) -> Items:
    """§237: tomorrow's forecasts that the system operator usually issues, until the day begins."""
    if _SO not in audience:
        return
    calendar = await read_calendar(work)
    rulebook = calendar.rulebook
    day = rulebook.day_of(work.now) + ONE_DAY
    days = [day, *habits.comparable_days(calendar, day)]
    firsts = select(*forecasts.c["kind", "day", "issued_at"]).filter_by(version=1)
    rows = await work.rows(firsts.where(one_of(forecasts.c.day, days)))
    gates = {each: rulebook.at(each) for each in days}
    arrivals = ((kind, each, at) for kind, each, at in rows if kind in get_args(Subject))
    for subject in habits.usual_but_missing(arrivals, gates, day, work.now, habits.DAILY):
        item = AttentionItem(
            code="forecast_missing",
            subject=f"{day}/{subject}",
            message=f"You usually issue a {subject} forecast, and none is in for {day}",
            figures={"day": day, "forecast": subject},
            deadline=published_from(rulebook, subject, day),
            where=f"PUT /planning/v1/days/{day}/forecasts/{subject}",
        )
        yield _SO, item


async def capacity_tariffs(work: Work, audience: Audience) -> Items:
    """§223: a contract capacity with no tariff is silently left unpaid."""
    if not any(role in audience for role in MARKET_OVERSIGHT):
        return
    terms = await read_terms(work)
    day = terms.rulebook.day_of(work.now) + ONE_DAY
    for plant, capacity_kw in (await contract_kw(work, day)).items():
        is_paid = capacity_kw and terms.register.participant(plant, day)
        if is_paid and terms.tariffs.price(TariffKind.CAPACITY, day, plant) is None:
            missing = MissingTariff(TariffKind.CAPACITY, plant)
            for addressed in missing.items(day, terms.rulebook.at(day)):
                yield addressed


SOURCES: list[Source] = [
    *dispatch_attention.SOURCES,
    *balance_attention.SOURCES,
    waiting_cases([TRANSIT], _transit),
    emergencies,
    forecasts_missing,
    capacity_tariffs,
]
