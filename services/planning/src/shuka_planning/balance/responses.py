"""What participants say to a draft: confirmations and objections (§91), then proposals (§95)."""

from datetime import datetime
from typing import Literal
from uuid import UUID, uuid4

from sqlalchemy import select

from shuka_contracts.access import Owner, SystemOperator, require
from shuka_contracts.corrections import announce_correction
from shuka_contracts.notes import Reason
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Id, Input, Text
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, NotFound, Refusal
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait, Workflow
from shuka_planning.balance import approval
from shuka_planning.balance.forecasts import YearNumber
from shuka_planning.moves import moves_by_case, passes
from shuka_planning.rules.annual_forecast import Year
from shuka_planning.tables import responses

router = new_router("Annual balance")

OBJECTION = Workflow(
    "objection",
    "§91",
    moves=[
        Move("accept", ["raised"], "accepted", by=[Actor.SYSTEM_OPERATOR]),
        Move("reject", ["raised"], "rejected", by=[Actor.SYSTEM_OPERATOR]),
        Move("accept instead", ["rejected"], "accepted", by=[Actor.SYSTEM_OPERATOR]),
        Move("reject instead", ["accepted"], "rejected", by=[Actor.SYSTEM_OPERATOR]),
        Move("withdraw", ["raised"], "withdrawn", by=["objector"]),
    ],
    waits=[Wait("raised", on=Actor.SYSTEM_OPERATOR, deadline=approval.due_on(11, 1))],
)


class NewResponse(Input):
    kind: Literal["confirmation", "objection", "proposal"]
    text: Text | None = None


class Response(NewResponse):
    id: UUID
    year: int
    draft: int
    participant: Id
    received_at: datetime
    state: Literal["noted", "raised", "accepted", "rejected", "withdrawn"]
    answer: str | None = None
    """The system operator's reasons, for an objection."""


class ListedResponse(Response):
    moves: list[str]
    """What the caller may do now. Those that end in `instead` are corrections."""


class CorrectedAnswer(Reason):
    answer: Literal["accept", "reject"]


@router.post(
    "/years/{year}/drafts/{draft}/responses/{participant}",
    status_code=201,
    openapi_extra=paragraph("§91, 95"),
)
async def respond(
    year: YearNumber, draft: int, participant: Id, body: NewResponse, _: Owner, work: Writing
) -> Response:
    """Confirm or object to a circulated draft, or make a proposal on a submitted one."""
    await approval.lock(work, year)
    _require_open(work, await approval.BALANCE.lock(work, approval.case_id(year, draft)), body.kind)
    if body.kind != "confirmation" and not body.text:
        raise Refusal(Fault("reason_missing", f"The {body.kind} has no text", "§91, 95", "text"))
    response = Response(
        **dict(body),
        id=uuid4(),
        year=year,
        draft=draft,
        participant=participant,
        received_at=work.now,
        state="raised" if body.kind == "objection" else "noted",
    )
    await work.insert(responses, dict(response))
    if body.kind == "objection":
        about = {"year": year, "draft": draft}
        await OBJECTION.open(work, str(response.id), "raised", {"objector": participant}, about)
    return response


@router.post("/responses/{response}/withdrawal", openapi_extra=paragraph("§91, 95"))
async def withdraw_response(
    response: UUID, body: Reason, caller: SignedIn, work: Writing
) -> Response:
    """Take back a confirmation, a proposal, or an objection that has no answer yet."""
    row = await work.first(select(responses).filter_by(id=response).with_for_update())
    if row is None:
        raise NotFound.because("not_found", f"There is no response {response}")
    require(caller, [row.participant], [])
    if row.kind == "objection":
        await OBJECTION.move(work, str(response), "withdraw", caller, body.reason)
    elif row.state == "withdrawn":
        raise Conflict.because("wrong_state", f"This {row.kind} is withdrawn", "§91, 95")
    told = [Actor.REGULATOR if row.kind == "proposal" else Actor.SYSTEM_OPERATOR]
    announce_correction(
        work, row.kind, response, "withdrawn", body.reason, concerns=told, before={"text": row.text}
    )
    return await _update(work, response, state="withdrawn")


@router.post("/objections/{objection}/correction", openapi_extra=paragraph("§91"))
async def correct_answer(
    objection: UUID, body: CorrectedAnswer, _: SystemOperator, work: Writing
) -> Response:
    """Accept an objection that was rejected by mistake, or the reverse."""
    after = await _answer(work, objection, f"{body.answer} instead", body.reason)
    announce_correction(
        work,
        "answer_to_objection",
        objection,
        "corrected",
        body.reason,
        concerns=[after.participant],
        before={"state": "rejected" if after.state == "accepted" else "accepted"},
        after={"state": after.state},
    )
    return after


@router.post("/objections/{objection}/{move}", openapi_extra=paragraph("§91"))
async def answer_objection(
    objection: UUID,
    move: Literal["accept", "reject"],
    body: Reason,
    _: SystemOperator,
    work: Writing,
) -> Response:
    """Answer an objection, with reasons."""
    return await _answer(work, objection, move, body.reason)


@router.get("/years/{year}/responses")
async def list_responses(
    year: YearNumber, caller: SignedIn, work: Reading, paging: Paged
) -> Page[ListedResponse]:
    """The caller's responses to a year's drafts, with their answers. An authority sees all."""
    found = select(responses).filter_by(year=year)
    if caller.party:
        found = found.filter_by(participant=caller.party)
    order = [responses.c.received_at, responses.c.id]
    page = await paging.query(work, found, order, Response.model_validate)
    moves = await moves_by_case(work, OBJECTION, (str(each.id) for each in page.items), caller)
    if caller.party and work.may_write(caller):
        moves |= {str(each.id): ["withdraw"] for each in page.items if each.state == "noted"}
    listed = [ListedResponse(**dict(e), moves=moves.get(str(e.id), [])) for e in page.items]
    return Page(items=listed, next=page.next)


async def open_kinds(work: Work, year: int, draft: int, caller: Caller) -> list[str]:
    """The responses that a participant may send to a draft now."""
    case = await approval.BALANCE.find(work, approval.case_id(year, draft))
    kinds = ("confirmation", "objection", "proposal") if work.may_write(caller) else ()
    return [kind for kind in kinds if passes(_require_open, work, case, kind)]


async def _answer(work: Work, objection: UUID, move: str, reason: str) -> Response:
    # The row is locked before the case, as a withdrawal does.
    await work.execute(select(responses.c.id).filter_by(id=objection).with_for_update())
    case = await OBJECTION.move(work, str(objection), move, work.caller, reason)
    return await _update(work, objection, state=case.state, answer=reason)


async def _update(work: Work, response: UUID, **values: str) -> Response:
    changed = responses.update().filter_by(id=response).values(**values).returning(responses)
    return Response.model_validate(await work.first(changed))


def _require_open(work: Work, draft: Case, kind: str) -> None:
    if kind == "proposal":
        closes_at: datetime | None = Year(work.use(Rulebook), draft.data["year"]).due(11, 15)
        is_open, rule = draft.state in ("submitted", "questioned"), "§95"
    else:
        closes_at, is_open, rule = draft.due_at, draft.state == "circulated", "§91"
    if not is_open:
        raise Conflict.because(
            "wrong_state", f"A draft that is {draft.state} takes no {kind}", rule
        )
    if closes_at and closes_at <= work.now:
        raise Conflict.because("deadline_passed", f"The time for the {kind} has passed", rule)
