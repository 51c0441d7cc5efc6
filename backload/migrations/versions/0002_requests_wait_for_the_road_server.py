"""Requests wait for the road server."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("plan_requests", sa.Column("roads_trouble", sa.Text(), nullable=True))
