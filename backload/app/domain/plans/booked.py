"""The routes of named drivers and lorries, past and planned, which any plan for them has to fit around."""

from collections.abc import Collection, Container
from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, select

from backload.app.core.queries import is_among
from backload.app.core.runtime import Transaction
from backload.app.domain.members.availability import ANY_TIME, MEMORY
from backload.app.domain.members.setup import load_setup
from backload.app.tables.plans import RouteRow
from backload.solver.model import Route

_ROUTES_KEPT = 20_000
_READ_EVERY = timedelta(minutes=5)


def booked_routes(tx: Transaction, carriers: Collection[str], apart: Container[str] = ()) -> list[Route]:
    """The carriers' named routes that can bear on work from now on, but for those `apart`."""
    return (
        named_routes(tx, tx.now - MEMORY, RouteRow.carrier_id.in_(carriers), apart=apart) if carriers else []
    )


def remember_finished_routes(tx: Transaction) -> None:
    """Parse them ahead of need. This looks again only every few minutes."""
    if abs(tx.now - tx.runtime.cache.get("routes read at", ANY_TIME.start)) > _READ_EVERY:
        load_setup(tx)  # which empties the cache first, if that is due
        named_routes(tx, tx.now - MEMORY, RouteRow.ends_at <= tx.now)
        tx.runtime.cache["routes read at"] = tx.now


def named_routes(
    tx: Transaction, since: datetime, *conditions: ColumnElement[bool], apart: Container[str] = ()
) -> list[Route]:
    """Those that end after `since`, by departure. Each is parsed once in a process, until it changes."""
    kept: dict[str, tuple[int, Route]] = tx.runtime.cache.setdefault("named routes", {})
    if len(kept) > _ROUTES_KEPT:
        kept.clear()
    row = RouteRow
    query = select(row.id, row.version).where(row.ends_at > since, row.lorry_id.is_not(None), *conditions)
    found: dict[str, Route | None] = {}
    for name, version in tx.session.execute(query.order_by(row.starts_at, row.id)):
        if name not in apart:
            known = kept.get(name)
            found[name] = known[1] if known and known[0] == version else None
    if unread := [name for name, route in found.items() if route is None]:
        bodies = select(row.id, row.version, row.body).where(is_among(row.id, unread))
        for name, version, body in tx.session.execute(bodies):
            found[name] = route = Route.model_validate(body)
            if version > 0 and not tx.session.info.get("numbered"):  # or it may yet be rolled back
                kept[name] = (version, route)
    return [route for route in found.values() if route]
