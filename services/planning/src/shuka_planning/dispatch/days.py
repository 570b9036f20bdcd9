"""What a caller may still send for a day."""

from datetime import datetime

from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Day, Id
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.messages import Model
from shuka_planning.dispatch.nominations import trades_to_impose_on
from shuka_planning.moves import succeeds
from shuka_planning.rules.nomination import REVIEW_ENDS, self_supply_faults, shape_faults
from shuka_planning.rules.periods import eve_faults
from shuka_planning.rules.schedule import instruction_faults

router = new_router("Schedules")


class DayMoves(Model):
    day: Day
    moves: list[str]
    """A participant's `nominate` and `self-supply`; the system operator's `impose`, `instruct`
    and `forecast`."""
    brp: Id | None
    """Who nominates for the caller."""
    closes_at: datetime
    """For nominations and self-supply schedules."""
    revisions_end_at: datetime


@router.get("/days/{day}/moves")
async def read_day_moves(day: Day, caller: SignedIn, work: Reading) -> DayMoves:
    """What the caller may send for a day just now."""
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    periods, party, is_open = rulebook.periods(day), caller.party, {}
    if party and not any(eve_faults(rulebook, day, work.now, "§165")):
        is_open = {
            "nominate": not any(shape_faults(register, party, day, periods, [])),
            "self-supply": not any(self_supply_faults(register, party, day, periods, [])),
        }
    elif caller.role == Actor.SYSTEM_OPERATOR:
        is_open = {
            "impose": await succeeds(trades_to_impose_on(work, day)),
            "instruct": not any(instruction_faults(rulebook, day, [periods], work.now)),
            "forecast": work.now < rulebook.end_of(day),
        }
    return DayMoves(
        day=day,
        moves=[move for move in is_open if is_open[move] and work.may_write(caller)],
        brp=register.brp_of(party, day) if party and register.participant(party, day) else None,
        closes_at=rulebook.on_eve(day, rulebook.trading_closes),
        revisions_end_at=rulebook.on_eve(day, REVIEW_ENDS),
    )
