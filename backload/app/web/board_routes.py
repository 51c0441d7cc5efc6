"""A day's routes as JSON, kept because every open board asks again after every plan and few have changed."""

from datetime import datetime, timedelta
from typing import NamedTuple

from backload.app.access.caller import Caller
from backload.app.access.visibility import visible_routes
from backload.app.periods import Period
from backload.app.runtime import Transaction
from backload.app.schedules.recording import among_routes
from backload.app.schedules.schemas import RouteView
from backload.app.schedules.service import views_of
from backload.app.schedules.tables import RouteRow
from backload.app.setup.revisions import load_setup

_ROUTES_KEPT = 10_000
_STAMP = ("version", "locked", "registration", "driver")
"""With the notice and the time, all that a route's view depends on."""


class WrittenRoute(NamedTuple):
    json: str
    carriers: frozenset[str | None]
    """Its own, and the owners of its loads."""
    stamp: tuple[object, ...]
    written_at: datetime
    stale_at: datetime | None
    """The soonest that time alone could change its status, or what is fixed."""

    def holds(self, stamp: tuple[object, ...], now: datetime) -> bool:
        return (
            stamp == self.stamp and self.written_at <= now and (self.stale_at is None or now < self.stale_at)
        )


def written_routes(tx: Transaction, caller: Caller, period: Period) -> list[WrittenRoute]:
    """By departure. Which the caller may see is asked afresh each time."""
    kept: dict[str, WrittenRoute] = tx.runtime.cache.setdefault("board routes", {})
    if len(kept) > _ROUTES_KEPT:
        kept.clear()
    notice = timedelta(minutes=load_setup(tx).rules.notice_minutes)
    query = visible_routes(caller).where(period.overlaps(RouteRow.starts_at, RouteRow.ends_at))
    stamps = query.with_only_columns(RouteRow.id, *(getattr(RouteRow, name) for name in _STAMP))
    found: dict[str, WrittenRoute | None] = {}
    for route_id, *stamp in tx.session.execute(stamps.order_by(RouteRow.starts_at, RouteRow.id)):
        written = kept.get(route_id)
        found[route_id] = written if written and written.holds((*stamp, notice), tx.now) else None
    if stale := [route_id for route_id, written in found.items() if written is None]:
        for view in views_of(tx, tx.session.scalars(query.where(among_routes(stale))).all()):
            found[view.id] = kept[view.id] = _written(view, notice, tx.now)
    return [written for written in found.values() if written]


def _written(view: RouteView, notice: timedelta, now: datetime) -> WrittenRoute:
    changes = [moment for moment in (view.start, view.end) if moment > now]
    changes += [step.start - notice for step in view.timeline if not step.fixed]
    return WrittenRoute(
        json=view.model_dump_json(exclude_none=True),
        carriers=frozenset({view.carrier, *(step.carrier for step in view.timeline)}),
        stamp=(*(getattr(view, name) for name in _STAMP), notice),
        written_at=now,
        stale_at=min(changes, default=None),
    )
