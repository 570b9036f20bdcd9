"""Peak output"""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"
backward_compatible = True


def upgrade() -> None:
    op.add_column("settled_consumption", sa.Column("peak_output", sa.BigInteger(), nullable=True))
