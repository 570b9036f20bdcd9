"""Emergencies with their states and moves, and what declaring one would do."""

from collections.abc import Sequence
from datetime import datetime
from uuid import UUID, uuid4

from shuka_contracts.access import SystemOperator
from shuka_contracts.calendar import days_between
from shuka_contracts.emergencies import read_emergencies
from shuka_contracts.events.planning import EmergencyChanged
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.trades import read_trades_so_far
from shuka_contracts.values import Day, Energy, Period
from shuka_kit.auth import Caller
from shuka_kit.faults import refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_planning.emergencies import accounts, lifecycle
from shuka_planning.moves import moves_by_case
from shuka_planning.rules.emergency import periods_under, timing_faults
from shuka_planning.rules.periods import Moment, SpanState, span_state

router = new_router("Emergencies")


class ListedEmergency(EmergencyChanged):
    state: SpanState
    moves: list[str]
    """Of `end`, `correct` and `withdraw`, what the caller may do now."""


class EmergencyRecord(ListedEmergency):
    """Its `moves` also have `account for`, once every day is settled."""

    unsettled: list[Day]
    """The days that are not yet settled under it, which its account waits for."""


class VoidedDay(Model):
    day: Day
    periods: list[Period]
    sold: Energy
    """In those periods, by the trades that are known so far."""


class Effect(Model):
    starts_at: datetime
    ends_at: datetime | None
    days: list[VoidedDay]
    """Without an end, as far as tomorrow."""


@router.get("/emergencies")
async def list_emergencies_with_moves(
    caller: SignedIn, work: Reading, paging: Paged
) -> Page[ListedEmergency]:
    """Every emergency, withdrawn ones too, with its state and what the caller may do to it."""
    found = await lifecycle.with_withdrawn(work)
    moves = await _moves(work, found, caller)
    listed = (_listed(work, each, moves[each.slot]) for each in found)
    return paging.of(listed, lambda each: f"{each.starts_at.isoformat()}/{each.id}")


@router.get("/emergency-effect", openapi_extra=paragraph("§15"))
async def preview_emergency(
    _: SystemOperator, work: Reading, starts_at: Moment | None = None, ends_at: Moment | None = None
) -> Effect:
    """What an emergency with these times would void. It is refused as its declaration would be."""
    rulebook, start = work.use(Rulebook), starts_at or work.now
    emergency = EmergencyChanged(id=uuid4(), starts_at=start, ends_at=ends_at, reason="")
    refuse(timing_faults(emergency, await read_emergencies(work), work.now))
    last, days = rulebook.day_of(ends_at or max(start, work.now + ONE_DAY)), []
    for day in days_between(rulebook.day_of(start), last):
        if periods := sorted(periods_under(rulebook, day, [emergency])):
            sales = (await read_trades_so_far(work, day)).sold.values()
            sold = sum(each[period - 1] for each in sales for period in periods)
            days.append(VoidedDay(day=day, periods=periods, sold=sold))
    return Effect(starts_at=start, ends_at=ends_at, days=days)


@router.get("/emergencies/{emergency}")
async def read_emergency(emergency: UUID, caller: SignedIn, work: Reading) -> EmergencyRecord:
    """An emergency, and what its account waits for."""
    found = await lifecycle.find(work, emergency)
    moves = (await _moves(work, [found], caller))[found.slot]
    listed = _listed(work, found, moves)
    days = [] if found.withdrawn else await accounts.days_of(work, found)
    unsettled = [each.day for each in days if any(each.faults())]
    more = ["account for"] if "account for" in moves and not unsettled else []
    return EmergencyRecord(**dict(listed) | {"moves": listed.moves + more}, unsettled=unsettled)


async def _moves(
    work: Work, found: Sequence[EmergencyChanged], caller: Caller
) -> dict[str, list[str]]:
    return await moves_by_case(work, lifecycle.EMERGENCY, (each.slot for each in found), caller)


def _listed(work: Work, emergency: EmergencyChanged, moves: list[str]) -> ListedEmergency:
    times = emergency.starts_at, emergency.ends_at
    state = span_state(*times, work.now, withdrawn=emergency.withdrawn)
    # One that has not begun gets its end by a correction.
    shown = ("end", "correct", "withdraw") if state == "in_force" else ("correct", "withdraw")
    return ListedEmergency(**dict(emergency), state=state, moves=[m for m in shown if m in moves])
