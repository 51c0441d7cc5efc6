import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext

from backload.app.core.database import Base, SchemaError, migrate
from tests.support.service import problem


def test_the_migrations_match_the_tables(empty):
    with empty.runtime.engine.connect() as connection:
        assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []


def test_a_newer_schema_is_refused(empty, servers):
    empty.scalar("INSERT INTO alembic_version VALUES ('9999') RETURNING 1")
    try:
        with pytest.raises(SchemaError, match="'9999', which is newer"):
            migrate(servers.database_url)
    finally:
        empty.scalar("DELETE FROM alembic_version WHERE version_num = '9999' RETURNING 1")


def test_health_says_what_is_missing(empty):
    assert empty.stranger.read("/healthz") == {"status": "ok"}
    problem(empty.stranger.get("/readyz"), 503)
    assert empty.stranger.get("/readyz").json()["detail"] == "No planning worker is running."
