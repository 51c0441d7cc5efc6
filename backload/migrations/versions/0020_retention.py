"""How long records are kept, and how much has been deleted."""

import sqlalchemy as sa
from alembic import op

revision = "0020"
down_revision = "0019"


def upgrade() -> None:
    op.create_table(
        "retention",
        sa.Column("id", sa.BigInteger(), autoincrement=False, nullable=False),
        sa.Column("event_days", sa.BigInteger(), nullable=True),
        sa.Column("version_days", sa.BigInteger(), nullable=True),
        sa.Column("photograph_days", sa.BigInteger(), nullable=True),
        sa.Column("position_days", sa.BigInteger(), nullable=True),
        sa.Column("first_version", sa.BigInteger(), server_default="0", nullable=False),
        sa.PrimaryKeyConstraint("id", name=op.f("retention_pkey")),
    )
    for table, column in (
        ("feeds", "last_deleted"),
        ("feeds", "last_deleted_for_clerks"),
        ("proofs", "photos_deleted"),
    ):
        op.add_column(table, sa.Column(column, sa.BigInteger(), server_default="0", nullable=False))
