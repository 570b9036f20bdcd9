"""Sending a bank statement, and confirming, discarding or reversing all of it (§200)."""

import hashlib
from dataclasses import replace
from datetime import datetime
from typing import Annotated, Any
from uuid import UUID, uuid4

from fastapi import Depends, Query, Request, Response
from pydantic import Field

from shuka_contracts.corrections import announce_correction
from shuka_contracts.events.finance_guarantees import OPERATORS
from shuka_contracts.notes import Reason
from shuka_contracts.reference import REGISTER, read_calendar
from shuka_contracts.values import Actor, Id, Input
from shuka_finance_guarantees import ledger
from shuka_finance_guarantees.access import account_of, require
from shuka_finance_guarantees.rules.statements.model import Basis, LineState
from shuka_finance_guarantees.statements import planning, posting, store
from shuka_finance_guarantees.statements.store import BankStatement, BankStatementHeading
from shuka_finance_guarantees.tables import bank_statements, statement_lines
from shuka_formats.bank.model import StatementFile
from shuka_formats.bank.reading import read_statement
from shuka_formats.options import ReadOptions
from shuka_formats.requests import FILE_BODY, FileName, from_query, read_off_loop
from shuka_kit.auth import Caller
from shuka_kit.faults import Conflict, Refusal, refuse
from shuka_kit.http.access import SignedIn, allow
from shuka_kit.http.paging import Page, Paged
from shuka_kit.http.routing import Reading, Writing, new_router, paragraph
from shuka_kit.tables import one_of
from shuka_kit.work import Work

router = new_router("Bank statements")

Payee = Annotated[Caller, Depends(allow(Actor.PARTICIPANT, *OPERATORS))]
Options = Annotated[ReadOptions, Depends(from_query(ReadOptions))]
_SENT_BEFORE: dict[int | str, dict[str, Any]] = {
    200: {"model": BankStatement, "description": "It was sent before, and adds nothing."}
}


class StatementConfirmation(Input):
    hash: str = Field(pattern=r"^[0-9a-f]{64}$")
    """That of the preview which was read."""


@router.post(
    "/bank-statements",
    status_code=201,
    responses=_SENT_BEFORE,
    openapi_extra=FILE_BODY | paragraph("§200"),
)
async def upload_bank_statement(
    request: Request,
    options: Options,
    caller: Payee,
    work: Writing,
    reply: Response,
    name: FileName = "statement",
    payee: Annotated[Id | None, Query(description="For the operator: whose account it is.")] = None,
) -> BankStatement:
    """Preview a table or a camt.053, as the payee or the operator. Nothing counts yet."""
    owner = account_of(caller)
    if caller.role != Actor.MARKET_OPERATOR:
        payee = payee or owner
        require(caller, [payee or ""])
    elif payee not in OPERATORS:
        refuse((await REGISTER.read(work)).unknown(payee=payee))
    file = await read_off_loop("§200", read_statement, name, await request.body(), options)
    if not file.transfers:
        raise Refusal.because("statement_empty", f"{name} has no transfers", "§200")
    await work.lock(f"bank-statements/{owner}")
    sender = {"owner": owner, "payee": payee, "digest": _digest(file)}
    same = store.own(caller).filter_by(**sender)
    earlier = {row.state: row for row in await work.rows(same.order_by("uploaded_at", "id"))}
    if before := earlier.get("preview") or earlier.get("confirmed"):
        lines = await planning.plan(work, before, file.transfers)
        is_spent = all(each.state in (LineState.DUPLICATE, LineState.IGNORED) for each in lines)
        if before.state == "preview" or is_spent:
            reply.status_code = 200
            return await _read(work, before)
    return await _read(work, await _keep(work, file, name, sender))


@router.get("/bank-statements")
async def list_bank_statements(
    caller: SignedIn, work: Reading, paging: Paged, state: store.State | None = None
) -> Page[BankStatementHeading]:
    """The statements that the caller sent, or everyone's for an overseer."""
    found = store.own(caller).filter_by(state=state) if state else store.own(caller)
    order = [bank_statements.c.uploaded_at, bank_statements.c.id]
    return await paging.query(work, found, order, BankStatementHeading.model_validate)


@router.get("/bank-statements/{statement}")
async def read_bank_statement(
    statement: UUID, caller: SignedIn, work: Reading
) -> store.StatementWithMoves:
    """A statement with its lines. A preview shows what confirming it would do now."""
    found = await _read(work, await store.find(work, caller, statement))
    return await store.with_moves(work, caller, found)


@router.post("/bank-statements/{statement}/confirmation", openapi_extra=paragraph("§200"))
async def confirm_bank_statement(
    statement: UUID, body: StatementConfirmation, caller: SignedIn, work: Writing
) -> BankStatement:
    """Record the matched lines as payments, all or none. The unmatched are left for a person."""
    await ledger.lock(work)
    heading = await store.find_to_change(work, caller, statement, "preview", "confirmed")
    if heading.state == "confirmed":
        if heading.confirmed_hash != body.hash:
            raise Conflict.because("wrong_state", "The statement is confirmed already", "§200")
        return await store.stored(work, heading)
    rows = await store.lines_of(work, statement)
    lines = await planning.plan(work, heading, [*map(store.transfer_of, rows)])
    if store.previewed(heading, lines).hash != body.hash:
        message = "Payments or invoices have changed since this preview. Read it again"
        raise Conflict.because("preview_stale", message, "§200")
    # In the order of the matching, on which each line's excess depends.
    for line in sorted(lines, key=lambda line: line.basis != Basis.BY_NUMBER):
        if line.state == LineState.MATCHED:
            await posting.record(work, posting.payment_of(line), caller)
    outcomes = zip(rows, map(store.outcome, lines), strict=True)
    await work.upsert(statement_lines, *({**row._mapping, **made} for row, made in outcomes))
    replaced = one_of(statement_lines.c.id, [each.replaces for each in lines if each.replaces])
    await work.execute(
        statement_lines.update()
        .where(replaced)
        .values(state=LineState.DUPLICATE, basis=Basis.ON_OTHER_STATEMENT)
    )
    done = {"state": "confirmed", "confirmed_hash": body.hash, "due_at": await _due_at(work)}
    return await store.stored(work, await store.change(work, statement, **done))


@router.post("/bank-statements/{statement}/withdrawal")
async def discard_bank_statement(statement: UUID, caller: SignedIn, work: Writing) -> BankStatement:
    """Drop a preview. Its file can be sent again."""
    await ledger.lock(work)
    await store.find_to_change(work, caller, statement, "preview", "discarded")
    return await _forget(work, statement, state="discarded")


@router.post("/bank-statements/{statement}/reversal", openapi_extra=paragraph("§200"))
async def reverse_bank_statement(
    statement: UUID, body: Reason, caller: SignedIn, work: Writing
) -> BankStatement:
    """Reverse every payment that a statement made. Its file can be sent again."""
    await ledger.lock(work)
    heading = await store.find_to_change(work, caller, statement, "confirmed")
    for line in reversed(await store.lines_of(work, statement)):
        if line.state == LineState.MATCHED:
            await posting.reverse(work, line, body.reason, caller)
    announce_correction(
        work, "bank_statement", heading.name, "reversed", body.reason, concerns=[heading.owner]
    )
    return await _forget(work, statement, state="reversed", note=body.reason)


async def _read(work: Work, heading: Any) -> BankStatement:
    if heading.state != "preview":
        return await store.stored(work, heading)
    transfers = [*map(store.transfer_of, await store.lines_of(work, heading.id))]
    return store.previewed(heading, await planning.plan(work, heading, transfers))


async def _keep(work: Work, file: StatementFile, name: str, sender: dict[str, Any]) -> Any:
    facts = {"id": uuid4(), "name": name, "format": file.format, "notes": file.notes}
    times = {"uploaded_at": work.now, "due_at": await _due_at(work)}
    adding = bank_statements.insert().values(**sender, **facts, **times, state="preview")
    heading = await work.first(adding.returning(bank_statements))
    rows = (
        {"statement": heading.id, "line": number, "day": each.day, "amount": each.amount}
        | {"transfer": store.TRANSFER.dump_python(each, mode="json")}
        for number, each in enumerate(file.transfers, 1)
    )
    await work.insert(statement_lines, *rows)
    return heading


async def _forget(work: Work, statement: UUID, **values: Any) -> BankStatement:
    await work.execute(statement_lines.delete().filter_by(statement=statement))
    return store.shown(await store.change(work, statement, **values), [])


async def _due_at(work: Work) -> datetime:
    """Until its payment is recorded, a payer lacks the cover that it has paid for."""
    return (await read_calendar(work)).deadline(work.now, 1)


def _digest(file: StatementFile) -> str:
    """Of what the file says, however it is laid out."""
    said = (store.TRANSFER.dump_json(replace(each, row=None)) for each in file.transfers)
    return hashlib.sha256(b"\n".join(said)).hexdigest()
