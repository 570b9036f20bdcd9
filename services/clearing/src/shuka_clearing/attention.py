"""Days whose auction is not cleared by the time that its prices are due (§150)."""

from datetime import date

from sqlalchemy import Date, cast, func, select

from shuka_clearing.tables import auctions
from shuka_contracts.events.bidding import DamBookClosed
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Actor
from shuka_kit import facts, tables
from shuka_kit.attention import AttentionItem, Audience, Items
from shuka_kit.work import Work

_FIRST_BOOK = select(func.min(tables.facts.c.scope)).filter_by(topic=DamBookClosed.topic)


async def auctions_overdue(work: Work, audience: Audience) -> Items:
    """Every day from the first has an auction, so one whose book never came is missed too."""
    if Actor.MARKET_OPERATOR not in audience or not (scope := await work.scalar(_FIRST_BOOK)):
        return
    rulebook, first = work.use(Rulebook), date.fromisoformat(scope)
    count = (rulebook.day_of(work.now) + ONE_DAY - first).days
    every_day = select(cast(first, Date) + func.generate_series(0, count))
    for (day,) in await work.rows(every_day.except_(select(auctions.c.day))):
        due = rulebook.on_eve(day, rulebook.auction.publication)
        if work.now < due:
            continue
        if await facts.recall(work, DamBookClosed, day):
            why, where = "Its book has come: look at the jobs", "GET /clearing/v1/jobs"
        else:
            why, where = "Its book has not come from bidding", f"GET /bidding/v1/days/{day}"
        item = AttentionItem(
            code="auction_overdue",
            subject=str(day),
            message=f"The auction for {day} is not cleared, and its prices are due. {why}",
            figures={"day": day},
            deadline=due,
            where=where,
        )
        yield Actor.MARKET_OPERATOR, item
