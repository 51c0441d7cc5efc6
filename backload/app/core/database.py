"""The connection to Postgres, the base of every table, and migrations."""

from collections.abc import Callable, Iterable
from datetime import datetime
from enum import IntEnum
from functools import cache
from pathlib import Path
from typing import Any, ClassVar, NamedTuple

from alembic import command
from alembic.config import Config
from alembic.migration import MigrationContext
from alembic.script import ScriptDirectory
from pydantic_core import from_json, to_json
from sqlalchemy import (
    ARRAY,
    BigInteger,
    ColumnElement,
    Connection,
    DateTime,
    Double,
    Engine,
    MetaData,
    Text,
    create_engine,
    event,
    func,
    literal,
    make_url,
    select,
)
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import DeclarativeBase, Session, SessionTransaction

from backload.app.core.clock import Clock
from backload.app.core.connections import Connector

Json = dict[str, Any]

MAX_CONNECTIONS = 16
"""For each process. Several API processes and workers then fit in Postgres's default of 100."""
MIGRATIONS = Path(__file__).parents[2] / "migrations"


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "pk": "%(table_name)s_pkey",
            "fk": "%(table_name)s_%(column_0_N_name)s_fkey",
            "uq": "%(table_name)s_%(column_0_N_name)s_key",
            "ix": "%(table_name)s_%(column_0_N_name)s_idx",
        }
    )
    type_annotation_map: ClassVar = {
        str: Text,
        int: BigInteger,
        float: Double,
        datetime: DateTime(timezone=True),
        Json: JSONB(none_as_null=True),
        list[Json]: JSONB(none_as_null=True),
    }


class Lock(IntEnum):
    """Advisory locks that last until their transaction ends. Take PLAN, POOL and SEARCHES in that order."""

    MIGRATION = 1
    PLAN = 2
    """Stops every pool, as a change of the setup must. To change one pool, call `lock_pools` instead."""
    OWNERSHIP = 3
    SEARCHES = 4
    """For each carrier: held to share out the parts of a large pool."""
    POOL = 5
    """For each pool, by its first carrier."""
    NUMBERS = 6
    """Held from numbering versions and events until the commit, so that they become visible in order."""
    SIGN_IN = 7
    """For each account."""
    ACCESS = 8
    """Held to change users, and to make the operator's first key."""
    IMPORT = 9
    """For each carrier."""


_LOCK_SPACE = 0xBAC1


class Held(NamedTuple):
    """What a transaction holds outside its tables. A savepoint that is rolled back gives up what it added."""

    whole_plan: bool = False
    pools: frozenset[str] = frozenset()
    """The carriers of the pools that it may change."""
    is_reading: bool = False
    """It shares a pool's lock with other readers."""
    deferred: tuple[tuple[Callable[..., None], Any], ...] = ()

    @property
    def any_of_the_plan(self) -> bool:
        return self.whole_plan or bool(self.pools) or self.is_reading


class TimedSession(Session):
    """A session that knows the time. It reads the clock as it opens, and again on first locking the plan."""

    def __init__(self, bind: Engine | Connection, clock: Clock) -> None:
        super().__init__(bind, expire_on_commit=False)
        self._clock, self.now = clock, clock()
        self.held = Held()
        self.held_before: dict[SessionTransaction, Held] = {}

    def hold(self, **more: Any) -> None:
        """Record a lock on the plan that has just been granted, as fields of `Held`."""
        if not self.held.any_of_the_plan:
            self.now = self._clock()  # stops may have become fixed during the wait
        self.held = self.held._replace(**more)

    def begin_nested(self) -> SessionTransaction:
        savepoint = super().begin_nested()
        self.held_before[savepoint] = self.held
        return savepoint


@event.listens_for(TimedSession, "after_soft_rollback")
def _let_go(session: TimedSession, undone: SessionTransaction) -> None:
    while undone.parent and not undone.nested:  # a flush that fails takes its savepoint with it
        undone = undone.parent
    session.held = session.held_before.get(undone, Held())


def take_lock(session: TimedSession | Connection, lock: Lock, *, shared: bool = False) -> None:
    """Wait for the lock, and keep it until the transaction ends. Read `tx.now` only afterwards."""
    session.execute(select(_locking(shared)(_LOCK_SPACE, int(lock))))
    if lock is Lock.PLAN and not shared and isinstance(session, TimedSession):
        session.hold(whole_plan=True)


def take_lock_of(session: Session, lock: Lock, names: Iterable[str], *, shared: bool = False) -> None:
    """The same for a lock that each name has. They are taken in one order, so callers cannot deadlock."""
    each = func.unnest(literal(sorted(set(names)), ARRAY(Text))).column_valued()
    session.execute(select(_locking(shared)(func.hashtextextended(each, int(lock)))))


def _locking(shared: bool) -> Callable[..., ColumnElement[Any]]:
    return func.pg_advisory_xact_lock_shared if shared else func.pg_advisory_xact_lock


def open_engine(url: str, patience: float | None = None) -> Engine:
    """Make a connection pool, which connects on first use. Any of the usual Postgres URL schemes will do.

    `patience` is the seconds to wait for each answer. Leave it out for migrations and backups.
    """
    engine = create_engine(
        make_url(url).set(drivername="postgresql+psycopg"),
        pool_size=MAX_CONNECTIONS,
        max_overflow=4,
        pool_pre_ping=True,
        hide_parameters=True,
        json_serializer=to_json,
        json_deserializer=from_json,
    )
    event.listen(engine, "do_connect", Connector(patience).connect)
    return engine


class SchemaError(RuntimeError):
    """The data was written by a later release."""


def alembic_config(connection: Connection) -> Config:
    config = Config(attributes={"connection": connection})
    config.set_main_option("script_location", str(MIGRATIONS).replace("%", "%%"))
    return config


@cache
def known_schemas() -> tuple[str, ...]:
    """Oldest first."""
    return tuple(script.revision for script in ScriptDirectory(str(MIGRATIONS)).walk_revisions())[::-1]


def stored_schema(connection: Connection) -> str | None:
    """The database's migration, or None if it has had none. Raises `SchemaError` for a later release's."""
    heads = MigrationContext.configure(connection).get_current_heads()
    if unknown := set(heads).difference(known_schemas()):
        raise SchemaError(
            f"The database has schema {min(unknown)!r}, which is newer than this release of Backload. "
            "Upgrade Backload, or restore a backup made by this release into an empty database."
        )
    return max(heads, key=known_schemas().index, default=None)


def migrate(url: str) -> None:
    """Bring the database up to this release. Safe to run from several processes at once."""
    engine = open_engine(url)
    try:
        with engine.begin() as connection:
            take_lock(connection, Lock.MIGRATION)
            stored_schema(connection)
            command.upgrade(alembic_config(connection), "head")
    finally:
        engine.dispose()
