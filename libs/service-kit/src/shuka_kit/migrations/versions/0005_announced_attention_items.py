"""announced attention items"""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"
backward_compatible = True


def upgrade() -> None:
    op.create_table(
        "kit_announced",
        sa.Column("reader", sa.Text(), nullable=False),
        sa.Column("code", sa.Text(), nullable=False),
        sa.Column("subject", sa.Text(), nullable=False),
        sa.PrimaryKeyConstraint("reader", "code", "subject", name=op.f("kit_announced_pk")),
    )
