"""Held days and months"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0005"
down_revision = "0004"
backward_compatible = True


def upgrade() -> None:
    op.create_table(
        "holds",
        sa.Column("span", sa.Text(), nullable=False),
        sa.Column("causes", postgresql.JSONB(astext_type=sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("span", name=op.f("holds_pk")),
    )
