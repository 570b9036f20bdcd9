"""Acts and invoices: their lines, VAT, hashes and states (§232-235)."""

import hashlib
from collections import defaultdict
from collections.abc import Iterable, Sequence
from datetime import date, datetime
from decimal import Decimal
from typing import Any, Protocol, TypeVar

import orjson

from shuka_contracts.calendar import days_of
from shuka_contracts.events.finance_guarantees import (
    ActState,
    Document,
    InvoiceState,
    Party,
)
from shuka_contracts.register import Register
from shuka_contracts.terms import Terms
from shuka_contracts.units import ZERO, to_money

D = TypeVar("D", bound=Document)
Fields = dict[str, Any]
"""A document, or a part of one, as its JSON holds it."""


def party_card(register: Register, party: str, day: date) -> Party:
    if timeline := register.participants.get(party):
        return Party.model_validate(timeline.nearest(day))
    return Party(id=party, name=party.replace("_", " ").capitalize())


def vat_rate(terms: Terms, payee: str, month: str) -> Decimal:
    """§8: by the payee's tax regime at the end of the month of delivery. Operators charge VAT."""
    timeline = terms.register.participants.get(payee)
    charges_vat = timeline is None or timeline.nearest(days_of(month)[-1]).pays_vat
    return terms.rulebook.billing.vat_rate if charges_vat else ZERO


def net_and_vat(lines: Sequence[Fields]) -> tuple[Decimal, Decimal]:
    """VAT is rounded once for an invoice."""
    net = vat = ZERO
    for line in lines:
        amount = Decimal(line["amount"])
        net, vat = net + amount, vat + amount * Decimal(line["vat_rate"])
    return net, to_money(vat)


def hash_of(fields: Fields) -> str:
    """Of a document, from its other fields."""
    return hashlib.sha256(orjson.dumps(fields, option=orjson.OPT_SORT_KEYS)).hexdigest()


def sealed(document: D) -> D:
    """The document with its hash."""
    fields = document.model_dump(mode="json", exclude={"hash"})
    return document.model_copy(update={"hash": hash_of(fields)})


def by_pair(lines: Iterable[Fields]) -> dict[tuple[str, str], list[Fields]]:
    """Lines by payer and payee: an invoice for each."""
    pairs = defaultdict(list)
    for line in lines:
        pairs[line["payer"], line["payee"]].append(line)
    return pairs


def agrees(state: str, disputed: Sequence[str], other: str) -> bool:
    """Whether an act in this state lets its lines with another party be invoiced."""
    if state in (ActState.OBJECTED, ActState.UPHELD):
        return other not in disputed
    return state != ActState.ISSUED


class Standing(Protocol):
    total: Decimal
    outstanding: Decimal
    confirm_by: datetime
    confirmed_at: datetime | None
    due_on: date


def invoice_state(invoice: Standing, now: datetime, today: date) -> InvoiceState:
    if invoice.total < 0:
        return InvoiceState.CREDIT
    if not invoice.outstanding:
        return InvoiceState.PAID
    if today > invoice.due_on:
        return InvoiceState.OVERDUE
    if invoice.outstanding < invoice.total:
        return InvoiceState.PARTLY_PAID
    is_confirmed = invoice.confirmed_at or invoice.confirm_by <= now
    return InvoiceState.CONFIRMED if is_confirmed else InvoiceState.ISSUED
