"""Tariff calculations: the distributor or the regulator proposes one, and the regulator decides."""

from datetime import date, datetime
from typing import Annotated, Literal
from uuid import UUID, uuid4

import sqlalchemy
from fastapi import Depends, Response
from pydantic import Field
from sqlalchemy import cast, select

from shuka_contracts.access import Regulator, require
from shuka_contracts.events.tariffs import (
    GroupName,
    GroupTariff,
    GroupTariffsSet,
    TariffEntry,
    TariffKind,
    TariffSet,
)
from shuka_contracts.notes import Note, Reason, text_of
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.tariff_book import TariffBook
from shuka_contracts.terms import Terms
from shuka_contracts.values import MARKET_OVERSIGHT, Actor, Day, Id, Role
from shuka_kit.auth import Caller
from shuka_kit.compute import compute
from shuka_kit.faults import Conflict, Forbidden, NotFound, refuse
from shuka_kit.http.access import SignedIn, allow
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.messages import Model
from shuka_kit.tables import cases
from shuka_kit.work import Work
from shuka_kit.workflow import Move, Step, Workflow
from shuka_tariffs import entries
from shuka_tariffs.entries import Preview, Receipt, Record
from shuka_tariffs.rules.backdating import is_repeat, withdrawal_of
from shuka_tariffs.rules.calculation import Result, calculate
from shuka_tariffs.rules.decisions import approval_faults, group_faults, tariff_faults
from shuka_tariffs.rules.tariff_year import TariffYear
from shuka_tariffs.rules.year_checks import cited
from shuka_tariffs.tables import calculations

router = new_router("Tariff calculations")

CALCULATION = Workflow(
    "calculation",
    cited("3"),
    [
        Move("approve", ["proposed"], "approved", by=[Actor.REGULATOR]),
        Move("reject", ["proposed"], "rejected", by=[Actor.REGULATOR]),
        Move("withdraw", ["proposed"], "withdrawn", by=["distributor"]),
        Move("correct", ["proposed", "approved", "withdrawn"], "approved", by=[Actor.REGULATOR]),
        Move("revoke", ["approved"], "withdrawn", by=[Actor.REGULATOR]),
    ],
)
WITH_STATE = calculations.join(
    cases,
    (cases.c.kind == CALCULATION.kind) & (cases.c.id == cast(calculations.c.id, sqlalchemy.Text)),
)

Proposer = Annotated[Caller, Depends(allow(Actor.REGULATOR, Actor.PARTICIPANT))]


class Approval(Note):
    valid_from: Day
    general_group: GroupName | None = Field(None, examples=[None])
    """The group whose distribution tariff also becomes the general one, for buyers in no group."""


class ApprovalCorrection(Reason):
    valid_from: Day
    general_group: GroupName | None = Field(None, examples=[None])


class CalculationSummary(Model):
    id: UUID
    year: int
    distributor: Id | None
    """Null if the regulator made it."""
    proposed_at: datetime
    state: Literal["proposed", "approved", "rejected", "withdrawn"]


class Calculation(Receipt, CalculationSummary):
    figures: TariffYear
    result: Result
    history: list[Step]
    moves: list[str]
    """What the caller may do now. `revoke` is the withdrawal of an approval."""


@router.post("/calculations", status_code=201)
async def propose_calculation(
    body: TariffYear, caller: Proposer, work: Writing, reply: Response
) -> Calculation:
    """Calculate a year's tariffs and check their revenue. Nothing holds until it is approved."""
    if caller.party:
        today = work.use(Rulebook).day_of(work.now)
        card = (await REGISTER.read(work)).participant(caller.party, today)
        if card is None or card.role != Role.DISTRIBUTOR:
            message = "Only a distributor or the regulator proposes tariffs"
            raise Forbidden.because("forbidden", message)
    result = await compute(calculate, body)
    calculation = uuid4()
    row = {
        "id": calculation,
        "year": body.year,
        "distributor": caller.party,
        "proposed_at": work.now,
        "figures": body.model_dump(mode="json"),
        "result": result.model_dump(mode="json"),
    }
    await work.insert(calculations, row)
    parties = {"distributor": caller.party} if caller.party else {}
    await CALCULATION.open(work, str(calculation), "proposed", parties)
    reply.headers["Location"] = f"/tariffs/v1/calculations/{calculation}"
    return await _read(work, calculation, caller)


@router.post("/calculations/{calculation}/approve")
async def approve_calculation(
    calculation: UUID, body: Approval, caller: Regulator, work: Writing, preview: Preview
) -> Calculation:
    """Put a calculation's published tariffs in force from a day of its year."""
    terms = await entries.open_terms(work)
    found = await _move(work, calculation, "approve", caller, body.note, preview=preview)
    approved = _approval_entries(terms, found, body.valid_from, body.general_group, None, work.now)
    receipt = await entries.enter(work, approved, preview=preview)
    return found.model_copy(update={"backdated": receipt["backdated"]})


@router.post("/calculations/{calculation}/corrections")
async def correct_approval(
    calculation: UUID,
    body: ApprovalCorrection,
    caller: Regulator,
    work: Writing,
    preview: Preview,
) -> Calculation:
    """Put a calculation in force from any day, in the place of its own approval if it has one."""
    terms, reason = await entries.open_terms(work), body.reason
    found = await _move(work, calculation, "correct", caller, reason, preview=preview)
    old = _in_force(terms.tariffs, calculation)
    new = _approval_entries(terms, found, body.valid_from, body.general_group, reason, work.now)
    if len(old) == len(new) and all(map(is_repeat, old, new)):
        raise Conflict.because("unchanged", "The calculation is already in force as given")
    changes = [*(withdrawal_of(each, reason) for each in old), *new]
    days = (await entries.enter(work, changes, preview=preview))["backdated"]
    if not preview:
        entries.announce(work, _record(found), next(iter(old), None), new[0], reason, days)
    return found.model_copy(update={"backdated": days})


@router.post("/calculations/{calculation}/withdrawal")
async def withdraw_approval(
    calculation: UUID, body: Reason, caller: Regulator, work: Writing, preview: Preview
) -> Calculation:
    """Take an approval back, with the general tariff that it set. The set before it runs on."""
    terms = await entries.open_terms(work)
    found = await _move(work, calculation, "revoke", caller, body.reason, preview=preview)
    if not (old := _in_force(terms.tariffs, calculation)):
        return found  # Another set has taken its day.
    changes = [withdrawal_of(each, body.reason) for each in old]
    days = (await entries.enter(work, changes, preview=preview))["backdated"]
    if not preview:
        entries.announce(work, _record(found), old[0], None, body.reason, days)
    return found.model_copy(update={"backdated": days})


@router.post("/calculations/{calculation}/{move}")
async def close_calculation(
    calculation: UUID,
    move: Literal["reject", "withdraw"],
    caller: SignedIn,
    work: Writing,
    body: Note | None = None,
) -> Calculation:
    """The regulator rejects a proposal, and the distributor withdraws its own."""
    await CALCULATION.move(work, str(calculation), move, caller, text_of(body))
    return await _read(work, calculation, caller)


@router.get("/calculations")
async def list_calculations(
    caller: SignedIn, work: Reading, paging: Paged
) -> Page[CalculationSummary]:
    """A distributor's own calculations; all of them, for the regulator and the market operator."""
    own = calculations.c
    found = select(own.id, own.year, own.distributor, own.proposed_at, cases.c.state)
    if caller.party:
        found = found.where(own.distributor == caller.party)
    else:
        require(caller, [], MARKET_OVERSIGHT)
    order = [own.proposed_at, own.id]
    return await paging.query(
        work, found.select_from(WITH_STATE), order, CalculationSummary.model_validate
    )


@router.get("/calculations/{calculation}")
async def read_calculation(calculation: UUID, caller: SignedIn, work: Reading) -> Calculation:
    """A calculation with its figures, result and history."""
    return await _read(work, calculation, caller)


async def _read(work: Work, calculation: UUID, caller: Caller) -> Calculation:
    found = select(calculations, cases.c.state).select_from(WITH_STATE)
    row = await work.first(found.where(calculations.c.id == calculation))
    if row is None:
        raise NotFound.because("not_found", f"There is no calculation {calculation}")
    require(caller, [row.distributor], MARKET_OVERSIGHT)
    case = await CALCULATION.find(work, str(calculation))
    return Calculation(
        **row._mapping,
        history=await CALCULATION.history(work, str(calculation)),
        moves=[move.name for move in CALCULATION.open_moves(work, case, caller)] if case else [],
    )


async def _move(
    work: Work, calculation: UUID, move: str, caller: Caller, note: str | None, *, preview: bool
) -> Calculation:
    """A preview leaves the calculation as it is, unless the move is refused anyway."""
    case = await CALCULATION.lock(work, str(calculation))
    allowed = [each.name for each in CALCULATION.open_moves(work, case, caller)]
    if not preview or move not in allowed:
        await CALCULATION.move(work, case.id, move, caller, note)
    return await _read(work, calculation, caller)


def _record(found: Calculation) -> Record:
    return Record("group_tariffs", f"{found.year}, calculation {found.id}", {"valid_from"})


def _approval_entries(
    terms: Terms,
    found: Calculation,
    valid_from: date,
    general_group: str | None,
    reason: str | None,
    now: datetime,
) -> list[TariffEntry]:
    """The groups' tariffs, and after them the general one if a group's is chosen for it."""
    approved = GroupTariffsSet(
        calculation=found.id,
        valid_from=valid_from,
        night_starts=found.figures.night_starts,
        night_ends=found.figures.night_ends,
        groups=[GroupTariff(**dict(group)) for group in found.result.groups],
        reason=reason,
    )
    faults = [*approval_faults(terms, approved, found.year, now)]
    made: list[TariffEntry] = [approved]
    if general_group:
        faults += group_faults(approved, general_group, "general_group")
    chosen = approved.of(general_group)
    if chosen and chosen.distribution is not None:
        kind, price = TariffKind.DISTRIBUTION, chosen.distribution
        general = TariffSet(kind=kind, price=price, valid_from=valid_from, reason=reason)
        made.append(general)
        faults += tariff_faults(terms, general, now)
    refuse(faults)
    return made


def _in_force(book: TariffBook, calculation: UUID) -> list[TariffEntry]:
    """Those of an approval's entries that nothing has replaced."""
    for approved in book.group_tariffs.values():
        if approved.calculation == calculation:
            general = book.tariff(TariffKind.DISTRIBUTION, approved.valid_from)
            is_own = (
                general
                and general.version == approved.version + 1
                and general.valid_from == approved.valid_from
                and general.price in (group.distribution for group in approved.groups)
            )
            return [approved, general] if general and is_own else [approved]
    return []
