"""Mandates, their endings, and which of them may have live tokens."""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0005"
down_revision = "0004"
backward_compatible = True


def upgrade() -> None:
    op.create_table(
        "mandate_endings",
        sa.Column("mandate", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("ending", sa.Text(), nullable=False),
        sa.Column("ended_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("ended_by", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("mandate", name=op.f("mandate_endings_pk")),
    )
    op.create_table(
        "mandates",
        sa.Column("id", sa.BigInteger(), sa.Identity(always=False), nullable=False),
        sa.Column("principal", sa.Text(), nullable=False),
        sa.Column("delegate", sa.Text(), nullable=False),
        sa.Column("powers", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.Column("valid_from", sa.Date(), nullable=False),
        sa.Column("valid_to", sa.Date(), nullable=True),
        sa.Column("session", sa.Text(), nullable=False),
        sa.Column("granted_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("granted_by", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("mandates_pk")),
    )
    op.create_index(op.f("mandates_delegate_ix"), "mandates", ["delegate"], unique=False)
    op.create_index(op.f("mandates_principal_ix"), "mandates", ["principal"], unique=False)
    op.create_table(
        "mandates_in_use",
        sa.Column("mandate", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("listed_until", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("mandate", name=op.f("mandates_in_use_pk")),
    )
    op.create_index(
        op.f("mandates_in_use_listed_until_ix"), "mandates_in_use", ["listed_until"], unique=False
    )
    op.execute("CALL make_append_only('mandate_endings')")
    op.execute("CALL make_append_only('mandates')")
