"""Leaving the market, at a participant's request or when its licence or status ends (§73-76)."""

from datetime import date

from pydantic import Field
from sqlalchemy import select

from shuka_contracts.access import MarketOperator, Owner
from shuka_contracts.corrections import announce_correction
from shuka_contracts.reference import REGISTER, in_working_days
from shuka_contracts.register import Register
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Actor, Day, Id, Input, Text
from shuka_kit.faults import Conflict, refuse
from shuka_kit.http.routing import Writing, new_router
from shuka_kit.tables import cases
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait, Workflow
from shuka_registry.cards import find_participant
from shuka_registry.cases import CaseFile, case_file, open_case
from shuka_registry.corrections.storing import store
from shuka_registry.messages import OPERATOR, give_notice
from shuka_registry.obligations import obligations_of
from shuka_registry.particulars import LastDay
from shuka_registry.rules.dating import backdating_faults, first_untraded_day
from shuka_registry.rules.draft import Draft
from shuka_registry.rules.editing import span_of
from shuka_registry.rules.leaving import closing_entries, exit_faults
from shuka_registry.rules.membership import members_from
from shuka_registry.rules.succession import set_last_day

router = new_router("Exit")

_DECIDED = ("approved", "terminated")


class Exit(Input):
    last_day: LastDay | None = None
    """By default, and if it has passed by the approval, the last day that is already traded."""
    reason: Text | None = None


class Termination(Input):
    ends_on: Day
    """The day on which the licence or status ends, and so the first day out of the market."""
    reason: Text
    successor: Id | None = Field(None, examples=[None])
    """A participant that takes over its role, its members and, of a grid, its points."""


async def _entered(work: Work, case: Case) -> None:
    if case.state == "approved":
        participant = case.parties["participant"]
        last_day = await checked_last_day(work, participant, Exit.from_stored(case.data))
        await _close(work, participant, last_day)
        await EXIT.record(work, case, last_day=last_day.isoformat())


EXIT = Workflow(
    "exit",
    "§73-76",
    moves=[
        Move("approve", ["requested"], "approved", by=[Actor.MARKET_OPERATOR]),
        Move("refuse", ["requested"], "refused", by=[Actor.MARKET_OPERATOR], needs_note=True),
        Move("withdraw", ["requested"], "withdrawn", by=["participant"]),
        Move("replace", _DECIDED, "replaced"),
    ],
    waits=[Wait("requested", on=Actor.MARKET_OPERATOR, deadline=in_working_days(5))],
    on_enter=_entered,
)


@router.post("/participants/{participant}/exit", status_code=201)
async def request_exit(participant: Id, body: Exit, caller: Owner, work: Writing) -> CaseFile:
    """Ask to leave. It is refused, now and at the approval, while anything is owed (§74)."""
    await checked_last_day(work, participant, body)
    case = await open_case(work, EXIT, "requested", {"participant": participant}, body)
    return await case_file(work, EXIT, case, caller)


@router.post("/participants/{participant}/termination", status_code=201)
async def terminate(
    participant: Id, body: Termination, caller: MarketOperator, work: Writing
) -> CaseFile:
    """End a participation because its licence or status ends (§75). What it owes stays owed.

    It replaces an end that is still to come.
    """
    rulebook, draft = work.use(Rulebook), Draft(await REGISTER.open(work))
    last_day, untraded = body.ends_on - ONE_DAY, first_untraded_day(rulebook, work.now)
    find_participant(draft.before, participant, last_day)
    _, old = span_of(draft.before, participant)
    if old and (old + ONE_DAY < untraded or (old == last_day and not body.successor)):
        _require_staying(draft.before, participant, last_day)
    set_last_day(rulebook, draft, participant, last_day, rulebook.day_of(work.now), body.successor)
    faults = backdating_faults(body.ends_on, untraded, "ends_on")
    stored = await store(work, draft, body.reason if old else None, faults)
    await _give_termination_notices(work, draft, participant, last_day, body.reason)
    if old:
        announce_correction(
            work,
            "participant",
            participant,
            "corrected",
            body.reason,
            concerns=stored.parties(),
            before={"last_day": old},
            after={"last_day": last_day},
        )
        await close_outdated_exits(work, draft, participant, body.reason)
    record = Exit(last_day=last_day, reason=body.reason)
    case = await open_case(work, EXIT, "terminated", {"participant": participant}, record)
    return await case_file(work, EXIT, case, caller)


async def checked_last_day(work: Work, participant: str, request: Exit) -> date:
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    last_day = max(request.last_day or date.min, first_untraded_day(rulebook, work.now) - ONE_DAY)
    _require_staying(register, participant, last_day)
    role = register.participants[participant].nearest(last_day).role
    owed = await obligations_of(work, participant, last_day + ONE_DAY)
    refuse(exit_faults(role, owed, rulebook.day_of(work.now)))
    return last_day


def _require_staying(register: Register, participant: str, last_day: date) -> None:
    ends = find_participant(register, participant, last_day).valid_to
    if ends and ends <= last_day:
        raise Conflict.because(
            "already_leaving",
            f"The last day of {participant} is {ends}",
            "§73",
            participant=participant,
            last_day=ends,
        )


async def _close(work: Work, participant: str, last_day: date) -> None:
    """The register is open."""
    register, today = await REGISTER.read(work), work.use(Rulebook).day_of(work.now)
    await REGISTER.append(work, *closing_entries(register, participant, today, last_day))
    await _tell_its_brp(work, participant, last_day)


async def _tell_its_brp(work: Work, participant: str, last_day: date) -> None:
    brp = (await REGISTER.read(work)).brp_of(participant, last_day)
    if brp != participant:
        text = f"The last day of {participant} in the market is {last_day} (§73)."
        await give_notice(work, OPERATOR, brp, f"{participant} leaves your group", text)


async def _give_termination_notices(
    work: Work, draft: Draft, participant: str, last_day: date, reason: str
) -> None:
    register, gone = draft.after, last_day + ONE_DAY
    text = f"The last day of {participant} in the market is {last_day} (§75)."
    if successor := register.participants[participant].nearest(gone).successor:
        text += f" {successor} takes its place from {gone}."
        await give_notice(work, OPERATOR, successor, f"You succeed {participant}", text)
    await _tell_its_brp(work, participant, last_day)
    await give_notice(work, OPERATOR, participant, "Your participation ends", f"{text} {reason}")
    members = {*members_from(draft.before, participant, gone)}
    for member in sorted(members | {*register.members_of(participant, last_day)} - {successor}):
        await give_notice(work, OPERATOR, member, "Your balance group ends", text)


async def close_outdated_exits(work: Work, draft: Draft, participant: str, reason: str) -> None:
    """If a draft changes a last day, the case that set the old one no longer says what holds."""
    old, new = (span_of(each, participant)[1] for each in (draft.before, draft.after))
    if old and old != new:
        decided = select(cases.c.id).where(
            cases.c.kind == EXIT.kind,
            cases.c.state.in_(_DECIDED),
            cases.c.parties["participant"].astext == participant,
        )
        for row in await work.rows(decided):
            await EXIT.move(work, row.id, "replace", None, reason)
