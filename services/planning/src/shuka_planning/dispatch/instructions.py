"""Dispatch instructions: the system operator orders, and the party acknowledges (§16)."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from typing import Literal
from uuid import UUID, uuid4

from pydantic import Field

from shuka_contracts.access import SystemOperator, require
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.planning import DispatchInstructed, InstructedPeriod
from shuka_contracts.notes import Note, Reason, text_of
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import AUTHORITIES, Actor, Day, EnergyInput, Id, Input, Period, Text
from shuka_kit import facts
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, NotFound, Refusal, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Step, Wait, Workflow
from shuka_planning.dispatch.schedules import schedule_day
from shuka_planning.moves import moves_by_case
from shuka_planning.rules.schedule import instruction_faults
from shuka_planning.versions import announce_changes

router = new_router("Dispatch instructions")

TIME_TO_ANSWER = timedelta(minutes=15)


class Order(Input):
    period: Period
    net_injection: EnergyInput
    """Negative to take energy."""


class NewInstruction(Input):
    participant: Id = Field(examples=["HYDRO"])
    day: Day
    periods: list[Order] = Field(min_length=1, max_length=100)
    reason: Text = Field(examples=["Overload of the northern line"])


class ListedInstruction(DispatchInstructed):
    moves: list[str]
    """What the caller may do now. Those that end in `instead` are corrections."""


class Instruction(ListedInstruction):
    history: list[Step]


class CorrectedReply(Reason):
    answer: Literal["acknowledge", "decline"]


async def _answer_due(work: Work, _: Case) -> datetime:
    return work.now + TIME_TO_ANSWER


async def _entered(work: Work, case: Case) -> None:
    moved = (await _find(work, case.id)).model_copy(update={"state": case.state})
    await announce_changes(work, [moved])
    work.schedule(schedule_day, moved.day)


INSTRUCTION = Workflow(
    "instruction",
    "§16",
    moves=[
        Move("acknowledge", ["issued", "unanswered"], "acknowledged", by=["addressee"]),
        Move("decline", ["issued", "unanswered"], "unable", by=["addressee"]),
        Move("acknowledge instead", ["unable"], "acknowledged", by=["addressee"]),
        Move("decline instead", ["acknowledged"], "unable", by=["addressee"]),
        Move("flag", ["issued"], "unanswered"),
        Move(
            "withdraw",
            ["issued", "unanswered", "acknowledged", "unable"],
            "withdrawn",
            by=[Actor.SYSTEM_OPERATOR],
        ),
    ],
    waits=[
        Wait("issued", on="addressee", deadline=_answer_due, silence="flag"),
        Wait("unanswered", on=Actor.SYSTEM_OPERATOR, deadline=_answer_due),
    ],
    on_enter=_entered,
)


@router.post("/instructions", status_code=201, openapi_extra=paragraph("§16"))
async def instruct(body: NewInstruction, caller: SystemOperator, work: Writing) -> Instruction:
    """Order a party's net injection in periods that are not over. It binds at once."""
    periods = [each.period for each in body.periods]
    faults = [*instruction_faults(work.use(Rulebook), body.day, periods, work.now)]
    if not (await REGISTER.read(work)).is_metered(body.participant, body.day):
        message = f"{body.participant} has no metering point on {body.day}"
        faults.append(Fault("not_metered", message, "§16", "participant"))
    refuse(faults)
    await work.lock(f"instructions/{body.day}")
    issued = DispatchInstructed(
        id=uuid4(),
        day=body.day,
        number=len(await facts.recall(work, DispatchInstructed, body.day)) + 1,
        participant=body.participant,
        issued_at=work.now,
        periods=[InstructedPeriod(**dict(each)) for each in body.periods],
        reason=body.reason,
        state="issued",
    )
    await announce_changes(work, [issued])
    parties, about = {"addressee": body.participant}, {"day": body.day.isoformat()}
    await INSTRUCTION.open(work, str(issued.id), issued.state, parties, about)
    work.schedule(schedule_day, body.day)
    return await _with_history(work, issued, caller)


@router.post("/instructions/{instruction}/correction", openapi_extra=paragraph("§16"))
async def correct_reply(
    instruction: UUID, body: CorrectedReply, caller: SignedIn, work: Writing
) -> Instruction:
    """The party changes its answer, until the instruction's first period is over."""
    await INSTRUCTION.move(work, str(instruction), f"{body.answer} instead", caller, body.reason)
    after = await _find(work, str(instruction))
    if _has_run(work, after):
        first = min(each.period for each in after.periods)
        message = f"Period {first} is over, so only the system operator can undo the instruction"
        raise Conflict.because("period_over", message, "§16", first_period=first)
    announce_correction(
        work,
        "answer_to_instruction",
        f"{after.number} of {after.day}",
        "corrected",
        body.reason,
        concerns=[Actor.SYSTEM_OPERATOR],
        before={"state": "acknowledged" if after.state == "unable" else "unable"},
        after={"state": after.state},
        days=(after.day, after.day),
    )
    return await _with_history(work, after, caller)


@router.post("/instructions/{instruction}/{move}", openapi_extra=paragraph("§16"))
async def move_instruction(
    instruction: UUID,
    move: Literal["acknowledge", "decline", "withdraw"],
    caller: SignedIn,
    work: Writing,
    body: Note | None = None,
) -> Instruction:
    """The party acknowledges, or says in `note` why it cannot comply. The operator withdraws."""
    await INSTRUCTION.move(work, str(instruction), move, caller, text_of(body))
    if move == "decline" and not text_of(body):
        raise Refusal(Fault("reason_missing", "Say why you cannot comply", "§16", "note"))
    moved = await _find(work, str(instruction))
    if move == "withdraw":
        announce_correction(
            work,
            "instruction",
            f"{moved.number} of {moved.day}",
            "withdrawn",
            text_of(body) or "The system operator has withdrawn it",
            concerns=[moved.participant],
            before={"reason": moved.reason, "periods": [each.period for each in moved.periods]},
            days=(moved.day, moved.day),
        )
    return await _with_history(work, moved, caller)


@router.get("/instructions/{instruction}")
async def read_instruction(instruction: UUID, caller: SignedIn, work: Reading) -> Instruction:
    """An instruction with its history."""
    found = await _find(work, str(instruction))
    require(caller, [found.participant], AUTHORITIES)
    return await _with_history(work, found, caller)


@router.get("/days/{day}/instructions")
async def list_instructions(
    day: Day, caller: SignedIn, work: Reading, paging: Paged
) -> Page[ListedInstruction]:
    """The caller's instructions for a day, in order. An authority sees everyone's."""
    of_day = await facts.recall(work, DispatchInstructed, day)
    shown = (each for each in of_day if caller.party in (None, each.participant))
    page = paging.of(shown, lambda each: f"{each.number:06}")
    return Page(items=await _listed(work, page.items, caller), next=page.next)


def _has_run(work: Work, instruction: DispatchInstructed) -> bool:
    first = min(each.period for each in instruction.periods)
    return any(instruction_faults(work.use(Rulebook), instruction.day, [first], work.now))


async def _listed(
    work: Work, found: Sequence[DispatchInstructed], caller: Caller
) -> list[ListedInstruction]:
    moves = await moves_by_case(work, INSTRUCTION, (each.slot for each in found), caller)
    return [
        ListedInstruction(
            **dict(each),
            moves=[m for m in moves[each.slot] if not ("instead" in m and _has_run(work, each))],
        )
        for each in found
    ]


async def _find(work: Work, instruction: str) -> DispatchInstructed:
    case = await INSTRUCTION.find(work, instruction)
    if case is None:
        raise NotFound.because("not_found", f"There is no dispatch instruction {instruction}")
    of_day = await facts.recall(work, DispatchInstructed, date.fromisoformat(case.data["day"]))
    return next(each for each in of_day if each.slot == instruction)


async def _with_history(work: Work, instruction: DispatchInstructed, caller: Caller) -> Instruction:
    history = await INSTRUCTION.history(work, instruction.slot)
    [listed] = await _listed(work, [instruction], caller)
    return Instruction(**dict(listed), history=history)
