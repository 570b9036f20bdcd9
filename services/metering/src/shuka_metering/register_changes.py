"""Following a correction of the register for past days.

Readings stay as they were sent. Whose they are, and whether they count, is the register's word on
the day, so only what was derived from them is looked at again.
"""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import select

from shuka_contracts.events.registry import MeteringPointChanged
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_kit.service import job, subscription
from shuka_kit.tables import cases
from shuka_kit.work import Work
from shuka_metering.estimates import ESTIMATE
from shuka_metering.follow_up import redraw_balances, review_gaps
from shuka_metering.shortfalls import count_again_from
from shuka_metering.stored import days_with_readings


@subscription(MeteringPointChanged)
async def on_point_changed(work: Work, changes: Sequence[MeteringPointChanged]) -> None:
    version, first = max(c.version for c in changes), min(c.valid_from for c in changes)
    if first < work.use(Rulebook).day_of(work.now):
        work.schedule(follow_register, f"{version}/{first}")


# A job, because a change can be read only once all those before it have come.
@job("register.follow", str)
async def follow_register(work: Work, change: str) -> None:
    version, day = change.split("/")
    await REGISTER.read(work, int(version))
    first, today = date.fromisoformat(day), work.use(Rulebook).day_of(work.now)
    proposed = select(cases.c.data["day"].astext).filter_by(kind=ESTIMATE.kind, state="proposed")
    estimated = (date.fromisoformat(row[0]) for row in await work.rows(proposed.distinct()))
    metered = await days_with_readings(work, first, today)
    review_gaps(work, {*metered, *(each for each in estimated if each >= first)})
    await count_again_from(work, first)
    redraw_balances(work, first)
