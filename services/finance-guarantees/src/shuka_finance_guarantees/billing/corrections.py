"""Between a correction and the invoice that carries it, nobody owes or is called for the error.

The ledger has the correction's VAT at once, and an invoice that is out is not enforced as far as
it is known to be wrong.
"""

from collections import defaultdict
from collections.abc import Collection, Sequence
from datetime import date
from decimal import Decimal
from typing import Any, NamedTuple

import orjson
from sqlalchemy import exists, func, select

from shuka_contracts.calendar import days_of, month_of
from shuka_contracts.events.finance_guarantees import SettlementInvoiceChanged
from shuka_contracts.events.registry import ParticipantChanged
from shuka_contracts.reference import REGISTER, read_terms
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import ZERO
from shuka_finance_guarantees import ledger
from shuka_finance_guarantees.billing import documents, invoices
from shuka_finance_guarantees.billing.documents import Pair
from shuka_finance_guarantees.ledger import entries
from shuka_finance_guarantees.rules import corrections as rules
from shuka_finance_guarantees.rules.corrections import Correction, Credit, Unpaid
from shuka_finance_guarantees.rules.documents import OPENING_DEBT, vat_rate
from shuka_finance_guarantees.rules.lines import Line, by_payer
from shuka_finance_guarantees.tables import invoices as issued
from shuka_finance_guarantees.tables import is_late
from shuka_kit.service import job, subscription
from shuka_kit.tables import one_of
from shuka_kit.work import Work

_VAT_CORRECTION = "vat_correction"
"""The ledger's item for VAT that the next invoice will carry. That invoice takes it out again."""

PairMonth = tuple[str, str, str]
"""Payer, payee and month of delivery."""


class _Late(NamedTuple):
    """What was posted for a month after its close, and is on no invoice."""

    net: Decimal = ZERO
    vat: Decimal = ZERO
    untaxed: Decimal = ZERO
    """The part of `net` that is opening debt."""


@job(ledger.REVIEW, str)
async def review_payer(work: Work, payer: str) -> None:
    await work.lock_or_step_back(ledger.LOCK)  # Each payment schedules it.
    await _review(work, await _read_late(work, [payer]))


@subscription(ParticipantChanged)
async def on_card(work: Work, cards: Sequence[ParticipantChanged]) -> None:
    this_month = month_of(work.use(Rulebook).day_of(work.now))
    for card in cards:
        if (month := month_of(card.valid_from)) < this_month:
            work.schedule(follow_regime, f"{card.version}/{month}/{card.id}")


@job("vat_regime.follow", str)
async def follow_regime(work: Work, change: str) -> None:
    """The issuer's card has changed for past months, and with it perhaps their VAT (§8)."""
    version, first, issuer = change.split("/")
    await REGISTER.read(work, int(version))
    await ledger.lock(work)
    since = select(issued.c.payer).filter_by(issuer=issuer).where(issued.c.month >= first)
    pairs = {(row.payer, issuer): first for row in await work.rows(since)}
    invoiced = await documents.invoiced_lines(work, pairs)
    months = {(*pair, line["month"]) for pair, lines in invoiced.items() for line in lines}
    await review(work, pairs, months)


async def review(work: Work, pairs: Collection[Pair], also: Collection[PairMonth] = ()) -> None:
    """Under the ledger's lock: bring these pairs' VAT and invoices in line with their corrections.

    `also` names months whose VAT rate may have changed.
    """
    late = await _read_late(work, {payer for payer, _ in pairs})
    await _review(work, {key: each for key, each in late.items() if key[:2] in pairs}, also)


async def enforceable(work: Work, invoice: SettlementInvoiceChanged) -> Decimal:
    """Under the ledger's lock: how much of an invoice may be enforced today.

    Nothing before its day has passed, and never what a correction has taken back.
    """
    await review(work, {(invoice.payer, invoice.issuer)})
    overdue = select(invoices.OWED).where(issued.c.number == invoice.number)
    return await work.scalar(overdue.where(invoices.is_overdue(work))) or ZERO


async def read_corrections(work: Work) -> list[Correction]:
    """Everyone's that no invoice has carried yet."""
    return await _corrections(work, await _read_late(work, None))


async def _review(
    work: Work, late: dict[PairMonth, _Late], also: Collection[PairMonth] = ()
) -> None:
    if not late and not also:
        return
    vat: defaultdict[date, list[Line]] = defaultdict(list)
    credits: dict[Pair, list[Credit]] = {key[:2]: [] for key in (*late, *also)}
    for each in await _corrections(work, late, also):
        posted = late.get((each.payer, each.payee, each.month), _Late()).vat
        line = Line(each.payer, each.payee, _VAT_CORRECTION, 0, None, each.vat - posted)
        vat[days_of(each.month)[-1]].append(line)
        credits[each.payer, each.payee].append(Credit(-each.net - each.vat, {each.month}))
    await ledger.post(work, ledger.VAT, {day: by_payer(lines) for day, lines in vat.items()}, {})
    await _share_credits(work, credits)


async def _read_late(work: Work, payers: Collection[str] | None) -> dict[PairMonth, _Late]:
    """Every pair's month that has ever had a late entry, even if all of it is invoiced."""
    is_invoiced = exists().where(
        issued.c.payer == entries.c.payer,
        issued.c.issuer == entries.c.payee,
        issued.c.month == entries.c.billed_in,
    )
    is_vat = entries.c.item == _VAT_CORRECTION
    key = entries.c.payer, entries.c.payee, func.to_char(entries.c.day, "YYYY-MM").label("month")
    amount = func.sum(entries.c.amount)
    untaxed = amount.filter((entries.c.item == OPENING_DEBT) & ~is_invoiced)
    sums = select(*key, amount.filter(~is_vat & ~is_invoiced), amount.filter(is_vat), untaxed)
    sums = sums.where(is_late(entries.c), ledger.IS_CHARGE | is_vat).group_by(*key)
    if payers is not None:
        sums = sums.where(one_of(entries.c.payer, payers))
    return {
        (payer, payee, month): _Late(*(each or ZERO for each in amounts))
        for payer, payee, month, *amounts in await work.rows(sums)
    }


async def _corrections(
    work: Work, late: dict[PairMonth, _Late], also: Collection[PairMonth] = ()
) -> list[Correction]:
    """A month with no invoice yet has nothing to correct: its VAT comes with the first."""
    changed = sorted({*also, *(key for key, each in late.items() if any(each))})
    earliest = {(payer, payee): month for payer, payee, month in reversed(changed)}
    invoiced, terms = await documents.invoiced_lines(work, earliest), await read_terms(work)
    found = []
    for payer, payee, month in changed:
        if lines := [line for line in invoiced.get((payer, payee), ()) if line["month"] == month]:
            own, rate = late.get((payer, payee, month), _Late()), vat_rate(terms, payee, month)
            found.append(Correction(payer, payee, month, lines, own.net, rate, own.untaxed))
    return found


async def _share_credits(work: Work, credits: dict[Pair, list[Credit]]) -> None:
    today = work.use(Rulebook).day_of(work.now)
    live = select(issued).where(
        one_of(issued.c.payer, {payer for payer, _ in credits}),
        one_of(issued.c.issuer, {issuer for _, issuer in credits}),
        invoices.IS_UNPAID | (issued.c.credit_pending > 0) | (issued.c.due_on >= today),
    )
    by_pair: defaultdict[Pair, list[Any]] = defaultdict(list)
    for row in await work.rows(live.order_by(issued.c.sequence)):
        if (row.payer, row.issuer) in credits:
            by_pair[row.payer, row.issuer].append(row)
    for pair, rows in by_pair.items():
        # The oldest has no invoice before it to relieve.
        carried = [await _carried(work, row) for row in rows[1:] if row.due_on >= today]
        unpaid = [Unpaid(row.sequence, row.month, row.outstanding) for row in rows]
        shares = rules.share_credits([*carried, *credits[pair]], unpaid)
        for row in rows:
            if (share := shares[row.sequence]) != row.credit_pending:
                await invoices.change(work, issued.c.number == row.number, credit_pending=share)


async def _carried(work: Work, row: Any) -> Credit:
    invoice = orjson.loads(await documents.body_of(work, row.number))
    return rules.carried_credit(invoice, row.sequence)
