"""Bank statements"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0006"
down_revision = "0005"
backward_compatible = True


def upgrade() -> None:
    op.create_table(
        "bank_statements",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("owner", sa.Text(), nullable=False),
        sa.Column("payee", sa.Text(), nullable=True),
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("format", sa.Text(), nullable=False),
        sa.Column("digest", sa.Text(), nullable=False),
        sa.Column("notes", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("state", sa.Text(), nullable=False),
        sa.Column("uploaded_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("due_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("confirmed_hash", sa.Text(), nullable=True),
        sa.Column("note", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("bank_statements_pk")),
    )
    op.create_index(op.f("bank_statements_owner_ix"), "bank_statements", ["owner"], unique=False)
    op.create_table(
        "statement_lines",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("statement", sa.Uuid(), nullable=False),
        sa.Column("line", sa.Integer(), nullable=False),
        sa.Column("day", sa.Date(), nullable=False),
        sa.Column("amount", sa.Numeric(precision=30, scale=2), nullable=False),
        sa.Column("transfer", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.Column("state", sa.Text(), nullable=True),
        sa.Column("basis", sa.Text(), nullable=True),
        sa.Column("payer", sa.Text(), nullable=True),
        sa.Column("payee", sa.Text(), nullable=True),
        sa.Column(
            "invoices", postgresql.JSONB(astext_type=sa.Text()), server_default="[]", nullable=False
        ),
        sa.Column("payment", sa.Text(), nullable=True),
        sa.Column("excess", sa.Numeric(precision=30, scale=2), server_default="0", nullable=False),
        sa.Column("note", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("statement_lines_pk")),
        sa.UniqueConstraint("statement", "line", name=op.f("statement_lines_statement_line_uq")),
    )
    op.create_index(op.f("statement_lines_day_ix"), "statement_lines", ["day"], unique=False)
    op.create_index(
        "statement_lines_open_ix",
        "statement_lines",
        ["statement"],
        unique=False,
        postgresql_where=sa.text("state = 'unmatched'"),
    )
    op.create_index(
        op.f("statement_lines_payer_payment_ix"),
        "statement_lines",
        ["payer", "payment"],
        unique=False,
    )
