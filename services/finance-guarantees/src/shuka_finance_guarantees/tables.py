from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    ColumnElement,
    Date,
    Identity,
    Index,
    Integer,
    Numeric,
    Table,
    Text,
    UniqueConstraint,
    Uuid,
    func,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from shuka_kit.tables import APPEND_ONLY, Instant, key, new_metadata, required

metadata = new_metadata()

Amount = Numeric(30, 2)
_IS_HELD = text("state = 'held'")
_SIGNED = "CASE WHEN reason IS NULL THEN amount > 0 ELSE amount < 0 END"

# The row that is locked to change a party's cover. Its totals repeat the ledger's.
accounts = Table(
    "accounts",
    metadata,
    key("participant", Text),
    required("owed", Amount, server_default="0"),
    required("paid", Amount, server_default="0"),
    Column("announced", JSONB),
)

# What others owe each payee and have not paid. A trigger on the ledger keeps it.
receivables = Table("receivables", metadata, key("participant", Text), required("amount", Amount))

# The warnings whose cause lasts: how often each was given, and the sum to measure growth from.
credit_warnings = Table(
    "credit_warnings",
    metadata,
    key("participant", Text),
    key("kind", Text),
    required("times", Integer),
    required("amount", Amount),
)

guarantees = Table(
    "guarantees",
    metadata,
    key("id", Uuid),
    required("participant", Text, index=True),
    Column("bank", Text),
    required("amount", Amount),
    required("valid_from", Date),
    required("valid_to", Date),
    required("lodged_at", Instant),
    required("drawn", Amount, server_default="0"),
    Column("released_at", Instant),
    required("withdrawn", Boolean, server_default="false"),
    required("version", Integer, server_default="1"),
    CheckConstraint("amount > 0 AND valid_from <= valid_to", name="guarantees_sound"),
    CheckConstraint("drawn BETWEEN 0 AND amount", name="guarantees_not_overdrawn"),
)

holds = Table(
    "holds",
    metadata,
    key("reference", Text),
    key("version", Integer),
    required("participant", Text),
    required("guarantor", Text),
    required("segment", Text),
    required("day", Date, index=True),
    required("quantity_wh", BigInteger),
    required("amount", Amount),
    required("state", Text),
    CheckConstraint("amount >= 0", name="holds_not_negative"),
    Index("holds_held_ix", "guarantor", postgresql_where=_IS_HELD),
    Index("holds_one_held_ix", "reference", unique=True, postgresql_where=_IS_HELD),
)

# Versions that bidding dropped. The word may come before the request that it cancels.
voided = Table("voided", metadata, key("reference", Text), key("version", Integer))

# Double entry in one row: `amount` is debited to the payer, and `amounts` are credited to the
# payees. So a buyer's day in the auction is one row, however many sellers it owes.
ledger = Table(
    "ledger",
    metadata,
    key("id", BigInteger, Identity()),
    required("posted_at", Instant, index=True),
    required("source", Text),
    required("day", Date),
    required("billed_in", Text, index=True),
    required("item", Text),
    Column("price", Numeric),
    required("payer", Text),
    required("amount", Amount),
    required("payees", ARRAY(Text)),
    required("quantities", ARRAY(BigInteger)),
    required("amounts", ARRAY(Amount)),
    required("basis", JSONB),
    CheckConstraint("payer <> ALL (payees)", name="ledger_two_parties"),
    CheckConstraint("cardinality(payees) = cardinality(amounts)", name="ledger_all_credited"),
    Index(None, "day", "source"),
    Index(None, "payer", "id"),
    info=APPEND_ONLY,
)


def is_late(columns: Any) -> ColumnElement[bool]:
    """Whether a ledger entry is billed after its own month. With no parameters, for the index."""
    year = func.left(columns.billed_in, text("4")).cast(Integer)
    month = func.right(columns.billed_in, text("2")).cast(Integer)
    late: ColumnElement[bool] = func.make_date(year, month, text("1")) > columns.day
    return late


Index("ledger_late_ix", ledger.c.payer, postgresql_where=is_late(ledger.c))

# For a pair and a day, the last decision that has begun by then counts.
transit_recharges = Table(
    "transit_recharges",
    metadata,
    key("id", BigInteger, Identity()),
    required("transmitter", Text),
    required("customer", Text),
    required("valid_from", Date),
    required("recharged", Boolean),
    required("reason", Text),
    required("decided_at", Instant),
    info=APPEND_ONLY,
)

# The one month that is not closed takes whatever is posted late for those before it.
months = Table(
    "months",
    metadata,
    key("month", Text),
    Column("closed_at", Instant),
    Column("closed_by", Text),
    Column("reason", Text),
    Column("left_out", JSONB(none_as_null=True)),
)

# Acts and invoices as they were issued. What becomes of them is in the two tables below.
documents = Table("documents", metadata, key("id", Text), required("body", Text), info=APPEND_ONLY)

acts = Table(
    "acts",
    metadata,
    key("month", Text),
    key("participant", Text),
    required("hash", Text),
    required("payable", Amount),
    required("receivable", Amount),
    required("state", Text),
    required("version", Integer, server_default="1"),
    Column("due_at", Instant),
    required("disputed", ARRAY(Text), server_default="{}"),
    required("to_invoice", Boolean),
)

invoices = Table(
    "invoices",
    metadata,
    key("number", Text),
    required("issuer", Text),
    required("sequence", Integer),
    required("payer", Text),
    required("month", Text),
    required("hash", Text),
    required("total", Amount),
    required("outstanding", Amount),
    required("credit_pending", Amount, server_default="0"),
    required("confirm_by", Instant, index=True),
    Column("confirmed_by", Text),
    Column("confirmed_at", Instant),
    required("due_on", Date),
    required("version", Integer, server_default="1"),
    CheckConstraint("outstanding BETWEEN 0 AND greatest(total, 0)", name="invoices_not_overpaid"),
    UniqueConstraint("issuer", "sequence"),
    UniqueConstraint("payer", "month", "issuer"),
)

# A journal for each bank reference. A reversal is its next version, with the amount negated.
payments = Table(
    "payments",
    metadata,
    key("payer", Text),
    key("reference", Text),
    Column("version", Integer, primary_key=True, server_default="1"),
    required("payee", Text),
    required("day", Date),
    required("amount", Amount),
    Column("invoice", Text),
    required("reported_at", Instant),
    required("reported_by", Text),
    Column("call", Uuid),
    Column("invoices", JSONB(none_as_null=True)),
    Column("reason", Text),
    CheckConstraint(_SIGNED, name="payments_signed"),
    info=APPEND_ONLY,
)

# What payers say they have paid.
payment_reports = Table(
    "payment_reports",
    metadata,
    key("id", Uuid),
    required("payer", Text, index=True),
    required("reference", Text),
    required("payee", Text),
    required("day", Date),
    required("amount", Amount),
    Column("invoice", Text),
    Column("invoices", JSONB(none_as_null=True)),
    required("reported_at", Instant),
    required("state", Text),
    Column("note", Text),
)

# A file from a bank. `owner` sent it, and `payee` is whose account it is, if that was given.
bank_statements = Table(
    "bank_statements",
    metadata,
    key("id", Uuid),
    required("owner", Text, index=True),
    Column("payee", Text),
    required("name", Text),
    required("format", Text),
    required("digest", Text),
    required("notes", JSONB),
    required("state", Text),
    required("uploaded_at", Instant),
    required("due_at", Instant),
    Column("confirmed_hash", Text),
    Column("note", Text),
)

# What is made of a transfer is stored once its statement is confirmed. Until then it has no state.
statement_lines = Table(
    "statement_lines",
    metadata,
    key("id", BigInteger, Identity()),
    required("statement", Uuid),
    required("line", Integer),
    required("day", Date, index=True),
    required("amount", Amount),
    required("transfer", JSONB),
    Column("state", Text),
    Column("basis", Text),
    Column("payer", Text),
    Column("payee", Text),
    required("invoices", JSONB, server_default="[]"),
    Column("payment", Text),
    required("excess", Amount, server_default="0"),
    Column("note", Text),
    UniqueConstraint("statement", "line"),
    Index(None, "payer", "payment"),
    Index("statement_lines_open_ix", "statement", postgresql_where=text("state = 'unmatched'")),
)

# Funds: money paid or credited. `amount` is what no invoice has taken yet.
unapplied = Table(
    "unapplied",
    metadata,
    key("id", BigInteger, Identity()),
    required("payer", Text, index=True),
    required("payee", Text),
    required("reference", Text),
    required("reason", Text),
    required("amount", Amount),
    Column("invoice", Text),
    Column("assigned_from", BigInteger),
    CheckConstraint("amount >= 0", name="unapplied_not_negative"),
)

# What each fund pays of each invoice at present.
allocations = Table(
    "allocations",
    metadata,
    key("id", BigInteger, Identity()),
    required("fund", BigInteger, index=True),
    required("invoice", Text),
    required("amount", Amount),
    CheckConstraint("amount > 0", name="allocations_positive"),
)

# Assignments and refunds.
fund_uses = Table(
    "fund_uses",
    metadata,
    key("id", BigInteger, Identity()),
    required("fund", BigInteger, index=True),
    required("kind", Text),
    Column("invoice", Text),
    required("amount", Amount),
    required("day", Date),
    Column("reversed_because", Text),
)

adjustments = Table(
    "adjustments",
    metadata,
    key("id", Uuid),
    required("kind", Text),
    required("payer", Text),
    required("payee", Text),
    required("day", Date),
    required("amount", Amount),
    required("reason", Text),
    Column("reverses", Uuid),
    required("state", Text),
    required("proposed_at", Instant),
    required("proposed_by", Text),
    Column("approved_by", Text),
    CheckConstraint("approved_by <> proposed_by", name="adjustments_two_people"),
)

calls = Table(
    "calls",
    metadata,
    key("id", Uuid),
    required("invoice", Text, index=True),
    required("debtor", Text),
    required("creditor", Text),
    required("guarantor", Text),
    required("claimed", Amount),
    required("paid", Amount),
    required("state", Text),
    required("version", Integer),
    required("made_at", Instant),
    required("answer_by", Instant),
    Column("renew_by", Instant),
    Column("contract", Uuid),
    Column("reason", Text),
    # The `reference`, `guarantee` and `amount` of each sum that the bank has paid.
    required("draws", JSONB, server_default="[]"),
)

# The special account, but for the market payments out of it, which are in the ledger.
# It is a journal, as `payments` is.
movements = Table(
    "movements",
    metadata,
    key("participant", Text),
    key("reference", Text),
    Column("version", Integer, primary_key=True, server_default="1"),
    required("day", Date),
    required("kind", Text),
    required("amount", Amount),
    Column("reason", Text),
    CheckConstraint(_SIGNED, name="movements_signed"),
    info=APPEND_ONLY,
)
