"""A proof is kept even if its stop was rebooked or amended while it waited on the phone."""

import sqlalchemy as sa
from alembic import op

revision = "0021"
down_revision = "0020"


def upgrade() -> None:
    op.add_column(
        "proofs", sa.Column("is_former_stop", sa.Boolean(), server_default=sa.false(), nullable=False)
    )
