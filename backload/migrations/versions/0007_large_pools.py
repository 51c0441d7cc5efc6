"""Marks for searching large pools in parts, indexes for a long past, and withdrawn routes' locks."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"


def upgrade() -> None:
    op.create_table(
        "search_marks",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("stamp", sa.BigInteger(), nullable=False),
        sa.Column("setup_revision", sa.BigInteger(), nullable=False),
        sa.Column("rounds", sa.BigInteger(), nullable=False),
        sa.Column("searched_at", sa.DateTime(timezone=True), nullable=False),
        sa.Column("held_until", sa.DateTime(timezone=True), nullable=False),
        sa.PrimaryKeyConstraint("name", name=op.f("search_marks_pkey")),
    )
    op.add_column(
        "withdrawals", sa.Column("was_locked", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
    op.create_index(op.f("alerts_carrier_id_sequence_idx"), "alerts", ["carrier_id", "sequence"])
    cancelled = sa.text("state = 'cancelled'")
    op.create_index("consignments_cancelled_idx", "consignments", ["sequence"], postgresql_where=cancelled)
