"""Issuing a pair's invoice, in the payee's name, as soon as both their acts allow it (§234)."""

import asyncio
from collections import Counter
from collections.abc import Sequence
from typing import Any

from sqlalchemy import func, select

from shuka_contracts.calendar import days_of
from shuka_contracts.events.finance_guarantees import BilledLine, SettlementInvoiceIssued, Unapplied
from shuka_contracts.reference import REGISTER, read_calendar
from shuka_contracts.rulebooks import Rulebook
from shuka_contracts.units import ZERO
from shuka_finance_guarantees import ledger
from shuka_finance_guarantees.billing import documents, invoices, settling
from shuka_finance_guarantees.rules.documents import agrees, by_pair, party_card, sealed, vat_on
from shuka_finance_guarantees.rules.lines import Line, by_payer, total
from shuka_finance_guarantees.tables import acts
from shuka_finance_guarantees.tables import invoices as issued
from shuka_kit.service import job
from shuka_kit.tables import one_of
from shuka_kit.work import Work

_DRAFTS_IN_A_TURN = 8


@job("invoices.issue", str)
async def issue_invoices(work: Work, month: str) -> None:
    await ledger.lock(work)
    # An act that moves meanwhile is skipped or missed here, and schedules this job again.
    moved = select(acts.c.participant).where(acts.c.month == month, acts.c.to_invoice)
    parties = {row.participant for row in await work.rows(moved.with_for_update(skip_locked=True))}
    this_month = acts.c.month == month
    these = this_month & one_of(acts.c.participant, parties)
    await work.execute(acts.update().where(these).values(to_invoice=False))
    states = select(acts.c.participant, acts.c.state, acts.c.disputed).where(this_month)
    standing = {party: (state, disputed) for party, state, disputed in await work.rows(states)}
    invoiced = select(issued.c.payer, issued.c.issuer).where(
        issued.c.month == month, one_of(issued.c.payer, parties) | one_of(issued.c.issuer, parties)
    )
    done = {tuple(row) for row in await work.rows(invoiced)}

    def agreed(party: str, other: str) -> bool:
        return agrees(*standing[party], other)

    issuer = await _Issuer.of(work, month)
    drafts: list[SettlementInvoiceIssued] = []
    for party in sorted(parties):
        pairs = by_pair((await documents.read_act(work, month, party)).lines)
        ready = [
            pair for pair in pairs if pair not in done and agreed(*pair) and agreed(*pair[::-1])
        ]
        done.update(ready)
        # The database stores one party's invoices while the next one's are drafted.
        storing = asyncio.create_task(issuer.store(drafts))
        try:
            drafts = await issuer.draft_all([pairs[pair] for pair in ready])
        finally:
            await storing
    await issuer.store(drafts)
    vat = {days_of(month)[-1]: by_payer(issuer.vat)}
    await ledger.post(work, ledger.VAT, vat, {}, billed_in=month)
    await settling.apply_funds(work)


class _Issuer:
    """Numbers and issues the invoices of one run, under the ledger's lock."""

    def __init__(self, work: Work, heading: dict[str, Any], cards: dict[str, Any]) -> None:
        self.work = work
        self.heading = heading
        self.cards = cards
        self.counts: Counter[str] = Counter()
        self.vat: list[Line] = []

    @classmethod
    async def of(cls, work: Work, month: str) -> "_Issuer":
        rulebook, calendar = work.use(Rulebook), await read_calendar(work)
        today, register = rulebook.day_of(work.now), await REGISTER.read(work)
        last_to_confirm = calendar.after(today, rulebook.billing.confirmation_days)
        heading = {
            "month": month,
            "currency": rulebook.currency,
            "issued_on": today,
            "confirm_by": rulebook.end_of(last_to_confirm),
            "due_on": calendar.after(last_to_confirm, rulebook.billing.payment_days),
        }
        own = issued.c.issuer == acts.c.participant
        last = select(func.max(issued.c.sequence)).where(own).scalar_subquery()
        counts = await work.rows(select(acts.c.participant, last).where(acts.c.month == month))
        issuer = cls(
            work, heading, {party: party_card(register, party, today) for party, _ in counts}
        )
        issuer.counts.update({party: count or 0 for party, count in counts})
        return issuer

    async def draft_all(self, pairs: list[list[BilledLine]]) -> list[SettlementInvoiceIssued]:
        """It leaves the connection alone, and lets a `store` that is under way go on."""
        drafts: list[SettlementInvoiceIssued] = []
        for start in range(0, len(pairs), _DRAFTS_IN_A_TURN):
            await asyncio.sleep(0)
            drafts += map(self._draft, pairs[start : start + _DRAFTS_IN_A_TURN])
        return drafts

    def _draft(self, lines: list[BilledLine]) -> SettlementInvoiceIssued:
        payer, payee = lines[0].payer, lines[0].payee
        self.counts[payee] += 1
        net, vat = total(line.amount for line in lines), vat_on(lines)
        invoice = SettlementInvoiceIssued(
            **self.heading,
            number=f"{payee}-{self.counts[payee]:06}",
            issuer=self.cards[payee],
            payer=self.cards[payer],
            lines=lines,
            net=net,
            vat=vat,
            total=net + vat,
        )
        return sealed(invoice)

    async def store(self, drafts: Sequence[SettlementInvoiceIssued]) -> None:
        if not drafts:
            return
        for invoice in drafts:
            payer, payee = invoice.payer.id, invoice.issuer.id
            if invoice.vat:
                self.vat.append(Line(payer, payee, ledger.VAT, 0, None, invoice.vat))
            if invoice.total < 0:
                await settling.keep(
                    self.work, payer, payee, invoice.number, Unapplied.CREDIT, -invoice.total
                )
        await self.work.insert(issued, *map(_as_row, drafts))
        await documents.publish(self.work, {invoice.number: invoice for invoice in drafts})
        invoices.watch(self.work, self.heading["due_on"])
        # A month's events would otherwise all wait in memory for the commit.
        await self.work.flush()


def _as_row(invoice: SettlementInvoiceIssued) -> dict[str, Any]:
    copied = ("number", "month", "hash", "total", "confirm_by", "due_on")
    return {name: getattr(invoice, name) for name in copied} | {
        "issuer": invoice.issuer.id,
        "payer": invoice.payer.id,
        "sequence": int(invoice.number.rpartition("-")[2]),
        "outstanding": max(invoice.total, ZERO),
    }
