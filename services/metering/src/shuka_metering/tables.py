from sqlalchemy import BigInteger, Column, Date, Identity, Index, Integer, Table, Text, Uuid
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from shuka_kit.tables import APPEND_ONLY, Instant, key, new_metadata, required

metadata = new_metadata()

uploads = Table(
    "uploads",
    metadata,
    key("id", Uuid),
    required("received_at", Instant),
    required("received_by", Text),
    required("source", Text),
    Column("sha256", Text),
    Column("days", ARRAY(Date)),
    Column("stored", Integer),
    info=APPEND_ONLY,
)

# What an upload gave to points that had readings already. Their versions do not tell, because a
# value that it repeated looks like one that it left out.
resendings = Table(
    "resendings",
    metadata,
    key("day", Date),
    key("number", BigInteger, Identity()),
    required("upload", Uuid),
    # JSON, by point: the version that has the values, whether it was one-way, and its `LeftOut`.
    required("given", Text),
    info=APPEND_ONLY,
)

withdrawals = Table(
    "withdrawals",
    metadata,
    key("upload", Uuid),
    # The `upload` of the versions that the withdrawal made.
    key("id", Uuid),
    Column("day", Date),
    Column("point", Text),
    required("reason", Text),
    required("withdrawn_at", Instant),
    required("withdrawn_by", Text),
    info=APPEND_ONLY,
)

readings = Table(
    "readings",
    metadata,
    key("day", Date),
    key("point", Text(collation="C")),
    key("version", Integer),
    required("upload", Uuid),
    required("forward_wh", ARRAY(BigInteger)),
    # Null if it is zero all day, as at most points. That nearly halves the table.
    Column("reverse_wh", ARRAY(BigInteger)),
    # Both are null in the usual case, where the values are just the commercial meter's.
    Column("qualities", ARRAY(Text)),
    Column("sources", JSONB),
    info=APPEND_ONLY,
)

meters = Table(
    "meters",
    metadata,
    key("point", Text),
    key("valid_from", Date),
    required("installation", JSONB),
)

# Entries of `meters` that were corrected or withdrawn.
former_meters = Table(
    "former_meters",
    metadata,
    key("point", Text),
    key("number", BigInteger, Identity()),
    required("valid_from", Date),
    required("installation", JSONB),
    required("reason", Text),
    required("ended_at", Instant),
    required("ended_by", Text),
    info=APPEND_ONLY,
)

failures = Table(
    "failures",
    metadata,
    key("id", Uuid),
    required("point", Text),
    required("meter", Text),
    required("start", Instant),
    required("end", Instant),
    required("report", Text),
    required("reported_at", Instant),
    required("reported_by", Text),
    Column("withdrawn_at", Instant),
    Column("reason", Text),
    Column("replaces", Uuid),
    Column("inspection", Text),
    Column("billing_month", Text),
    Index(None, "end"),
)

# For each day or month that has ended: how many points lack readings, and the first few.
shortfalls = Table(
    "shortfalls",
    metadata,
    key("span", Text),
    required("point_count", Integer),
    required("points", ARRAY(Text)),
)

profiles = Table("profiles", metadata, key("name", Text), required("options", JSONB))

groups = Table("groups", metadata, key("id", Text), required("layout", JSONB))

balances = Table(
    "balances",
    metadata,
    key("group", Text),
    key("month", Text),
    key("version", Integer),
    required("drawn_at", Instant),
    required("figures", JSONB),
    Column("inspection", Text),
    # The layout and any technical losses that were given, so that it can be drawn up again.
    Column("basis", JSONB),
    info=APPEND_ONLY,
)
