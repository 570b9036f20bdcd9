"""Where calls on guarantees stand: their states, and what each can be paid today (§197, 208)."""

from collections import defaultdict
from collections.abc import Collection, Mapping, Sequence
from datetime import datetime
from decimal import Decimal
from typing import Any, NamedTuple
from uuid import UUID

from pydantic import Field
from sqlalchemy import func, select

from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.corrections import Remedy
from shuka_contracts.events.finance_guarantees import GuaranteeCallChanged
from shuka_contracts.reference import read_calendar
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import ZERO
from shuka_contracts.values import Actor, Input, Money, Segment
from shuka_finance_guarantees import cover, guarantees, ledger
from shuka_finance_guarantees.billing import corrections
from shuka_finance_guarantees.billing.invoices import OWED
from shuka_finance_guarantees.guarantees import OPEN_CALL
from shuka_finance_guarantees.rules.calls import ALREADY_CALLED, Claim, Shares, share_out
from shuka_finance_guarantees.rules.holds import Hold, State
from shuka_finance_guarantees.rules.lines import total
from shuka_finance_guarantees.rules.special_account import BANK_DAYS
from shuka_finance_guarantees.tables import calls, holds, invoices
from shuka_kit.faults import Conflict, NotFound
from shuka_kit.tables import one_of
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait, Workflow


async def _answer_by(work: Work, case: Case) -> datetime:
    """Neither a part payment nor a reversal gives the bank more time."""
    first = await work.scalar(select(calls.c.answer_by).filter_by(id=UUID(case.id)))
    return first or (await read_calendar(work)).deadline(work.now, BANK_DAYS)


_OPERATOR = [Actor.MARKET_OPERATOR]
# A paid call's share grows if another call falls away.
_LIVE, _ANSWERED = [*OPEN_CALL, "paid"], ["partly_paid", "paid", "refused", "withdrawn"]
_WITH_INVOICES = calls.outerjoin(invoices, invoices.c.number == calls.c.invoice)
CALLING = Workflow(
    "call",
    "§197",
    [
        Move("pay", _LIVE, "paid", _OPERATOR),
        Move("pay_part", _LIVE, "partly_paid", _OPERATOR),
        Move("refuse", _LIVE, "refused", _OPERATOR),
        Move("withdraw", _LIVE, "withdrawn", _OPERATOR),
        Move("reopen", _ANSWERED, "made", _OPERATOR),
        Move("reopen_part", _ANSWERED, "partly_paid", _OPERATOR),
    ],
    [Wait(state, Actor.MARKET_OPERATOR, _answer_by) for state in OPEN_CALL],
)


class Call(GuaranteeCallChanged):
    share: Money
    """What the bank is to pay now. It changes as calls on the same guarantees come and go."""


class Claimed(NamedTuple):
    """A call that is not made yet, with what sharing reads of a stored one."""

    id: UUID
    invoice: str
    made_at: datetime
    claimed: Decimal
    owed: Decimal
    paid: Decimal = ZERO
    state: str = "made"
    contract: None = None


class OfVersion(Input):
    version: int | None = Field(None, examples=[None])
    """The version of the call that is meant. If it is given, a later one is left alone."""


async def find(work: Work, call: UUID, version: int | None) -> Any:
    """Takes the ledger's lock."""
    await ledger.lock(work)
    row = await work.first(select(calls).filter_by(id=call))
    if row is None:
        raise NotFound.because("not_found", f"There is no call {call}")
    if version not in (None, row.version):
        message = f"The call has changed since: it is {row.state}, with {row.paid} paid"
        raise Conflict.because("version_stale", message)
    return row


async def require_no_open_call(work: Work, invoice: str, contract: UUID | None) -> None:
    same = select(calls).filter_by(invoice=invoice, contract=contract)
    if await work.first(same.where(calls.c.state.in_(OPEN_CALL))):
        raise Conflict(ALREADY_CALLED)


async def review_debts(work: Work, guarantor: str) -> None:
    """Before money moves: a correction may have been posted, and not yet relieved its invoice."""
    pairs = select(calls.c.debtor, calls.c.creditor).filter_by(guarantor=guarantor, contract=None)
    unmet = pairs.where(calls.c.state.in_(_LIVE), calls.c.paid < calls.c.claimed)
    await corrections.review(work, {(row.debtor, row.creditor) for row in await work.rows(unmet)})


async def shares(work: Work, guarantor: str, planned: Sequence[Claimed] = ()) -> Shares:
    """With `planned`, as they would be if those calls were made too."""
    return await _shares(work, {guarantor: [*await _read(work, [guarantor]), *planned]})


async def shares_of(work: Work, guarantors: Collection[str]) -> Shares:
    return await _shares(work, _by_guarantor(await _read(work, guarantors)))


async def awaiting_bank(
    work: Work, guarantors: Collection[str] | None = None
) -> list[tuple[Any, Decimal]]:
    """The open calls, and the paid ones whose share has grown, each with its share."""
    is_unmet = (calls.c.paid < calls.c.claimed) & (func.coalesce(OWED, 1) > 0)
    unsettled = select(calls.c.guarantor).select_from(_WITH_INVOICES).distinct()
    unsettled = unsettled.where(calls.c.state.in_(OPEN_CALL) | (calls.c.state == "paid") & is_unmet)
    if guarantors is not None:
        unsettled = unsettled.where(one_of(calls.c.guarantor, guarantors))
    if not (parties := [row.guarantor for row in await work.rows(unsettled)]):
        return []
    rows = await _read(work, parties)
    of_all = await _shares(work, _by_guarantor(rows))
    found = ((row, total(of_all.get(row.id, {}).values())) for row in rows)
    return [(row, share) for row, share in found if share or row.state in OPEN_CALL]


async def _read(work: Work, guarantors: Collection[str]) -> Sequence[Any]:
    own = select(calls, func.greatest(OWED, 0).label("owed")).select_from(_WITH_INVOICES)
    own = own.where(one_of(calls.c.guarantor, guarantors))
    return await work.rows(own.order_by(calls.c.state.in_(OPEN_CALL), calls.c.made_at, calls.c.id))


def _by_guarantor(rows: Sequence[Any]) -> dict[str, list[Any]]:
    found = defaultdict(list)
    for row in rows:
        found[row.guarantor].append(row)
    return found


async def _shares(work: Work, made: Mapping[str, Sequence[Any]]) -> Shares:
    rulebook = work.use(Rulebook)
    live = [row.made_at for rows in made.values() for row in rows if row.state in _LIVE]
    if not live:
        return {}
    lodged = defaultdict(list)
    for each in await guarantees.drawable_of(work, made, rulebook.day_of(min(live))):
        lodged[each.participant].append(each)
    found: Shares = {}
    for guarantor, rows in made.items():
        found |= _share(rulebook, rows, lodged[guarantor])
    return found


def _share(rulebook: Rulebook, rows: Sequence[Any], lodged: Sequence[Any]) -> Shares:
    # An invoice that was called twice is one debt, for which its open or last call stands.
    received: defaultdict[object, Decimal] = defaultdict(Decimal)
    for row in rows:
        received[row.invoice or row.id] += row.paid
    debts = {row.invoice or row.id: row for row in rows if row.state in _LIVE}
    claims = {}
    for debt, row in debts.items():
        if row.state in OPEN_CALL:
            usable = {each.id for each in lodged if each.valid_to >= rulebook.day_of(row.made_at)}
        else:
            usable = {UUID(draw["guarantee"]) for draw in row.draws}
        unpaid = row.claimed - row.paid
        claims[row.id] = Claim(
            unpaid if row.contract else min(unpaid, row.owed), received[debt], usable
        )
    return share_out({each.id: each.amount - each.drawn for each in lodged}, claims)


def with_share(call: GuaranteeCallChanged, of_all: Shares) -> Call:
    return Call(**dict(call), share=total(of_all.get(call.id, {}).values()))


async def save(work: Work, **fields: Any) -> Call:
    event = await store(work, **fields)
    return with_share(event, await shares(work, event.guarantor))


async def store(work: Work, **fields: Any) -> GuaranteeCallChanged:
    event = GuaranteeCallChanged.model_validate(fields)
    await work.upsert(calls, dict(event) | {"draws": fields["draws"]})
    work.emit(event)
    if event.contract:
        await _hold(work, event)
    return event


async def _hold(work: Work, call: GuaranteeCallChanged) -> None:
    """A contract's debt is not in the ledger, so its open call takes up cover in its place."""
    hold = Hold(
        reference=f"call/{call.id}",
        version=1,
        participant=call.debtor,
        guarantor=call.guarantor,
        segment=Segment.UNREGULATED,
        day=work.use(Rulebook).day_of(call.made_at),
        quantity_wh=0,
        amount=call.claimed - call.paid,
        state=State.HELD if call.state in OPEN_CALL else State.RELEASED,
    )
    async with cover.changing(work, [call.guarantor]):
        await work.upsert(holds, vars(hold))


async def change(work: Work, row: Any, **fields: Any) -> Call:
    return await save(work, **{**row._mapping, **fields, "version": row.version + 1})


def announce(work: Work, before: Any, after: Call, remedy: Remedy, reason: str) -> None:
    shown = ("state", "claimed", "paid")
    announce_correction(
        work,
        "call",
        after.invoice or after.contract,
        remedy,
        reason,
        concerns=after.parties(),
        before={name: getattr(before, name) for name in shown},
        after={name: getattr(after, name) for name in shown},
    )
