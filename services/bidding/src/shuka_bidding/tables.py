from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    Index,
    Integer,
    Interval,
    Numeric,
    Table,
    Text,
    Uuid,
    text,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from shuka_kit.tables import APPEND_ONLY, Instant, key, new_metadata, required

metadata = new_metadata()

days = Table(
    "days",
    metadata,
    key("day", Date),
    required("delay", Interval, server_default="0"),
    Column("gate_closed_at", Instant),
    Column("book_closed_at", Instant),
    Column("trading_closed_at", Instant),
    # What the book's closing did. Both are null until then.
    Column("auction_suspended", Boolean),
    Column("quota_offers_wh", JSONB),
)

bids = Table(
    "bids",
    metadata,
    key("day", Date),
    key("participant", Text),
    key("side", Text),
    key("version", Integer),
    required("received_at", Instant),
    required("received_by", Text),
    required("is_correction", Boolean),
    # An entry for each step; none for a cancellation.
    required("periods", ARRAY(Integer)),
    required("prices", ARRAY(Numeric)),
    required("quantities_wh", ARRAY(BigInteger)),
    required("state", Text),
    required("faults", JSONB),
    required("warnings", JSONB),
    Column("decided_at", Instant),
    Column("decided_by", Text),
    Index("bids_pending_ix", "day", postgresql_where=text("state = 'pending'")),
)

contracts = Table(
    "contracts",
    metadata,
    key("id", Uuid),
    required("segment", Text),
    required("seller", Text, index=True),
    required("buyer", Text, index=True),
    required("concluded_at", Instant),
    required("notified_at", Instant),
    required("first_day", Date),
    required("last_day", Date),
    required("quantity", BigInteger),
    required("state", Text, index=True),
    required("faults", JSONB),
    required("version", Integer, server_default="1"),
)

deliveries = Table(
    "deliveries",
    metadata,
    key("contract", Uuid),
    key("day", Date),
    required("quantities_wh", ARRAY(BigInteger)),
    Column("price", Numeric),
    required("times_amended", Integer, server_default="0"),
    Index(None, "day"),
)

long_term_contracts = Table(
    "long_term_contracts",
    metadata,
    key("id", Uuid),
    required("seller", Text, index=True),
    required("buyer", Text),
    required("reference", Text),
    required("first_day", Date),
    Column("last_day", Date),
    required("recorded_at", Instant),
    required("recorded_by", Text),
    required("times_corrected", Integer, server_default="0"),
)

# A month has a row from its first regulated bid on.
months = Table(
    "months",
    metadata,
    key("month", Text),
    Column("book_closed_at", Instant),
    Column("allocated_at", Instant),
    Column("posted_at", Instant),
)

regulated_bids = Table(
    "regulated_bids",
    metadata,
    key("month", Text),
    key("participant", Text),
    key("version", Integer),
    required("received_at", Instant),
    required("received_by", Text),
    # An entry for each period of the month; none for a cancellation.
    required("quantities_wh", ARRAY(BigInteger)),
    required("state", Text),
    required("faults", JSONB),
    Column("decided_at", Instant),
    Column("decided_by", Text),
)

settled_consumption = Table(
    "settled_consumption",
    metadata,
    key("participant", Text),
    key("day", Date),
    required("run", Integer),
    required("quantity", BigInteger),
    # Wh in its highest period. Null for days that earlier releases kept.
    Column("peak_output", BigInteger),
)

entered_consumption = Table(
    "entered_consumption",
    metadata,
    key("participant", Text),
    key("month", Text),
    required("quantity", BigInteger),
    required("entered_at", Instant),
    required("entered_by", Text),
)

border_schedules = Table(
    "border_schedules",
    metadata,
    key("id", Uuid),
    required("participant", Text, index=True),
    required("point", Text),
    required("direction", Text),
    required("counterparty", Text),
    required("requested_at", Instant),
    required("first_day", Date),
    required("last_day", Date),
    required("state", Text),
    required("version", Integer, server_default="1"),
)

border_days = Table(
    "border_days",
    metadata,
    key("schedule", Uuid),
    key("day", Date),
    required("quantities_wh", ARRAY(BigInteger)),
    required("times_amended", Integer, server_default="0"),
    Index(None, "day"),
)

# Of a contract or a border schedule, whose own rows hold the quantities in force.
amendments = Table(
    "amendments",
    metadata,
    key("id", Uuid),
    required("kind", Text),
    required("trade", Uuid, index=True),
    required("number", Integer),
    required("reason", Text),
    required("proposed_at", Instant),
    required("proposed_by", Text),
    required("state", Text),
)

amended_days = Table(
    "amended_days",
    metadata,
    key("amendment", Uuid),
    key("day", Date),
    required("before_wh", ARRAY(BigInteger)),
    required("after_wh", ARRAY(BigInteger)),
    info=APPEND_ONLY,
)
