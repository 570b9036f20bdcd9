"""Attention items about defaults: overdue invoices, and each step of a call (§197, 208)."""

from collections import defaultdict
from collections.abc import Sequence
from typing import Any

from sqlalchemy import exists, func, select

from shuka_contracts.rulebooks import Rulebook
from shuka_finance_guarantees import call_book, calls, cover, tables
from shuka_finance_guarantees.access import accounts_of, reader_of
from shuka_finance_guarantees.billing.invoices import OWED, is_overdue
from shuka_finance_guarantees.credit.cover_items import API, OPERATOR, subject
from shuka_finance_guarantees.credit.warnings import read_warned
from shuka_finance_guarantees.guarantees import OPEN_CALL
from shuka_finance_guarantees.rules.calls import obstacle
from shuka_finance_guarantees.rules.lines import total
from shuka_finance_guarantees.tables import guarantees, invoices
from shuka_kit.attention import AttentionItem, Audience, Items
from shuka_kit.messages import party_reader
from shuka_kit.tables import one_of
from shuka_kit.work import Work

_MOST_NAMED = 20


async def overdue_invoices(work: Work, audience: Audience) -> Items:
    """By debtor, for the debtor, each creditor and the operator."""
    needed = invoices.c["number", "payer", "issuer", "due_on"]
    overdue = select(*needed, OWED.label("owed")).where(is_overdue(work))
    if (own := _accounts(audience)) is not None:
        overdue = overdue.where(one_of(invoices.c.payer, own) | one_of(invoices.c.issuer, own))
    by_debtor = defaultdict(list)
    for row in await work.rows(overdue.order_by(invoices.c.due_on, invoices.c.number)):
        by_debtor[row.payer].append(row)
    if not by_debtor:
        return
    rulebook, warned = work.use(Rulebook), await read_warned(work, by_debtor)
    today = rulebook.day_of(work.now)
    exposure = await cover.read_exposure(work, by_debtor, [today])
    with_bank = {row.invoice for row, _ in await call_book.awaiting_bank(work)}
    answers_for = await calls.answers_for(work)
    for debtor, rows in by_debtor.items():
        guarantor = exposure.guarantor(debtor, today)
        can_call = {
            row.number
            for row in rows
            if not obstacle(
                is_called=row.number in with_bank,
                is_secured=answers_for(guarantor, debtor, row.issuer),
                has_cover=exposure.limit(guarantor, today) > 0,
            )
        }
        name = subject(debtor, warned.get((debtor, "in_default")))
        in_default = _overdue_item(rulebook, "in_default", name, rows)
        yield reader_of(debtor), in_default
        if callable_rows := [row for row in rows if row.number in can_call]:
            yield OPERATOR, _overdue_item(rulebook, "guarantee_to_call", debtor, callable_rows)
        elif any(row.number not in with_bank for row in rows):
            yield OPERATOR, in_default
        by_creditor = defaultdict(list)
        for row in rows:
            if row.issuer != OPERATOR and reader_of(row.issuer) in audience:
                by_creditor[row.issuer].append(row)
        calls_itself = cover.is_exempt(work, exposure.register, debtor)
        for creditor, owed in by_creditor.items():
            to_claim = [row for row in owed if calls_itself and row.number in can_call]
            code = "guarantee_to_call" if to_claim else "payment_overdue"
            yield reader_of(creditor), _overdue_item(rulebook, code, debtor, to_claim or owed)


def _overdue_item(rulebook: Rulebook, code: str, name: str, rows: Sequence[Any]) -> AttentionItem:
    debtor, due_on, amount = rows[0].payer, rows[0].due_on, total(row.owed for row in rows)
    text, where = {
        "in_default": (
            f"{debtor} is in default: {amount} is overdue, the oldest of it due on {due_on}. "
            "It must pay",
            f"GET {API}/invoices?payer={debtor}&overdue=true",
        ),
        "guarantee_to_call": (
            f"{debtor} has not paid {amount}, the oldest of it due on {due_on}. Call the guarantee",
            f"POST {API}/accounts/{debtor}/calls",
        ),
        "payment_overdue": (
            f"{debtor} has not paid you {amount}, the oldest of it due on {due_on}. "
            "If the money has come, record it",
            f"POST {API}/payments",
        ),
    }[code]
    numbers = [row.number for row in rows[:_MOST_NAMED]]
    figures = {"debtor": debtor, "amount": amount, "due_on": due_on, "count": len(rows)}
    return AttentionItem(
        code=code,
        subject=name,
        message=text,
        figures=figures | {"invoices": numbers},
        deadline=rulebook.end_of(due_on),
        where=where,
    )


async def open_calls(work: Work, audience: Audience) -> Items:
    """By guarantor: what its bank is to pay, and the calls for which it has nothing to pay."""
    if (own := _accounts(audience)) == []:
        return
    waiting = defaultdict(list)
    for row, share in await call_book.awaiting_bank(work, own):
        if row.state not in OPEN_CALL:
            waiting["call_share_grown", row.guarantor].append((row, share))
        else:
            code = "call_to_answer" if share else "call_to_withdraw"
            waiting[code, row.guarantor].append((row, share))
    for (code, guarantor), found in waiting.items():
        first, amount = found[0][0], total(share for _, share in found)
        text = {
            "call_to_answer": f"The bank of {guarantor} is to pay {amount}. Record its answer "
            "to each call",
            "call_share_grown": f"The bank of {guarantor} is to pay {amount} more on calls that "
            "it has paid. Tell it, and record its answer",
            "call_to_withdraw": f"Calls on the guarantee of {guarantor} have nothing to get: the "
            "debt is paid, or no guarantee is left. Withdraw them",
        }[code]
        figures = {"participant": guarantor, "amount": amount, "count": len(found)}
        item = AttentionItem(
            code=code,
            subject=guarantor,
            message=text,
            figures=figures | {"calls": [row.id for row, _ in found[:_MOST_NAMED]]},
            deadline=min(row.answer_by for row, _ in found) if code == "call_to_answer" else None,
            where=f"POST {API}/calls/{first.id}/answer",
        )
        yield OPERATOR, item
        if code == "call_to_answer":
            told = {
                "code": "guarantee_called",
                "message": f"Your bank is to pay {amount} under your guarantee, "
                "unless the debt is paid first",
                "where": f"GET {API}/calls",
            }
            yield reader_of(guarantor), item.model_copy(update=told)


async def guarantees_to_renew(work: Work, audience: Audience) -> Items:
    """§208: once its bank has paid, the guaranteed supplier owes a new guarantee."""
    if _accounts(audience) == []:
        return
    paid = tables.calls.c
    is_renewed = exists().where(
        guarantees.c.participant == paid.guarantor,
        guarantees.c.lodged_at >= paid.made_at,
        ~guarantees.c.withdrawn,
    )
    due = select(paid.guarantor, func.min(paid.renew_by), func.sum(paid.paid))
    due = due.where(paid.renew_by.is_not(None), ~is_renewed).group_by(paid.guarantor)
    for party, renew_by, amount in await work.rows(due):
        item = AttentionItem(
            code="guarantee_to_renew",
            subject=party,
            message=f"The bank of {party} has paid {amount}, so a new guarantee is due (§208)",
            figures={"participant": party, "amount": amount},
            deadline=renew_by,
            where=f"GET {API}/accounts/{party}/guarantees",
        )
        yield party_reader(party), item
        if renew_by <= work.now:
            yield OPERATOR, item.model_copy(update={"where": f"POST {API}/guarantees"})


def _accounts(audience: Audience) -> list[str] | None:
    """The names that the audience pays and is paid under. None if all concern it."""
    return None if OPERATOR in audience else accounts_of(audience)
