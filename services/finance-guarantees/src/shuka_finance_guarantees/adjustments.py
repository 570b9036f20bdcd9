"""The operator's manual entries in the ledger. Each takes two people, and so does its reversal."""

from collections.abc import Iterator
from datetime import date, datetime, timedelta
from typing import Any, Literal
from uuid import UUID, uuid4

from pydantic import Field
from sqlalchemy import select

from shuka_contracts.access import MarketOperator, Overseer
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.finance_guarantees import OPERATORS
from shuka_contracts.notes import Reason
from shuka_contracts.reference import REGISTER, in_working_days
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import MARKET_OVERSIGHT, Actor, Day, Id, Money
from shuka_finance_guarantees import ledger
from shuka_finance_guarantees.access import visible
from shuka_finance_guarantees.moves import is_operator, open_moves
from shuka_finance_guarantees.rules.documents import OPENING_DEBT
from shuka_finance_guarantees.rules.lines import Line, by_payer
from shuka_finance_guarantees.tables import adjustments
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, Forbidden, refuse
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.messages import Model
from shuka_kit.work import Work
from shuka_kit.workflow import Move, Wait, Workflow

router = new_router("Adjustments")
Kind = Literal["adjustment", "opening_debt"]
_OLDEST = timedelta(days=3653)
"""Ten years. An earlier day is taken for a slip."""

_OPERATOR = [Actor.MARKET_OPERATOR]
ADJUSTING = Workflow(
    "adjustment",
    "§228",
    [
        Move("approve", ["proposed"], "approved", MARKET_OVERSIGHT),
        Move("withdraw", ["proposed"], "withdrawn", _OPERATOR),
        Move("reverse", ["approved"], "reversed"),
    ],
    [Wait("proposed", Actor.MARKET_OPERATOR, in_working_days(1))],
)


class ProposedAdjustment(Reason):
    payer: Id = Field(examples=["NORTH"])
    payee: Id = Field(examples=["HYDRO"])
    amount: Money
    """Before VAT, but an opening debt includes it. Below zero, it reduces what the payer owes."""
    kind: Kind = "adjustment"
    """Its `item` in acts and invoices. An opening debt dates from before the ledger."""
    day: Day | None = None
    """The day of delivery that it belongs to: by default today."""


class Adjustment(Model):
    id: UUID
    kind: Kind
    payer: Id
    payee: Id
    day: Day
    amount: Money
    reason: str
    reverses: UUID | None
    state: Literal["proposed", "approved", "withdrawn", "reversed"]
    proposed_at: datetime
    proposed_by: str
    approved_by: str | None


class ListedAdjustment(Adjustment):
    moves: list[str]
    """Of `approve`, `withdraw` and `reverse`. Nobody may approve their own proposal."""


@router.post("/adjustments", status_code=201)
async def propose_adjustment(
    body: ProposedAdjustment, caller: MarketOperator, work: Writing
) -> Adjustment:
    """Propose an entry between two parties. Nothing is owed until somebody else approves it."""
    today = work.use(Rulebook).day_of(work.now)
    parties = {"payer": body.payer, "payee": body.payee}
    participants = {field: each for field, each in parties.items() if each not in OPERATORS}
    refuse([*(await REGISTER.read(work)).unknown(**participants), *proposal_faults(body, today)])
    await ledger.lock(work)
    entry = dict(body) | {"day": body.day or today}
    if await work.first(select(adjustments).filter_by(**entry, state="proposed")):
        raise Conflict.because("already_proposed", "The same adjustment awaits its approval")
    return await _propose(work, caller, entry)


@router.get("/adjustments")
async def list_adjustments(
    caller: SignedIn, work: Reading, paging: Paged
) -> Page[ListedAdjustment]:
    """The approved adjustments that name the caller, or every one for an overseer."""
    found = select(adjustments).where(visible(caller, adjustments.c.payer, adjustments.c.payee))
    if caller.role not in MARKET_OVERSIGHT:
        found = found.where(adjustments.c.approved_by.is_not(None))
    order = [adjustments.c.proposed_at, adjustments.c.id]
    proposed = select(adjustments.c.reverses).filter_by(state="proposed")
    being_reversed = {row.reverses for row in await work.rows(proposed)}

    def listed(row: Any) -> ListedAdjustment:
        is_proposed, is_first = row.state == "proposed", not row.reverses
        is_opening = is_first and row.kind == OPENING_DEBT
        approves = is_operator(caller) or (caller.role == Actor.REGULATOR and is_opening)
        stands = row.state == "approved" and row.id not in being_reversed
        moves = open_moves(
            work,
            caller,
            approve=is_proposed and approves and row.proposed_by != caller.subject,
            withdraw=is_proposed and is_operator(caller),
            reverse=stands and is_first and is_operator(caller),
        )
        return ListedAdjustment(**row._mapping, moves=moves)

    return await paging.query(work, found, order, listed)


@router.post("/adjustments/{adjustment}/approval")
async def approve_adjustment(adjustment: UUID, caller: Overseer, work: Writing) -> Adjustment:
    """Approve what another person or credential proposed. It is posted at once.

    The regulator may approve an opening debt, since a new operator may have no second person yet.
    """
    await ledger.lock(work)
    opening = select(adjustments).filter_by(id=adjustment, kind=OPENING_DEBT, reverses=None)
    if caller.role == Actor.REGULATOR and not await work.first(opening):
        raise Forbidden.because("forbidden", "The regulator approves only opening debts")
    row = await _move(work, adjustment, "approve", caller)
    # A subject is the holder, whichever of its tokens it shows.
    if row.proposed_by == caller.subject:
        message = "You proposed this, so another person or credential must approve it"
        raise Conflict.because("same_person", message)
    approved = await _change(work, adjustment, approved_by=caller.subject)
    if row.reverses:
        await _move(work, row.reverses, "reverse", None, row.reason)
    debits = by_payer([Line(row.payer, row.payee, row.kind, 0, None, row.amount)])
    await ledger.post(work, "adjustment", {row.day: debits}, {"adjustment": str(adjustment)})
    announce_correction(
        work,
        row.kind,
        row.reverses or adjustment,
        "reversed" if row.reverses else "added",
        row.reason,
        concerns=[row.payer, row.payee],
        after={"payer": row.payer, "payee": row.payee, "amount": row.amount},
        days=(row.day, row.day),
    )
    return Adjustment.model_validate(approved)


@router.post("/adjustments/{adjustment}/withdrawal")
async def withdraw_adjustment(
    adjustment: UUID, body: Reason, caller: MarketOperator, work: Writing
) -> Adjustment:
    """Take back a proposal, or turn it down."""
    await ledger.lock(work)
    return Adjustment.model_validate(await _move(work, adjustment, "withdraw", caller, body.reason))


@router.post("/adjustments/{adjustment}/reversal", status_code=201)
async def propose_reversal(
    adjustment: UUID, body: Reason, caller: MarketOperator, work: Writing
) -> Adjustment:
    """Propose the opposite of an approved adjustment. That is approved as any other is."""
    await ledger.lock(work)
    state = (await ADJUSTING.lock(work, str(adjustment))).state
    row = await work.first(select(adjustments).filter_by(id=adjustment))
    if state != "approved":
        raise Conflict.because("wrong_state", f"Cannot reverse an adjustment that is {state}")
    if row.reverses:
        message = "This is a reversal. If it is wrong, propose the first adjustment again"
        raise Conflict.because("wrong_state", message)
    if await work.first(select(adjustments).filter_by(reverses=adjustment, state="proposed")):
        raise Conflict.because("already_proposed", "Its reversal awaits approval")
    entry = {name: getattr(row, name) for name in ("kind", "payer", "payee", "day")}
    opposite = {"amount": -row.amount, "reason": body.reason, "reverses": adjustment}
    return await _propose(work, caller, entry | opposite)


async def _propose(work: Work, caller: Caller, entry: dict[str, Any]) -> Adjustment:
    parties = {part: entry[part] for part in ("payer", "payee")}
    case = await ADJUSTING.open(work, str(uuid4()), "proposed", parties)
    proposed = adjustments.insert().values(
        **entry,
        id=UUID(case.id),
        state=case.state,
        proposed_at=work.now,
        proposed_by=caller.subject,
    )
    return Adjustment.model_validate(await work.first(proposed.returning(adjustments)))


async def _move(
    work: Work, adjustment: UUID, move: str, by: Caller | None, note: str | None = None
) -> Any:
    case = await ADJUSTING.move(work, str(adjustment), move, by, note)
    return await _change(work, adjustment, state=case.state)


async def _change(work: Work, adjustment: UUID, **values: Any) -> Any:
    update = adjustments.update().filter_by(id=adjustment).values(**values)
    return await work.first(update.returning(adjustments))


def proposal_faults(proposal: ProposedAdjustment, today: date) -> Iterator[Fault]:
    if not proposal.amount:
        yield Fault("amount_zero", "The amount must not be zero", field="amount")
    if proposal.payer == proposal.payee:
        yield Fault("same_party", "The payer and the payee are the same", field="payee")
    oldest = today - _OLDEST
    if proposal.day and not oldest <= proposal.day <= today:
        message, days = (
            f"Give a day from {oldest} to {today}",
            {"first_day": oldest, "last_day": today},
        )
        yield Fault("day_out_of_range", message, field="day", figures=days)
