"""Closing a month into acts (§232). It takes what the ledger has, whatever the source."""

from collections import defaultdict
from collections.abc import Sequence
from datetime import datetime
from functools import cache, partial
from typing import Literal

from sqlalchemy import select, text

from shuka_contracts.access import MarketOperator, Overseer
from shuka_contracts.calendar import first_day, month_of
from shuka_contracts.events.finance_guarantees import (
    BilledLine,
    ContractedQuantity,
    SettlementActIssued,
    SettlementMonthClosed,
)
from shuka_contracts.reference import read_calendar, read_terms
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.settlement_spans import closing_time
from shuka_contracts.terms import Terms
from shuka_contracts.units import ZERO
from shuka_contracts.values import Input, Month, Text
from shuka_finance_guarantees import ledger, special_account
from shuka_finance_guarantees.billing import acts, contracts, corrections, warnings
from shuka_finance_guarantees.billing.left_out import LeftOut, find_left_out
from shuka_finance_guarantees.moves import is_operator, open_moves
from shuka_finance_guarantees.rules.documents import OPENING_DEBT, party_card, sealed, vat_rate
from shuka_finance_guarantees.rules.lines import total
from shuka_finance_guarantees.tables import months
from shuka_kit.compute import compute
from shuka_kit.faults import Conflict, Fault, NotFound, Refusal
from shuka_kit.http.routing import Reading, Writing, new_router
from shuka_kit.service import job
from shuka_kit.work import Work

router = new_router("Acts")
# A large month has millions of entries. Summed for one payer and item at a time, they need little
# memory, and half the time of one grouping.
_SUMS = text(
    """
    SELECT payer, payee, month, item, price, quantity, amount
    FROM (SELECT payer, to_char(day, 'YYYY-MM') AS month, item, price, array_agg(id) AS ids
          FROM ledger WHERE billed_in = :month AND source <> ALL (:not_charges)
          GROUP BY payer, month, item, price) AS debits,
    LATERAL (SELECT payee, CAST(sum(quantity) AS bigint) AS quantity, sum(amount) AS amount
             FROM (SELECT unnest(payees), unnest(quantities), unnest(amounts)
                   FROM ledger WHERE id = ANY (ids)) AS credits(payee, quantity, amount)
             GROUP BY payee) AS sums
    WHERE quantity <> 0 OR amount <> 0
    ORDER BY payer COLLATE "C", payee COLLATE "C", month COLLATE "C", item COLLATE "C",
             coalesce(price, 0)
    """
)


class Closing(Input):
    reason: Text | None = None
    """Needed if the acts would leave anything out. Only overseers see it."""


class MonthClose(LeftOut):
    month: Month
    state: Literal["open", "ended", "closed"]
    """A month can be closed once it has ended."""
    due_at: datetime
    """When it closes by itself, whatever that leaves out."""
    closed_at: datetime | None = None
    closed_by: str | None = None
    """Null if it closed by itself."""
    reason: str | None = None
    moves: Sequence[str] = ()
    """`close`, for the operator, once the month has ended."""
    needs_reason: bool = False
    """Closing it now would leave something out."""


async def open_first_month(work: Work) -> None:
    if await work.first(select(months)) is None:
        await _open(work, month_of(work.use(Rulebook).day_of(work.now)))


@router.get("/months/{month}/close")
async def preview_close(month: Month, caller: Overseer, work: Reading) -> MonthClose:
    """What closing the month now would leave out. For a closed month, what it did, and why."""
    if (row := await work.first(select(months).filter_by(month=month))) is None:
        first = await ledger.open_month(work)
        message = f"The month to close next is {first}"
        raise NotFound.because("month_not_open", message, "§232", month=first)
    due = await _closing_time(work, month)
    if row.closed_at:
        return MonthClose(**row._mapping, **(row.left_out or {}), state="closed", due_at=due)
    is_over = work.use(Rulebook).day_of(work.now) >= first_day(month, 1)
    left_out = await find_left_out(work, month)
    return MonthClose(
        **dict(left_out),
        month=month,
        state="ended" if is_over else "open",
        due_at=due,
        moves=open_moves(work, caller, close=is_over and is_operator(caller)),
        needs_reason=bool(left_out.in_words()),
    )


@router.post("/months/{month}/close")
async def close_early(
    month: Month, _: MarketOperator, work: Writing, body: Closing | None = None
) -> SettlementMonthClosed:
    """Draw up the acts now, rather than at the start of the last working day for them."""
    await ledger.lock(work)
    if month != (due := await ledger.open_month(work)):
        raise Conflict.because(
            "month_not_open", f"The month to close next is {due}", "§232", month=due
        )
    if work.use(Rulebook).day_of(work.now) < first_day(month, 1):
        raise Conflict.because("month_not_over", f"{month} has not ended", "§232", month=month)
    left_out, reason = await find_left_out(work, month), ((body and body.reason) or "").strip()
    if (lacks := left_out.in_words()) and not reason:
        message = f"The acts would leave out {lacks}. Give a reason to close {month} all the same"
        raise Refusal(Fault("reason_missing", message, field="reason", figures={"lacking": lacks}))
    return await _close(work, month, left_out, reason or None)


@job("month.close", str)
async def close_month(work: Work, month: str) -> None:
    await ledger.lock(work)
    if month != await ledger.open_month(work):
        return
    if work.now < (due := await _closing_time(work, month)):  # The calendar has changed since.
        work.schedule(close_month, month, due)
    else:
        await _close(work, month, await find_left_out(work, month))


async def _open(work: Work, month: str) -> None:
    await work.insert(months, {"month": month})
    warnings.watch(work, month)
    work.schedule(close_month, month, await _closing_time(work, month))


async def _closing_time(work: Work, month: str) -> datetime:
    return closing_time(await read_calendar(work), month)


async def _close(
    work: Work, month: str, left_out: LeftOut, reason: str | None = None
) -> SettlementMonthClosed:
    terms = await read_terms(work)
    today = terms.rulebook.day_of(work.now)
    by_party: defaultdict[str, list[BilledLine]] = defaultdict(list)
    for line in await _lines(work, terms, month):
        by_party[line.payer].append(line)
        by_party[line.payee].append(line)
    contracted: defaultdict[str, list[ContractedQuantity]] = defaultdict(list)
    for each in await contracts.state_quantities(work, month):
        contracted[each.seller].append(each)
        contracted[each.buyer].append(each)
    cards = {party: party_card(terms.register, party, today) for party in {*by_party, *contracted}}
    days = left_out.model_dump(include={"missing_days", "carried_days"})
    for party in sorted(cards):
        lines, own = by_party[party], contracted[party]
        others = {line.payee if line.payer == party else line.payer for line in lines}
        others |= {each.seller if each.buyer == party else each.buyer for each in own}
        act = SettlementActIssued(
            participant=party,
            month=month,
            currency=terms.rulebook.currency,
            issued_on=today,
            party=cards[party],
            names={other: cards[other].name for other in sorted(others)},
            lines=lines,
            contracts=own,
            **days,
            payable=total(line.amount for line in lines if line.payer == party),
            receivable=total(line.amount for line in lines if line.payee == party),
        )
        await acts.issue(work, await compute(sealed, act))
    await warnings.warn(work, month, [party for party, lines in by_party.items() if lines])
    closing = {"closed_at": work.now, "closed_by": work.caller and work.caller.subject}
    why = {"reason": reason, "left_out": left_out.model_dump(mode="json")}
    await work.upsert(months, {"month": month, **closing, **why})
    await _open(work, month_of(first_day(month, 1)))
    await special_account.send_reports(work, month)
    closed = SettlementMonthClosed(month=month, acts=len(cards), **days)
    work.emit(closed)
    return closed


async def _lines(work: Work, terms: Terms, month: str) -> list[BilledLine]:
    rows = await work.execute(_SUMS, {"month": month, "not_charges": ledger.NOT_CHARGES})
    rate = cache(partial(vat_rate, terms))
    sums = rows.mappings().all()
    lines = (
        BilledLine(
            **row,
            vat_rate=ZERO if row["item"] == OPENING_DEBT else rate(row["payee"], row["month"]),
        )
        for row in sums
    )
    corrected = await corrections.read_corrections(work)
    regimes = (line for each in corrected for line in each.regime_lines())
    return await compute(lambda: [*lines, *regimes])
