from sqlalchemy import Column, Date, Index, Integer, Numeric, Table, Text
from sqlalchemy.dialects.postgresql import JSONB

from shuka_kit.tables import APPEND_ONLY, Instant, key, new_metadata, required

metadata = new_metadata()

balancing_prices = Table(
    "balancing_prices",
    metadata,
    key("period", Integer),
    key("day", Date),
    key("version", Integer),
    required("price", Numeric),
    required("set_at", Instant),
    required("set_by", Text),
    Index(None, "day"),
    info=APPEND_ONLY,
)

# A day's prices up to `version` no longer count.
price_withdrawals = Table(
    "price_withdrawals",
    metadata,
    key("day", Date),
    key("version", Integer),
    required("reason", Text),
    required("withdrawn_at", Instant),
    required("withdrawn_by", Text),
    info=APPEND_ONLY,
)

first_days = Table(
    "first_days",
    metadata,
    key("version", Integer),
    required("day", Date),
    required("set_at", Instant),
    required("set_by", Text),
    Column("reason", Text),
    info=APPEND_ONLY,
)

runs = Table(
    "runs",
    metadata,
    key("day", Date),
    key("run", Integer),
    required("made_at", Instant),
    required("made_under", JSONB),
    required("counterparty", Text),
    info=APPEND_ONLY,
)

# Every group's full result in every run, whether or not it changed.
results = Table(
    "results",
    metadata,
    key("day", Date),
    key("run", Integer),
    key("brp", Text),
    required("lines", JSONB),
    required("amount", Numeric),
    required("difference", Numeric),
    required("members", JSONB),
    required("reading_versions", JSONB),
    info=APPEND_ONLY,
)

# A participant's energy, in each run that posted it.
positions = Table(
    "positions",
    metadata,
    key("day", Date),
    key("participant", Text),
    key("run", Integer),
    required("position", JSONB),
    info=APPEND_ONLY,
)

# What anyone may know of a day, as of its latest inputs.
totals = Table("totals", metadata, key("day", Date), required("periods", JSONB))

# The days and months whose last attempt at a run was held up.
holds = Table("holds", metadata, key("span", Text), required("causes", JSONB))

month_runs = Table(
    "month_runs",
    metadata,
    key("month", Text),
    key("run", Integer),
    required("made_at", Instant),
    required("made_under", JSONB),
    required("lines", JSONB),
    required("carried", JSONB),
    info=APPEND_ONLY,
)

first_months = Table(
    "first_months",
    metadata,
    key("version", Integer),
    required("month", Text),
    required("set_at", Instant),
    required("set_by", Text),
    Column("reason", Text),
    info=APPEND_ONLY,
)
