"""Tallies of how long planning takes."""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"


def upgrade() -> None:
    op.create_table(
        "planning_times",
        sa.Column("name", sa.Text(), nullable=False),
        sa.Column("at_most", sa.Double(), nullable=False),
        sa.Column("count", sa.BigInteger(), nullable=False),
        sa.Column("seconds", sa.Double(), nullable=False),
        sa.PrimaryKeyConstraint("name", "at_most", name=op.f("planning_times_pkey")),
    )
