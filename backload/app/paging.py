"""Lists, a page at a time."""

from collections.abc import Callable, Sequence
from typing import Annotated, Generic, TypeVar

from fastapi import Query
from pydantic import BaseModel, Field

from backload.app.problems import Problem
from backload.solver.model.fields import Name

DEFAULT_LIMIT, MAX_LIMIT = 100, 1_000

Item = TypeVar("Item")
Row = TypeVar("Row")

Limit = Annotated[int, Query(ge=1, le=MAX_LIMIT)]
Cursor = Annotated[Name | None, Query(description="The `next` of the page before.")]


class Page(BaseModel, Generic[Item]):
    items: list[Item]
    next: str | None = Field(description="Send as `cursor` for the next page; null on the last.")


def cut(rows: Sequence[Row], limit: int, cursor_of: Callable[[Row], str]) -> tuple[Sequence[Row], str | None]:
    """A page and its cursor, from rows that were fetched with `limit + 1`."""
    return rows[:limit], cursor_of(rows[limit - 1]) if len(rows) > limit else None


def bad_cursor() -> Problem:
    return Problem.in_field("cursor", "is not one that this list gave out; start again without it")
