"""What the regulator has yet to set or decide."""

from datetime import date, timedelta

from sqlalchemy import select

from shuka_contracts.calendar import days_between, first_day, month_of
from shuka_contracts.events.tariffs import TariffKind
from shuka_contracts.missing_tariffs import MissingTariff, for_regulator, missing_tariffs
from shuka_contracts.reference import read_terms
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import MARKET_OVERSIGHT, Actor, Role
from shuka_kit.attention import AttentionItem, Audience, Items
from shuka_kit.tables import cases
from shuka_kit.work import Work
from shuka_tariffs.calculations import WITH_STATE
from shuka_tariffs.tables import calculations

_NOTICE = timedelta(days=7)
_PLANTS_NAMED = 5


async def coming_tariffs(work: Work, audience: Audience) -> Items:
    """For the week ahead, and for the months whose quotas are on sale by its end (§112)."""
    if not any(role in audience for role in MARKET_OVERSIGHT):
        return
    terms = await read_terms(work)
    rulebook, today = terms.rulebook, terms.rulebook.day_of(work.now)
    deadlines = {
        day: rulebook.trading_opens(day) for day in days_between(today + ONE_DAY, today + _NOTICE)
    }
    seen: set[MissingTariff] = set()
    on_sale = _months_on_sale(rulebook, today)
    for day in sorted({*deadlines, *map(first_day, on_sale)}):
        for missing in missing_tariffs(terms, day):
            is_for_sale = missing.kind == TariffKind.REGULATED_ENERGY and month_of(day) in on_sale
            if missing in seen or not (is_for_sale or day in deadlines):
                continue
            seen.add(missing)
            deadline = rulebook.at(first_day(month_of(day), -1)) if is_for_sale else deadlines[day]
            for addressed in missing.items(day, deadline):
                yield addressed


async def quotas_missing(work: Work, audience: Audience) -> Items:
    """Every regulated plant has a quota, if only of zero, before bids for it are taken (§110)."""
    if not any(role in audience for role in MARKET_OVERSIGHT):
        return
    terms = await read_terms(work)
    for month in _months_on_sale(terms.rulebook, terms.rulebook.day_of(work.now)):
        first = first_day(month)
        known = terms.tariffs.quotas.get(first, {})
        cards = terms.register.participants_on(first, Role.REGULATED_PLANT)
        if not (plants := [card.id for card in cards if card.id not in known]):
            continue
        named = ", ".join(plants[:_PLANTS_NAMED]) + (", …" if plants[_PLANTS_NAMED:] else "")
        item = AttentionItem(
            code="quotas_missing",
            subject=month,
            message=f"No quota for {month} is set for {named}. Buyers cannot bid for their energy "
            "until the regulator sets one, which may be zero",
            figures={"month": month, "count": len(plants), "plants": plants},
            deadline=terms.rulebook.at(first_day(month, -1)),
            where="POST /tariffs/v1/quotas",
        )
        for addressed in for_regulator(item, f"GET /tariffs/v1/published/quotas?month={month}"):
            yield addressed


async def calculations_to_decide(work: Work, audience: Audience) -> Items:
    if Actor.REGULATOR not in audience:
        return
    rulebook = work.use(Rulebook)
    proposed = (
        select(*calculations.c["id", "year", "distributor", "proposed_at"])
        .select_from(WITH_STATE)
        .where(cases.c.state == "proposed")
    )
    for row in await work.rows(proposed):
        year_starts = rulebook.at(date(row.year, 1, 1))
        item = AttentionItem(
            code="calculation_to_decide",
            subject=str(row.id),
            message=f"A calculation of the tariffs of {row.year} is proposed. Approve or reject it",
            figures={"id": row.id, "year": row.year, "distributor": row.distributor},
            deadline=year_starts if row.proposed_at < year_starts else None,
            where=f"POST /tariffs/v1/calculations/{row.id}/approve",
        )
        yield Actor.REGULATOR, item


def _months_on_sale(rulebook: Rulebook, today: date) -> list[str]:
    """Those whose regulated bids are being taken, or will be within the week."""
    months = []
    for later in (0, 1):
        opens = first_day(month_of(today), later)
        if opens - _NOTICE <= today <= opens.replace(day=rulebook.quota_sale.last_bid_day):
            months.append(month_of(first_day(month_of(opens), 1)))
    return months
