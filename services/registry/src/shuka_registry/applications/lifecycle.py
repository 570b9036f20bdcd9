"""An application's states, and what entering each of them does (§43-44, 60-64)."""

from datetime import datetime, timedelta

from sqlalchemy import select

from shuka_contracts.events.registry import MeteringPointChanged
from shuka_contracts.reference import REGISTER, in_working_days
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor
from shuka_kit.faults import Conflict, Fault, refuse
from shuka_kit.messages import party_reader
from shuka_kit.service import job
from shuka_kit.tables import one_of
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait, Workflow
from shuka_registry.cases import show_to
from shuka_registry.organisations import Organisation
from shuka_registry.participants import admit
from shuka_registry.particulars import Application
from shuka_registry.people.users import add_user
from shuka_registry.rules.application import (
    as_registered,
    boundary_of,
    document_faults,
    form_faults,
)
from shuka_registry.tables import docket, documents, users

_WITH_APPLICANT = ("draft", "returned")
OPEN_STATES = (*_WITH_APPLICANT, "submitted")
_DRAFT_LASTS = _KEY_OUTLASTS_CASE = timedelta(days=30)
_OPERATOR = [Actor.MARKET_OPERATOR]


async def _draft_due(work: Work, _: Case) -> datetime:
    return work.now + _DRAFT_LASTS


async def _entered(work: Work, case: Case) -> None:
    form = Application.from_stored(case.data)
    if case.state in ("submitted", "registered"):
        kinds = select(documents.c.kind).where(documents.c.case_number == int(case.id))
        attached = {row.kind for row in await work.rows(kinds)}
        refuse([*await faults_of(work, form), *document_faults(work.use(Rulebook), form, attached)])
    if case.state == "registered":
        await _register(work, case, form)
    if case.state in ("lapsed", "withdrawn"):
        await work.execute(documents.delete().where(documents.c.case_number == int(case.id)))
    if case.state not in OPEN_STATES:
        work.schedule(end_key, int(case.id), work.now + _KEY_OUTLASTS_CASE)


APPLICATION = Workflow(
    "application",
    "§62-64",
    moves=[
        Move("submit", _WITH_APPLICANT, "submitted", by=["applicant"]),
        Move("withdraw", OPEN_STATES, "withdrawn", by=["applicant"]),
        Move("register", ["submitted"], "registered", by=_OPERATOR),
        Move("return", ["submitted"], "returned", by=_OPERATOR, needs_note=True),
        Move("refuse", ["submitted"], "refused", by=_OPERATOR, needs_note=True),
        Move("lapse", _WITH_APPLICANT, "lapsed"),
    ],
    waits=[
        Wait("draft", on="applicant", deadline=_draft_due, silence="lapse"),
        Wait("submitted", on=Actor.MARKET_OPERATOR, deadline=in_working_days(3)),
        Wait("returned", on="applicant", deadline=in_working_days(3), silence="lapse"),
    ],
    on_enter=_entered,
)


@job("application.end_key", int)
async def end_key(work: Work, number: int) -> None:
    await work.execute(docket.update().where(docket.c.number == number).values(key_hash=None))


async def faults_of(work: Work, form: Application) -> list[Fault]:
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    wanted = one_of(users.c.username, (user.username for user in form.users))
    taken = {row.username for row in await work.rows(select(users.c.username).where(wanted))}
    return [*form_faults(rulebook, register, form, rulebook.day_of(work.now), taken)]


async def applicants_addresses(work: Work, party: str) -> set[str]:
    """Those on an application's form. None for any other party."""
    case = await APPLICATION.find(work, party.rpartition("/")[2])
    if case is None or case.parties["applicant"] != party:
        return set()
    form = Application.from_stored(case.data)
    return {each for each in (form.email, *(user.email for user in form.users)) if each}


def require_editable(work: Work, case: Case) -> None:
    """What the operator reviews is what it registers."""
    if case.state not in _WITH_APPLICANT:
        message = f"An application that is {case.state} cannot be changed"
        raise Conflict.because("wrong_state", message, APPLICATION.paragraph)
    if case.due_at and case.due_at <= work.now:
        message = "The time to change this application has passed"
        raise Conflict.because("deadline_passed", message, APPLICATION.paragraph)


async def _register(work: Work, case: Case, form: Application) -> None:
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    form = as_registered(rulebook, register, form, rulebook.day_of(work.now))
    entry, _ = await admit(work, register, form, int(case.id))
    points = []
    for meter in form.points:
        from_party, to_party = boundary_of(rulebook, form, meter)
        points.append(
            MeteringPointChanged(
                id=meter.id,
                from_party=from_party,
                to_party=to_party,
                valid_from=entry.valid_from,
                valid_to=entry.valid_to,
                voltage_group=meter.voltage_group,
            )
        )
    await REGISTER.append(work, *points)
    for person in form.users:
        await add_user(work, person, Organisation(participant=form.id))
    await show_to(work, case, party_reader(form.id))
