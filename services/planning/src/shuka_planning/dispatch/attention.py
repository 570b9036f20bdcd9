"""Nominations and schedules that are missing or do not stand, and unanswered instructions."""

from datetime import date, datetime
from urllib.parse import quote

from sqlalchemy import Table, select

from shuka_contracts import habits
from shuka_contracts.events.planning import DispatchInstructed
from shuka_contracts.reference import REGISTER, read_calendar
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Actor
from shuka_kit import facts
from shuka_kit.attention import AttentionItem, Audience, Items, Source
from shuka_kit.messages import party_reader
from shuka_kit.tables import cases, one_of
from shuka_kit.work import Work
from shuka_planning.dispatch.instructions import INSTRUCTION, TIME_TO_ANSWER
from shuka_planning.dispatch.nominations import Nomination
from shuka_planning.dispatch.positions import read_positions
from shuka_planning.rules.nomination import REVIEW_ENDS
from shuka_planning.rules.periods import name_periods
from shuka_planning.tables import nominations, self_supplies
from shuka_planning.versions import latest

_SO = Actor.SYSTEM_OPERATOR


async def schedules_missing(work: Work, audience: Audience) -> Items:
    """Nominations (§165) and self-supply schedules (§26). An empty one counts as sent."""
    rulebook, day = work.use(Rulebook), _tomorrow(work)
    closes = rulebook.on_eve(day, rulebook.trading_closes)
    if audience.parties == [] or work.now >= closes:
        return
    register = await REGISTER.read(work)
    for brp in await _usual_but_missing(work, audience, nominations, "brp", day):
        if register.participant(brp, day) and register.brp_of(brp, day) == brp:
            item = AttentionItem(
                code="nomination_missing",
                subject=str(day),
                message=f"You usually nominate, and no nomination is in for {day}",
                figures={"day": day, "participant": brp},
                deadline=closes,
                where=f"PUT {_nomination_path(day, brp)}",
            )
            yield party_reader(brp), item
    for party in await _usual_but_missing(work, audience, self_supplies, "participant", day):
        if register.participant(party, day):
            item = AttentionItem(
                code="self_supply_missing",
                subject=str(day),
                message=f"You usually send a self-supply schedule, and none is in for {day}",
                figures={"day": day, "participant": party},
                deadline=closes,
                where=f"PUT /planning/v1/days/{day}/self-supply/{quote(party)}",
            )
            yield party_reader(party), item


async def _usual_but_missing(
    work: Work, audience: Audience, table: Table, sender: str, day: date
) -> list[str]:
    rulebook = work.use(Rulebook)
    days = [day, *habits.comparable_days(await read_calendar(work), day)]
    gates = {each: rulebook.on_eve(each, rulebook.trading_closes) for each in days}
    firsts = select(*table.c[sender, "day", "received_at"]).filter_by(version=1)
    if audience.parties is not None:
        firsts = firsts.where(one_of(table.c[sender], audience.parties))
    rows = await work.rows(firsts.where(one_of(table.c.day, days)))
    # What the system operator imposed after the gate is not the sender's habit.
    arrivals = ((party, each, at) for party, each, at in rows if at < gates[each])
    return habits.usual_but_missing(arrivals, gates, day, work.now, habits.DAILY)


async def nominations_to_mend(work: Work, audience: Audience) -> Items:
    """From the auction's results until trading closes, while the BRP can send another (§165)."""
    rulebook, day = work.use(Rulebook), _tomorrow(work)
    closes = rulebook.on_eve(day, rulebook.trading_closes)
    results = rulebook.day_ahead and rulebook.on_eve(day, rulebook.day_ahead.publication)
    if audience.parties == [] or not (results and results <= work.now < closes):
        return
    waiting = select(nominations).filter_by(day=day, state="submitted")
    if audience.parties is not None:
        waiting = waiting.where(one_of(nominations.c.brp, audience.parties))
    if not (rows := await work.rows(waiting.order_by("brp"))):
        return
    so_far = await read_positions(work, day)
    for each in map(Nomination.model_validate, rows if so_far.trades.has_auction else ()):
        if periods := [e.figures["period"] for e in so_far.mismatches(each.brp, each.points)]:
            item = AttentionItem(
                code="nomination_to_mend",
                subject=str(day),
                message=f"Your nomination for {day} differs from your trades so far in "
                f"{name_periods(periods)}. Send another, unless more trades are to come",
                figures={"day": day, "participant": each.brp, "periods": periods},
                deadline=closes,
                where=f"PUT {_nomination_path(day, each.brp)}",
            )
            yield party_reader(each.brp), item


async def nominations_in_review(work: Work, audience: Audience) -> Items:
    """From the close of trading until the system operator's revisions are due (§165-168)."""
    rulebook, day = work.use(Rulebook), _tomorrow(work)
    ends = rulebook.on_eve(day, REVIEW_ENDS)
    if not rulebook.on_eve(day, rulebook.trading_closes) <= work.now < ends:
        return
    heads = latest(nominations).with_only_columns(*nominations.c["brp", "state", "faults"])
    rows = await work.rows(heads.filter_by(day=day).order_by("brp"))
    for row in rows:
        if row.state not in ("mismatched", "refused"):
            continue
        why, path = row.faults[0]["message"], _nomination_path(day, row.brp)
        item = AttentionItem(
            code=f"nomination_{row.state}",
            subject=f"{day}/{row.brp}",
            message=f"The nomination of {row.brp} for {day} is {row.state}: {why}. "
            "The system operator can still impose a revision",
            figures={"day": day, "participant": row.brp},
            deadline=ends,
            where=f"POST {path}/revise",
        )
        yield _SO, item
        yield party_reader(row.brp), item.model_copy(update={"where": f"GET {path}"})
    if matched := [row.brp for row in rows if row.state == "matched"]:
        item = AttentionItem(
            code="nominations_to_review",
            subject=str(day),
            message=f"Nominations for {day} that match and are not yet reviewed: {len(matched)}. "
            "Accept or refuse each. Silence accepts them",
            figures={"day": day, "count": len(matched)},
            deadline=ends,
            where=f"POST {_nomination_path(day, matched[0])}/accept",
        )
        yield _SO, item


async def instructions_unanswered(work: Work, audience: Audience) -> Items:
    """§16. The party can still answer after the system operator is told of its silence."""
    if audience.parties == [] and _SO not in audience:
        return
    waiting = select(cases.c.data["day"].astext).where(
        cases.c.kind == INSTRUCTION.kind, cases.c.waiting_for.is_not(None)
    )
    today = work.use(Rulebook).day_of(work.now)
    days = {str(today), str(today + ONE_DAY), *(day for (day,) in await work.rows(waiting))}
    for each in await facts.recall_many(work, DispatchInstructed, days):
        name, party = f"instruction {each.number} of {each.day}", each.participant
        due = each.issued_at + TIME_TO_ANSWER
        if each.state in ("issued", "unanswered"):
            message = f"Acknowledge dispatch {name}, or say why you cannot comply"
            item = _about(each, "instruction_to_answer", message, due, "acknowledge")
            yield party_reader(party), item
        if each.state == "unanswered":
            message = f"{party} has not answered {name}. Reach it, or withdraw the instruction"
            yield _SO, _about(each, "instruction_unanswered", message, due, "withdraw")
        if each.state == "unable":
            rulebook, periods = work.use(Rulebook), [order.period for order in each.periods]
            starts = rulebook.at(each.day) + (min(periods) - 1) * rulebook.period
            if work.now < rulebook.at(each.day) + max(periods) * rulebook.period:
                message = f"{party} cannot comply with {name}. Withdraw it, and instruct another"
                yield _SO, _about(each, "instruction_declined", message, starts, "withdraw")


def _about(
    order: DispatchInstructed, code: str, message: str, due: datetime, move: str
) -> AttentionItem:
    return AttentionItem(
        code=code,
        subject=str(order.id),
        message=message,
        figures=order.model_dump(include={"id", "day", "number", "participant"}),
        deadline=due,
        where=f"POST /planning/v1/instructions/{order.id}/{move}",
    )


def _tomorrow(work: Work) -> date:
    return work.use(Rulebook).day_of(work.now) + ONE_DAY


def _nomination_path(day: date, brp: str) -> str:
    return f"/planning/v1/days/{day}/nominations/{quote(brp)}"


SOURCES: list[Source] = [
    schedules_missing,
    nominations_to_mend,
    nominations_in_review,
    instructions_unanswered,
]
