"""A draft's way from the solver to the regulator's approval (§91-98)."""

from collections.abc import Awaitable, Callable, Sequence
from datetime import datetime
from typing import Any

from sqlalchemy import select

from shuka_contracts.calendar import first_day
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.planning import AnnualBalanceApproved, PlannedQuota
from shuka_contracts.reference import REGISTER, in_working_days, read_calendar
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Role
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, refuse
from shuka_kit.messages import EVERYONE
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait, Workflow
from shuka_planning.moves import open_moves, succeeds
from shuka_planning.rules.annual_forecast import Year
from shuka_planning.tables import draft_series, drafts, responses
from shuka_planning.versions import announce_changes

_SO, _REGULATOR = Actor.SYSTEM_OPERATOR, Actor.REGULATOR
UNDER_WAY = ("drafted", "circulated", "reviewed", "submitted", "questioned")
_DAYS_TO_QUESTION = 10  # §93
SHOWN = ("circulated", "submitted")
"""Participants see a draft once it has been in one of these states."""


def case_id(year: int, draft: int) -> str:
    return f"{year}/{draft}"


def due_on(month: int, day: int) -> Callable[[Work, Case], Awaitable[datetime]]:
    """A workflow's deadline: the end of a day in the year before the case's."""

    async def deadline(work: Work, case: Case) -> datetime:
        return Year(work.use(Rulebook), case.data["year"]).due(month, day)

    return deadline


async def _entered(work: Work, case: Case) -> None:
    await work.execute(drafts.update().filter_by(**case.data), {"state": case.state})


BALANCE = Workflow(
    "balance",
    "§91-96",
    moves=[
        Move("solve", ["solving"], "drafted"),
        Move("fail", ["solving"], "infeasible"),
        Move("circulate", ["drafted"], "circulated", by=[_SO]),
        Move("close objections", ["circulated"], "reviewed"),
        Move("submit", ["drafted", "reviewed"], "submitted", by=[_SO]),
        Move("question", ["submitted"], "questioned", by=[_REGULATOR]),
        Move("explain", ["questioned"], "submitted", by=[_SO]),
        Move("return", ["submitted", "questioned"], "returned", by=[_REGULATOR]),
        Move("approve", ["submitted"], "approved", by=[_REGULATOR]),
        Move("withdraw", UNDER_WAY, "withdrawn", by=[_SO]),
        Move("supersede", [*UNDER_WAY, "approved"], "superseded"),
    ],
    waits=[
        Wait("drafted", on=_SO, deadline=due_on(10, 20)),  # §91
        Wait(
            "circulated",
            on=Actor.PARTICIPANT,
            deadline=in_working_days(3),
            silence="close objections",
        ),
        Wait("reviewed", on=_SO, deadline=due_on(11, 1)),  # §92
        Wait("submitted", on=_REGULATOR, deadline=due_on(12, 15)),  # §96
        Wait("questioned", on=_SO, deadline=in_working_days(5)),  # §94
    ],
    on_enter=_entered,
)


async def lock(work: Work, year: int) -> None:
    """A year's drafts and the responses to them change one at a time."""
    await work.lock(f"balance/{year}")


async def move(work: Work, year: int, draft: int, name: str, note: str | None) -> None:
    await lock(work, year)
    await BALANCE.move(work, case_id(year, draft), name, work.caller, note)
    if name in ("question", "explain", "return") and not note:
        refuse([Fault("reason_missing", f"A note is needed to {name}", "§93-94", "note")])
    if name == "question":
        await _require_time_to_question(work, year, draft)
    if name == "submit":
        await _require_objections_heard(work, year)
    if name in ("circulate", "submit"):
        await _supersede(work, year, draft, UNDER_WAY)


async def moves_of(work: Work, year: int, draft: int, caller: Caller) -> list[str]:
    moves = await open_moves(work, BALANCE, case_id(year, draft), caller)
    if "question" in moves and not await succeeds(_require_time_to_question(work, year, draft)):
        moves.remove("question")
    if "submit" in moves and not await succeeds(_require_objections_heard(work, year)):
        moves.remove("submit")
    return moves


async def withdraw(work: Work, year: int, draft: int, reason: str) -> None:
    await lock(work, year)
    await BALANCE.move(work, case_id(year, draft), "withdraw", work.caller, reason)
    is_shown = await was_ever(work, year, draft, *SHOWN)
    told = [EVERYONE, _REGULATOR] if is_shown else []
    announce_correction(
        work, "draft_balance", case_id(year, draft), "withdrawn", reason, concerns=told
    )


async def approve(
    work: Work, year: int, draft: int, amended: Sequence[PlannedQuota], note: str | None
) -> None:
    """The quotas are the regulated and balancing plants' monthly output, unless `amended`."""
    await lock(work, year)
    await BALANCE.move(work, case_id(year, draft), "approve", work.caller, note)
    for replaced in await _supersede(work, year, draft, ["approved"]):
        # The note is left out: what the two authorities write may be about any plant.
        announce_correction(
            work,
            "annual_balance",
            year,
            "corrected",
            "The regulator has approved another draft",
            concerns=[EVERYONE, _SO],
            before={"draft": replaced},
            after={"draft": draft},
        )
    register = await REGISTER.read(work)
    refuse(
        Fault(
            "quota_unknown",
            f"{each.participant} has no quota in {each.month}",
            "§97",
            "quotas",
            figures={"participant": each.participant, "month": each.month},
        )
        for each in amended
        if not (each.month.startswith(str(year)) and _has_quota(register, each))
    )
    planned = await planned_quotas(work, year, draft)
    quotas = {(each.participant, each.month): each for each in (*planned, *amended)}
    approved = AnnualBalanceApproved(
        year=year, quotas=[quotas[key] for key in sorted(quotas)], registry_version=register.version
    )
    await announce_changes(work, [approved])


async def planned_quotas(work: Work, year: int, draft: int) -> list[PlannedQuota]:
    register, months = await REGISTER.read(work), Year(work.use(Rulebook), year).months
    outputs = select(draft_series).filter_by(year=year, draft=draft, kind="output")
    quotas = (
        PlannedQuota(participant=row.name, month=month, quantity=sum(row.quantities_wh[span]))
        for row in await work.rows(outputs.order_by(draft_series.c.name))
        for month, span in months.items()
    )
    return [quota for quota in quotas if _has_quota(register, quota)]


async def was_ever(work: Work, year: int, draft: int, *states: str) -> datetime | None:
    """When a draft first came into one of some states."""
    history = await BALANCE.history(work, case_id(year, draft))
    return next((step.at for step in history if step.state in states), None)


def _has_quota(register: Register, quota: PlannedQuota) -> bool:
    cards = register.participants.get(quota.participant)
    sellers = (Role.REGULATED_PLANT, Role.BALANCING_PLANT)  # §33, 109-110
    return cards is not None and cards.nearest(first_day(quota.month)).role in sellers


async def _of_year(work: Work, year: int) -> Sequence[Any]:
    return await work.rows(select(drafts.c.draft, drafts.c.state).filter_by(year=year))


async def _supersede(work: Work, year: int, draft: int, states: Sequence[str]) -> list[int]:
    others = [e.draft for e in await _of_year(work, year) if e.draft != draft and e.state in states]
    for other in others:
        await BALANCE.move(work, case_id(year, other), "supersede", None)
    return others


async def _require_time_to_question(work: Work, year: int, draft: int) -> None:
    submitted_at = await was_ever(work, year, draft, "submitted") or work.now
    if (await read_calendar(work)).deadline(submitted_at, _DAYS_TO_QUESTION) <= work.now:
        message = f"Explanations may be asked within {_DAYS_TO_QUESTION} working days"
        raise Conflict.because("deadline_passed", message, "§93")


async def _require_objections_heard(work: Work, year: int) -> None:
    """A draft that takes up objections goes to the regulator without a second round."""
    known = await _of_year(work, year)
    is_open = any(each.state == "circulated" for each in known)
    if is_open or not any([await was_ever(work, year, each.draft, "reviewed") for each in known]):
        message = "The participants must first have had their time to object to a draft"
        raise Conflict.because("not_reviewed", message, "§91")
    if unanswered := await work.rows(select(responses).filter_by(year=year, state="raised")):
        raise Conflict(
            *(
                Fault(
                    "objection_unanswered",
                    f"Objection {each.id} has no answer",
                    "§91",
                    figures={"participant": each.participant},
                )
                for each in unanswered
            )
        )
