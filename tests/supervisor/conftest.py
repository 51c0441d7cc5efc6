import pytest
from redis import Redis
from sqlalchemy import NullPool, create_engine, make_url, text


@pytest.fixture
def outside(servers):
    """The URLs of an empty database and an empty Redis, apart from those that other tests use."""
    engine = create_engine(servers.database_url, poolclass=NullPool, isolation_level="AUTOCOMMIT")
    with engine.connect() as connection:
        connection.execute(text("DROP DATABASE IF EXISTS outside WITH (FORCE)"))
        connection.execute(text("CREATE DATABASE outside"))
    redis_url = f"{servers.redis_url}?db=9"
    Redis.from_url(redis_url).flushdb()
    return str(make_url(servers.database_url).set(drivername="postgresql", database="outside")), redis_url
