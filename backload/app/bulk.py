"""Writes many rows in one statement. A row at a time, publishing a plan took longer than making it."""

from collections.abc import Sequence

from sqlalchemy import TableValuedAlias, column, func, insert, literal, select, update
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


def _records(table: type[Base], rows: Sequence[Json]) -> TableValuedAlias:
    columns = (column(name, table.__table__.c[name].type) for name in rows[0])
    records = func.jsonb_to_recordset(literal(rows, JSONB)).table_valued(*columns)
    return records.render_derived("records", with_types=True)
