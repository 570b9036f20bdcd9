"""What a participant sees of its own money, and an overseer of everyone's."""

from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from sqlalchemy import BigInteger, func, literal, select

from shuka_contracts.access import Overseer, OwnerOrOverseer
from shuka_contracts.calendar import days_of
from shuka_contracts.events.finance_guarantees import Blocked
from shuka_contracts.units import ZERO
from shuka_contracts.values import Day, Energy, Id, Money, Month, Price, Text
from shuka_finance_guarantees import cover
from shuka_finance_guarantees.ledger import IS_CHARGE, concerning, entries
from shuka_finance_guarantees.rules.holds import State
from shuka_finance_guarantees.tables import accounts, holds
from shuka_kit.faults import NotFound
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, new_router
from shuka_kit.messages import Model

router = new_router("Accounts")


class Account(Model):
    participant: Id
    day: Day
    guarantor: Id
    """Whose guarantee it draws on: its own or its BRP's."""
    limit: Money
    held: Money
    debts: Money
    """Unpaid: its own, and those of members that draw on it. What others owe it is not netted."""
    free: Money
    """Limit less held less debts. Below zero, its own guarantee leaves that much uncovered."""
    exhausted: bool
    """Holds and debts have reached its own limit. That need not block it: see `blocked`."""
    blocked: Blocked
    """Which new and larger bids are refused, by its guarantor's cover (§200-201)."""
    needs_cover: bool
    """False for a party that the rules ask no guarantee of, and that has lodged none."""
    advance: Money
    """Paid beyond its debts."""


class OwnHold(Model):
    reference: str
    version: int
    guarantor: Id
    amount: Money
    kind: Literal["bid", "regulated", "contract", "call"]
    """What it is held for. The `reference` begins with this."""
    day: Day
    """The first day of delivery, or the day of a call."""
    contract: UUID | None


class Entry(Model):
    id: int
    posted_at: datetime
    day: Day
    """Its periods are in the day's workings."""
    billed_in: Month
    source: str
    item: str
    payer: str
    payee: str
    quantity: Energy
    price: Price | None
    amount: Money
    basis: dict[str, int | str]
    """The settlement run and the versions of register and tariffs, or a payment's reference."""


class Statement(Model):
    month: Month
    payer: Id
    payee: Id
    item: str
    quantity: Energy
    amount: Money


@router.get("/accounts/{participant}")
async def read_account(
    participant: Id, _: OwnerOrOverseer, work: Reading, day: Day | None = None
) -> Account:
    """A participant's cover now, for deliveries on a day: by default tomorrow."""
    day = day or cover.next_delivery_day(work)
    this = accounts.c.participant == participant
    # The shared lock keeps a hold from turning into a debt between the reads.
    totals = await work.first(select(accounts).where(this).with_for_update(read=True))
    exposure = await cover.read_exposure(work, [participant], [day])
    if participant not in exposure.register.participants:
        raise NotFound.because("participant_unknown", f"{participant} is not registered")
    own = exposure.cover(participant, day)
    return Account(
        participant=participant,
        day=day,
        guarantor=exposure.guarantor(participant, day),
        **vars(own),
        free=own.free,
        exhausted=own.exhausted,
        blocked=cover.blocked(work, exposure, participant, day),
        needs_cover=cover.needs_cover(work, exposure, participant, day),
        advance=max(totals.paid - totals.owed, ZERO) if totals else ZERO,
    )


@router.get("/accounts/{participant}/holds")
async def list_holds(
    participant: Id, _: OwnerOrOverseer, work: Reading, paging: Paged
) -> Page[OwnHold]:
    """What is held for the participant's own bids and contracts."""
    own = select(holds).where(
        holds.c.participant == participant, holds.c.state == State.HELD, holds.c.amount > 0
    )
    return await paging.query(work, own, [holds.c.reference], _own_hold)


def _own_hold(row: Any) -> OwnHold:
    kind, _, rest = row.reference.partition("/")
    return OwnHold(**row._mapping, kind=kind, contract=rest if kind == "contract" else None)


@router.get("/accounts/{participant}/entries")
async def list_entries(
    participant: Id,
    _: OwnerOrOverseer,
    work: Reading,
    paging: Paged,
    day: Day | None = None,
    month: Month | None = None,
    billed_in: Month | None = None,
    item: Text | None = None,
    payer: Id | None = None,
    payee: Id | None = None,
) -> Page[Entry]:
    """The ledger's entries in which the participant is payer or payee.

    `month` is that of delivery, and `billed_in` that of the act. With `item`, `payer` and `payee`
    they give the entries behind a line of an act.
    """
    asked = {"day": day, "billed_in": billed_in, "item": item, "payer": payer, "payee": payee}
    own = select(entries).where(concerning(participant))
    own = own.where(*(entries.c[name] == value for name, value in asked.items() if value))
    if month:
        own = own.where(entries.c.day.between(days_of(month)[0], days_of(month)[-1]))
    return await paging.query(work, own, [entries.c.id, entries.c.place], Entry.model_validate)


@router.get("/months/{month}/statements")
async def list_statements(
    month: Month, _: Overseer, work: Reading, paging: Paged, through: Day | None = None
) -> Page[Statement]:
    """Who owes whom for a month's deliveries so far, with every correction and before VAT.

    `through` leaves out later days, whose regulated contracts are posted ahead.
    """
    days = days_of(month)
    pair = [entries.c.payer, entries.c.payee, entries.c.item]
    quantity, amount = func.sum(entries.c.quantity), func.sum(entries.c.amount)
    sums = (
        select(literal(month).label("month"), *pair)
        .add_columns(quantity.cast(BigInteger).label("quantity"), amount.label("amount"))
        .where(IS_CHARGE, entries.c.day.between(days[0], min(days[-1], through or days[-1])))
        .group_by(*pair)
        .having((quantity != 0) | (amount != 0))
    )
    return await paging.query(work, sums, pair, Statement.model_validate)
