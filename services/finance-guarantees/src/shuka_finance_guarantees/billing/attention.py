"""The steps of the monthly cycle that wait for somebody, and adjustments to approve."""

from typing import Any

from sqlalchemy import ColumnElement, exists, func, select, true
from sqlalchemy.dialects.postgresql import aggregate_order_by

from shuka_contracts.calendar import first_day, month_of
from shuka_contracts.events.finance_guarantees import ActState
from shuka_contracts.reference import REGISTER, read_calendar
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.settlement_spans import closing_time
from shuka_contracts.values import Actor
from shuka_finance_guarantees import ledger, tables
from shuka_finance_guarantees.access import accounts_of, reader_of
from shuka_finance_guarantees.adjustments import ADJUSTING
from shuka_finance_guarantees.billing import warnings
from shuka_finance_guarantees.billing.invoices import OWED
from shuka_finance_guarantees.billing.left_out import find_left_out
from shuka_finance_guarantees.tables import acts, adjustments, invoices
from shuka_kit.attention import AttentionItem, Audience, Items, Source
from shuka_kit.messages import party_reader
from shuka_kit.tables import cases, one_of
from shuka_kit.work import Work

_API = "/finance-guarantees/v1"
_OPERATOR = Actor.MARKET_OPERATOR
_NAMED = 5


async def month_to_close(work: Work, audience: Audience) -> Items:
    """From a month's end until its close, which waits for nothing."""
    if _OPERATOR not in audience:
        return
    month = await ledger.open_month(work)
    if work.use(Rulebook).day_of(work.now) < first_day(month, 1):
        return
    left_out, path = await find_left_out(work, month), f"{_API}/months/{month}/close"
    due = closing_time(await read_calendar(work), month)
    if lacks := left_out.in_words():
        days, waiting = left_out.missing_days, len(left_out.adjustments)
        item = AttentionItem(
            code="month_incomplete",
            subject=month,
            message=f"{month} closes by itself at the deadline, and its acts would leave out "
            f"{lacks}. Mend that first, or it goes into later acts.",
            figures={"month": month, "missing_days": days, "adjustments": waiting},
            deadline=due,
            where=f"GET {path}",
        )
        yield _OPERATOR, item
    elif await work.scalar(select(exists().where(tables.ledger.c.billed_in == month))):
        item = AttentionItem(
            code="month_to_close",
            subject=month,
            message=f"{month} is complete. Close it, or it closes by itself at the deadline.",
            figures={"month": month},
            deadline=due,
            where=f"POST {path}",
        )
        yield _OPERATOR, item


async def register_warnings(work: Work, audience: Audience) -> Items:
    """From some days before a month ends until its acts are agreed, and so invoiced."""
    if _OPERATOR not in audience or not (await REGISTER.read(work)).participants:
        return
    month = await ledger.open_month(work)
    to_invoice: dict[str, list[str] | None] = {}
    if warnings.first_warning(work, month) <= work.now:
        to_invoice[month] = None  # Anyone may be billed.
    before = month_of(first_day(month, -1))
    billed = (acts.c.payable != 0) | (acts.c.receivable != 0)
    rows = await work.rows(select(acts).where(acts.c.month == before, billed))
    if any(row.state in (ActState.ISSUED, ActState.OBJECTED) for row in rows):
        to_invoice[before] = [row.participant for row in rows]
    for month, parties in to_invoice.items():
        if found := await warnings.find_warnings(work, month, parties):
            named = "; ".join(each.message for each in found[:_NAMED])
            more = f"; and {len(found) - _NAMED} more" if len(found) > _NAMED else ""
            item = AttentionItem(
                code="register_incomplete",
                subject=month,
                message=f"Mend the register before the invoices for {month} go out. {named}{more}.",
                figures={"month": month, "count": len(found), "warnings": found[:_NAMED]},
                where=f"GET {_API}/months/{month}/warnings",
            )
            yield _OPERATOR, item


async def acts_to_sign(work: Work, audience: Audience) -> Items:
    unsigned = select(acts).filter_by(state=ActState.ISSUED)
    for act in await work.rows(unsigned.where(_among(audience, acts.c.participant))):
        message = f"Sign your act for {act.month}, or object to it. Silence accepts it."
        yield party_reader(act.participant), _of_act(act, "act_to_sign", message, "signature")


async def disputes_to_answer(work: Work, audience: Audience) -> Items:
    """A dissent can be answered only once its payer has paid (am-2017 §94)."""
    if _OPERATOR not in audience:
        return
    is_unpaid = exists().where(
        invoices.c.payer == acts.c.participant,
        invoices.c.month == acts.c.month,
        invoices.c.issuer == func.any(acts.c.disputed),
        OWED > 0,
    )
    is_ripe = (acts.c.state == ActState.DISSENTED) & ~is_unpaid
    is_open = (acts.c.state == ActState.OBJECTED) | is_ripe
    for act in await work.rows(select(acts).where(is_open)):
        kind = "objection" if act.state == ActState.OBJECTED else "dissent"
        message = f"Uphold or dismiss the {kind} of {act.participant} to its act for {act.month}."
        yield _OPERATOR, _of_act(act, f"{kind}_to_answer", message, "answer")


def _of_act(act: Any, code: str, message: str, step: str) -> AttentionItem:
    shown = ("month", "participant", "payable", "receivable", "hash")
    return AttentionItem(
        code=code,
        subject=f"{act.month}/{act.participant}",
        message=message,
        figures={name: getattr(act, name) for name in shown},
        deadline=act.due_at,
        where=f"POST {_API}/months/{act.month}/acts/{act.participant}/{step}",
    )


async def invoices_to_confirm(work: Work, audience: Audience) -> Items:
    """One item for a payer's month. It names the first invoice, and then the next."""
    own = invoices.c

    def first(column: ColumnElement[str]) -> ColumnElement[Any]:
        return func.array_agg(aggregate_order_by(column, own.confirm_by, own.number))[1]

    sums = func.count(), func.sum(own.total), func.min(own.confirm_by)
    waiting = (
        select(own.payer, own.month, *sums, first(own.number), first(own.hash))
        .where(own.confirm_by > work.now, own.confirmed_at.is_(None), OWED > 0)
        .where(_among(audience, own.payer))
        .group_by(own.payer, own.month)
    )
    for payer, month, count, amount, due, number, digest in await work.rows(waiting):
        item = AttentionItem(
            code="invoices_to_confirm",
            subject=month,
            message=f"Invoices for {month} await your confirmation: {count}, for {amount} "
            f"{work.use(Rulebook).currency}. The first is {number}. Silence confirms them.",
            figures={
                "month": month,
                "count": count,
                "amount": amount,
                "invoice": number,
                "hash": digest,
            },
            deadline=due,
            where=f"POST {_API}/invoices/{number}/confirmation",
        )
        yield reader_of(payer), item


async def adjustments_to_approve(work: Work, audience: Audience) -> Items:
    if _OPERATOR not in audience:
        return
    waiting = select(cases.c.id, cases.c.due_at).filter_by(
        kind=ADJUSTING.kind, waiting_for=_OPERATOR
    )
    due = dict(map(tuple, await work.rows(waiting)))
    for row in await work.rows(select(adjustments).filter_by(state="proposed")):
        shown = ("id", "kind", "payer", "payee", "day", "amount", "proposed_by")
        item = AttentionItem(
            code="adjustment_to_approve",
            subject=str(row.id),
            message=f"An entry of {row.amount} {work.use(Rulebook).currency} from {row.payer} to "
            f"{row.payee} awaits a second person's approval. Approve or withdraw it.",
            figures={name: getattr(row, name) for name in shown},
            deadline=due.get(str(row.id)),
            where=f"POST {_API}/adjustments/{row.id}/approval",
        )
        yield _OPERATOR, item


def _among(audience: Audience, party: ColumnElement[str]) -> ColumnElement[bool]:
    own = accounts_of(audience)
    return true() if own is None else one_of(party, own)


SOURCES: list[Source] = [
    month_to_close,
    register_warnings,
    acts_to_sign,
    disputes_to_answer,
    invoices_to_confirm,
    adjustments_to_approve,
]
