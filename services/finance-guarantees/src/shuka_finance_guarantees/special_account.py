"""The guaranteed supplier's special account: movements, pledge and monthly report (§202-212)."""

from collections.abc import Sequence
from datetime import date
from decimal import Decimal

from fastapi import Response
from pydantic import Field
from sqlalchemy import ColumnElement, distinct, func, select

from shuka_contracts.access import OwnerOrOperator, OwnerOrOverseer
from shuka_contracts.calendar import days_of, first_day, month_of
from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.finance_guarantees import SpecialAccountReported
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import ONE_DAY, Rulebook
from shuka_contracts.units import ZERO
from shuka_contracts.values import Actor, Day, Id, Input, Money, Month, Text
from shuka_finance_guarantees import bank_journal, cover, ledger
from shuka_finance_guarantees.ledger import HELD, IS_CHARGE, PAYMENT, entries
from shuka_finance_guarantees.moves import is_party_or_operator, open_moves
from shuka_finance_guarantees.rules import special_account as rules
from shuka_finance_guarantees.rules.documents import OPENING_DEBT
from shuka_finance_guarantees.rules.payments import date_faults
from shuka_finance_guarantees.rules.special_account import Kind
from shuka_finance_guarantees.tables import months, movements, payments
from shuka_kit.faults import Conflict, NotFound, refuse
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.messages import Model
from shuka_kit.work import Work

router = new_router("Special account")
_ACCOUNT = "/accounts/{participant}/special-account"


class Movement(Input):
    reference: Text = Field(max_length=200)
    """The bank's. A movement counts once, however often it is reported."""
    day: Day
    kind: Kind
    """No other is permitted (§210). Market payments are reported as payments."""
    amount: Money


class StandingMovement(Movement):
    version: int
    """Above 1 if an earlier movement under this reference was reversed."""
    moves: list[str]
    """`reverse`, for the account's keeper and the operator."""


class ReversedMovement(Movement):
    """The movement as it was recorded, with its amount negated."""

    version: int
    reason: str


class SpecialAccount(Model):
    participant: Id
    balance: Money
    pledged_to: dict[Id, Money]
    """The debts that must be paid before money may leave for the supplier's own accounts."""
    guarantee: Money
    guarantee_needed: Money
    guarantee_shortfall: Money
    moves: Sequence[str] = ()
    """`record`, for its keeper and the operator."""


@router.get(_ACCOUNT)
async def read_special_account(
    participant: Id, caller: OwnerOrOverseer, work: Reading
) -> SpecialAccount:
    """The account today, and whether its guarantee is large enough (§202)."""
    moves = open_moves(work, caller, record=is_party_or_operator(caller, participant))
    return (await standing(work, participant)).model_copy(update={"moves": moves})


async def standing(work: Work, participant: str) -> SpecialAccount:
    today = await _today(work, participant)
    last_year = entries.c.day.between(date(today.year - 1, 1, 1), date(today.year - 1, 12, 31))
    count = func.count(distinct(func.extract("month", entries.c.day)))
    bought = select(_sum(entries.c.amount), count).where(entries.c.payer == participant)
    bought = bought.where(entries.c.item != OPENING_DEBT)
    needed = rules.guarantee_needed(*await work.first(bought.where(IS_CHARGE, last_year)))
    lodged = (await cover.read_exposure(work, [participant], [today])).limit(participant, today)
    return SpecialAccount(
        participant=participant,
        balance=await _balance(work, participant, today),
        pledged_to=await _pledged(work, participant, today),
        guarantee=lodged,
        guarantee_needed=needed,
        guarantee_shortfall=max(needed - lodged, ZERO),
    )


@router.post(
    f"{_ACCOUNT}/movements",
    status_code=201,
    responses={200: {"model": Movement, "description": "It was recorded before."}},
    openapi_extra=paragraph("§210"),
)
async def record_movement(
    participant: Id, body: Movement, caller: OwnerOrOperator, work: Writing, reply: Response
) -> Movement:
    """Record money paid in, or taken out to the supplier's own account if the pledge allows."""
    today = await _today(work, participant)
    await ledger.lock(work)
    key = {"participant": participant, "reference": body.reference}
    last = await bank_journal.latest(work, movements, **key)
    if last and not last.reason:
        if Movement.model_validate(last) != body:
            message = "Another movement has this reference. Reverse it if it is wrong"
            raise Conflict.because("reference_taken", message, reference=body.reference)
        reply.status_code = 200
        return body
    by_operator = caller.role == Actor.MARKET_OPERATOR
    faults = list(rules.movement_faults(body.amount, body.day, today)) or list(
        date_faults(
            body.day,
            today=today,
            first_month=await work.scalar(select(func.min(months.c.month))),
            by_operator=by_operator,
            paragraph="§210",
        )
    )
    if body.kind == Kind.TRANSFER_OUT:
        # Today counts too, or an earlier date would get round the pledge.
        balance = min([await _balance(work, participant, day) for day in (body.day, today)])
        # The pledge let the mistyped transfer pass, and does not stop its correction.
        was_out = last and last.kind == Kind.TRANSFER_OUT
        corrects = was_out and (
            by_operator or (body.day == last.day and body.amount <= -last.amount)
        )
        pledged = {} if corrects else await _pledged(work, participant, today)
        faults += rules.withdrawal_faults(body.amount, balance, pledged)
    refuse(faults)
    await work.insert(movements, {**key, **dict(body), "version": bank_journal.next_version(last)})
    await report_again(work, participant, body.day)
    return body


@router.get(f"{_ACCOUNT}/movements")
async def list_movements(
    participant: Id, caller: OwnerOrOverseer, work: Reading, paging: Paged
) -> Page[StandingMovement]:
    """All but the reversed ones, and the market payments, which `/payments` lists."""
    own = select(movements).filter_by(participant=participant).where(bank_journal.stands(movements))
    order = [movements.c.day, movements.c.reference]
    moves = open_moves(work, caller, reverse=is_party_or_operator(caller, participant))
    own = own.with_only_columns(
        *(movements.c[name] for name in (*Movement.model_fields, "version"))
    )
    return await paging.query(
        work, own, order, lambda row: StandingMovement(**row._mapping, moves=moves)
    )


@router.post(f"{_ACCOUNT}/movements/reversals", status_code=201)
async def reverse_movement(
    participant: Id, body: bank_journal.Reversal, caller: OwnerOrOperator, work: Writing
) -> ReversedMovement:
    """Undo a movement. The right one can then be recorded under the same reference."""
    await ledger.lock(work)
    key = {"participant": participant, "reference": body.reference}
    if (last := await bank_journal.latest(work, movements, **key)) is None:
        raise NotFound.because("not_found", f"{participant} has no movement {body.reference}")
    await work.insert(movements, bank_journal.reversing(last, body))
    await report_again(work, participant, last.day)
    announce_correction(
        work,
        "movement",
        body.reference,
        "reversed",
        body.reason,
        concerns=[participant],
        before={"kind": last.kind, "day": last.day, "amount": last.amount},
    )
    return ReversedMovement.model_validate(await bank_journal.latest(work, movements, **key))


@router.get(f"{_ACCOUNT}/movements/reversals")
async def list_movement_reversals(
    participant: Id, _: OwnerOrOverseer, work: Reading, paging: Paged
) -> Page[ReversedMovement]:
    """The movements that were reversed, and why."""
    own = select(movements).filter_by(participant=participant)
    own = own.where(movements.c.reason.is_not(None))
    order = [movements.c.day, movements.c.reference, movements.c.version]
    return await paging.query(work, own, order, ReversedMovement.model_validate)


@router.get(f"{_ACCOUNT}/reports/{{month}}")
async def read_report(
    participant: Id, month: Month, _: OwnerOrOverseer, work: Reading
) -> SpecialAccountReported:
    """A month's movements as they are known now."""
    await _today(work, participant)
    return await _report(work, participant, month)


async def send_reports(work: Work, month: str) -> None:
    """§212"""
    register = await REGISTER.read(work)
    for each in register.participants_on(days_of(month)[-1]):
        if cover.is_exempt(work, register, each.id):
            work.emit(await _report(work, each.id, month))


async def report_again(work: Work, party: str, day: date) -> None:
    """Money is recorded or reversed for a day: the reports sent since then are out of date."""
    if cover.is_exempt(work, await REGISTER.read(work), party):
        closed = select(months).where(months.c.closed_at.is_not(None))
        since = closed.where(months.c.month >= month_of(day)).order_by(months.c.month)
        for row in await work.rows(since):
            work.emit(await _report(work, party, row.month))


async def _report(work: Work, party: str, month: str) -> SpecialAccountReported:
    first, last = first_day(month), days_of(month)[-1]
    return SpecialAccountReported(
        participant=party,
        month=month,
        opening=await _balance(work, party, first - ONE_DAY),
        **await _flows(work, party, first, last),
        closing=await _balance(work, party, last),
    )


async def _today(work: Work, party: str) -> date:
    if not cover.is_exempt(work, await REGISTER.read(work), party):
        raise NotFound.because(
            "no_special_account", f"{party} keeps no special account", "§202", participant=party
        )
    return work.use(Rulebook).day_of(work.now)


async def _flows(work: Work, party: str, first: date, last: date) -> dict[str, Decimal]:
    own = select(movements.c.kind, _sum(movements.c.amount)).filter_by(participant=party)
    sums = dict(await work.rows(own.where(movements.c.day.between(first, last)).group_by("kind")))
    # §207: every market payment leaves this account, but for what a bank paid under a guarantee.
    paid = select(_sum(entries.c.amount)).where(
        entries.c.payer == party,
        entries.c.source.in_([PAYMENT, HELD]),
        entries.c.day.between(first, last),
    )
    by_banks = select(_sum(payments.c.amount)).where(
        payments.c.payer == party, payments.c.call.is_not(None), payments.c.day.between(first, last)
    )
    return {
        "consumer_payments": sums.get(Kind.CONSUMER_PAYMENT, ZERO),
        "transfers_in": sums.get(Kind.TRANSFER_IN, ZERO),
        "market_payments": await work.scalar(paid) - await work.scalar(by_banks),
        "transfers_out": sums.get(Kind.TRANSFER_OUT, ZERO),
    }


async def _balance(work: Work, party: str, day: date) -> Decimal:
    return rules.balance(**await _flows(work, party, date(2000, 1, 1), day))


async def _pledged(work: Work, party: str, today: date) -> dict[str, Decimal]:
    month, is_debt = rules.pledged_month(today), entries.c.source.not_in([PAYMENT, HELD])
    billed = _sum(entries.c.amount, is_debt & (entries.c.billed_in <= month))
    # What a correction has taken back since the bill is not pledged for.
    corrected = _sum(entries.c.amount, is_debt & (entries.c.day < first_day(month, 1)))
    owed = func.least(billed, corrected)
    paid = _sum(entries.c.amount, entries.c.source == PAYMENT)
    debts = select(entries.c.payee, owed - paid).where(entries.c.payer == party)
    register = await REGISTER.read(work)
    return {
        payee: debt
        for payee, debt in await work.rows(debts.group_by(entries.c.payee))
        if debt > 0 and rules.is_pledgee(register, payee, today)
    }


def _sum(
    amount: ColumnElement[Decimal], where: ColumnElement[bool] | None = None
) -> ColumnElement[Decimal]:
    return func.coalesce(
        func.sum(amount) if where is None else func.sum(amount).filter(where), ZERO
    )
