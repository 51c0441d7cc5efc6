"""A version gets its number as it commits, so a route's reference to it can be checked then."""

from alembic import op

revision = "0019"
down_revision = "0018"


def upgrade() -> None:
    op.execute("ALTER TABLE routes ALTER CONSTRAINT routes_version_fkey DEFERRABLE")
