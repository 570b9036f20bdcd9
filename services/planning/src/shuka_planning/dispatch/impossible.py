"""Keeping schedules in step with outages, and telling of the periods that cannot be met."""

from collections.abc import Sequence
from datetime import date

from sqlalchemy import or_, select

from shuka_contracts.events.planning import DispatchScheduled
from shuka_contracts.events.registry import ParticipantChanged
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import LAST_DAY, Actor
from shuka_kit.attention import AttentionItem, Audience, Items
from shuka_kit.messages import party_reader
from shuka_kit.service import job, subscription
from shuka_kit.tables import one_of
from shuka_kit.work import Work
from shuka_planning.capacity.records import Outage
from shuka_planning.dispatch.schedules import schedule_day
from shuka_planning.rules.periods import days_of_spans, name_periods
from shuka_planning.tables import outages, schedules
from shuka_planning.versions import latest, standing


async def follow_outage(work: Work, outage: Outage, before: Outage | None) -> None:
    spans = [(each.starts_at, each.ends_at) for each in (outage, before) if each]
    if before and _differ_only_in_end(before, outage):
        # A long outage's end changes nothing in the days before it.
        spans = [(end, other) for (_, end), (_, other) in (spans, spans[::-1]) if end]
    if spans:
        days = days_of_spans(work.use(Rulebook), spans)
        await _schedule_again(work, outage.participant, *days)


async def follow_capacity(work: Work, plant: str, first: date) -> None:
    """What an outage leaves depends on the plant's capacity, which has changed from a day on."""
    rulebook = work.use(Rulebook)
    for row in await work.rows(standing(outages, outages.c.participant == plant)):
        since, last = days_of_spans(rulebook, [(row.starts_at, row.ends_at)])
        if last is None or first <= last:
            await _schedule_again(work, plant, max(since, first), last)


@subscription(ParticipantChanged)
async def on_card(work: Work, cards: Sequence[ParticipantChanged]) -> None:
    among = one_of(outages.c.participant, {card.id for card in cards})
    rows = await work.rows(select(outages.c.participant).where(among).distinct())
    with_outages = {row.participant for row in rows}
    for card in cards:
        if card.id in with_outages:
            work.schedule(follow_card, f"{card.version}/{card.valid_from}/{card.id}")


@job("capacity.follow", str)
async def follow_card(work: Work, change: str) -> None:
    version, first, plant = change.split("/")
    await REGISTER.read(work, int(version))
    await follow_capacity(work, plant, date.fromisoformat(first))


async def impossible_schedules(work: Work, audience: Audience) -> Items:
    """For the plant and the system operator, until the last such period is over."""
    rulebook = work.use(Rulebook)
    lasts = or_(outages.c.ends_at.is_(None), outages.c.ends_at > work.now - rulebook.period)
    plants = select(outages.c.participant).where(lasts)
    if Actor.SYSTEM_OPERATOR not in audience:
        if not audience.parties:
            return
        plants = plants.where(one_of(outages.c.participant, audience.parties))
    coming = schedules.c.day >= rulebook.day_of(work.now)
    for row in await work.rows(latest(schedules, coming, schedules.c.participant.in_(plants))):
        day, plant = row.day, row.participant
        periods = [
            each
            for each in DispatchScheduled.model_validate(row.schedule).periods
            if each.impossible and work.now < each.starts_at + rulebook.period
        ]
        if not periods:
            continue
        numbers = [each.period for each in periods]
        cause = f"An outage leaves {plant} less than its schedule in {name_periods(numbers)}"
        remedies = {
            Actor.SYSTEM_OPERATOR: ("Instruct it anew", "POST /planning/v1/instructions"),
            party_reader(plant): (
                "Ask the system operator for an instruction, or correct the outage",
                f"GET /planning/v1/days/{day}/schedules/{plant}",
            ),
        }
        for reader, (remedy, where) in remedies.items():
            item = AttentionItem(
                code="schedule_impossible",
                subject=f"{day}/{plant}",
                message=f"{cause} of {day}. {remedy}",
                figures={"day": day, "participant": plant, "periods": numbers},
                deadline=periods[0].starts_at,
                where=where,
            )
            yield reader, item


def _differ_only_in_end(one: Outage, other: Outage) -> bool:
    return (one.starts_at, one.unavailable_kw) == (other.starts_at, other.unavailable_kw)


async def _schedule_again(work: Work, plant: str, first: date, last: date | None) -> None:
    rulebook = work.use(Rulebook)
    last, today = last or LAST_DAY, rulebook.day_of(work.now)
    own = select(schedules.c.day).filter_by(participant=plant)
    rows = await work.rows(own.where(schedules.c.day.between(first, last)).distinct())
    # Tomorrow's first schedules may be in the making, unseen from here.
    for day in {today + ONE_DAY, *(row.day for row in rows)}:
        if first <= day <= last:
            work.schedule(schedule_day, day)
