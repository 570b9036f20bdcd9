"""Receivables and credit warnings"""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"
backward_compatible = True

_ADD_UP = """
INSERT INTO receivables (participant, amount)
SELECT payee, sum(CASE WHEN source = 'payment' THEN -credit ELSE credit END)
FROM (SELECT source, unnest(payees) AS payee, unnest(amounts) AS credit
      FROM {rows} WHERE source <> 'held_payment') AS credits
GROUP BY payee
ON CONFLICT (participant) DO UPDATE SET amount = receivables.amount + excluded.amount
"""
# A trigger also counts what the previous release posts during a rolling upgrade.
_FUNCTION = f"""
CREATE FUNCTION add_up_receivables() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
  {_ADD_UP.format(rows="posted")};
  RETURN NULL;
END $$
"""
_TRIGGER = """
CREATE TRIGGER add_up_receivables AFTER INSERT ON ledger REFERENCING NEW TABLE AS posted
FOR EACH STATEMENT EXECUTE FUNCTION add_up_receivables()
"""


def upgrade() -> None:
    op.create_table(
        "credit_warnings",
        sa.Column("participant", sa.Text(), nullable=False),
        sa.Column("kind", sa.Text(), nullable=False),
        sa.Column("times", sa.Integer(), nullable=False),
        sa.Column("amount", sa.Numeric(precision=30, scale=2), nullable=False),
        sa.PrimaryKeyConstraint("participant", "kind", name=op.f("credit_warnings_pk")),
    )
    op.create_table(
        "receivables",
        sa.Column("participant", sa.Text(), nullable=False),
        sa.Column("amount", sa.Numeric(precision=30, scale=2), nullable=False),
        sa.PrimaryKeyConstraint("participant", name=op.f("receivables_pk")),
    )
    op.create_index(op.f("ledger_posted_at_ix"), "ledger", ["posted_at"], unique=False)
    op.execute(_FUNCTION)
    op.execute(_TRIGGER)
    op.execute(_ADD_UP.format(rows="ledger"))
