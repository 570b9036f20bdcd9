"""What a close left out"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0007"
down_revision = "0006"
backward_compatible = True


def upgrade() -> None:
    op.create_index(op.f("invoices_confirm_by_ix"), "invoices", ["confirm_by"], unique=False)
    op.add_column("months", sa.Column("closed_by", sa.Text(), nullable=True))
    op.add_column("months", sa.Column("reason", sa.Text(), nullable=True))
    op.add_column(
        "months",
        sa.Column(
            "left_out", postgresql.JSONB(none_as_null=True, astext_type=sa.Text()), nullable=True
        ),
    )
