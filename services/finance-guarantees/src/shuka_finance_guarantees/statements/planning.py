"""What a statement would do if it were confirmed now. Nothing is written here."""

from collections.abc import Iterable, Sequence
from datetime import date
from typing import Any

from sqlalchemy import func, select

from shuka_contracts.events.finance_guarantees import OPERATORS, Party
from shuka_contracts.reference import REGISTER
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.values import Actor
from shuka_finance_guarantees import bank_journal
from shuka_finance_guarantees.billing.invoices import IS_UNPAID
from shuka_finance_guarantees.rules.documents import party_card
from shuka_finance_guarantees.rules.payments import date_faults
from shuka_finance_guarantees.rules.statements.duplicates import NEAR
from shuka_finance_guarantees.rules.statements.matching import Books, match, numbers_in
from shuka_finance_guarantees.rules.statements.model import Basis, Invoice, Known, Line, LineState
from shuka_finance_guarantees.rules.statements.recognising import Directory
from shuka_finance_guarantees.statements import links, store
from shuka_finance_guarantees.tables import (
    bank_statements,
    invoices,
    months,
    payment_reports,
    payments,
    statement_lines,
)
from shuka_formats.bank.model import Transfer
from shuka_kit.compute import compute
from shuka_kit.tables import one_of
from shuka_kit.work import Work

_FOUND_NO_MATCH = (
    Basis.PAYER_UNKNOWN,
    Basis.NO_SUCH_AMOUNT,
    Basis.AMBIGUOUS,
    Basis.OTHER_PARTIES,
    Basis.WRONG_DAY,
)


async def plan(work: Work, heading: Any, transfers: Sequence[Transfer]) -> list[Line]:
    if not transfers:
        return []
    books = await _books(work, heading, transfers)
    known = [*await _earlier_lines(work, heading, transfers), *await _typed(work, books, transfers)]
    lines = await compute(match, transfers, books, known, heading.format)
    matched = {n: each for n, each in enumerate(lines, 1) if each.state == LineState.MATCHED}
    await name_payments(work, heading, matched)
    return lines


async def name_payments(work: Work, heading: Any, lines: dict[int, Line]) -> None:
    """Give each line, by its number, a reference that no payment of its payer stands under.

    If the payer has reported the transfer, it is the report's, which is then confirmed with it.
    """
    payers = {each.payer for each in lines.values()}
    waiting = select(payment_reports).filter_by(state="reported")
    waiting = waiting.where(one_of(payment_reports.c.payer, payers))
    reports = [*await work.rows(waiting.order_by(payment_reports.c.day, payment_reports.c.id))]
    wanted = {each for line in lines.values() for each in line.transfer.references[:1]}
    wanted |= {each.reference for each in reports}
    standing = select(payments).where(bank_journal.stands(payments))
    standing = standing.where(
        one_of(payments.c.payer, payers), one_of(payments.c.reference, wanted)
    )
    taken = {(row.payer, row.reference) for row in await work.rows(standing)}
    for number, line in lines.items():
        own = next(iter(line.transfer.references), None)
        if report := _report_of(line, reports):
            reports.remove(report)
            own = report.reference
        line.payment = own
        if own is None or (line.payer, own) in taken:
            line.payment = f"{(own or '')[:150]} ({heading.id.hex[:8]}/{number})".strip()
        taken.add((line.payer, line.payment))


def _report_of(line: Line, reports: Iterable[Any]) -> Any:
    transfer = line.transfer
    figures = line.payer, line.payee, transfer.amount
    alike = [each for each in reports if (each.payer, each.payee, each.amount) == figures]
    same = [each for each in alike if each.reference in transfer.references]
    near = [each for each in alike if abs(each.day - transfer.day) <= NEAR]
    near = [each for each in near if not (named := _named(each)) or named & line.invoices.keys()]
    return next(iter(same or near), None)


async def _books(work: Work, heading: Any, transfers: Sequence[Transfer]) -> Books:
    rulebook, register = work.use(Rulebook), await REGISTER.read(work)
    today = rulebook.day_of(work.now)
    cards = [party_card(register, each, today) for each in OPERATORS]
    for timeline in register.participants.values():
        cards += map(Party.model_validate, timeline.values())
    directory = await compute(Directory, cards)

    def clues() -> tuple[set[str], set[str]]:
        numbers = {number for each in transfers for number in numbers_in(each, directory)}
        return numbers, {party for each in transfers for party in directory.parties(each.payer)}

    numbers, payers = await compute(clues)
    in_reach = select(*(invoices.c[name] for name in Invoice._fields)).where(invoices.c.total > 0)
    by_operator, customers = heading.owner == Actor.MARKET_OPERATOR, None
    if heading.payee:
        in_reach = in_reach.where(invoices.c.issuer == heading.payee)
    if not by_operator:  # A payee knows the accounts and tax numbers on its own invoices only.
        billed = select(invoices.c.payer).filter_by(issuer=heading.payee).distinct()
        customers = {row.payer for row in await work.rows(billed)}
    wanted = one_of(invoices.c.number, numbers) | (IS_UNPAID & one_of(invoices.c.payer, payers))
    rows = await work.rows(in_reach.where(wanted).order_by(invoices.c.issuer, invoices.c.sequence))
    first_month = await work.scalar(select(func.min(months.c.month)))

    def is_allowed(day: date) -> bool:
        return not any(
            date_faults(day, today=today, first_month=first_month, by_operator=by_operator)
        )

    found = {row.number: Invoice(*row) for row in rows}
    return Books(directory, found, rulebook.currency, heading.payee, customers, is_allowed)


async def _earlier_lines(work: Work, heading: Any, transfers: Sequence[Transfer]) -> list[Known]:
    lines = statement_lines.c
    counts = lines.state.in_([LineState.MATCHED, LineState.UNMATCHED, LineState.DISMISSED])
    earlier = select(statement_lines, bank_statements.c.format).where(
        bank_statements.c.id == lines.statement,
        counts | lines.payment.is_not(None),
        lines.day.between(*_days(transfers)),
        one_of(lines.amount, {each.amount for each in transfers}),
    )
    if heading.owner != Actor.MARKET_OPERATOR:
        earlier = earlier.where(lines.payee == heading.owner)
    return [
        Known(
            store.transfer_of(row),
            row.payer,
            row.payee,
            frozenset(each["invoice"] for each in row.invoices),
            row.format,
            row.id if row.state == LineState.UNMATCHED and row.basis in _FOUND_NO_MATCH else None,
        )
        for row in await work.rows(earlier.order_by(lines.id))
    ]


async def _typed(work: Work, books: Books, transfers: Sequence[Transfer]) -> list[Known]:
    """The payments that no statement has shown yet."""
    references = {reference for each in transfers for reference in each.references}
    is_equal = one_of(payments.c.amount, {each.amount for each in transfers})
    is_equal &= payments.c.day.between(*_days(transfers))
    typed = select(payments).where(bank_journal.stands(payments), ~links.IS_ON_A_STATEMENT)
    typed = typed.where(is_equal | one_of(payments.c.reference, references))
    if books.payee:
        typed = typed.where(payments.c.payee == books.payee)
    rows = await work.rows(typed.order_by(payments.c.day, payments.c.payer, payments.c.reference))
    return [
        Known(
            Transfer(row.day, row.amount, references=(row.reference,)),
            row.payer,
            row.payee,
            _named(row),
        )
        for row in rows
    ]


def _named(payment: Any) -> frozenset[str]:
    numbers = payment.invoice, *(each["invoice"] for each in payment.invoices or ())
    return frozenset(filter(None, numbers))


def _days(transfers: Sequence[Transfer]) -> tuple[date, date]:
    days = [each.day for each in transfers]
    return min(days) - NEAR, max(days) + NEAR
