"""Alembic migrations. `backload migrate` applies them."""
