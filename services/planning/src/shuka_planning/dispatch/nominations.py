"""A nomination's states: sent by the BRP, matched with its trades, then the system operator's."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any

from sqlalchemy import select

from shuka_contracts.events.planning import NominationChanged, TransitScheduled
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.trades import Trades, read_trades
from shuka_contracts.values import Actor, Day, Id
from shuka_kit import facts
from shuka_kit.faults import Conflict, Fault, NotFound, as_json, refuse
from shuka_kit.messages import Model
from shuka_kit.service import job
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait, Workflow
from shuka_planning.capacity.records import available_kw
from shuka_planning.dispatch.schedules import schedule_day
from shuka_planning.rules import nomination as rules
from shuka_planning.rules.periods import eve_faults
from shuka_planning.tables import nominations
from shuka_planning.versions import latest, next_version

_OPEN = ("submitted", *rules.STANDING)


class Nomination(Model):
    day: Day
    brp: Id
    version: int
    received_at: datetime
    points: list[rules.NominatedPoint]
    state: str
    faults: list[Fault]
    """Why it did not match, or was refused."""
    reason: str | None
    """The system operator's, for a refusal or a revision."""

    @property
    def case_id(self) -> str:
        return f"{self.day}/{self.brp}/{self.version}"

    @property
    def key(self) -> dict[str, Any]:
        return {"day": self.day, "brp": self.brp, "version": self.version}


def _key_of(case: Case) -> dict[str, Any]:
    day, brp, version = case.id.split("/")
    return {"day": date.fromisoformat(day), "brp": brp, "version": int(version)}


async def _review_ends(work: Work, case: Case) -> datetime:
    return work.use(Rulebook).on_eve(_key_of(case)["day"], rules.REVIEW_ENDS)


async def _entered(work: Work, case: Case) -> None:
    key = _key_of(case)
    await work.execute(nominations.update().filter_by(**key), {"state": case.state})
    await _announce(work, await find(work, **key))
    if case.state == "refused":
        work.schedule(schedule_day, key["day"])


NOMINATION = Workflow(
    "nomination",
    "§165-168",
    moves=[
        Move("match", ["submitted"], "matched"),
        Move("mismatch", ["submitted"], "mismatched"),
        Move("accept", ["matched"], "accepted", by=[Actor.SYSTEM_OPERATOR]),
        Move("refuse", ["submitted", "matched"], "refused", by=[Actor.SYSTEM_OPERATOR]),
        Move("replace", _OPEN, "replaced"),
    ],
    waits=[Wait("matched", on=Actor.SYSTEM_OPERATOR, deadline=_review_ends, silence="accept")],
    on_enter=_entered,
)


async def find(work: Work, day: date, brp: str, version: int | None = None) -> Nomination:
    """By default the latest."""
    found = select(nominations).filter_by(version=version) if version else latest(nominations)
    row = await work.first(found.filter_by(day=day, brp=brp))
    if row is None:
        raise NotFound.because(
            "not_nominated",
            f"{brp} has no such nomination for {day}",
            "§165",
            participant=brp,
            day=str(day),
        )
    return Nomination.model_validate(row)


async def submit(work: Work, day: date, brp: str, points: list[rules.NominatedPoint]) -> Nomination:
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    shape = rules.shape_faults(register, brp, day, rulebook.periods(day), points)
    refuse([*shape, *eve_faults(rulebook, day, work.now, "§165")])
    return await _store(work, day, brp, points, "submitted", None)


async def trades_to_impose_on(work: Work, day: date) -> Trades:
    """Refuses outside the time for revisions."""
    if work.now >= work.use(Rulebook).on_eve(day, rules.REVIEW_ENDS):
        message = f"Revisions for {day} were due by {rules.REVIEW_ENDS:%H:%M} on its eve"
        raise Conflict.because("deadline_passed", message, "§168")
    trades = await read_trades(work, day)
    if trades is None:
        message = f"The trades for {day} are not final yet"
        raise Conflict.because("trading_open", message, "§168", day=day)
    return trades


async def impose(
    work: Work, day: date, brp: str, points: list[rules.NominatedPoint], reason: str
) -> Nomination:
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    trades = await trades_to_impose_on(work, day)
    refuse(rules.shape_faults(register, brp, day, rulebook.periods(day), points))
    revision = await _store(work, day, brp, points, "imposed", reason)
    refuse([*await _position_faults(work, revision, trades), *await excesses(work, revision)])
    return revision


async def refuse_excess(work: Work, nomination: Nomination, reason: str) -> None:
    await NOMINATION.lock(work, nomination.case_id)
    grounds = await excesses(work, nomination)
    refused = {"faults": as_json(grounds), "reason": reason}
    await work.execute(nominations.update().filter_by(**nomination.key), refused)
    await NOMINATION.move(work, nomination.case_id, "refuse", work.caller, reason)
    if not grounds:
        message = "Every plant is within its available capacity; impose a revision instead"
        raise Conflict.because("no_grounds", message, "§166")


async def excesses(work: Work, nomination: Nomination) -> list[Fault]:
    """Where its plants are above the capacity that they have by today's outages (§166)."""
    return (await excesses_by_group(work, nomination.day, [nomination]))[nomination.brp]


async def excesses_by_group(
    work: Work, day: date, found: Sequence[Nomination]
) -> dict[str, list[Fault]]:
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    periods = rulebook.periods(day)
    groups = {e.brp: rules.injections(register, e.brp, day, periods, e.points) for e in found}
    available = await available_kw(work, day, [party for each in groups.values() for party in each])
    excess = {}
    for brp, injected in groups.items():
        own = {plant: available[plant] for plant in injected if plant in available}
        excess[brp] = [*rules.capacity_faults(rulebook, injected, own)]
    return excess


async def position(work: Work, day: date, brp: str, trades: Trades) -> list[int]:
    register = await REGISTER.read(work, trades.made_under.registry)
    group = rules.group_of(register, brp, day)
    net_sold = {party: trades.net_sold(party) for party in group if party in trades.sold}
    transits = await facts.recall(work, TransitScheduled, day)
    return rules.traded_position(group, work.use(Rulebook).periods(day), net_sold, transits)


@job("nominations.match", date.fromisoformat)
async def match_day(work: Work, day: date) -> None:
    trades = await read_trades(work, day)
    if trades is None:
        return
    submitted = select(nominations).filter_by(day=day, state="submitted")
    for row in await work.rows(submitted.order_by(nominations.c.brp)):
        nomination = Nomination.model_validate(row)
        if (await NOMINATION.lock(work, nomination.case_id)).state == "submitted":
            faults = await _position_faults(work, nomination, trades)
            this = nominations.update().filter_by(**nomination.key)
            await work.execute(this, {"faults": as_json(faults)})
            await NOMINATION.move(work, nomination.case_id, "mismatch" if faults else "match", None)
    work.schedule(schedule_day, day)


async def _store(
    work: Work,
    day: date,
    brp: str,
    points: list[rules.NominatedPoint],
    state: str,
    reason: str | None,
) -> Nomination:
    nomination = Nomination(
        day=day,
        brp=brp,
        version=await next_version(work, nominations, day=day, brp=brp),
        received_at=work.now,
        points=points,
        state=state,
        faults=[],
        reason=reason,
    )
    if nomination.version > 1:
        before = await find(work, day, brp)
        if (await NOMINATION.lock(work, before.case_id)).state in _OPEN:
            await NOMINATION.move(work, before.case_id, "replace", None)
    written = nomination.model_dump(mode="json", include={"points"})
    await work.insert(nominations, dict(nomination) | written)
    await NOMINATION.open(work, nomination.case_id, state, {"brp": brp})
    await _announce(work, nomination)
    # One received a moment before the close may be stored after the day was matched.
    work.schedule(match_day, day)
    return nomination


async def _announce(work: Work, nomination: Nomination) -> None:
    injected = (await _injections(work, nomination)).values()
    periods = range(work.use(Rulebook).periods(nomination.day))
    numbered = {
        "nomination": nomination.version,
        "faults": [replace(fault, figures={}) for fault in nomination.faults],
        "version": len(await NOMINATION.history(work, nomination.case_id)),
        "net_injection": [sum(each[index] for each in injected) for index in periods],
    }
    work.emit(NominationChanged.model_validate(dict(nomination) | numbered))


async def _position_faults(work: Work, nomination: Nomination, trades: Trades) -> list[Fault]:
    traded = await position(work, nomination.day, nomination.brp, trades)
    return rules.position_faults(await _injections(work, nomination), traded)


async def _injections(work: Work, nomination: Nomination) -> dict[str, list[int]]:
    day, register = nomination.day, await REGISTER.read(work)
    periods = work.use(Rulebook).periods(day)
    return rules.injections(register, nomination.brp, day, periods, nomination.points)
