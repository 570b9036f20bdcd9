"""A payer's word that it has paid (§200). It counts once the payee or the operator confirms it."""

from datetime import datetime
from typing import Any, Literal
from uuid import UUID, uuid4

from sqlalchemy import Select, select

from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.finance_guarantees import OPERATORS
from shuka_contracts.notes import Reason
from shuka_contracts.reference import in_working_days
from shuka_contracts.values import Actor
from shuka_finance_guarantees import bank_journal, ledger, payment_journal
from shuka_finance_guarantees.access import require, visible
from shuka_finance_guarantees.payment_journal import Payment
from shuka_finance_guarantees.tables import payment_reports, payments
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, NotFound
from shuka_kit.http.access import SignedIn
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.tables import one_of
from shuka_kit.work import Work
from shuka_kit.workflow import Case, Move, Wait, Workflow, role_party

router = new_router("Payments")
State = Literal["reported", "confirmed", "declined", "withdrawn", "reversed"]

_RECEIVERS = ["payee", Actor.MARKET_OPERATOR]
REPORTING = Workflow(
    "payment_report",
    "§200",
    [
        Move("confirm", ["reported", "declined", "reversed"], "confirmed", _RECEIVERS),
        Move("decline", ["reported"], "declined", _RECEIVERS),
        Move("withdraw", ["reported", "declined"], "withdrawn", ["payer"]),
        Move("reverse", ["confirmed"], "reversed"),
    ],
    [Wait("reported", "payee", in_working_days(1))],
)


class PaymentReport(Payment):
    id: UUID
    state: State
    reported_at: datetime
    note: str | None
    """Why it was declined, withdrawn or reversed."""


class ListedReport(PaymentReport):
    moves: list[str]
    """Of `confirm`, `decline` and `withdraw`."""


@router.post("/payments/reports", status_code=201, openapi_extra=paragraph("§200"))
async def report_own_payment(body: Payment, caller: SignedIn, work: Writing) -> PaymentReport:
    """As its payer, tell of a payment. It frees no cover until it is confirmed."""
    require(caller, [body.payer])
    await ledger.lock(work)
    if await payment_journal.is_recorded(work, body):
        raise Conflict.because("already_recorded", "This payment is recorded already", "§200")
    waiting = {"payer": body.payer, "reference": body.reference, "state": "reported"}
    if await work.first(select(payment_reports).filter_by(**waiting)):
        message = "A report with this reference awaits its confirmation. Withdraw it if it is wrong"
        raise Conflict.because("already_reported", message, "§200")
    await payment_journal.check(work, body, caller)
    case = await REPORTING.open(work, str(uuid4()), "reported", _parties(body))
    standing = {"id": UUID(case.id), "state": case.state, "reported_at": work.now, "note": None}
    await work.insert(payment_reports, body.as_row() | standing)
    return PaymentReport.model_validate(dict(body) | standing)


@router.get("/payments/reports")
async def list_payment_reports(
    caller: SignedIn, work: Reading, paging: Paged, state: State | None = None
) -> Page[ListedReport]:
    """The reports that the caller made or is the payee of, or everyone's for an overseer."""
    found = _own(caller).filter_by(state=state) if state else _own(caller)
    order = [payment_reports.c.reported_at, payment_reports.c.id]
    page = await paging.query(work, found, order, PaymentReport.model_validate)
    same = select(payments).where(one_of(payments.c.reference, {e.reference for e in page.items}))
    rows = await work.rows(same.where(bank_journal.stands(payments)))
    recorded = {(row.payer, row.reference): Payment.model_validate(row) for row in rows}

    def listed(report: PaymentReport) -> ListedReport:
        facts = {"id": str(report.id), "state": report.state, "parties": _parties(report)}
        case = Case(kind=REPORTING.kind, data={}, **facts)
        moves = [move.name for move in REPORTING.open_moves(work, case, caller)]
        payment = recorded.get((report.payer, report.reference))
        if payment and any(getattr(report, name) != value for name, value in payment):
            moves = [move for move in moves if move != "confirm"]  # Its reference is taken.
        return ListedReport(**dict(report), moves=moves)

    return Page(items=[*map(listed, page.items)], next=page.next)


@router.post("/payments/reports/{report}/confirmation", openapi_extra=paragraph("§200"))
async def confirm_payment_report(report: UUID, caller: SignedIn, work: Writing) -> PaymentReport:
    """As its payee or the operator, confirm that the money came. The payment is then recorded."""
    row = await _move(work, report, "confirm", caller)
    payment = Payment.model_validate(row)
    if not await payment_journal.is_recorded(work, payment):
        await payment_journal.record_typed(work, payment, caller)
    return PaymentReport.model_validate(row)


@router.post("/payments/reports/{report}/refusal", openapi_extra=paragraph("§200"))
async def decline_payment_report(
    report: UUID, body: Reason, caller: SignedIn, work: Writing
) -> PaymentReport:
    """As its payee or the operator, say that no such money came. It can still be confirmed."""
    return await _drop(work, report, "decline", caller, body.reason)


@router.post("/payments/reports/{report}/withdrawal")
async def withdraw_payment_report(
    report: UUID, body: Reason, caller: SignedIn, work: Writing
) -> PaymentReport:
    """As its payer, take back a report that is not confirmed."""
    return await _drop(work, report, "withdraw", caller, body.reason)


async def follow(work: Work, payment: Payment, move: str, note: str | None = None) -> None:
    """A payment that is recorded or reversed directly takes the payer's report of it along."""
    same = payment.model_dump(include={"payer", "payee", "reference"}) | {"amount": payment.amount}
    state = "reported" if move == "confirm" else "confirmed"
    for row in await work.rows(select(payment_reports).filter_by(**same, state=state)):
        await _move(work, row.id, move, None, note)


async def _drop(work: Work, report: UUID, move: str, caller: Caller, reason: str) -> PaymentReport:
    row = await _move(work, report, move, caller, reason)
    announce_correction(
        work,
        "payment_report",
        row.reference,
        "withdrawn",
        reason,
        concerns=[row.payer, row.payee],
        before={"day": row.day, "amount": row.amount},
        after={"state": row.state},
    )
    return PaymentReport.model_validate(row)


async def _move(
    work: Work, report: UUID, move: str, caller: Caller | None, note: str | None = None
) -> Any:
    await ledger.lock(work)
    if caller and not await work.first(_own(caller).filter_by(id=report)):
        raise NotFound.because("not_found", f"You have no payment report {report}")
    case = await REPORTING.move(work, str(report), move, caller, note)
    update = payment_reports.update().filter_by(id=report).values(state=case.state, note=note)
    return await work.first(update.returning(payment_reports))


def _parties(payment: Payment) -> dict[str, str]:
    named = {"payer": payment.payer, "payee": payment.payee}
    return {part: role_party(who) if who in OPERATORS else who for part, who in named.items()}


def _own(caller: Caller) -> Select[Any]:
    parties = payment_reports.c.payer, payment_reports.c.payee
    return select(payment_reports).where(visible(caller, *parties))
