"""outgoing mail"""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"
backward_compatible = True


def upgrade() -> None:
    op.create_table(
        "outgoing_mail",
        sa.Column("id", sa.Uuid(), nullable=False),
        sa.Column("reader", sa.Text(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.Column("body", sa.LargeBinary(), nullable=False),
        sa.Column("invites", sa.Text(), nullable=True),
        sa.Column(
            "queued_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False
        ),
        sa.Column(
            "retry_at", sa.DateTime(timezone=True), server_default=sa.text("now()"), nullable=False
        ),
        sa.Column("reason", sa.Text(), nullable=True),
        sa.PrimaryKeyConstraint("id", name=op.f("outgoing_mail_pk")),
    )
    op.create_index(
        op.f("outgoing_mail_queued_at_ix"), "outgoing_mail", ["queued_at"], unique=False
    )
    op.create_table(
        "refused_addresses",
        sa.Column("reader", sa.Text(), nullable=False),
        sa.Column("address", sa.Text(), nullable=False),
        sa.Column("reason", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("reader", "address", name=op.f("refused_addresses_pk")),
    )
