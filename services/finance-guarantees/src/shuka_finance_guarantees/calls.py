"""Defaults: calling a guarantee for an overdue invoice or an unpaid contract (§195, 197, 208)."""

from collections.abc import Callable
from decimal import Decimal
from uuid import UUID, uuid4

from sqlalchemy import select

from shuka_contracts.access import MarketOperator
from shuka_contracts.events.bidding import ContractRegistered
from shuka_contracts.events.finance_guarantees import (
    GuaranteeCallChanged,
    SettlementInvoiceChanged,
)
from shuka_contracts.notes import Reason
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import ZERO
from shuka_contracts.values import Actor, Id, Money, Segment
from shuka_finance_guarantees import call_book, cover, guarantees, ledger
from shuka_finance_guarantees.access import require, visible
from shuka_finance_guarantees.billing import corrections, invoices
from shuka_finance_guarantees.call_book import CALLING, Call, OfVersion
from shuka_finance_guarantees.guarantees import OPEN_CALL
from shuka_finance_guarantees.moves import is_operator, open_moves, refusal_of
from shuka_finance_guarantees.rules.calls import NO_GUARANTEE, NOT_A_PLEDGEE
from shuka_finance_guarantees.rules.lines import total
from shuka_finance_guarantees.rules.special_account import is_pledgee
from shuka_finance_guarantees.tables import calls
from shuka_kit import facts, tables
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Fault, Forbidden, NotFound, Refusal
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.tables import one_of
from shuka_kit.work import Work

router = new_router("Guarantees")
contract_router = new_router("Guarantees")
"""For the rulebooks that register unregulated contracts."""

_OPERATOR = [Actor.MARKET_OPERATOR]


class ContractClaim(Reason):
    amount: Money
    """What the operator finds to be unpaid, with its VAT. The market does not know the price."""


class ClaimCorrection(ContractClaim, OfVersion):
    pass


class ListedCall(Call):
    moves: list[str]
    """Of the answers `pay`, `refuse` and `withdraw`, and `correct` and `reverse`."""


class ContractCallPreview(Model):
    debtor: Id
    creditor: Id
    guarantor: Id
    left: Money
    """What the guarantor's guarantees can still pay, to all calls together."""
    moves: list[str]
    """`call`, unless there is a `fault`."""
    fault: Fault | None


@router.post("/invoices/{number}/calls", status_code=201)
async def call_guarantee(number: invoices.Number, caller: SignedIn, work: Writing) -> Call:
    """Call the debtor's guarantee, or its BRP's, for what is overdue.

    The operator does this (§197). On the guaranteed supplier's, a pledgee may claim itself (§208).
    """
    await ledger.lock(work)
    invoice = await invoices.find(work, caller, number)
    guarantor = await _guarantor(work, caller, invoice)
    if not (claimed := await corrections.enforceable(work, invoice)):
        raise Conflict.because("not_overdue", "Nothing of this invoice is overdue", "§197")
    parties = {"debtor": invoice.payer, "creditor": invoice.issuer, "guarantor": guarantor}
    return await _make(work, parties, claimed, invoice=number)


@contract_router.post(
    "/contracts/{contract}/calls", status_code=201, openapi_extra=paragraph("§197")
)
async def call_for_contract(
    contract: UUID, body: ContractClaim, _: MarketOperator, work: Writing
) -> Call:
    """Call the buyer's guarantee, or its BRP's, for an unpaid unregulated contract (§195).

    The market does not bill such a contract, so the `reason` is the operator's decision.
    """
    _require_positive(body.amount)
    await ledger.lock(work)
    parties = await _contract_parties(work, contract)
    return await _make(work, parties, body.amount, contract=contract, reason=body.reason)


@contract_router.get("/contracts/{contract}/calls/preview")
async def preview_contract_call(
    contract: UUID, caller: MarketOperator, work: Reading
) -> ContractCallPreview:
    """Whose guarantee answers for an unregulated contract, and whether it can be called now."""
    parties, today = await _contract_parties(work, contract), work.use(Rulebook).day_of(work.now)
    refusal = await refusal_of(_require_callable(work, parties["guarantor"], "", contract))
    lodged = await guarantees.drawable(work, parties["guarantor"], today)
    return ContractCallPreview(
        **parties,
        left=total(each.amount - each.drawn for each in lodged),
        moves=open_moves(work, caller, call=not refusal),
        fault=refusal.faults[0] if refusal else None,
    )


async def _contract_parties(work: Work, contract: UUID) -> dict[str, str]:
    registered = await _registered(work, contract)
    if registered.segment != Segment.UNREGULATED:
        message = "The market bills this contract: call for its invoice"
        raise Conflict.because("contract_billed", message, "§197")
    buyer, today = registered.buyer, work.use(Rulebook).day_of(work.now)
    guarantor = (await cover.read_exposure(work, [buyer], [today])).guarantor(buyer, today)
    return {"debtor": buyer, "creditor": registered.seller, "guarantor": guarantor}


@contract_router.post("/calls/{call}/corrections")
async def correct_claim(
    call: UUID, body: ClaimCorrection, _: MarketOperator, work: Writing
) -> Call:
    """Change what an open call claims for a contract. It keeps the day when it was made."""
    _require_positive(body.amount)
    row = await call_book.find(work, call, body.version)
    if not row.contract:
        message = "This call follows its invoice: correct that, or its payments"
        raise Conflict.because("contract_billed", message, "§197")
    if row.state not in OPEN_CALL:
        message = f"The call is {row.state}: reverse its answer first"
        raise Conflict.because("wrong_state", message, "§197")
    if body.amount <= row.paid:
        message = f"The bank has paid {row.paid}. Withdraw the call, or reverse that payment"
        raise Refusal(
            Fault("amount_below_paid", message, "§197", "amount", figures={"paid": row.paid})
        )
    if body.amount == row.claimed:
        raise Refusal(Fault("nothing_to_change", f"It claims {row.claimed}", field="amount"))
    corrected = await call_book.change(work, row, claimed=body.amount)
    call_book.announce(work, row, corrected, "corrected", body.reason)
    return corrected


@router.get("/calls")
async def list_calls(caller: SignedIn, work: Reading, paging: Paged) -> Page[ListedCall]:
    """The calls in which the caller is debtor, creditor or guarantor, or all for an overseer."""
    own = select(calls).where(visible(caller, calls.c.debtor, calls.c.creditor, calls.c.guarantor))
    order = [calls.c.made_at, calls.c.id]
    page = await paging.query(work, own, order, GuaranteeCallChanged.model_validate)
    shares = await call_book.shares_of(work, {each.guarantor for each in page.items})
    awaited = select(calls.c.invoice, calls.c.contract).where(calls.c.state.in_(OPEN_CALL))
    awaited = awaited.where(one_of(calls.c.debtor, {each.debtor for each in page.items}))
    called = {tuple(row) for row in await work.rows(awaited)}

    def listed(call: Call) -> ListedCall:
        is_open, is_called = call.state in OPEN_CALL, (call.invoice, call.contract) in called
        moves = open_moves(
            work,
            caller,
            pay=call.share,
            refuse=is_open or call.share,
            withdraw=is_open or call.share,
            correct=is_open and call.contract,
            reverse=call.state != "made" and (is_open or not is_called),
        )
        return ListedCall(**dict(call), moves=moves if is_operator(caller) else [])

    items = [listed(call_book.with_share(each, shares)) for each in page.items]
    return Page(items=items, next=page.next)


async def check_invoice(work: Work, caller: Caller, invoice: SettlementInvoiceChanged) -> None:
    """Refuses as a call for this overdue invoice would be refused."""
    await _require_callable(work, await _guarantor(work, caller, invoice), invoice.number, None)


async def _require_callable(
    work: Work, guarantor: str, invoice: str, contract: UUID | None
) -> None:
    if contract and cover.is_exempt(work, await REGISTER.read(work), guarantor):
        message = "The guaranteed supplier's guarantee does not answer for unregulated contracts"
        raise Conflict.because("no_guarantee", message, "§201", guarantor=guarantor)
    await call_book.require_no_open_call(work, invoice, contract)
    if not await guarantees.drawable(work, guarantor, work.use(Rulebook).day_of(work.now)):
        raise Conflict(NO_GUARANTEE)


async def _make(
    work: Work,
    parties: dict[str, str],
    claimed: Decimal,
    *,
    invoice: str = "",
    contract: UUID | None = None,
    reason: str | None = None,
) -> Call:
    await _require_callable(work, parties["guarantor"], invoice, contract)
    made = await open_call(
        work, parties, claimed, invoice=invoice, contract=contract, reason=reason
    )
    return call_book.with_share(made, await call_book.shares(work, made.guarantor))


async def open_call(
    work: Work,
    parties: dict[str, str],
    claimed: Decimal,
    *,
    invoice: str = "",
    contract: UUID | None = None,
    reason: str | None = None,
) -> GuaranteeCallChanged:
    """Under the ledger's lock, once it is known that the call may be made."""
    case = await CALLING.open(work, str(uuid4()), "made", parties)
    return await call_book.store(
        work,
        **parties,
        id=case.id,
        version=1,
        invoice=invoice,
        contract=contract,
        reason=reason,
        claimed=claimed,
        paid=ZERO,
        draws=[],
        state=case.state,
        made_at=work.now,
        answer_by=case.due_at,
        renew_by=None,
    )


async def _guarantor(work: Work, caller: Caller, invoice: SettlementInvoiceChanged) -> str:
    """Whose guarantee answers for the invoice, if the caller may call it."""
    register, today = await REGISTER.read(work), work.use(Rulebook).day_of(work.now)
    exposure = await cover.read_exposure(work, [invoice.payer], [today])
    guarantor = exposure.guarantor(invoice.payer, today)
    if not cover.is_exempt(work, register, guarantor):
        require(caller, [], _OPERATOR)
        return guarantor
    require(caller, [invoice.issuer], _OPERATOR)
    if not (await answers_for(work))(guarantor, invoice.payer, invoice.issuer):
        raise Forbidden(NOT_A_PLEDGEE)
    return guarantor


async def answers_for(work: Work) -> Callable[[str, str, str], bool]:
    """The test of whether a guarantor's guarantee secures a debtor's debt to a creditor (§208)."""
    register, today = await REGISTER.read(work), work.use(Rulebook).day_of(work.now)

    def answers(guarantor: str, debtor: str, creditor: str) -> bool:
        if not cover.is_exempt(work, register, guarantor):
            return True
        return guarantor == debtor and is_pledgee(register, creditor, today)

    return answers


async def _registered(work: Work, contract: UUID) -> ContractRegistered:
    """Any one of its days."""
    kept = {"topic": ContractRegistered.topic, "slot": str(contract)}
    day = await work.scalar(select(tables.facts.c.scope).filter_by(**kept).limit(1))
    if day is None:
        raise NotFound.because("not_found", f"No contract {contract} is registered")
    of_day = await facts.recall(work, ContractRegistered, day)
    return next(each for each in of_day if each.contract == contract)


def _require_positive(amount: Decimal) -> None:
    if amount <= 0:
        raise Refusal(
            Fault("amount_not_positive", "The amount must be above zero", "§197", "amount")
        )
