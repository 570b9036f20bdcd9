"""Attention items of payments, bank statements and the special account."""

from collections.abc import Iterator
from datetime import datetime

from sqlalchemy import ColumnElement, Text, exists, func, select, true

from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor
from shuka_finance_guarantees import bank_journal, cover, special_account
from shuka_finance_guarantees.access import accounts_of, reader_of
from shuka_finance_guarantees.billing.settling import COUNTED
from shuka_finance_guarantees.payment_reports import REPORTING
from shuka_finance_guarantees.rules.statements.model import LineState
from shuka_finance_guarantees.tables import (
    bank_statements,
    payment_reports,
    payments,
    statement_lines,
    unapplied,
)
from shuka_kit.attention import Addressed, AttentionItem, Audience, Items
from shuka_kit.messages import party_reader
from shuka_kit.tables import cases, one_of
from shuka_kit.work import Work

_API = "/finance-guarantees/v1"
_OF_A_REPORT = ("payer", "payee", "reference", "day", "amount")


async def statements_to_confirm(work: Work, audience: Audience) -> Items:
    previews = select(bank_statements).filter_by(state="preview")
    for row in await work.rows(previews.where(_concerns(audience, bank_statements.c.owner))):
        item = AttentionItem(
            code="statement_to_confirm",
            subject=str(row.id),
            message=f"The bank statement {row.name} of {row.owner} does not count yet. "
            "Read its preview, then confirm or discard it",
            figures={"statement": row.id, "filename": row.name, "participant": row.owner},
            deadline=row.due_at,
            where=f"POST {_API}/bank-statements/{row.id}/confirmation",
        )
        for addressed in _then_the_operator(work, row.owner, item, row.due_at):
            yield addressed


async def unmatched_lines(work: Work, audience: Audience) -> Items:
    lines = statement_lines.c
    sums = func.count().label("lines"), func.min(lines.line).label("first")
    left = select(bank_statements, *sums).join(
        statement_lines, lines.statement == bank_statements.c.id
    )
    left = left.where(lines.state == LineState.UNMATCHED)
    left = left.where(_concerns(audience, bank_statements.c.owner))
    for row in await work.rows(left.group_by(bank_statements.c.id)):
        names = {"statement": row.id, "filename": row.name, "participant": row.owner}
        item = AttentionItem(
            code="statement_unmatched",
            subject=str(row.id),
            message=f"The bank statement {row.name} of {row.owner} has unmatched lines: "
            f"{row.lines}. Assign or dismiss each",
            figures=names | {"count": row.lines, "line": row.first},
            deadline=row.due_at,
            where=f"POST {_API}/bank-statements/{row.id}/lines/{row.first}/assignment",
        )
        for addressed in _then_the_operator(work, row.owner, item, row.due_at):
            yield addressed


async def reports_to_confirm(work: Work, audience: Audience) -> Items:
    reports = payment_reports.c
    own_case = (cases.c.kind == REPORTING.kind) & (cases.c.id == reports.id.cast(Text))
    waiting = select(payment_reports, cases.c.due_at).join(cases, own_case)
    waiting = waiting.where(reports.state == "reported", _concerns(audience, reports.payee))
    for row in await work.rows(waiting):
        item = AttentionItem(
            code="payment_report_to_confirm",
            subject=str(row.id),
            message=f"{row.payer} reports that it paid {row.payee} {row.amount} on {row.day}. "
            "Confirm that the money came, or decline the report",
            figures={name: row._mapping[name] for name in _OF_A_REPORT},
            deadline=row.due_at,
            where=f"POST {_API}/payments/reports/{row.id}/confirmation",
        )
        for addressed in _then_the_operator(work, row.payee, item, row.due_at):
            yield addressed


async def declined_reports(work: Work, audience: Audience) -> Items:
    reports = payment_reports.c
    same = payments.c.payer == reports.payer, payments.c.reference == reports.reference
    declined = select(payment_reports).where(
        reports.state == "declined",
        ~exists().where(*same, bank_journal.stands(payments)),
        _concerns(audience, reports.payer),
    )
    for row in await work.rows(declined):
        item = AttentionItem(
            code="payment_report_declined",
            subject=str(row.id),
            message=f"Your payment {row.reference} of {row.amount} has not reached {row.payee}. "
            "Have it confirmed, or withdraw the report",
            figures={name: row._mapping[name] for name in _OF_A_REPORT},
            where=f"POST {_API}/payments/reports/{row.id}/withdrawal",
        )
        yield reader_of(row.payer), item


async def held_money(work: Work, audience: Audience) -> Items:
    funds = unapplied.c
    sums = func.sum(funds.amount), func.min(funds.id)
    held = select(funds.payer, funds.payee, *sums).group_by(funds.payer, funds.payee)
    held = held.where(funds.amount > 0, funds.reason.not_in(COUNTED))
    for payer, payee, amount, fund in await work.rows(held.where(_concerns(audience, funds.payee))):
        item = AttentionItem(
            code="money_held",
            subject=payer,
            message=f"{amount} from {payer} is on no invoice, and frees no cover. "
            "Assign it to an invoice or to its account, or return it",
            figures={"payer": payer, "amount": amount, "fund": fund},
            where=f"POST {_API}/unapplied/{fund}/assignment",
        )
        yield reader_of(payee), item


async def special_accounts(work: Work, audience: Audience) -> Items:
    register, today = await REGISTER.read(work), work.use(Rulebook).day_of(work.now)
    for party in register.participants if audience.parties is None else audience.parties:
        if not cover.is_exempt(work, register, party) or not register.participant(party, today):
            continue
        account, path = await special_account.standing(work, party), f"{_API}/accounts/{party}"
        if account.balance < 0:
            item = AttentionItem(
                code="special_account_overdrawn",
                subject=party,
                message=f"The special account's records show {-account.balance} more paid out "
                "than paid in. Record what came in, or reverse what is wrong",
                figures={"participant": party, "amount": -account.balance},
                where=f"POST {path}/special-account/movements",
            )
            yield party_reader(party), item
        if account.guarantee_shortfall:
            item = AttentionItem(
                code="special_guarantee_short",
                subject=party,
                message=f"The special account's guarantee is {account.guarantee_shortfall} below "
                "what §202 requires. Have a bank's guarantee lodged with the market operator",
                figures={"participant": party, "amount": account.guarantee_shortfall},
                where=f"GET {path}/special-account",
            )
            yield party_reader(party), item


def _concerns(audience: Audience, account: ColumnElement[str]) -> ColumnElement[bool]:
    own = accounts_of(audience)
    return true() if own is None or Actor.MARKET_OPERATOR in audience else one_of(account, own)


def _then_the_operator(
    work: Work, account: str, item: AttentionItem, due: datetime
) -> Iterator[Addressed]:
    """The operator can do the same, and must once it is late: a payer's cover depends on it."""
    yield reader_of(account), item
    if due <= work.now:
        yield Actor.MARKET_OPERATOR, item


SOURCES = (
    statements_to_confirm,
    unmatched_lines,
    reports_to_confirm,
    declined_reports,
    held_money,
    special_accounts,
)
