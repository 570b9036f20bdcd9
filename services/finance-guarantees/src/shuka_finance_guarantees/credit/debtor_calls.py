"""Calling a debtor's guarantee for all its overdue invoices at once (§197, 208)."""

from collections.abc import Mapping, Sequence
from typing import Literal
from uuid import UUID, uuid4

from pydantic import Field
from sqlalchemy import select

from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor, Id, Input, Money
from shuka_finance_guarantees import call_book, calls, cover, guarantees, ledger
from shuka_finance_guarantees.access import account_of
from shuka_finance_guarantees.billing import corrections
from shuka_finance_guarantees.billing.invoices import OWED, is_overdue
from shuka_finance_guarantees.call_book import Claimed
from shuka_finance_guarantees.moves import open_moves
from shuka_finance_guarantees.rules.calls import obstacle
from shuka_finance_guarantees.rules.lines import total
from shuka_finance_guarantees.rules.special_account import is_pledgee
from shuka_finance_guarantees.tables import invoices
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, Forbidden, NotFound
from shuka_kit.http.access import SignedIn
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.tables import one_of
from shuka_kit.work import Work

router = new_router("Guarantees")


class Debt(Model):
    invoice: str
    creditor: Id
    overdue: Money


class CalledDebt(Debt):
    share: Money
    """What the bank is to pay of it, as all the calls on these guarantees share them."""
    call: UUID | None = None
    """Null in a preview."""


class SkippedDebt(Debt):
    fault: Fault
    """Why it is not called: `already_called`, `not_a_pledgee` or `no_guarantee`."""


class DebtorCalls(Model):
    debtor: Id
    guarantor: Id
    state: Literal["preview", "done"]
    calls: list[CalledDebt]
    skipped: list[SkippedDebt]
    claimed: Money
    """By `calls`."""
    shortfall: Money
    """What the guarantees will not pay of that. The debtor still owes it."""
    moves: Sequence[str] = ()
    """In a preview, `call` if there is anything to call."""


class Previewed(Input):
    claimed: Money | None = Field(None, examples=[None])
    """The preview's sum. If it is given, nothing is called for any other."""


@router.get("/accounts/{participant}/calls/preview")
async def preview_calls(participant: Id, caller: SignedIn, work: Reading) -> DebtorCalls:
    """What calling the debtor's guarantee would do now."""
    guarantor = await _guarantor(work, caller, participant)
    plan = await _plan(work, caller, participant, guarantor)
    return plan.model_copy(update={"moves": open_moves(work, caller, call=plan.calls)})


@router.post("/accounts/{participant}/calls", openapi_extra=paragraph("§197"))
async def call_for_all_overdue(
    participant: Id, caller: SignedIn, work: Writing, body: Previewed | None = None
) -> DebtorCalls:
    """Call the debtor's guarantee, or its BRP's, once for each overdue invoice that has no call.

    The operator does this. A pledgee of the guaranteed supplier may, for its own invoices (§208).
    """
    await ledger.lock(work)
    guarantor = await _guarantor(work, caller, participant)
    creditors = select(invoices.c.issuer).filter_by(payer=participant).where(is_overdue(work))
    await corrections.review(
        work, {(participant, row.issuer) for row in await work.rows(creditors)}
    )
    plan = await _plan(work, caller, participant, guarantor)
    if plan.calls and body and body.claimed not in (None, plan.claimed):
        message = f"What can be called has changed since: it is {plan.claimed}"
        raise Conflict.because("version_stale", message)
    made = {}
    for each in plan.calls:
        parties = {"debtor": participant, "creditor": each.creditor, "guarantor": guarantor}
        made[(await calls.open_call(work, parties, each.overdue, invoice=each.invoice)).id] = each
    shares = await call_book.shares(work, guarantor)
    called = [
        each.model_copy(update={"call": call, "share": total(shares[call].values())})
        for call, each in made.items()
    ]
    return plan.model_copy(update={"state": "done", "calls": called, **_sums(called)})


async def callable_debtors(work: Work, guarantors: Mapping[str, str]) -> set[str]:
    """Of some debtors, each with its guarantor, those that the operator can make a call for."""
    overdue = select(invoices.c.number, invoices.c.payer, invoices.c.issuer).where(is_overdue(work))
    if not (debts := await work.rows(overdue.where(one_of(invoices.c.payer, guarantors)))):
        return set()
    today, answering = work.use(Rulebook).day_of(work.now), {guarantors[d.payer] for d in debts}
    with_bank = {row.invoice for row, _ in await call_book.awaiting_bank(work)}
    covered = {each.participant for each in await guarantees.drawable_of(work, answering, today)}
    answers_for = await calls.answers_for(work)
    return {
        debtor
        for number, debtor, creditor in debts
        if not obstacle(
            is_called=number in with_bank,
            is_secured=answers_for(guarantors[debtor], debtor, creditor),
            has_cover=guarantors[debtor] in covered,
        )
    }


async def _guarantor(work: Work, caller: Caller, debtor: str) -> str:
    """Whose guarantee answers for the debtor, if the caller may call it."""
    today = work.use(Rulebook).day_of(work.now)
    exposure = await cover.read_exposure(work, [debtor], [today])
    register, creditor = exposure.register, account_of(caller)
    if caller.role != Actor.MARKET_OPERATOR and not (
        cover.is_exempt(work, register, debtor)
        and creditor
        and creditor != debtor
        and is_pledgee(register, creditor, today)
    ):
        message = (
            "Only the market operator calls a guarantee, or a pledgee the guaranteed supplier's"
        )
        raise Forbidden.because("forbidden", message, "§197, 208")
    if debtor not in register.participants:
        raise NotFound.because("participant_unknown", f"{debtor} is not registered")
    return exposure.guarantor(debtor, today)


async def _plan(work: Work, caller: Caller, debtor: str, guarantor: str) -> DebtorCalls:
    today = work.use(Rulebook).day_of(work.now)
    overdue = select(invoices.c.number, invoices.c.issuer, OWED).filter_by(payer=debtor)
    if caller.role != Actor.MARKET_OPERATOR:
        overdue = overdue.filter_by(issuer=account_of(caller))
    overdue = overdue.where(is_overdue(work)).order_by(invoices.c.issuer, invoices.c.sequence)
    with_bank = {row.invoice for row, _ in await call_book.awaiting_bank(work)}
    has_cover = bool(await guarantees.drawable(work, guarantor, today))
    answers_for = await calls.answers_for(work)
    planned, skipped = {}, []
    for number, creditor, owed in await work.rows(overdue):
        debt = Debt(invoice=number, creditor=creditor, overdue=owed)
        if fault := obstacle(
            is_called=number in with_bank,
            is_secured=answers_for(guarantor, debtor, creditor),
            has_cover=has_cover,
        ):
            skipped.append(SkippedDebt(**dict(debt), fault=fault))
        else:
            planned[uuid4()] = debt
    claims = [
        Claimed(call, each.invoice, work.now, each.overdue, owed=each.overdue)
        for call, each in planned.items()
    ]
    shares = await call_book.shares(work, guarantor, claims)
    called = [
        CalledDebt(**dict(each), share=total(shares[call].values()))
        for call, each in planned.items()
    ]
    return DebtorCalls(
        debtor=debtor,
        guarantor=guarantor,
        state="preview",
        calls=called,
        skipped=skipped,
        **_sums(called),
    )


def _sums(called: Sequence[CalledDebt]) -> dict[str, Money]:
    claimed = total(each.overdue for each in called)
    return {"claimed": claimed, "shortfall": claimed - total(each.share for each in called)}
