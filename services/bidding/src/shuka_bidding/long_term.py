"""Long-term contracts. They name a plant's buyer; the quantity is whatever is metered (§104)."""

from datetime import date, datetime
from typing import Literal
from uuid import UUID, uuid4

from pydantic import Field
from sqlalchemy import ColumnElement, func, select

from shuka_bidding.gates import CONTRACTS_GATE, closed_days, read_gates
from shuka_bidding.rules.contract_shape import closing_faults
from shuka_bidding.rules.long_term import party_faults
from shuka_bidding.tables import days
from shuka_bidding.tables import long_term_contracts as contracts
from shuka_contracts.access import MarketOperator
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.bidding import LongTermContracted
from shuka_contracts.notes import Reason
from shuka_contracts.reference import read_terms
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.values import Actor, Day, Id, Input, Text
from shuka_kit.faults import Conflict, Fault, NotFound, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.work import Work

router = new_router("Long-term contracts")


class NewLongTermContract(Input):
    seller: Id = Field(examples=["GAS"])
    buyer: Id = Field(examples=["NATIONAL"])
    """The guaranteed supplier, or the balancing plant where a partnership contract says so."""
    reference: Text = Field(examples=["PPP-2026/4"])
    first_day: Day
    last_day: Day | None = Field(None, examples=[None])


class LongTermContract(NewLongTermContract):
    id: UUID
    recorded_at: datetime


class ListedLongTermContract(LongTermContract):
    state: Literal["registered", "ended", "withdrawn"]
    moves: list[str]
    """What the caller may do to it now: `correct`, `end` or `withdraw`."""


class LongTermCorrection(Reason):
    buyer: Id = Field(examples=["NATIONAL"])
    reference: Text = Field(examples=["PPP-2026/4"])
    first_day: Day
    last_day: Day | None = Field(None, examples=[None])


class Ending(Input):
    last_day: Day


@router.post("/long-term-contracts", status_code=201, openapi_extra=paragraph("§104"))
async def record_long_term_contract(
    body: NewLongTermContract, operator: MarketOperator, work: Writing
) -> LongTermContract:
    """Record a plant's contract, from a day whose trading has not closed."""
    await work.lock(CONTRACTS_GATE)
    contract = LongTermContract(id=uuid4(), recorded_at=work.now, **dict(body))
    refuse([*await _term_faults(work, contract), *await _closing_faults(work, body.first_day)])
    await work.insert(contracts, {**dict(contract), "recorded_by": operator.subject})
    return contract


@router.post("/long-term-contracts/{id}/end", openapi_extra=paragraph("§104"))
async def end_long_term_contract(
    id: UUID, body: Ending, _: MarketOperator, work: Writing
) -> LongTermContract:
    """End a contract early. The day before its first undoes it altogether."""
    row = await _lock(work, id)
    faults = await _closing_faults(work, body.last_day + ONE_DAY)
    if not row.first_day - ONE_DAY <= body.last_day <= (row.last_day or date.max):
        message = f"{body.last_day} is outside the contract's term"
        term = row.model_dump(include={"first_day", "last_day"}, exclude_none=True)
        faults.append(Fault("outside_term", message, "§104", "last_day", figures=term))
    refuse(faults)
    await work.execute(contracts.update().where(contracts.c.id == id), dict(body))
    return row.model_copy(update=dict(body))


@router.post(
    "/long-term-contracts/{id}/corrections", status_code=201, openapi_extra=paragraph("§7, 104")
)
async def correct_long_term_contract(
    id: UUID, body: LongTermCorrection, _: MarketOperator, work: Writing
) -> LongTermContract:
    """Put a contract's buyer, reference or term right. Past days are settled again."""
    old = await _lock(work, id)
    new = old.model_copy(update=body.model_dump(exclude={"reason"}))
    if new == old:
        raise Conflict.because("unchanged", f"{old.reference} already stands as given")
    refuse(await _term_faults(work, new))
    return await _replace(work, old, new, body.reason)


@router.post(
    "/long-term-contracts/{id}/withdrawal", status_code=201, openapi_extra=paragraph("§7, 104")
)
async def withdraw_long_term_contract(
    id: UUID, body: Reason, _: MarketOperator, work: Writing
) -> LongTermContract:
    """Take back a contract for all its days. It stays listed, ending the day before its first."""
    old = await _lock(work, id)
    if _is_undone(old):
        raise Conflict.because("not_standing", f"{old.reference} is already withdrawn")
    new = old.model_copy(update={"last_day": old.first_day - ONE_DAY})
    return await _replace(work, old, new, body.reason)


@router.get("/long-term-contracts")
async def list_long_term_contracts(
    caller: SignedIn, work: Reading, paging: Paged, day: Day | None = None
) -> Page[ListedLongTermContract]:
    """The caller's contracts, or those in force on a day. An authority sees everyone's."""
    found = select(contracts)
    if caller.party:
        found = found.where(
            (contracts.c.seller == caller.party) | (contracts.c.buyer == caller.party)
        )
    if day:
        found = found.where(_in_force(day, day))
    order = [contracts.c.seller, contracts.c.first_day, contracts.c.id]
    page = await paging.query(work, found, order, LongTermContract.model_validate)
    closed = await closed_days(work, [each.last_day for each in page.items if each.last_day])
    decides = caller.role == Actor.MARKET_OPERATOR and work.may_write(caller)
    today = work.use(Rulebook).day_of(work.now)

    def listed(each: LongTermContract) -> ListedLongTermContract:
        stands, is_over = not _is_undone(each), (each.last_day or today) < today
        moves = {"correct": True, "end": stands and each.last_day not in closed, "withdraw": stands}
        return ListedLongTermContract(
            **dict(each),
            state="withdrawn" if not stands else "ended" if is_over else "registered",
            moves=[name for name in moves if decides and moves[name]],
        )

    return Page(items=[*map(listed, page.items)], next=page.next)


async def announce(work: Work, day: date) -> int:
    """As a day's trading closes, emit the contracts in force on it; returns how many."""
    rows = await work.rows(select(contracts).where(_in_force(day, day)))
    for row in rows:
        work.emit(LongTermContracted(contract=row.id, seller=row.seller, buyer=row.buyer, day=day))
    return len(rows)


async def _lock(work: Work, contract: UUID) -> LongTermContract:
    await work.lock(CONTRACTS_GATE)
    row = await work.first(select(contracts).where(contracts.c.id == contract))
    if row is None:
        raise NotFound.because("not_found", f"There is no long-term contract {contract}")
    return LongTermContract.model_validate(row)


async def _term_faults(work: Work, new: LongTermContract) -> list[Fault]:
    faults = [*party_faults(await read_terms(work), new.seller, new.buyer, new.first_day)]
    if _is_undone(new):
        faults.append(Fault("dates_reversed", "It would end before it starts", "§104", "last_day"))
    others = select(contracts).where(contracts.c.seller == new.seller, contracts.c.id != new.id)
    return faults + [
        Fault(
            "contract_overlaps",
            f"{new.seller} is bound by {other.reference}",
            "§106",
            figures={"seller": new.seller, "reference": other.reference},
        )
        for other in await work.rows(others.where(_in_force(new.first_day, new.last_day)))
    ]


async def _replace(
    work: Work, old: LongTermContract, new: LongTermContract, reason: str
) -> LongTermContract:
    """Store a correction, and restate each closed day on which it changes the buyer."""
    this = contracts.update().where(contracts.c.id == old.id)
    shown = {"buyer", "reference", "first_day", "last_day"}
    before, after = (each.model_dump(include=shown) for each in (old, new))
    await work.execute(this.values(**after, times_corrected=contracts.c.times_corrected + 1))
    # A plant's day has one event, whichever contract it is of, so its versions span them all.
    corrections = select(func.sum(contracts.c.times_corrected)).filter_by(seller=old.seller)
    heading = {
        "contract": old.id,
        "seller": old.seller,
        "version": 1 + await work.scalar(corrections),
    }
    closed = select(days.c.day).where(days.c.trading_closed_at.is_not(None)).order_by(days.c.day)
    changed = [
        day for (day,) in await work.rows(closed) if _buyer_on(old, day) != _buyer_on(new, day)
    ]
    for day in changed:
        buyer = _buyer_on(new, day)
        work.emit(
            LongTermContracted(**heading, day=day, buyer=buyer or old.buyer, withdrawn=not buyer)
        )
    announce_correction(
        work,
        "long_term_contract",
        old.reference,
        "withdrawn" if _is_undone(new) else "corrected",
        reason,
        concerns=[old.seller, old.buyer, new.buyer],
        before=before,
        after=None if _is_undone(new) else after,
        days=(changed[0], changed[-1]) if changed else None,
    )
    return new


def _is_undone(contract: LongTermContract) -> bool:
    return contract.last_day is not None and contract.last_day < contract.first_day


def _buyer_on(contract: LongTermContract, day: date) -> str | None:
    return contract.buyer if contract.first_day <= day <= (contract.last_day or day) else None


def _in_force(first: date, last: date | None) -> ColumnElement[bool]:
    """On any day from `first` to `last`."""
    start = func.greatest(contracts.c.first_day, first)
    return start <= func.least(contracts.c.last_day, last or date.max)


async def _closing_faults(work: Work, day: date) -> list[Fault]:
    closed = (await read_gates(work, day)).trading_closed_at is not None
    return [*closing_faults(work.use(Rulebook), day, work.now, closed)]
