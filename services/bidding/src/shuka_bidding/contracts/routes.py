import json
from datetime import datetime
from typing import Literal
from uuid import UUID

from fastapi import Response
from pydantic import AwareDatetime, Field
from sqlalchemy import select

from shuka_bidding.amendments import trades
from shuka_bidding.amendments.moves import open_days, standing_of
from shuka_bidding.contracts import lifecycle
from shuka_bidding.regulated.amounts import Charge, charges_of
from shuka_bidding.rules.contract_shape import Delivery
from shuka_bidding.tables import contracts, deliveries
from shuka_contracts.access import require
from shuka_contracts.notes import Note, text_of
from shuka_contracts.values import (
    AUTHORITIES,
    MARKET_OVERSIGHT,
    Actor,
    Day,
    Energy,
    Id,
    Input,
    Price,
    Segment,
)
from shuka_kit.auth import Caller
from shuka_kit.faults import Fault, NotFound
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.http.waiting import Prefer, one_by_one, waiting_route
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_kit.workflow import Step


class Notification(Input):
    seller: Id = Field(examples=["HYDRO"])
    buyer: Id = Field(examples=["MINE"])
    concluded_at: AwareDatetime | None = None
    """When the deal was made; by default now."""
    deliveries: list[Delivery] = Field(min_length=1, max_length=50_000)
    """A period left out is zero. The operator never learns the price (§128)."""


class ContractSummary(Model):
    id: UUID
    segment: Segment
    seller: Id
    buyer: Id
    state: str
    concluded_at: datetime
    notified_at: datetime
    first_day: Day
    last_day: Day
    quantity: Energy
    """Over all its days."""
    version: int
    """One more with each amendment that holds."""
    due_at: datetime | None = None
    """When it lapses or is registered, if nobody acts."""
    moves: list[str] = Field(default_factory=list)
    """What the caller may do now: a move of its state, `amend` or `cancel`."""


class Contract(ContractSummary):
    quantities: dict[Day, list[Energy]]
    prices: dict[Day, Price]
    """The seller's tariff, in the regulated segment. No other price is known (§128)."""
    faults: list[Fault]
    """Why cover was refused. The seller is not told."""
    history: list[Step]
    open_days: list[Day] = Field(default_factory=list)
    """Those for which trading has not closed. A party amends no others."""
    charges: list[Charge] = Field(default_factory=list)
    """What a regulated trade comes to."""


async def _verdict_of(work: Work, receipt: bytes) -> Contract | None:
    contract = await _read(work, UUID(json.loads(receipt)["id"]), None)
    return None if contract.state == "pending" else contract


router = new_router("Unregulated contracts", waiting_route(one_by_one(_verdict_of)))


@router.post("/contracts", status_code=202, openapi_extra=paragraph("§125"))
async def notify_contract(
    body: Notification, caller: SignedIn, work: Writing, reply: Response, prefer: Prefer = None
) -> Contract:
    """As the buyer, notify a contract. It is `pending` until the guarantee check has decided."""
    require(caller, [body.buyer])
    concluded_at = body.concluded_at or work.now
    contract = await lifecycle.notify(work, body.seller, body.buyer, concluded_at, body.deliveries)
    reply.headers["Location"] = lifecycle.location(contract)
    return await _read(work, contract, caller)


@router.post("/contracts/{contract}/{move}")
async def move_contract(
    contract: UUID,
    move: Literal["confirm", "decline", "withdraw", "register", "reject"],
    caller: SignedIn,
    work: Writing,
    body: Note | None = None,
) -> Contract:
    """The seller confirms or declines, the buyer withdraws, and the operator registers.

    The operator may also reject a contract whose guarantee check is stuck.
    """
    await lifecycle.CONTRACT.move(work, str(contract), move, caller, text_of(body))
    return await _read(work, contract, caller)


@router.get("/contracts")
async def list_contracts(
    caller: SignedIn,
    work: Reading,
    paging: Paged,
    day: Day | None = None,
    segment: Segment | None = None,
) -> Page[ContractSummary]:
    """The caller's contracts, or those of them that span a day. An authority sees everyone's."""
    found = select(contracts)
    if caller.party:
        found = found.where(
            (contracts.c.seller == caller.party) | (contracts.c.buyer == caller.party)
        )
    if day:
        found = found.where(contracts.c.first_day <= day, contracts.c.last_day >= day)
    if segment:
        found = found.where(contracts.c.segment == segment)
    order = [contracts.c.notified_at, contracts.c.id]
    page = await paging.query(work, found, order, ContractSummary.model_validate)
    standing = await standing_of(work, caller, trades.Contract, page.items)
    items = [each.model_copy(update=standing[each.id]) for each in page.items]
    return Page(items=items, next=page.next)


@router.get("/contracts/{contract}")
async def read_contract(contract: UUID, caller: SignedIn, work: Reading) -> Contract:
    """A contract with its quantities and history."""
    return await _read(work, contract, caller)


async def _read(work: Work, contract: UUID, caller: Caller | None) -> Contract:
    """As a caller may see it; without one, as its buyer does."""
    row = await work.first(select(contracts).where(contracts.c.id == contract))
    if row is None:
        raise NotFound.because("not_found", f"There is no contract {contract}")
    if caller:
        require(caller, [row.seller, row.buyer], AUTHORITIES)
    sees_cover = caller is None or caller.party == row.buyer or caller.role in MARKET_OVERSIGHT
    days = await work.rows(
        select(deliveries).where(deliveries.c.contract == contract).order_by(deliveries.c.day)
    )
    reader = caller or Caller(subject=row.buyer, role=Actor.PARTICIPANT, party=row.buyer)
    standing = await standing_of(work, reader, trades.Contract, [row])
    is_priced = row.segment == Segment.REGULATED
    return Contract(
        **dict(ContractSummary.model_validate(row)) | standing[contract],
        open_days=await open_days(work, [each.day for each in days]),
        charges=(await charges_of(work, [row]))[contract] if is_priced else [],
        quantities={each.day: each.quantities_wh for each in days},
        prices={each.day: each.price for each in days if each.price is not None},
        faults=row.faults if sees_cover else [],
        history=await lifecycle.CONTRACT.history(work, str(contract)),
    )
