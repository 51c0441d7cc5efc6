"""Real Postgres and Valkey from their wheels, for the length of a `with` block."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

from redis import Redis
from sqlalchemy import NullPool, create_engine, make_url, text

from backload.cli.supervisor.folders import held, run_folder
from backload.cli.supervisor.postgres import Postgres
from backload.cli.supervisor.server import Server, running
from backload.cli.supervisor.valkey import Valkey


@dataclass(frozen=True)
class Servers:
    postgres: Server
    valkey: Server

    @property
    def database_url(self) -> str:
        return self.postgres.url

    @property
    def redis_url(self) -> str:
        return self.valkey.url

    def execute(self, *statements: str) -> None:
        engine = create_engine(self.database_url, poolclass=NullPool, isolation_level="AUTOCOMMIT")
        with engine.connect() as connection:
            for statement in statements:
                connection.execute(text(statement))

    def apart(self, number: int) -> tuple[str, str]:
        """The URLs of a database and a Redis with this number, from 1 to 14. Both are emptied."""
        name, redis_url = f"apart_{number}", f"{self.redis_url}?db={number}"
        self.execute(f"DROP DATABASE IF EXISTS {name} WITH (FORCE)", f"CREATE DATABASE {name}")
        with Redis.from_url(redis_url) as redis:
            redis.flushdb()
        return str(make_url(self.database_url).set(drivername="postgresql", database=name)), redis_url


@contextmanager
def embedded_servers(data_dir: Path) -> Iterator[Servers]:
    data_dir = data_dir.absolute()
    with ExitStack() as stack:
        stack.enter_context(held(data_dir))
        run_dir = stack.enter_context(run_folder(data_dir))
        yield Servers(
            stack.enter_context(running(Postgres(data_dir, run_dir))),
            stack.enter_context(running(Valkey(data_dir, run_dir))),
        )
