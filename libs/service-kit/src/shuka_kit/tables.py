"""The chassis's own tables. Every service's database has them."""

from collections.abc import Iterable
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    ColumnElement,
    DateTime,
    Identity,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Table,
    Text,
    Uuid,
    any_,
    func,
    literal,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

Instant = DateTime(timezone=True)
APPEND_ONLY = {"append_only": True}
"""As a table's `info`: its migration adds a trigger that refuses updates and deletes."""


def new_metadata() -> MetaData:
    return MetaData(
        naming_convention={
            "pk": "%(table_name)s_pk",
            "fk": "%(table_name)s_%(column_0_N_name)s_fk",
            "uq": "%(table_name)s_%(column_0_N_name)s_uq",
            "ix": "%(table_name)s_%(column_0_N_name)s_ix",
        }
    )


def required(name: str, *args: Any, **options: Any) -> Column[Any]:
    return Column(name, *args, nullable=False, **options)


def key(name: str, *args: Any) -> Column[Any]:
    return Column(name, *args, primary_key=True)


def one_of(column: ColumnElement[Any], values: Iterable[Any]) -> ColumnElement[bool]:
    """`IN` as a single array parameter, so that it has no limit and one prepared statement."""
    return column == any_(literal(list(values), ARRAY(column.type)))


metadata = new_metadata()

state = Table("kit_state", metadata, key("name", Text), required("value", Text))

outbox = Table(
    "kit_outbox",
    metadata,
    key("id", BigInteger, Identity()),
    Column("position", BigInteger),
    required("topic", Text),
    required("key", Text),
    required("readers", ARRAY(Text)),
    required("envelope", Text),
    required("written_at", Instant, server_default=func.now()),
    Index("kit_outbox_unsent_ix", "id", postgresql_where=text("position IS NULL")),
    # Without the unsent rows, or the relay would be planned on these and sort its whole backlog.
    Index(None, "position", unique=True, postgresql_where=text("position IS NOT NULL")),
    Index(None, "topic", "position", postgresql_where=text("position IS NOT NULL")),
)

unsendable = Table(
    "kit_unsendable", metadata, key("position", BigInteger), required("reason", Text)
)

inbox = Table(
    "kit_inbox",
    metadata,
    key("id", Uuid),
    required("topic", Text),
    required("state", Text),
    Column("envelope", LargeBinary),
    Column("reason", Text),
    Index("kit_inbox_unhandled_ix", "id", postgresql_where=text("state <> 'handled'")),
)

cursors = Table("kit_cursors", metadata, key("topic", Text), required("position", BigInteger))

jobs = Table(
    "kit_jobs",
    metadata,
    key("kind", Text),
    key("key", Text),
    required("due_at", Instant, index=True),
    required("state", Text, server_default="scheduled"),
    required("attempts", Integer, server_default="0"),
    Column("retry_at", Instant),
    Column("reason", Text),
    required("is_deadline", Boolean, server_default="true"),
)

replicas = Table(
    "kit_replicas",
    metadata,
    key("name", Text),
    required("horizon", Instant),
    prefixes=["UNLOGGED"],
)

replies = Table(
    "kit_replies",
    metadata,
    key("subject", Text),
    key("key", Text),
    required("fingerprint", LargeBinary),
    required("status", Integer),
    required("headers", JSONB),
    required("body", LargeBinary),
    required("written_at", Instant, server_default=func.now(), index=True),
)

journal = Table(
    "kit_journal",
    metadata,
    key("journal", Text),
    key("version", BigInteger),
    required("topic", Text),
    required("payload", Text),
    info=APPEND_ONLY,
)

facts = Table(
    "kit_facts",
    metadata,
    key("topic", Text),
    key("scope", Text),
    key("slot", Text),
    required("version", BigInteger),
    required("payload", Text),
)

cases = Table(
    "kit_cases",
    metadata,
    key("kind", Text),
    key("id", Text),
    required("state", Text),
    required("parties", JSONB),
    required("data", JSONB),
    Column("waiting_for", Text, index=True),
    Column("due_at", Instant),
)

case_history = Table(
    "kit_case_history",
    metadata,
    key("id", BigInteger, Identity()),
    required("kind", Text),
    required("case_id", Text),
    required("at", Instant),
    required("move", Text),
    required("state", Text),
    Column("by", Text),
    Column("note", Text),
    Index(None, "kind", "case_id"),
    info=APPEND_ONLY,
)

announced = Table(
    "kit_announced", metadata, key("reader", Text), key("code", Text), key("subject", Text)
)
"""The attention items that have been published. No list is read from it."""

unchained = Table(
    "kit_audit_unchained", metadata, key("id", BigInteger, Identity()), required("action", Text)
)

audit = Table(
    "kit_audit",
    metadata,
    key("position", BigInteger),
    required("action", Text),
    required("hash", Text),
    info=APPEND_ONLY,
)
