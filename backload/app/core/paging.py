"""Lists, a page at a time."""

from collections.abc import Callable, Sequence
from typing import Any, Generic, TypeVar

from pydantic import BaseModel, Field
from sqlalchemy import Select, tuple_
from sqlalchemy.orm import InstrumentedAttribute, Session

from backload.app.core.errors import RequestError
from backload.app.core.queries import uuid_or_none

DEFAULT_LIMIT, MAX_LIMIT = 100, 1_000

Item = TypeVar("Item")
Row = TypeVar("Row")


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="Send as `cursor` for the next page; null on the last.")


def read_page(
    session: Session,
    query: Select[Row],
    order: Sequence[InstrumentedAttribute[Any]],
    cursor: str | None,
    limit: int,
    *,
    descending: bool = False,
    among: Select[Row] | None = None,
) -> tuple[Sequence[Row], str | None]:
    """Return a page of the query's rows and the next page's cursor, which is the id of its last row.

    `order` must tell every row apart. Give `among`, the rows that a cursor may name, if the last row of a
    page can leave the query before the next is read.
    """
    if cursor:
        named = (query if among is None else among).where(order[0].class_.id == uuid_or_none(cursor))
        if (last := session.execute(named.with_only_columns(*order)).first()) is None:
            raise bad_cursor()
        query = query.where(tuple_(*order) < tuple(last) if descending else tuple_(*order) > tuple(last))
    ordered = query.order_by(*(column.desc() if descending else column for column in order))
    return split_page(session.scalars(ordered.limit(limit + 1)).all(), limit, _id_of)


def _id_of(row: Any) -> str:
    return str(row.id)


def split_page(
    rows: Sequence[Row], limit: int, cursor_of: Callable[[Row], str]
) -> tuple[Sequence[Row], str | None]:
    """Return a page of rows and the next page's cursor. Fetch `limit + 1` rows to pass in."""
    return rows[:limit], cursor_of(rows[limit - 1]) if len(rows) > limit else None


def bad_cursor() -> RequestError:
    return RequestError.in_field("cursor", "is not one that this list gave out; start again without it")
