"""Counts of missing readings"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0004"
down_revision = "0003"
backward_compatible = True


def upgrade() -> None:
    op.create_table(
        "shortfalls",
        sa.Column("span", sa.Text(), nullable=False),
        sa.Column("point_count", sa.Integer(), nullable=False),
        sa.Column("points", postgresql.ARRAY(sa.Text()), nullable=False),
        sa.PrimaryKeyConstraint("span", name=op.f("shortfalls_pk")),
    )
