"""Writes many rows in one statement. A row at a time, publishing a plan took longer than making it."""

from collections.abc import Iterable, Sequence
from typing import Any

from sqlalchemy import ColumnElement, TableValuedAlias, column, func, insert, literal, select, update
from sqlalchemy.dialects.postgresql import JSONB
from sqlalchemy.orm import Session

from backload.app.database import Base, Json


def insert_rows(session: Session, table: type[Base], rows: Sequence[Json]) -> None:
    """Every row names the same columns."""
    if rows:
        session.execute(insert(table).from_select(list(rows[0]), select(_records(table, rows))))


def update_rows(session: Session, table: type[Base], rows: Sequence[Json]) -> None:
    """Every row names the same columns, `id` among them. Objects already loaded are not refreshed."""
    if rows:
        new = _records(table, rows).c
        changes = {name: new[name] for name in rows[0] if name != "id"}
        statement = update(table).where(table.__table__.c.id == new.id).values(changes)
        session.execute(statement, execution_options={"synchronize_session": False})


def records_in(rows: ColumnElement[Any], table: type[Base], names: Iterable[str]) -> TableValuedAlias:
    """A JSON array of objects as a table, with the types that these columns have."""
    columns = (column(name, table.__table__.c[name].type) for name in names)
    return func.jsonb_to_recordset(rows).table_valued(*columns).render_derived("records", with_types=True)


def _records(table: type[Base], rows: Sequence[Json]) -> TableValuedAlias:
    return records_in(literal(rows, JSONB), table, rows[0])
