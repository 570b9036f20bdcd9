"""Money that no invoice has taken: assigning it, refunding it, and undoing either."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal

from fastapi import Path
from sqlalchemy import select

from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.finance_guarantees import Unapplied
from shuka_contracts.notes import Reason
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Day, Id, Input, Money, Text
from shuka_finance_guarantees import ledger, special_account
from shuka_finance_guarantees.access import require, visible
from shuka_finance_guarantees.billing import settling
from shuka_finance_guarantees.moves import is_party_or_operator, open_moves
from shuka_finance_guarantees.tables import fund_uses, unapplied
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, NotFound, Refusal
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.tables import one_of
from shuka_kit.work import Work

router = new_router("Payments")
FundId = Annotated[int, Path(ge=1, lt=2**63)]


class Fund(Model):
    id: int
    payer: Id
    payee: Id
    reference: str
    """The payment's, or a credit note's number."""
    reason: Unapplied
    amount: Money


class ListedFund(Fund):
    moves: list[str]
    """Of `assign` and `refund`."""


class Assignment(Input):
    invoice: Text | None = None
    """Without one, the money goes on account."""


class FundUse(Model):
    id: int
    fund: int
    payer: Id
    payee: Id
    reference: str
    kind: Literal["assignment", "refund"]
    invoice: str | None
    amount: Money
    day: Day
    reversed_because: str | None
    moves: Sequence[str] = ()
    """`reverse`, while it stands."""


@router.get("/unapplied")
async def list_unapplied(caller: SignedIn, work: Reading, paging: Paged) -> Page[ListedFund]:
    """Money that is on no invoice: held, on account, or credited."""
    own = visible(caller, unapplied.c.payer, unapplied.c.payee)
    found = select(unapplied).where(own, unapplied.c.amount > 0)

    def listed(row: Any) -> ListedFund:
        assign = row.reason not in settling.COUNTED and is_party_or_operator(caller, row.payee)
        refund = is_party_or_operator(caller, row.payer)
        return ListedFund(
            **row._mapping, moves=open_moves(work, caller, assign=assign, refund=refund)
        )

    return await paging.query(work, found, [unapplied.c.id], listed)


@router.get("/unapplied/uses")
async def list_fund_uses(caller: SignedIn, work: Reading, paging: Paged) -> Page[FundUse]:
    """The assignments and refunds of such money."""
    found = select(fund_uses, unapplied.c.payer, unapplied.c.payee, unapplied.c.reference)
    found = found.join_from(fund_uses, unapplied, unapplied.c.id == fund_uses.c.fund)
    found = found.where(visible(caller, unapplied.c.payer, unapplied.c.payee))
    page = await paging.query(work, found, [fund_uses.c.id], FundUse.model_validate)
    pinned = await _sources_of(work, await settling.refunded(work, {e.payer for e in page.items}))

    def listed(use: FundUse) -> FundUse:
        is_free = not use.reversed_because and use.fund not in pinned
        reverse = is_free and is_party_or_operator(caller, use.payee)
        return use.model_copy(update={"moves": open_moves(work, caller, reverse=reverse)})

    return Page(items=[*map(listed, page.items)], next=page.next)


@router.post("/unapplied/{fund}/assignment", openapi_extra=paragraph("§200"))
async def assign(fund: FundId, body: Assignment, caller: SignedIn, work: Writing) -> Fund:
    """As its payee or the operator, let held money pay another of the pair's invoices."""
    taken = await _take(work, caller, fund, "assignment", body.invoice)
    if taken.reason in settling.COUNTED:
        raise Conflict.because("not_held", "This money pays the pair's next invoices by itself")
    pair, today = (taken.payer, taken.payee), work.use(Rulebook).day_of(work.now)
    if body.invoice and await settling.outstanding(work, *pair, body.invoice) is None:
        message = f"{taken.payee} has no invoice {body.invoice} to {taken.payer}"
        figures = {"payer": taken.payer, "payee": taken.payee, "invoice": body.invoice}
        raise Refusal(Fault("invoice_unknown", message, "§200", "invoice", figures=figures))
    await settling.receive(
        work,
        *pair,
        taken.reference,
        day=today,
        amount=taken.amount,
        invoice=body.invoice,
        assigned_from=fund,
    )
    return taken


@router.post("/unapplied/{fund}/refund")
async def refund(fund: FundId, caller: SignedIn, work: Writing) -> Fund:
    """As the payer who got it back, or the operator, record that the money was returned."""
    return await _take(work, caller, fund, "refund")


@router.post("/unapplied/{fund}/reversal")
async def reverse_fund_use(fund: FundId, body: Reason, caller: SignedIn, work: Writing) -> Fund:
    """As its payee or the operator, undo the assignment or refund of this money.

    The payer may not, since its own word would then free cover.
    """
    row = await _find(work, caller, fund)
    require(caller, [row.payee], [Actor.MARKET_OPERATOR])
    standing = fund_uses.update().filter_by(fund=fund, reversed_because=None).returning(fund_uses)
    uses = await work.rows(standing.values(reversed_because=body.reason))
    if not uses:
        raise Conflict.because("nothing_to_reverse", "This money is neither assigned nor refunded")
    for use in uses:
        if use.kind == "assignment":
            made = await _assigned_from(work, fund)
            await settling.take_back(work, made, use.day, body.reason, restoring=use)
        else:
            await settling.restore(work, fund, use.amount, use.day)
            await settling.rematch(work, row.payer, row.payee)
            await special_account.report_again(work, row.payer, use.day)
        announce_correction(
            work,
            use.kind,
            row.reference,
            "reversed",
            body.reason,
            concerns=[row.payer, row.payee],
            before={"day": use.day, "amount": use.amount},
        )
    return Fund.model_validate(await _find(work, caller, fund))


async def _assigned_from(work: Work, fund: int) -> Sequence[Any]:
    """The funds that an assignment made, and those that theirs made in turn."""
    made = await work.rows(select(unapplied).filter_by(assigned_from=fund))
    return [*made, *[later for each in made for later in await _assigned_from(work, each.id)]]


async def _sources_of(work: Work, funds: Sequence[Any]) -> set[int]:
    """The funds that these were assigned from, and theirs in turn."""
    if not (sources := {each.assigned_from for each in funds if each.assigned_from}):
        return set()
    rows = await work.rows(select(unapplied).where(one_of(unapplied.c.id, sources)))
    return sources | await _sources_of(work, rows)


async def _find(work: Work, caller: Caller, fund: int) -> Any:
    await ledger.lock(work)
    own = visible(caller, unapplied.c.payer, unapplied.c.payee)
    if row := await work.first(select(unapplied).filter_by(id=fund).where(own)):
        return row
    raise _not_found(fund)


async def _take(
    work: Work, caller: Caller, fund: int, kind: str, invoice: str | None = None
) -> Fund:
    row, today = await _find(work, caller, fund), work.use(Rulebook).day_of(work.now)
    if not row.amount:
        raise _not_found(fund)
    require(caller, [row.payer if kind == "refund" else row.payee], [Actor.MARKET_OPERATOR])
    await work.execute(unapplied.update().filter_by(id=fund).values(amount=0))
    use = {"fund": fund, "kind": kind, "invoice": invoice, "amount": row.amount, "day": today}
    await work.insert(fund_uses, use)
    source = settling.source_of(row.reason)
    await settling.post(work, source, row.payer, row.payee, row.reference, today, -row.amount)
    return Fund.model_validate(row)


def _not_found(fund: int) -> NotFound:
    return NotFound.because("not_found", f"You have no unapplied money numbered {fund}")
