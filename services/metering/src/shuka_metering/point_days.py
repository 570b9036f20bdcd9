"""What a point's day lacks, and what the caller can do about it."""

from contextlib import suppress

from shuka_contracts.reference import REGISTER
from shuka_contracts.values import Day, Id, Quality
from shuka_kit.faults import NotFound, Refusal
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.messages import Model
from shuka_metering.access import operates, require_party
from shuka_metering.estimates import from_like_days, qualities_so_far

router = new_router("Readings")


class PointDay(Model):
    point: Id
    day: Day
    missing: list[int]
    """The periods that are over and have no value."""
    moves: list[str]
    """`enter` readings, `report` a failure, `propose` values, or `estimate` from like days."""


@router.get("/points/{point}/days/{day}")
async def read_point_day(point: Id, day: Day, caller: SignedIn, work: Reading) -> PointDay:
    """A point's gaps on a day, and the caller's ways to fill them or to correct the day."""
    await require_party(work, caller, point, day)
    if (boundary := (await REGISTER.read(work)).point(point, day)) is None:
        raise NotFound.because("not_found", f"There is no point {point} on {day}")
    over, moves = await qualities_so_far(work, point, day), []
    missing = [period for period, quality in over if not quality]
    if operates(work, caller):
        moves += ["enter", "report"] if over else ["report"]
    if operates(work, caller) or (caller.party in boundary.parties() and work.may_write(caller)):
        if any(quality in (None, Quality.ESTIMATED) for _, quality in over):
            moves.append("propose")
        with suppress(Refusal):
            await from_like_days(work, point, day, missing)
            moves.append("estimate")
    return PointDay(point=point, day=day, missing=missing, moves=moves)
