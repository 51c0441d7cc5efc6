"""Drafts a migration from the tables: `python -m backload.migrations DATABASE_URL ID "Message."`."""

import sys

from alembic import command

from backload.app.core.database import alembic_config, migrate, open_engine

if len(sys.argv) != 4:
    sys.exit(__doc__)
url, revision, message = sys.argv[1:]
migrate(url)
with open_engine(url).begin() as connection:
    command.revision(alembic_config(connection), message, autogenerate=True, rev_id=revision)
