"""An import's two halves: checking everything, and then writing what is missing."""

import os
import time
from collections import Counter
from collections.abc import Awaitable, Callable, Iterator
from dataclasses import replace
from datetime import date, datetime
from pathlib import Path

from shuka_cli.client import Session
from shuka_cli.console import BadInput, table
from shuka_cli.folder.model import Folder, Row, Sheet
from shuka_cli.folder.reading import LISTED_IN, examine_folder
from shuka_cli.remote import CREDENTIAL, Remote
from shuka_cli.takeover import changes, money, papers, participants, register, tariffs, trading
from shuka_cli.takeover.plan import REGULATOR_CREDENTIAL, Plan
from shuka_contracts.values import Actor
from shuka_formats.errors import FileFault
from shuka_formats.options import NO_OPTIONS, ReadOptions

Planner = Callable[[Plan], Awaitable[None]]

# In the order of writing: each may rest on those before it.
_PLANNERS: dict[str, Planner] = {
    "calendar": register.plan_calendar,
    "operators": register.plan_operators,
    "participants": participants.plan_participants,
    "points": register.plan_points,
    "tariffs": tariffs.plan_tariffs,
    "quotas": tariffs.plan_quotas,
    "consumption": trading.plan_consumption,
    "long_term_contracts": trading.plan_long_term_contracts,
    "contract_capacities": trading.plan_contract_capacities,
    "interconnectors": trading.plan_interconnectors,
    "guarantees": money.plan_guarantees,
    "opening_debts": money.plan_opening_debts,
}
_SECONDS_BETWEEN_REPORTS = 2


class Refused(BadInput):
    """Unlike a `FileError`, it lists every fault, however many there are."""

    def __init__(self, faults: list[FileFault], *problems: str) -> None:
        listed = sorted(dict.fromkeys(faults), key=lambda fault: (fault.file, fault.row or 0))
        super().__init__("\n".join([*map(str, listed), *problems, "Nothing was written"]))


def read_standing_data(
    path: Path, options: ReadOptions = NO_OPTIONS
) -> tuple[Folder, list[FileFault]]:
    """The sound rows, and the faults of the files that an import takes."""
    folder, faults = examine_folder(path, options)
    standing_papers = (each.paper.kind for each in papers.standing_procedures(folder.rulebook))
    taken = {*_PLANNERS, *changes.SHEETS, *standing_papers, "memberships"}
    left_out = [sheet.name for sheet in folder.sheets if sheet.name not in taken]
    faults = [fault for fault in faults if Path(fault.file).stem.lower() not in left_out]
    files = sorted(each.name for each in path.iterdir() if each.stem.lower() in left_out)
    notes = (
        [f"An import takes only standing data, so these are left out: {', '.join(files)}"]
        if files
        else []
    )
    wrong, sound = {(fault.file, fault.row) for fault in faults}, dict(folder.files)
    for sheet in (each for each in folder.sheets if each.name in taken):
        rows = [row for row in folder[sheet.name] if (row.file, row.number) not in wrong]
        sound[sheet.name] = [*_without_strangers(sheet, rows, sound)]
    return replace(folder, files=sound, notes=[*folder.notes, *notes]), faults


def _without_strangers(sheet: Sheet, rows: list[Row], files: dict[str, list[Row]]) -> Iterator[Row]:
    """A row cannot be checked while one that it names has a fault, which is listed already."""
    known = {
        column: {None, *(each["id"] for each in files.get(LISTED_IN[reader], ()))}
        for column, reader in {**sheet.columns, **sheet.optional}.items()
        if reader in LISTED_IN
    }
    return (row for row in rows if all(row[column] in ids for column, ids in known.items()))


async def check(
    remote: Remote, folder: Folder, faults: list[FileFault], start: date | None = None
) -> Plan:
    """Reads the market and writes nothing. Raises `Refused` with every fault."""
    plan, problems = await _open(remote, folder, start), []
    if os.environ.get(REGULATOR_CREDENTIAL):
        try:
            regulator = await _sign_in(remote, REGULATOR_CREDENTIAL, Actor.REGULATOR)
            plan.sessions = {**plan.sessions, Actor.REGULATOR: regulator}
        except BadInput as error:
            problems.append(str(error))
    changes.fold_in(plan)
    names = {sheet.name for sheet in folder.sheets}
    for planner in (planner for name, planner in _PLANNERS.items() if name in names):
        await planner(plan)
    await papers.plan_papers(plan)
    if plan.needing_regulator and not problems:
        names = {Path(row.file).name.partition(",")[0] for row in plan.needing_regulator}
        files = ", ".join(sorted(names))
        advice = "set it to the regulator's client id and secret, as id:secret"
        problems.append(f"{REGULATOR_CREDENTIAL}: {advice}. It is needed for {files}")
    if faults or plan.faults or problems:
        raise Refused([*faults, *plan.faults], *problems)
    return plan


async def _open(remote: Remote, folder: Folder, start: date | None) -> Plan:
    operator = await _sign_in(remote, CREDENTIAL, Actor.MARKET_OPERATOR)
    rules = (await operator.get("/registry/v1/me")).get("rulebook")
    if rules != folder.rulebook.name:
        market = f"runs {rules}" if rules else "runs a release that takes no import"
        raise BadInput(
            f"market.toml: the rulebook is {folder.rulebook.name}, but the market {market}"
        )
    now = datetime.fromisoformat((await operator.get("/registry/v1/clock"))["now"])
    today = folder.rulebook.day_of(now)
    if start and start < today:
        raise BadInput(f"--from: {start} has passed. In the market it is {today}")
    # Not before the folder's first day, since no earlier one would have readings to settle it.
    start = start or max([today, *folder.days[:1]])
    return Plan(folder, {Actor.MARKET_OPERATOR: operator}, now, start)


async def _sign_in(remote: Remote, variable: str, actor: Actor) -> Session:
    session = await remote.sign_in(variable)
    if (holder := (await session.get("/registry/v1/me"))["actor"]) != actor:
        whose, needed = (each.replace("_", " ") for each in (holder, actor))
        raise BadInput(f"{variable}: it is a {whose}'s credential, and the {needed}'s is needed")
    return session


async def write(plan: Plan, progress: Callable[[str], None]) -> None:
    total, done = Counter[str](), Counter[str]()
    for step in plan.steps:
        total[step.sheet] += len(step.rows)
    reported_at = time.monotonic()
    for step in plan.steps:
        await step.do()
        done[step.sheet] += len(step.rows)
        is_due = time.monotonic() - reported_at > _SECONDS_BETWEEN_REPORTS
        if is_due or done[step.sheet] == total[step.sheet]:
            progress(f"{step.sheet}: {done[step.sheet]:,} of {total[step.sheet]:,}")
            reported_at = time.monotonic()


def summary(plan: Plan) -> str:
    """The rows of each file by what becomes of them, and then each change."""
    new, changed = Counter[str](), Counter[str]()
    for step in plan.steps:
        (changed if step.change else new)[step.sheet] += len(step.rows)
    names = (sheet.name for sheet in plan.folder.sheets)
    rows = ((name, new[name], changed[name], plan.already_right[name]) for name in names)
    counts = table(("", "new", "changed", "already right"), (r for r in rows if any(r[1:])), 1)
    changes = (f"{step.sheet}: {step.change}" for step in plan.steps if step.change)
    return "\n".join([counts, *changes])
