"""Alembic's entry point. `backload.app.database.migrate` hands it an open connection."""

from alembic import context

from backload.app.database import Base
from backload.app.subjects import subject_modules

subject_modules("tables")
context.configure(connection=context.config.attributes["connection"], target_metadata=Base.metadata)
with context.begin_transaction():
    context.run_migrations()
