"""The annual balance's steps: the forecasts, a draft, the objections and the approval (§87-96)."""

from datetime import date, timedelta
from urllib.parse import quote

from sqlalchemy import select

from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor
from shuka_kit.attention import AttentionItem, Audience, Items, Source
from shuka_kit.attention_sources import waiting_cases
from shuka_kit.messages import party_reader
from shuka_kit.tables import cases
from shuka_kit.work import Work
from shuka_kit.workflow import Case
from shuka_planning.balance.approval import BALANCE, UNDER_WAY
from shuka_planning.balance.forecasts import receipts
from shuka_planning.balance.responses import OBJECTION
from shuka_planning.rules.annual_forecast import Year
from shuka_planning.tables import annual_forecasts, drafts, responses

_SO = Actor.SYSTEM_OPERATOR
_NOTICE = timedelta(days=14)
_STEPS = {
    "drafted": ("balance_to_circulate", "circulate", "Circulate it, or withdraw it"),
    "reviewed": ("balance_to_submit", "submit", "Submit it to the regulator"),
    "submitted": ("balance_to_approve", "approve", "Approve, question or return it"),
    "questioned": ("balance_to_explain", "explain", "Answer the regulator's question"),
}


def _step(case: Case) -> AttentionItem | None:
    if case.state not in _STEPS:
        return None  # A circulated draft waits for each participant, not for the role.
    (code, move, advice), year, draft = _STEPS[case.state], case.data["year"], case.data["draft"]
    return AttentionItem(
        code=code,
        subject=case.id,
        message=f"Draft {draft} of the balance of {year} is {case.state}. {advice}",
        figures=case.data,
        where=f"POST /planning/v1/years/{year}/drafts/{draft}/{move}",
    )


def _objection(case: Case) -> AttentionItem:
    party = case.parties["objector"]
    return AttentionItem(
        code="balance_objection_to_answer",
        subject=case.id,
        message=f"{party} objects to the draft balance of {case.data['year']}. "
        "Accept or reject the objection, with reasons",
        figures={"id": case.id, "participant": party, **case.data},
        where=f"POST /planning/v1/objections/{case.id}/accept",
    )


async def drafts_to_answer(work: Work, audience: Audience) -> Items:
    """§91: for each metered participant, until it has responded or its time is over."""
    if audience.parties == []:
        return
    register = await REGISTER.read(work)
    circulated = select(cases).filter_by(kind=BALANCE.kind, waiting_for=Actor.PARTICIPANT)
    for case in await work.rows(circulated):
        year, draft = case.data["year"], case.data["draft"]
        given = select(responses.c.participant).filter_by(year=year, draft=draft)
        done = {
            party for (party,) in await work.rows(given.where(responses.c.state != "withdrawn"))
        }
        first = date(year, 1, 1)
        for party in set(audience.parties or register.participants) - done:
            if register.participant(party, first) and register.is_metered(party, first):
                path = f"/planning/v1/years/{year}/drafts/{draft}/responses/{quote(party)}"
                item = AttentionItem(
                    code="balance_to_answer",
                    subject=case.id,
                    message=f"Confirm draft {draft} of the balance of {year}, or object to it",
                    figures=case.data,
                    deadline=case.due_at,
                    where=f"POST {path}",
                )
                yield party_reader(party), item


async def year_to_plan(work: Work, audience: Audience) -> Items:
    """Next year's forecasts and its draft, until a draft is under way."""
    rulebook = work.use(Rulebook)
    number = rulebook.day_of(work.now).year + 1
    year = Year(rulebook, number)
    if work.now < year.due(9, 1) - _NOTICE or (audience.parties == [] and _SO not in audience):
        return
    states = {row.state for row in await work.rows(select(drafts.c.state).filter_by(year=number))}
    if states & {"solving", *UNDER_WAY, "approved"}:
        return
    draft_due, missing = year.due(10, 20), []  # §91
    if work.now < draft_due:
        missing = [each for each in await receipts(work, number) if each.version is None]
    for each in missing:
        if work.now >= each.due_at - _NOTICE:
            item = AttentionItem(
                code="annual_forecast_missing",
                subject=str(number),
                message=f"Send your forecast of {number} for the annual balance",
                figures={"year": number, "participant": each.participant},
                deadline=each.due_at,
                where=f"PUT /planning/v1/years/{number}/forecasts/{quote(each.participant)}",
            )
            yield party_reader(each.participant), item
    if late := [each for each in missing if each.is_late]:
        item = AttentionItem(
            code="annual_forecasts_late",
            subject=str(number),
            message=f"Late forecasts of {number}: {len(late)}. Ask for them, or enter them",
            figures={"year": number, "count": len(late)},
            deadline=min(each.due_at for each in late),
            where=f"PUT /planning/v1/years/{number}/forecasts/{quote(late[0].participant)}",
        )
        yield _SO, item
    any_forecast = select(annual_forecasts.c.year).filter_by(year=number).limit(1)
    if (states or work.now >= year.due(10, 1)) and await work.first(any_forecast):
        item = AttentionItem(
            code="balance_to_draft",
            subject=str(number),
            message=f"No draft of the balance of {number} is under way. Make one",
            figures={"year": number},
            deadline=draft_due,
            where=f"POST /planning/v1/years/{number}/drafts",
        )
        yield _SO, item


SOURCES: list[Source] = [
    year_to_plan,
    drafts_to_answer,
    waiting_cases([BALANCE], _step),
    waiting_cases([OBJECTION], _objection),
]
