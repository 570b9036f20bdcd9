"""Book outcome"""

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects import postgresql

revision = "0004"
down_revision = "0003"
backward_compatible = True


def upgrade() -> None:
    op.add_column("days", sa.Column("auction_suspended", sa.Boolean(), nullable=True))
    op.add_column("days", sa.Column("quota_offers_wh", postgresql.JSONB(), nullable=True))
