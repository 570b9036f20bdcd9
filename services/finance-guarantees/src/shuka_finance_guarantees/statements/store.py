"""Statements and their lines in the database, and as the API shows them."""

import hashlib
from collections import Counter
from collections.abc import Sequence
from datetime import datetime
from typing import Any, Literal
from uuid import UUID

from pydantic import TypeAdapter
from pydantic_core import to_json
from sqlalchemy import Select, select

from shuka_contracts.values import Actor, Day, Id, Money
from shuka_finance_guarantees.access import require, visible
from shuka_finance_guarantees.billing import settling
from shuka_finance_guarantees.moves import is_party_or_operator, open_moves
from shuka_finance_guarantees.payment_journal import InvoicePart
from shuka_finance_guarantees.rules.lines import total
from shuka_finance_guarantees.rules.statements.model import Basis, Line, LineState
from shuka_finance_guarantees.tables import bank_statements, statement_lines
from shuka_formats.bank.model import Transfer
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, NotFound
from shuka_kit.messages import Model
from shuka_kit.work import Work

State = Literal["preview", "confirmed", "discarded", "reversed"]
TRANSFER = TypeAdapter(Transfer)


class BankStatementLine(Model):
    line: int
    """From 1."""
    row: int | None
    """In the file, if that is a table."""
    day: Day
    amount: Money
    """Below zero, money left the account."""
    currency: str | None
    reference: str | None
    sender: str
    """The other party, as the bank names it."""
    text: str
    state: LineState
    basis: Basis
    payer: Id | None
    payee: Id | None
    invoices: list[InvoicePart]
    payment: str | None
    """The reference under which `/payments` has it, or will."""
    excess: Money
    """What is above its invoices, and is held."""
    note: str | None
    """Why it was dismissed or reopened."""


class BankStatementHeading(Model):
    id: UUID
    name: str
    format: Literal["table", "camt.053"]
    owner: Id
    """Who sent it."""
    payee: Id | None
    state: State
    uploaded_at: datetime
    notes: list[str]
    """What was inferred or left out in reading the file."""
    note: str | None
    """Why it was reversed."""


class BankStatement(BankStatementHeading):
    hash: str
    """Of the lines as they are shown. The confirmation names it."""
    counts: dict[LineState, int]
    amount: Money
    """Of the matched lines, but for those converted from another currency."""
    lines: Sequence[BankStatementLine]
    """Empty once it is discarded or reversed."""


class LineWithMoves(BankStatementLine):
    moves: list[str]
    """Of `assign`, `dismiss` and `reopen`."""


class StatementWithMoves(BankStatement):
    lines: Sequence[LineWithMoves]
    moves: list[str]
    """Of `confirm`, `discard` and `reverse`."""


async def with_moves(work: Work, caller: Caller, statement: BankStatement) -> StatementWithMoves:
    """They are no part of its hash."""
    may_change = is_party_or_operator(caller, statement.owner)
    is_preview = may_change and statement.state == "preview"
    is_confirmed = may_change and statement.state == "confirmed"
    matched = [each for each in statement.lines if each.state == LineState.MATCHED]
    funds = await settling.refunded(work, {each.payer for each in matched if each.payer})
    refunded = {(each.payer, each.reference) for each in funds}
    pinned = {each.line for each in matched if (each.payer, each.payment) in refunded}

    def shown(line: BankStatementLine) -> LineWithMoves:
        is_open = line.state == LineState.UNMATCHED
        is_closed = not is_open and line.state != LineState.IGNORED
        moves = open_moves(
            work,
            caller,
            assign=is_open and line.amount > 0,
            dismiss=is_open,
            reopen=is_closed and line.line not in pinned,
        )
        return LineWithMoves(**dict(line), moves=moves if is_confirmed else [])

    reverse = is_confirmed and not pinned
    moves = open_moves(work, caller, confirm=is_preview, discard=is_preview, reverse=reverse)
    return StatementWithMoves(
        **dict(statement) | {"lines": [*map(shown, statement.lines)]}, moves=moves
    )


def own(caller: Caller) -> Select[Any]:
    """A statement shows all of an account, so the payers in it do not see it."""
    return select(bank_statements).where(visible(caller, bank_statements.c.owner))


async def find(work: Work, caller: Caller, statement: UUID) -> Any:
    if row := await work.first(own(caller).filter_by(id=statement)):
        return row
    raise NotFound.because("not_found", f"You have no bank statement {statement}")


async def find_to_change(work: Work, caller: Caller, statement: UUID, *states: State) -> Any:
    row = await find(work, caller, statement)
    require(caller, [row.owner], [Actor.MARKET_OPERATOR])
    if row.state not in states:
        state = "not confirmed yet" if row.state == "preview" else row.state
        raise Conflict.because("wrong_state", f"The statement is {state}", "§200")
    return row


async def change(work: Work, statement: UUID, **values: Any) -> Any:
    update = bank_statements.update().filter_by(id=statement).values(values)
    return await work.first(update.returning(bank_statements))


async def lines_of(work: Work, statement: UUID) -> Sequence[Any]:
    lines = select(statement_lines).filter_by(statement=statement)
    return await work.rows(lines.order_by(statement_lines.c.line))


def outcome(line: Line) -> dict[str, Any]:
    """The columns that say what was made of a transfer."""
    parts = (InvoicePart(invoice=number, amount=each) for number, each in line.invoices.items())
    names = "state", "basis", "payer", "payee", "payment", "excess"
    return {name: getattr(line, name) for name in names} | {
        "invoices": [each.model_dump(mode="json") for each in parts]
    }


def shown_line(number: int, transfer: Transfer, columns: Any) -> BankStatementLine:
    sender = transfer.payer
    return BankStatementLine.model_validate(
        {"note": None, **columns}
        | {
            "line": number,
            "row": transfer.row,
            "day": transfer.day,
            "amount": transfer.amount,
            "currency": transfer.currency or None,
            "reference": next(iter(transfer.references), None),
            "sender": ", ".join(filter(None, vars(sender).values())),
            "text": transfer.text,
        }
    )


def shown(heading: Any, lines: list[BankStatementLine]) -> BankStatement:
    counts = Counter(each.state for each in lines)
    matched = (each for each in lines if each.state == LineState.MATCHED)
    return BankStatement(
        **dict(BankStatementHeading.model_validate(heading)),
        hash=hashlib.sha256(to_json([heading.id, lines])).hexdigest(),
        counts={state: counts[state] for state in LineState},
        amount=total(each.amount for each in matched if each.basis != Basis.CONVERTED),
        lines=lines,
    )


def previewed(heading: Any, lines: Sequence[Line]) -> BankStatement:
    numbered = enumerate(lines, 1)
    return shown(heading, [shown_line(n, each.transfer, outcome(each)) for n, each in numbered])


async def stored(work: Work, heading: Any) -> BankStatement:
    return shown(heading, [*map(stored_line, await lines_of(work, heading.id))])


def stored_line(row: Any) -> BankStatementLine:
    return shown_line(row.line, transfer_of(row), row._mapping)


def transfer_of(row: Any) -> Transfer:
    return TRANSFER.validate_python(row.transfer)
