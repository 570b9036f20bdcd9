"""A day's runs. One is made when the inputs are complete, and another whenever they change."""

from datetime import date
from typing import Any, NamedTuple

from sqlalchemy import func, select
from sqlalchemy.dialects.postgresql import distinct_on

from shuka_contracts.events.imbalance import ImbalancePosted, PositionSettled
from shuka_contracts.reference import read_terms
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import ZERO
from shuka_imbalance.gathering import BEFORE_FIRST_DAY, gather
from shuka_imbalance.holds import clear_hold, note_hold
from shuka_imbalance.rules.day import Group, Inputs, settle
from shuka_imbalance.rules.pricing import period_rates, short_rates
from shuka_imbalance.rules.totals import day_totals
from shuka_imbalance.tables import positions, results, runs, totals
from shuka_kit.compute import compute
from shuka_kit.messages import Written
from shuka_kit.service import job
from shuka_kit.work import Work


class _Run(NamedTuple):
    """What to store and publish. Only the positions that changed are in it."""

    totals: list[dict[str, Any]]
    results: list[dict[str, Any]]
    positions: list[dict[str, Any]]
    events: list[Written]


@job("day.settle", date.fromisoformat)
async def settle_day(work: Work, day: date) -> None:
    ends = work.use(Rulebook).end_of(day)
    if work.now < ends:
        work.schedule(settle_day, day, ends)
        return
    inputs = await gather(work, day)
    if not isinstance(inputs, Inputs) and inputs[0].code != BEFORE_FIRST_DAY:
        await note_hold(work, day, inputs)
        return  # Whatever is missing schedules this again when it comes.
    await clear_hold(work, day)
    last = await work.first(select(runs).filter_by(day=day).order_by(runs.c.run.desc()).limit(1))
    if not isinstance(inputs, Inputs):
        if not last:
            return
        inputs = await _void(work, day, last.counterparty)
    run = last.run + 1 if last else 1
    earlier = select(results).where(results.c.day == day, results.c.run == run - 1)
    old_results = {row.brp: row for row in await work.rows(earlier)}
    old_positions = await _latest_positions(work, day)
    is_new_plant = bool(last) and last.counterparty != inputs.balancing_plant
    made = await compute(_make_run, inputs, run, old_positions, old_results, is_new_plant)
    if inputs.is_void:
        await work.execute(totals.delete().filter_by(day=day))
    else:
        await work.upsert(totals, {"day": day, "periods": made.totals})
    if run > 1 and not made.positions:
        return
    await work.insert(runs, {"run": run, "made_at": work.now, **_heading(inputs)})
    await work.insert(results, *made.results)
    await work.insert(positions, *made.positions)
    for event in made.events:
        work.emit(event)


async def _void(work: Work, day: date, balancing_plant: str) -> Inputs:
    """For a run of zeros, which takes back all that the day was charged."""
    terms = await read_terms(work)
    no_prices = short_rates(day, terms.rulebook.periods(day), {}, ZERO)
    rates = period_rates(no_prices, ZERO, ZERO, ())
    return Inputs(terms, day, {}, [], {}, {}, (), rates, balancing_plant, is_void=True)


def _make_run(
    inputs: Inputs,
    run: int,
    old_positions: dict[str, Any],
    old_results: dict[str, Any],
    is_new_plant: bool,
) -> _Run:
    """If the register now names another balancing plant, every group is posted against that one.

    So is the plant's own, at nothing, to undo what it was charged as an ordinary group.
    """
    settled = settle(inputs, old_positions, old_results)
    rows = {
        brp: _result(inputs, run, brp, group, old_results.get(brp))
        for brp, group in settled.groups.items()
    }
    changed = {
        brp
        for brp, row in rows.items()
        if is_new_plant or brp not in old_results or old_results[brp].lines != row["lines"]
    }
    written = {party: each.model_dump(mode="json") for party, each in settled.positions.items()}
    moved = {
        party: position
        for party, position in written.items()
        if party in changed or position != old_positions.get(party)
    }
    posted = sorted(changed if is_new_plant else changed - {inputs.balancing_plant})
    heading = _heading(inputs) | {"version": run, "postings": len(posted), "positions": len(moved)}
    if run > 1:  # A first run corrects nothing, and is billed in its own month.
        heading["billing_month"] = inputs.billing_month
    events = []
    for brp in posted:
        posting = ImbalancePosted.model_validate({**rows[brp], **heading, "lines": []})
        events.append(Written.of(posting, lines=rows[brp]["lines"]))
    for position in moved.values():
        events.append(Written.of(PositionSettled.model_validate({**position, **heading})))
    return _Run(
        []
        if inputs.is_void
        else [each.model_dump(mode="json") for each in day_totals(inputs, settled)],
        list(rows.values()),
        [{"day": inputs.day, "participant": p, "run": run, "position": moved[p]} for p in moved],
        events,
    )


def _heading(inputs: Inputs) -> dict[str, Any]:
    made_under = dict(inputs.terms.versions)
    return {"day": inputs.day, "made_under": made_under, "counterparty": inputs.balancing_plant}


async def last_run(work: Work, day: date) -> int:
    return await work.scalar(select(func.max(runs.c.run)).where(runs.c.day == day)) or 0


async def _latest_positions(work: Work, day: date) -> dict[str, Any]:
    latest = (
        select(positions.c.participant, positions.c.position)
        .where(positions.c.day == day)
        .ext(distinct_on(positions.c.participant))
        .order_by(positions.c.participant, positions.c.run.desc())
    )
    # Earlier releases stored no voltage groups, and that alone is no change.
    return {party: {"taken_by_voltage_wh": None} | old for party, old in await work.rows(latest)}


def _result(inputs: Inputs, run: int, brp: str, group: Group, old: Any) -> dict[str, Any]:
    amount = sum((line.amount for line in group.lines), ZERO)
    return {
        "day": inputs.day,
        "run": run,
        "brp": brp,
        "lines": [line.written() for line in group.lines],
        "amount": amount,
        "difference": amount - (old.amount if old else ZERO),
        "members": inputs.terms.register.members_of(brp, inputs.day),
        "reading_versions": group.reading_versions,
    }
