"""Reading a day's runs, and what holds up the next one."""

from datetime import datetime
from typing import Annotated, Any, Literal

from fastapi import Query
from sqlalchemy import Select, select

from shuka_contracts.access import Overseer, OwnerOrOverseer
from shuka_contracts.brp_access import OwnerBrpOrOverseer, reads_as_brp, require_owner_or_brp
from shuka_contracts.events.base import MadeUnder
from shuka_contracts.events.imbalance import ImbalanceLine
from shuka_contracts.values import MARKET_OVERSIGHT, Day, Id, Money
from shuka_imbalance.gathering import BEFORE_FIRST_DAY, gather
from shuka_imbalance.rules.day import Inputs
from shuka_imbalance.rules.long_term import unpriced
from shuka_imbalance.rules.positions import Position
from shuka_imbalance.settlement import last_run
from shuka_imbalance.start import is_before_trading
from shuka_imbalance.tables import positions, results, runs
from shuka_kit.faults import Fault, NotFound
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.messages import Model
from shuka_kit.work import Work

router = new_router("Imbalances")

Run = Annotated[int | None, Query(ge=1, lt=2**31, description="By default the latest.")]


class Settlement(Model):
    day: Day
    runs: int
    held_by: list[Fault]
    """Why no run can be made on the inputs as they are. A missing reading's field is its point."""
    warnings: list[Fault]
    state: Literal["before_first_day", "held", "settled", "pending"]


class GroupResult(Model):
    day: Day
    run: int
    brp: Id
    counterparty: Id
    """The balancing plant, whose own group is not charged."""
    amount: Money
    difference: Money
    lines: list[ImbalanceLine]
    made_at: datetime
    made_under: MadeUnder
    members: list[Id]
    reading_versions: dict[Id, int]


@router.get("/days/{day}")
async def read_settlement(day: Day, _: Overseer, work: Reading) -> Settlement:
    """How often a day has been settled, and what it waits for."""
    inputs = await gather(work, day)
    made = await last_run(work, day)
    if isinstance(inputs, Inputs):
        warnings = unpriced(inputs.terms, day)
        if await is_before_trading(work, day):
            message = f"The market held no trading for {day}, so it is settled with no trades"
            warnings.append(Fault("no_trading", message, "§169", figures={"day": str(day)}))
        return Settlement(
            day=day,
            runs=made,
            held_by=[],
            warnings=warnings,
            state="settled" if made else "pending",
        )
    is_early = any(each.code == BEFORE_FIRST_DAY for each in inputs)
    return Settlement(
        day=day,
        runs=made,
        held_by=inputs,
        warnings=[],
        state="before_first_day" if is_early else "held",
    )


@router.get("/days/{day}/imbalances")
async def list_imbalances(
    day: Day, _: Overseer, work: Reading, paging: Paged, run: Run = None
) -> Page[GroupResult]:
    """Every balance group's result in a run."""
    every = await _of_run(work, day, run)
    return await paging.query(work, every, [results.c.brp], GroupResult.model_validate)


@router.get("/days/{day}/imbalances/{participant}")
async def read_imbalance(
    day: Day, participant: Id, _: OwnerOrOverseer, work: Reading, run: Run = None
) -> GroupResult:
    """A BRP's imbalance in each period, with the inputs that it was made from (§171)."""
    row = await work.first((await _of_run(work, day, run)).where(results.c.brp == participant))
    if row is None:
        raise NotFound.because(
            "not_settled",
            f"{participant} has no such result for {day}",
            participant=participant,
            day=str(day),
        )
    return GroupResult.model_validate(row)


@router.get("/days/{day}/positions/{participant}")
async def read_position(
    day: Day, participant: Id, caller: OwnerBrpOrOverseer, work: Reading, run: Run = None
) -> Position:
    """A participant's own metered, traded and cross-border energy, in Wh by period.

    Its BRP on that day reads it too, but gets `long_term` empty: that has prices.
    """
    await require_owner_or_brp(work, caller, participant, day, MARKET_OVERSIGHT)
    made = await last_run(work, day)
    own = select(positions.c.position).where(
        positions.c.day == day,
        positions.c.participant == participant,
        positions.c.run <= (run or made),
    )
    position = await work.scalar(own.order_by(positions.c.run.desc()).limit(1))
    if position is None or (run or made) > made:
        raise NotFound.because(
            "not_settled",
            f"{participant} has no such position for {day}",
            participant=participant,
            day=str(day),
        )
    if reads_as_brp(caller, participant, MARKET_OVERSIGHT):
        position = {**position, "long_term": []}
    return Position.model_validate(position)


async def _of_run(work: Work, day: Day, run: int | None) -> Select[Any]:
    return (
        select(results, runs.c.made_at, runs.c.made_under, runs.c.counterparty)
        .join(runs, (runs.c.day == results.c.day) & (runs.c.run == results.c.run))
        .where(results.c.day == day, results.c.run == (run or await last_run(work, day)))
    )
