"""Signing an act, or objecting to it (§233)."""

from collections import defaultdict
from datetime import date, datetime
from typing import Literal

from fastapi import Response
from pydantic import Field
from sqlalchemy import ColumnElement, bindparam, select

from shuka_contracts.access import MarketOperator, Owner, OwnerOrOperator
from shuka_contracts.calendar import first_day
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.finance_guarantees import (
    OPERATORS,
    ActState,
    SettlementActChanged,
    SettlementActIssued,
)
from shuka_contracts.reference import read_calendar
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Id, Input, Month, Text
from shuka_finance_guarantees import ledger
from shuka_finance_guarantees.access import HolderOrOverseer, visible
from shuka_finance_guarantees.billing import dissent, documents, issuing, printing
from shuka_finance_guarantees.billing.documents import Signature, act_id
from shuka_finance_guarantees.rules.lines import Line, by_payer
from shuka_finance_guarantees.rules.parts import whole_or_in_parts
from shuka_finance_guarantees.tables import acts, invoices
from shuka_kit.compute import compute
from shuka_kit.faults import Conflict, Fault, NotFound, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Written
from shuka_kit.service import job
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Step, Wait, Workflow

router = new_router("Acts")
_ACT = "/months/{month}/acts/{participant}"
_MOVE = (
    acts.update()
    .filter_by(month=bindparam("of_month"), participant=bindparam("holder"))
    .values(version=acts.c.version + 1, to_invoice=True)
    .returning(acts)
)


class Act(SettlementActChanged):
    history: list[Step]


class ActSignature(Signature):
    dissent: Text | None = None
    """Under am-2017, what the signer disputes. The act is invoiced all the same."""
    against: list[Id] | None = Field(None, min_length=1, max_length=1000)
    """The parties whose lines the dissent is about: by default the objection's, or else all."""


class Objection(Input):
    reason: Text
    against: list[Id] | None = Field(None, min_length=1)
    """The parties whose lines are disputed: by default all. The others are invoiced as usual."""


class Answer(Input):
    outcome: Literal["uphold", "dismiss"]
    reason: Text


async def _signing_deadline(work: Work, _: Case) -> datetime:
    days = work.use(Rulebook).billing.signature_days
    return (await read_calendar(work)).deadline(work.now, days)


async def _answer_deadline(work: Work, case: Case) -> datetime:
    due = await dissent.answer_deadline(work, case.data["month"])
    return due or await _signing_deadline(work, case)


@job("act.dissent", str)
async def dissent_by_silence(work: Work, name: str) -> None:
    if (await SIGNING.lock(work, name)).state == ActState.OBJECTED:
        await SIGNING.move(work, name, "dissent", None, "The objection was not answered in time")


async def _on_enter(work: Work, case: Case) -> None:
    month, party = case.data["month"], case.parties["holder"]
    move = {"of_month": month, "holder": party, "state": case.state, "due_at": case.due_at}
    row = (await work.execute(_MOVE, move)).one()
    work.emit(SettlementActChanged.model_validate(row))
    work.schedule(issuing.issue_invoices, month)
    if case.state == ActState.OBJECTED and work.use(Rulebook).billing.dissent_day:
        work.schedule(dissent_by_silence, case.id, case.due_at)


_WITHOUT_CONSENT = [ActState.ACCEPTED, ActState.DISMISSED]
SIGNING = Workflow(
    "act",
    "§233",
    [
        Move("sign", [ActState.ISSUED], ActState.SIGNED, ["holder"]),
        Move("object", [ActState.ISSUED], ActState.OBJECTED, ["holder"]),
        Move("accept", [ActState.ISSUED], ActState.ACCEPTED),
        Move("reopen", [ActState.SIGNED], ActState.OBJECTED, ["holder", Actor.MARKET_OPERATOR]),
        Move("reopen", _WITHOUT_CONSENT, ActState.OBJECTED, [Actor.MARKET_OPERATOR]),
        Move("uphold", [ActState.OBJECTED], ActState.UPHELD, [Actor.MARKET_OPERATOR]),
        Move("dismiss", [ActState.OBJECTED], ActState.DISMISSED, [Actor.MARKET_OPERATOR]),
        *dissent.MOVES,
    ],
    [
        Wait(ActState.ISSUED, "holder", _signing_deadline, silence="accept"),
        Wait(ActState.OBJECTED, Actor.MARKET_OPERATOR, _answer_deadline),
    ],
    _on_enter,
)


async def issue(work: Work, act: SettlementActIssued) -> None:
    """An operator's act needs no signature: §233 asks the participants for theirs."""
    name = act_id(act.month, act.participant)
    state = ActState.ACCEPTED if act.participant in OPERATORS else ActState.ISSUED
    case = await SIGNING.open(work, name, state, {"holder": act.participant}, {"month": act.month})
    heading = {"month", "participant", "hash", "payable", "receivable"}
    standing = {"state": state, "due_at": case.due_at, "to_invoice": False}
    await work.insert(acts, act.model_dump(include=heading) | standing)
    document = await compute(Written.of, act)
    await documents.keep(work, {name: document.data})
    for event in await compute(whole_or_in_parts, document):
        work.emit(event)
    if state == ActState.ACCEPTED:
        await _on_enter(work, case)


@router.get("/acts")
async def list_acts(
    caller: SignedIn,
    work: Reading,
    paging: Paged,
    month: Month | None = None,
    state: ActState | None = None,
) -> Page[SettlementActChanged]:
    """The caller's acts, or everyone's for an overseer."""
    asked = {name: value for name, value in {"month": month, "state": state}.items() if value}
    found = select(acts).where(visible(caller, acts.c.participant)).filter_by(**asked)
    order = [acts.c.month, acts.c.participant]
    return await paging.query(work, found, order, SettlementActChanged.model_validate)


@router.get(f"{_ACT}/document", response_model=SettlementActIssued, responses=printing.FORMATS)
async def download_act(
    month: Month,
    participant: Id,
    _: HolderOrOverseer,
    work: Reading,
    format: printing.Format = "json",
) -> Response:
    """The act as it was issued."""
    return await printing.download(await documents.read_act(work, month, participant), format)


@router.post(f"{_ACT}/signature", openapi_extra=paragraph("§233"))
async def sign_act(
    month: Month, participant: Id, body: ActSignature, caller: Owner, work: Writing
) -> Act:
    """Sign the act whose hash is given. With a dissent, that may follow an objection too."""
    act, note = await read(work, month, participant), f"SHA-256 {body.hash}"
    body.check(caller, act.hash, "§233")
    if body.dissent or body.against:
        dissent.require_allowed(work.use(Rulebook))
        if not (body.dissent or "").strip():
            refuse([Fault("field_missing", "Say what you dispute", "§94", "dissent")])
        await _dispute(work, month, participant, body.against or act.disputed)
        await SIGNING.move(
            work, act_id(month, participant), "dissent", caller, f"{body.dissent} ({note})"
        )
    else:
        await SIGNING.move(work, act_id(month, participant), "sign", caller, note)
    return await read(work, month, participant)


@router.post(f"{_ACT}/objection", openapi_extra=paragraph("§233"))
async def object_to_act(
    month: Month, participant: Id, body: Objection, caller: Owner, work: Writing
) -> Act:
    """Object. The disputed lines are not invoiced until the operator answers."""
    await _dispute(work, month, participant, body.against)
    await SIGNING.move(work, act_id(month, participant), "object", caller, body.reason)
    return await read(work, month, participant)


@router.post(f"{_ACT}/reopening", openapi_extra=paragraph("§233"))
async def reopen_act(
    month: Month, participant: Id, body: Objection, caller: OwnerOrOperator, work: Writing
) -> Act:
    """Take a signature back, and object to the lines that are not invoiced yet.

    The operator can do the same for an act that silence accepted or whose objection it dismissed.
    """
    await ledger.lock(work)
    before = await read(work, month, participant)
    opposed = set(body.against or (await documents.read_act(work, month, participant)).names)
    invoiced = opposed & await invoiced_parties(work, month, participant)
    if invoiced and (body.against or invoiced == opposed):
        message = (
            f"The lines with {', '.join(sorted(invoiced))} are invoiced. Have the reading or "
            "price at fault corrected: that relieves the invoice at once"
        )
        raise Conflict.because("already_invoiced", message, "§234", parties=sorted(invoiced))
    await _dispute(work, month, participant, sorted(opposed - invoiced))
    await SIGNING.move(work, act_id(month, participant), "reopen", caller, body.reason)
    act = await read(work, month, participant)
    # Its other parties are not told: the event would name them to each other.
    announce_correction(
        work,
        "act",
        act_id(month, participant),
        "corrected",
        body.reason,
        concerns=[participant],
        before={"state": before.state},
        after={"state": act.state},
    )
    return act


@router.post(f"{_ACT}/answer", openapi_extra=paragraph("§233"))
async def answer_objection(
    month: Month, participant: Id, body: Answer, caller: MarketOperator, work: Writing
) -> Act:
    """Dismiss an objection, or uphold it: the disputed lines then move to the open month's acts.

    There they meet the correction, once the readings or prices at fault are put right. The answer
    to a dissent moves no line: the act is already invoiced, and the correction alone follows.
    """
    await ledger.lock(work)
    await SIGNING.move(work, act_id(month, participant), body.outcome, caller, body.reason)
    act = await read(work, month, participant)
    if act.state == ActState.UPHELD:
        await _carry_forward(work, act)
    elif act.state in dissent.STATES:
        await dissent.require_paid(work, act)
    return act


async def invoiced_parties(work: Work, month: str, participant: str) -> set[str]:
    billed = select(invoices.c.payer, invoices.c.issuer).where(
        invoices.c.month == month,
        (invoices.c.payer == participant) | (invoices.c.issuer == participant),
    )
    return {party for pair in await work.rows(billed) for party in pair} - {participant}


async def _dispute(work: Work, month: str, participant: str, against: list[str] | None) -> None:
    others = (await documents.read_act(work, month, participant)).names
    refuse(
        Fault(
            "party_not_in_act",
            f"The act has no line with {each}",
            "§233",
            "against",
            figures={"participant": each},
        )
        for each in against or ()
        if each not in others
    )
    await SIGNING.lock(work, act_id(month, participant))
    disputed = sorted(set(against or others))
    await work.execute(acts.update().where(_is(month, participant)).values(disputed=disputed))


async def _carry_forward(work: Work, act: Act) -> None:
    upheld = select(acts.c.participant).where(
        acts.c.month == act.month,
        acts.c.state == ActState.UPHELD,
        acts.c.disputed.contains([act.participant]),
    )
    others = set(act.disputed) - {row.participant for row in await work.rows(upheld)}
    carried: defaultdict[date, list[Line]] = defaultdict(list)
    for each in (await documents.read_act(work, act.month, act.participant)).lines:
        if others & {each.payer, each.payee}:
            carried[first_day(each.month)].append(Line(*(getattr(each, f) for f in Line._fields)))
    taken_out = {day: by_payer(map(Line.reversed, lines)) for day, lines in carried.items()}
    put_in = {day: by_payer(lines) for day, lines in carried.items()}
    basis = {"act": act_id(act.month, act.participant)}
    await ledger.post(work, "objection", taken_out, basis, billed_in=act.month)
    await ledger.post(work, "objection", put_in, basis)


async def read(work: Work, month: str, participant: str) -> Act:
    row = await work.first(select(acts).where(_is(month, participant)))
    if row is None:
        raise NotFound.because("not_found", f"{participant} has no act for {month}")
    return Act(**row._mapping, history=await SIGNING.history(work, act_id(month, participant)))


def _is(month: str, participant: str) -> ColumnElement[bool]:
    return (acts.c.month == month) & (acts.c.participant == participant)
