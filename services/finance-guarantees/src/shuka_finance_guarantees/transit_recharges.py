"""Whether a transmitter charges a transit's customer for its imbalances (§178, 185)."""

from collections.abc import Iterator, Sequence
from datetime import date, datetime
from typing import Any

from pydantic import Field
from sqlalchemy import func, select

from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.imbalance import ImbalancePosted, PositionSettled
from shuka_contracts.events.planning import TransitScheduled
from shuka_contracts.notes import Reason
from shuka_contracts.reference import REGISTER
from shuka_contracts.register import Register
from shuka_contracts.values import Actor, Day, Id, Role
from shuka_finance_guarantees import ledger
from shuka_finance_guarantees.access import require, visible
from shuka_finance_guarantees.moves import is_party_or_operator, open_moves
from shuka_finance_guarantees.rules.lines import Line, by_payer
from shuka_finance_guarantees.rules.transit_recharges import recharge_lines
from shuka_finance_guarantees.tables import transit_recharges as decisions
from shuka_kit import facts
from shuka_kit.faults import Conflict, Fault, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.service import job
from shuka_kit.work import Work

router = new_router("Transits")


class RechargeDecision(Reason):
    transmitter: Id = Field(examples=["GRID"])
    customer: Id = Field(examples=["NORTH"])
    valid_from: Day
    """From this day on, it takes the place of every decision before it."""
    recharged: bool = True


class Recharge(Model):
    transmitter: Id
    customer: Id
    valid_from: Day
    recharged: bool
    reason: str
    decided_at: datetime


class ListedRecharge(Recharge):
    moves: list[str]
    """`end`, on a pair's last decision if that recharges."""


@router.post("/transit-recharges", status_code=201, openapi_extra=paragraph("§185"))
async def decide_recharge(body: RechargeDecision, caller: SignedIn, work: Writing) -> Recharge:
    """Start or stop charging a customer for its transits' imbalances, also for settled days.

    The transmitter or the operator enters it, with the contract's clause as the reason.
    """
    require(caller, [body.transmitter], [Actor.MARKET_OPERATOR])
    refuse(_faults(await REGISTER.read(work), body))
    await ledger.lock(work)
    pair = {"transmitter": body.transmitter, "customer": body.customer}
    earlier = await work.rows(select(decisions).filter_by(**pair))
    # Only on these days can the answer change.
    days = {body.valid_from, *(row.valid_from for row in earlier)}
    now = {
        (body.transmitter, body.customer) in await _recharged_on(work, day)
        for day in days
        if day >= body.valid_from
    }
    if now == {body.recharged}:
        raise Conflict.because(
            "unchanged",
            f"That already holds from {body.valid_from}",
            "§185",
            valid_from=body.valid_from,
        )
    decision = Recharge(**dict(body), decided_at=work.now)
    await work.insert(decisions, dict(decision))
    for day in await facts.scopes_from(work, TransitScheduled, body.valid_from):
        work.schedule(post_recharges, date.fromisoformat(day))
    announce_correction(
        work,
        "transit_recharge",
        f"{body.transmitter}/{body.customer}",
        "added" if body.recharged else "withdrawn",
        body.reason,
        concerns=pair.values(),
        before={"recharged": not body.recharged},
        after={"recharged": body.recharged},
        days=(body.valid_from, None),
    )
    return decision


@router.get("/transit-recharges")
async def list_recharges(caller: SignedIn, work: Reading, paging: Paged) -> Page[ListedRecharge]:
    """The decisions that name the caller, or all for an overseer, in the order made."""
    own = select(decisions).where(visible(caller, decisions.c.transmitter, decisions.c.customer))
    last = select(func.max(decisions.c.id)).group_by(decisions.c.transmitter, decisions.c.customer)
    latest = {id for (id,) in await work.rows(last)}

    def listed(row: Any) -> ListedRecharge:
        end = row.recharged and row.id in latest and is_party_or_operator(caller, row.transmitter)
        return ListedRecharge(**row._mapping, moves=open_moves(work, caller, end=end))

    return await paging.query(work, own, [decisions.c.id], listed)


async def follow(work: Work, day: date) -> None:
    """A day's transits or its settlement have changed."""
    # Under the lock, so that a first decision cannot pass unseen.
    await ledger.lock(work)
    if await work.first(select(decisions).where(decisions.c.valid_from <= day).limit(1)):
        work.schedule(post_recharges, day)


@job("transit_recharges.post", date.fromisoformat)
async def post_recharges(work: Work, day: date) -> None:
    await ledger.lock(work)
    if transits := await facts.recall(work, TransitScheduled, day):
        positions = await facts.recall(work, PositionSettled, day)
        lines = await read_lines(work, day, transits, positions)
        # Like an imbalance, it is one line for all its prices, and waits as that does (§228.6).
        debits = by_payer(line._replace(price=None) for _, line in lines)
        deferral = max((each.billing_month or "" for each in positions), default="")
        await ledger.restate(work, "transit_recharge", {day: debits}, {}, not_before=deferral)


async def read_lines(
    work: Work,
    day: date,
    transits: Sequence[TransitScheduled],
    positions: Sequence[PositionSettled],
) -> list[tuple[int, Line]]:
    if not transits or not (recharged := await _recharged_on(work, day)):
        return []
    postings = await facts.recall(work, ImbalancePosted, day)
    return [*recharge_lines(recharged, transits, positions, postings)]


async def _recharged_on(work: Work, day: date) -> set[tuple[str, str]]:
    made = select(decisions).where(decisions.c.valid_from <= day).order_by(decisions.c.id)
    latest = {(row.transmitter, row.customer): row.recharged for row in await work.rows(made)}
    return {pair for pair, recharged in latest.items() if recharged}


def _faults(register: Register, decision: RechargeDecision) -> Iterator[Fault]:
    yield from register.unknown(transmitter=decision.transmitter, customer=decision.customer)
    cards = register.participants.get(decision.transmitter)
    if cards and cards.nearest(decision.valid_from).role != Role.TRANSMITTER:
        message = f"{decision.transmitter} is not a transmitter"
        yield Fault(
            "not_a_transmitter",
            message,
            "§176",
            "transmitter",
            figures={"participant": decision.transmitter},
        )
    if decision.customer == decision.transmitter:
        yield Fault("same_party", "The customer is the transmitter itself", field="customer")
