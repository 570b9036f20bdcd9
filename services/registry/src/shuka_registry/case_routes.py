"""Reading and moving cases, the same for every kind."""

from datetime import datetime
from typing import Annotated

from fastapi import Path, Query
from sqlalchemy import Text, cast, select

from shuka_contracts.reference import REGISTER
from shuka_contracts.values import Input
from shuka_kit.faults import NotFound
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.tables import cases
from shuka_kit.workflow import Case
from shuka_registry import cards, exits, messages, taxes
from shuka_registry.applications.lifecycle import APPLICATION
from shuka_registry.cases import ApplicantOrSignedIn, CaseFile, Number, case_file, visible_kind
from shuka_registry.groups.entry import GROUP_ENTRY
from shuka_registry.particulars import LongText
from shuka_registry.tables import docket

router = new_router("Cases")

WORKFLOWS = {
    each.kind: each
    for each in (
        APPLICATION,
        cards.CARD_CHANGE,
        GROUP_ENTRY,
        exits.EXIT,
        taxes.DECLARATION,
        *messages.WORKFLOWS.values(),
    )
}
_WORD = r"^[a-z_]{1,40}$"
Filter = Annotated[str | None, Query(pattern=_WORD)]


class ListedCase(Case):
    opened_at: datetime


class Remark(Input):
    note: LongText | None = None
    """The reasons, or the answer."""


@router.get("/cases")
async def list_cases(
    caller: ApplicantOrSignedIn,
    work: Reading,
    paging: Paged,
    kind: Filter = None,
    state: Filter = None,
    is_message: Annotated[
        bool | None, Query(description="Only notices, enquiries and data errors, or only the rest.")
    ] = None,
    newest_first: bool = False,
) -> Page[ListedCase]:
    """The cases that the caller may see, by default oldest first. `/waiting` has its tasks."""
    same = (cases.c.kind == docket.c.kind) & (cases.c.id == cast(docket.c.number, Text))
    visible = (
        select(cases, docket.c.number, docket.c.opened_at)
        .join_from(docket, cases, same)
        .where(docket.c.readers.overlap(caller.readers))
    )
    if kind:
        visible = visible.where(docket.c.kind == kind)
    if state:
        visible = visible.where(cases.c.state == state)
    if is_message is not None:
        of_messages = docket.c.kind.in_(messages.WORKFLOWS)
        visible = visible.where(of_messages if is_message else ~of_messages)
    order, read = [docket.c.number], ListedCase.model_validate
    return await paging.query(work, visible, order, read, descending=newest_first)


@router.get("/cases/{case}")
async def read_case(case: Number, caller: ApplicantOrSignedIn, work: Reading) -> CaseFile:
    """A case with its deadline, its history, and the moves that are open to the caller."""
    workflow = WORKFLOWS[await visible_kind(work, caller, case)]
    return await case_file(work, workflow, await workflow.lock(work, str(case)), caller)


@router.post("/cases/{case}/{move}")
async def move_case(
    case: Number,
    move: Annotated[str, Path(pattern=_WORD)],
    caller: ApplicantOrSignedIn,
    work: Writing,
    body: Remark | None = None,
) -> CaseFile:
    """Make one of the case's `moves`. The rules are checked again as things stand now."""
    workflow = WORKFLOWS[await visible_kind(work, caller, case)]
    if not any(each.name == move and each.by for each in workflow.moves):
        raise NotFound.because("move_unknown", f"Nobody can {move} this {workflow.kind}")
    # Any move may end in the register, which must be locked before a deadline reads it.
    await REGISTER.open(work)
    await workflow.move(work, str(case), move, caller, body.note if body else None)
    return await case_file(work, workflow, await workflow.lock(work, str(case)), caller)
