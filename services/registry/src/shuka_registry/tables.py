"""The register itself is the chassis's journal; these hold what is never published."""

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Date,
    Identity,
    Index,
    Integer,
    LargeBinary,
    Table,
    Text,
    Uuid,
    func,
)
from sqlalchemy.dialects.postgresql import ARRAY, JSONB

from shuka_kit.tables import APPEND_ONLY, Instant, key, new_metadata, required

metadata = new_metadata()

credentials = Table(
    "credentials",
    metadata,
    key("client_id", Text),
    required("secret_hash", LargeBinary),
    required("session", Text),
    required("actor", Text),
    Column("participant", Text, index=True),
    required("issued_at", Instant),
    Column("issued_by", Text),
    Column("revoked_at", Instant),
)

users = Table(
    "users",
    metadata,
    key("username", Text),
    required("name", Text),
    Column("email", Text),
    required("actor", Text),
    Column("participant", Text, index=True),
    required("powers", ARRAY(Text)),
    required("session", Text),
    Column("invitation_hash", LargeBinary, unique=True),
    Column("invitation_expires_at", Instant),
    Column("password_hash", Text),
    Column("totp_secret", Text),  # Encrypted, if a key is set.
    required("last_totp_step", BigInteger, server_default="0"),
    required("attempts", Integer, server_default="0"),
    Column("locked_until", Instant),
    required("created_at", Instant),
    Column("created_by", Text),
    Column("enrolled_at", Instant),
    Column("revoked_at", Instant),
)

confirmations = Table(
    "confirmations",
    metadata,
    key("id", BigInteger, Identity()),
    required("username", Text, index=True),
    required("document_hash", Text),
    required("at", Instant),
    info=APPEND_ONLY,
)

revoked_sessions = Table(
    "revoked_sessions",
    metadata,
    key("session", Text),
    required("listed_until", Instant, index=True),
)

mandates = Table(
    "mandates",
    metadata,
    key("id", BigInteger, Identity()),
    required("principal", Text, index=True),
    required("delegate", Text, index=True),  # A role, or `party:` and a participant.
    required("powers", ARRAY(Text)),
    required("valid_from", Date),
    Column("valid_to", Date),
    required("session", Text),
    required("granted_at", Instant),
    required("granted_by", Text),
    info=APPEND_ONLY,
)

mandate_endings = Table(
    "mandate_endings",
    metadata,
    Column("mandate", BigInteger, primary_key=True, autoincrement=False),
    required("ending", Text),
    required("ended_at", Instant),
    required("ended_by", Text),
    Column("reason", Text),
    info=APPEND_ONLY,
)

# Until when a token of each mandate may be live, in wall time.
mandates_in_use = Table(
    "mandates_in_use",
    metadata,
    Column("mandate", BigInteger, primary_key=True, autoincrement=False),
    required("listed_until", Instant, index=True),
)

signing_keys = Table(
    "signing_keys",
    metadata,
    key("id", Text),
    required("public_key", LargeBinary),
    Column("private_key", LargeBinary),  # Only the key that signs has one. Encrypted likewise.
    required("created_at", Instant),
    Column("listed_until", Instant),
)

docket = Table(
    "docket",
    metadata,
    key("number", BigInteger, Identity()),
    required("kind", Text),
    required("readers", ARRAY(Text)),
    required("opened_at", Instant),
    Column("key_hash", LargeBinary, unique=True),  # Of an applicant, who has no account.
    Index(None, "readers", postgresql_using="gin"),
)

# Triggers refuse to change a document, and to delete one of a registered application.
documents = Table(
    "documents",
    metadata,
    key("id", BigInteger, Identity()),
    required("case_number", BigInteger, index=True),
    required("kind", Text),
    required("filename", Text),
    required("size", Integer),
    required("sha256", Text),
    required("content", LargeBinary),
    required("received_at", Instant),
)

profiles = Table(
    "profiles",
    metadata,
    key("participant", Text),
    required("profile", JSONB),
    Column("application", BigInteger),
)

tax_declarations = Table(
    "tax_declarations",
    metadata,
    key("id", BigInteger, Identity()),
    required("participant", Text, index=True),
    required("year", Integer),
    required("regime", Text),
    required("pays_vat", Boolean),
    Column("changed_on", Date),
    required("due_at", Instant),
    required("declared_at", Instant),
    info=APPEND_ONLY,
)

last_deliveries = Table(
    "last_deliveries", metadata, key("participant", Text), required("day", Date)
)

# Day by day, because an amendment can empty the days that would keep a party in the market.
delivery_days = Table(
    "delivery_days",
    metadata,
    key("participant", Text),
    key("day", Date),
    key("trade", Text),
    required("version", Integer),
    required("has_energy", Boolean),
)

# A row goes once the server has taken it. Its times are the database's, in a sandbox too.
outgoing_mail = Table(
    "outgoing_mail",
    metadata,
    key("id", Uuid),
    required("reader", Text),
    required("address", Text),
    required("subject", Text),
    required("body", LargeBinary),  # Encrypted, if a key is set.
    Column("invites", Text),
    required("queued_at", Instant, server_default=func.now(), index=True),
    required("retry_at", Instant, server_default=func.now()),
    Column("reason", Text),
)

refused_addresses = Table(
    "refused_addresses",
    metadata,
    key("reader", Text),
    key("address", Text),
    required("reason", Text),
)
