"""Inspecting a group of meters whose balance is out of bounds, and recalculating (§228)."""

from decimal import Decimal
from functools import partial
from typing import Literal
from uuid import UUID, uuid4

from pydantic import Field

from shuka_contracts.access import MarketOperator
from shuka_contracts.calendar import first_day, month_of
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.metering import MeterInspectionChanged
from shuka_contracts.notes import Reason
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Id, Input, Month, Text
from shuka_kit.faults import Conflict, Fault, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Step, Workflow
from shuka_metering.cases import concerning, own_case, own_cases
from shuka_metering.failures import (
    FailureInput,
    Recalculation,
    found_by,
    record_failures,
    withdraw_failures,
)
from shuka_metering.rules.balance import Balance

router = new_router("Inspections")

State = Literal["inspecting", "verifying", "accepted", "recalculated", "withdrawn"]
OPEN_STATES = ("inspecting", "verifying")
_CLOSED = ("accepted", "recalculated", "withdrawn")
_OPERATOR = [Actor.MARKET_OPERATOR]
_OFFERED = {"accept": "record", "withdraw": "withdraw", "reopen": "reopen"}
"""A caller's action for a move. The routes choose among the workflow's other moves themselves."""


class Finding(Input):
    report: Text
    """The report of the inspection, or the protocol of the verification."""
    failures: list[FailureInput] = Field([], max_length=1000)
    """The meters found at fault, if any."""


class Reopening(Reason):
    state: State | None = None
    """The state that was seen. If it has moved on, nothing is taken back."""


class Inspection(Model):
    """It shows no energy, because a group's points may be several parties'."""

    id: UUID
    state: State
    group: Id
    month: Month
    imbalance_percent: Decimal
    beyond_limit: bool
    unusual: bool
    moves: list[str] = Field(default=[])
    """What the caller may do now: `record` a finding, `withdraw` and `reopen`."""


class InspectionRecord(Inspection):
    history: list[Step]
    billing_month: Month | None
    """For a recalculation: the month after the fault was found (§228.6)."""


class Outcome(InspectionRecord):
    recalculation: Recalculation | None


def _shown(work: Work, case: Case) -> Inspection:
    open_now = INSPECTION.open_moves(work, case, work.caller) if work.caller else []
    moves = [_OFFERED[move.name] for move in open_now if move.name in _OFFERED]
    record = {**case.data, "id": case.id, "state": case.state, "moves": moves}
    return Inspection.model_validate(record)


async def _record(work: Work, case: Case) -> InspectionRecord:
    history, month = await INSPECTION.history(work, case.id), None
    if case.state == "recalculated":
        found_in = month_of(work.use(Rulebook).day_of(history[-1].at))
        month = month_of(first_day(found_in, months_later=1))
    return InspectionRecord(**dict(_shown(work, case)), history=history, billing_month=month)


async def _tell_parties(work: Work, case: Case) -> None:
    told = (await _record(work, case)).model_dump(
        include={"group", "month", "state", "billing_month"}
    )
    work.emit(
        MeterInspectionChanged(**told, inspection=case.id, concerned=[*case.parties.values()])
    )


INSPECTION = Workflow(
    "inspection",
    "§228",
    moves=[
        Move("recalculate", OPEN_STATES, "recalculated", by=_OPERATOR),
        Move("verify", ["inspecting"], "verifying", by=_OPERATOR),
        Move("accept", OPEN_STATES, "accepted", by=_OPERATOR),
        Move("withdraw", OPEN_STATES, "withdrawn", by=_OPERATOR),
        Move("reopen", ["verifying", *_CLOSED], "inspecting", by=_OPERATOR),
        Move("reopen_verification", _CLOSED, "verifying", by=_OPERATOR),
    ],
    on_enter=_tell_parties,
)


async def open_inspection(
    work: Work, group: str, month: str, balance: Balance, points: list[str], parties: set[str]
) -> str:
    shown = balance.model_dump(
        mode="json", include={"imbalance_percent", "beyond_limit", "unusual"}
    )
    data = {**shown, "group": group, "month": month, "points": points}
    case = await INSPECTION.open(work, str(uuid4()), "inspecting", concerning(parties), data)
    await _tell_parties(work, case)
    return case.id


@router.post("/inspections/{inspection}/findings", openapi_extra=paragraph("§228"))
async def record_finding(
    inspection: UUID, body: Finding, caller: MarketOperator, work: Writing
) -> Outcome:
    """Record what an inspection or a verification found.

    A fault leads to recalculation from the check meters. With none, a balance within the limit is
    accepted, and one beyond it goes to an extraordinary verification.
    """
    case = await INSPECTION.lock(work, str(inspection))
    refuse(
        Fault(
            "point_outside_group",
            f"{each.point} is not in this group",
            "§228",
            "failures",
            figures={"point": each.point},
        )
        for each in body.failures
        if each.point not in case.data["points"]
    )
    must_verify = case.state == "inspecting" and case.data["beyond_limit"]
    move = "recalculate" if body.failures else "verify" if must_verify else "accept"
    case = await INSPECTION.move(work, case.id, move, caller, body.report)
    record, recalculation = await _record(work, case), None
    if body.failures:
        recalculation = await record_failures(
            work, caller, body.failures, record.billing_month, case.id
        )
    return Outcome(**dict(record), recalculation=recalculation)


@router.post("/inspections/{inspection}/withdrawal", openapi_extra=paragraph("§228"))
async def withdraw_inspection(
    inspection: UUID, body: Reason, caller: MarketOperator, work: Writing
) -> InspectionRecord:
    """End an open inspection that only a slip had called for."""
    before = await INSPECTION.lock(work, str(inspection))
    case = await INSPECTION.move(work, before.id, "withdraw", caller, body.reason)
    _announce(work, before, case, body.reason)
    return await _record(work, case)


@router.post("/inspections/{inspection}/reopening", openapi_extra=paragraph("§228"))
async def reopen_inspection(
    inspection: UUID, body: Reopening, caller: MarketOperator, work: Writing
) -> InspectionRecord:
    """Take back its last finding, with the failures that it reported, or its withdrawal."""
    before = await INSPECTION.lock(work, str(inspection))
    if body.state not in (None, before.state):
        message = f"The inspection is {before.state}, and no longer {body.state}"
        raise Conflict.because("wrong_state", message, "§228")
    earlier = [step.state for step in await INSPECTION.history(work, before.id)][-2:-1]
    was_verifying = before.state in _CLOSED and earlier == ["verifying"]
    move = "reopen_verification" if was_verifying else "reopen"
    case = await INSPECTION.move(work, before.id, move, caller, body.reason)
    if reported := await found_by(work, case.id):
        await withdraw_failures(work, reported, body.reason)
    _announce(work, before, case, body.reason)
    return await _record(work, case)


def _announce(work: Work, before: Case, after: Case, reason: str) -> None:
    announce_correction(
        work,
        "inspection",
        f"{after.data['group']} {after.data['month']}",
        "withdrawn" if after.state == "withdrawn" else "corrected",
        reason,
        concerns=after.parties.values(),
        before={"state": before.state},
        after={"state": after.state},
    )


@router.get("/inspections")
async def list_inspections(
    caller: SignedIn, work: Reading, paging: Paged, state: State | None = None
) -> Page[Inspection]:
    """Those of groups with a point of the caller's. An authority sees all."""
    return await own_cases(work, caller, paging, INSPECTION, state, partial(_shown, work))


@router.get("/inspections/{inspection}")
async def read_inspection(inspection: UUID, caller: SignedIn, work: Reading) -> InspectionRecord:
    """An inspection with its reports."""
    return await _record(work, await own_case(work, caller, INSPECTION, str(inspection)))
