"""An applicant has no account. It gets a key, which it sends as its bearer token."""

import secrets
from collections.abc import Sequence
from datetime import date
from typing import Annotated, Any

from fastapi import Query, Response
from sqlalchemy import select

from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, Forbidden, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_kit.workflow import Case
from shuka_registry.applications.lifecycle import (
    APPLICATION,
    OPEN_STATES,
    faults_of,
    require_editable,
)
from shuka_registry.cases import (
    KEY_PREFIX,
    ApplicantOrSignedIn,
    CaseFile,
    Number,
    applicant,
    applicant_party,
    case_file,
    new_number,
    open_case,
    visible_kind,
)
from shuka_registry.organisations import NO_STORE, digest
from shuka_registry.particulars import Application, Consumption, DocumentKind, Voltage
from shuka_registry.people.users import Invitation, invite
from shuka_registry.rules.application import required_documents
from shuka_registry.rules.qualification import qualification_faults, regulated_tariff_ends
from shuka_registry.tables import documents, users

router = new_router("Applications")


class Draft(CaseFile):
    required_documents: list[DocumentKind]


class Progress(Draft):
    moves: list[str]
    """The case's own, but `submit` only once no document is missing. Also `edit` (the form and
    the documents), `remove_document` and `collect_invitations`."""
    missing_documents: list[DocumentKind]


class NewDraft(Draft):
    key: str
    """Shown this once. It ends 30 days after the application does."""


class Consumer(Consumption):
    voltage_kv: Voltage
    on_grid: bool = True
    household: bool = False


class Eligibility(Model):
    may_qualify: bool
    faults: list[Fault]
    regulated_tariff_ends: date | None
    """From this day it must choose a supplier or qualify (§240-241)."""


@router.post("/applications", status_code=201, openapi_extra=paragraph("§60"))
async def start_application(form: Application, work: Reading, response: Response) -> NewDraft:
    """Start a draft, with no token. Attach its documents, then make the move `submit`."""
    refuse(await faults_of(work, form))
    key = KEY_PREFIX + secrets.token_urlsafe(32)
    number = await new_number(work, APPLICATION, digest(key))
    caller = work.caller = applicant(number)
    parties = {"applicant": applicant_party(number)}
    case = await open_case(work, APPLICATION, "draft", parties, form, number=number)
    response.headers.update(NO_STORE)
    return NewDraft(**dict(await _draft(work, case, form, caller)), key=key)


@router.get("/applications/{case}")
async def read_application(case: Number, caller: ApplicantOrSignedIn, work: Reading) -> Progress:
    """An application's case, with the documents that it still needs."""
    await visible_kind(work, caller, case)
    found = await APPLICATION.lock(work, str(case))
    draft = await _draft(work, found, Application.from_stored(found.data), caller)
    kinds = await work.rows(select(documents.c.kind).where(documents.c.case_number == case))
    attached = {row.kind for row in kinds} if found.state in OPEN_STATES else {*DocumentKind}
    missing = [kind for kind in draft.required_documents if kind not in attached]
    moves = [move for move in draft.moves if not (move == "submit" and missing)]
    is_registered = found.state == "registered"
    if "submit" in draft.moves:
        moves += ["edit", "remove_document"]
    elif caller.role == Actor.MARKET_OPERATOR and work.may_write(caller) and not is_registered:
        moves.append("remove_document")
    elif is_registered and caller.party == applicant_party(case) and await _uninvited(work, found):
        moves.append("collect_invitations")
    return Progress(**dict(draft) | {"moves": moves}, missing_documents=missing)


@router.put("/applications/{case}", openapi_extra=paragraph("§60"))
async def correct_application(
    case: Number, form: Application, caller: ApplicantOrSignedIn, work: Writing
) -> Draft:
    """Replace the form of a draft, or of an application that was returned (§64)."""
    application = await own_application(work, caller, case)
    require_editable(work, application)
    refuse(await faults_of(work, form))
    application = await APPLICATION.record(work, application, **form.model_dump(mode="json"))
    return await _draft(work, application, form, caller)


@router.post("/applications/{case}/invitations", status_code=201)
async def collect_invitations(
    case: Number, caller: ApplicantOrSignedIn, work: Writing, response: Response
) -> list[Invitation]:
    """Once registered, get the users' invitations, once. The operator never sees them (§147)."""
    application = await own_application(work, caller, case)
    if application.state != "registered":
        raise Conflict.because("wrong_state", f"The application is {application.state}", "§63")
    if not (rows := await _uninvited(work, application)):
        raise Conflict.because("already_done", "The invitations have been collected")
    response.headers.update(NO_STORE)
    return [await invite(work, user) for user in rows]


@router.get("/eligibility")
async def check_eligibility(_: SignedIn, consumer: Annotated[Consumer, Query()]) -> Eligibility:
    """Whether a consumer could qualify (§43), and when its regulated tariff ends (§241)."""
    faults = [
        *qualification_faults(
            last_year_wh=consumer.last_year,
            on_grid=consumer.on_grid,
            metering_complies=consumer.metering_complies,
        )
    ]
    ends = regulated_tariff_ends(
        voltage_kv=consumer.voltage_kv, yearly_wh=consumer.last_year, household=consumer.household
    )
    return Eligibility(may_qualify=not faults, faults=faults, regulated_tariff_ends=ends)


async def own_application(work: Work, caller: Caller, number: int) -> Case:
    if caller.party != applicant_party(number):
        raise Forbidden.because("forbidden", "This needs the application's key", "§77-83")
    return await APPLICATION.lock(work, str(number))


async def _uninvited(work: Work, application: Case) -> Sequence[Any]:
    uninvited = select(users).where(
        users.c.participant == application.data["id"],
        users.c.invitation_expires_at.is_(None),
        users.c.revoked_at.is_(None),
    )
    return await work.rows(uninvited.order_by(users.c.username).with_for_update())


async def _draft(work: Work, case: Case, form: Application, caller: Caller) -> Draft:
    required = [*required_documents(work.use(Rulebook), form)]
    return Draft(
        **dict(await case_file(work, APPLICATION, case, caller)), required_documents=required
    )
