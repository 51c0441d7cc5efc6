"""Where lorries are. A position marks an arrival, or moves the route's times if the lorry is behind."""

import logging
from datetime import datetime, timedelta
from typing import Annotated

from pydantic import BaseModel, Field
from sqlalchemy import delete, select
from sqlalchemy.dialects.postgresql import insert

from backload.app.core.errors import RequestError
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.access.keys import digest_of, new_token
from backload.app.domain.cab.timing import due_at, last_reported
from backload.app.domain.dispatch.progress import ProgressReport, report_progress
from backload.app.domain.dispatch.reporting import CLOCK_DRIFT
from backload.app.domain.members.bookings import stretch_at
from backload.app.domain.members.crews import get_lorry
from backload.app.domain.members.locking import lock_pools
from backload.app.domain.members.setup import load_setup
from backload.app.domain.plans.routes import RouteView, views_of
from backload.app.tables.cab import PositionRow, TrackerRow
from backload.app.tables.members import LorryRow
from backload.app.tables.plans import RouteRow
from backload.app.tables.retention import RetentionRow
from backload.solver.model import Location, Point, Route
from backload.solver.model.fields import MAX_MINUTES, NUMERIC, Model
from backload.solver.places.gazetteer import town_near
from backload.solver.travel import RoadsUnavailable
from backload.solver.travel.great_circle import straight_metres

log = logging.getLogger(__name__)

ARRIVAL_METRES = 300
NEARBY_METRES, GONE_METRES = 2000, 5000
"""A lorry that was this near a stop and is now that far has been there: the stop's point was not its gate."""
BEHIND = timedelta(minutes=10)
"""Less than this moves no times, or every position would make a version."""
FRESH = timedelta(minutes=30)
"""An older position is stored, but no longer says where the lorry is."""


class Fix(Model):
    lat: Annotated[float, Field(ge=-90, le=90), NUMERIC]
    lon: Annotated[float, Field(ge=-180, le=180), NUMERIC]
    accuracy: Annotated[float, Field(ge=0), NUMERIC] = Field(0, description="In metres.")


class PositionView(BaseModel):
    at: datetime
    lat: float
    lon: float
    near: str


def new_tracker(tx: Transaction, caller: Caller, lorry_id: str) -> str:
    """Return the secret that the lorry's tracker sends as its id. Any earlier one stops working."""
    lorry, secret = get_lorry(tx, caller, lorry_id), new_token()
    values = {"digest": digest_of(secret), "created_at": tx.now}
    adding = insert(TrackerRow).values(lorry_id=lorry_id, **values)
    tx.session.execute(adding.on_conflict_do_update(index_elements=["lorry_id"], set_=values))
    record_action(tx, caller, "add_tracker", lorry.carrier, detail={"lorry_id": lorry_id})
    return secret


def remove_tracker(tx: Transaction, caller: Caller, lorry_id: str) -> None:
    lorry = get_lorry(tx, caller, lorry_id)
    tx.session.execute(delete(TrackerRow).filter_by(lorry_id=lorry_id))
    record_action(tx, caller, "remove_tracker", lorry.carrier, detail={"lorry_id": lorry_id})


def has_tracker(tx: Transaction, caller: Caller, lorry_id: str) -> bool:
    return tx.session.get(TrackerRow, get_lorry(tx, caller, lorry_id).id) is not None


def list_positions(tx: Transaction, caller: Caller, lorry_id: str, limit: int) -> list[PositionView]:
    """Newest first. Only the lorry's own dispatcher and the operator may ask."""
    return latest_positions(tx, get_lorry(tx, caller, lorry_id).id, limit)


def latest_positions(tx: Transaction, lorry_id: str, limit: int = 1) -> list[PositionView]:
    query = select(PositionRow).filter_by(lorry_id=lorry_id).order_by(PositionRow.at.desc()).limit(limit)
    return [
        PositionView(at=row.at, lat=row.lat, lon=row.lon, near=town_near(row.lat, row.lon))
        for row in tx.session.scalars(query)
    ]


def take_position(tx: Transaction, secret: str, at: datetime | None, fix: Fix | None) -> None:
    """From a tracker. `fix` is None when it has none, which is no error, or it would send that for ever."""
    query = select(LorryRow).join(TrackerRow).where(TrackerRow.digest == digest_of(secret))
    lorry, fleets = tx.session.scalar(query), load_setup(tx).fleets.values()
    if lorry is None or not any(each.id == lorry.id for fleet in fleets for each in fleet.lorries):
        raise RequestError(404, "No lorry has this tracker. Give the secret from the lorry's page as the id.")
    if at and at > tx.now + CLOCK_DRIFT:
        raise RequestError.in_field("timestamp", "is in the future; check the tracker's clock")
    if fix:
        record_position(tx, lorry.carrier_id, lorry.id, min(at or tx.now, tx.now).replace(microsecond=0), fix)


def record_position(tx: Transaction, carrier_id: str, lorry_id: str, at: datetime, fix: Fix) -> None:
    if fix.accuracy > ARRIVAL_METRES or at < kept_since(tx):
        return
    row, latest = _route_at(tx, lorry_id, at), latest_positions(tx, lorry_id)
    driver_id = stretch_at(Route.model_validate(row.body), at).driver_id if row else None
    values = {"lorry_id": lorry_id, "at": at, "lat": fix.lat, "lon": fix.lon, "driver_id": driver_id}
    tx.session.execute(insert(PositionRow).values(values).on_conflict_do_nothing())
    if row is None or (latest and latest[0].at >= at):
        return
    here = Point(fix.lat, fix.lon)
    try:
        with tx.session.begin_nested():
            if _deduced(tx, row, at, here) is None:
                return
            lock_pools(tx, carrier_id)  # only now, since most positions change nothing
            if (row := _route_at(tx, lorry_id, at)) and (report := _deduced(tx, row, at, here)):
                report_progress(
                    tx, Caller(Role.DISPATCHER, carrier_id, "the lorry's position"), row.id, report
                )
    except (RequestError, RoadsUnavailable) as error:  # what a person has reported stands
        log.info("A position moved no times: %s", error)


def days_kept(tx: Transaction) -> int:
    return tx.session.scalar(select(RetentionRow.position_days)) or tx.runtime.settings.position_days


def kept_since(tx: Transaction) -> datetime:
    return tx.now - timedelta(days=days_kept(tx))


def _route_at(tx: Transaction, lorry_id: str, at: datetime) -> RouteRow | None:
    running = (RouteRow.starts_at <= at, RouteRow.ends_at > at - FRESH)
    query = select(RouteRow).filter_by(lorry_id=lorry_id).where(*running)
    return tx.session.scalar(query.order_by(RouteRow.starts_at.desc()).limit(1))


def _deduced(tx: Transaction, row: RouteRow, at: datetime, here: Point) -> ProgressReport | None:
    """The report that a driver who was there at that time would make, if any."""
    route, [view] = Route.model_validate(row.body), views_of(tx, [row])
    if route.broken_down_at:  # it may be on a tow
        return None
    timeline, known = route.timeline, last_reported(route)
    for position in range(known + 1, len(timeline) + 1):
        stop = view.timeline[position] if position < len(timeline) else None
        if stop and (not stop.is_stop or stop.type in ("halt", "failed_pickup")):
            continue
        place, due = (stop and stop.location) or view.depot, due_at(route, position)
        last = next((step for step in reversed(view.timeline[:position]) if step.is_stop), None)
        # Two stops may be at one place, and a lorry does not reach the second before it is done at the first.
        has_not_left = last is not None and last.end > at and _is_at(here, last.location or view.depot)
        if _is_at(here, place):
            named = {"consignment": stop.consignment, "drop": stop.drop} if stop and stop.serves else {}
            return (
                None
                if has_not_left
                else ProgressReport.model_validate({"type": "arrived", "at": at, **named})
            )
        if (stop and stop.end <= at - FRESH) or _has_been(
            tx, view, place, here, last.start if last else None
        ):
            continue
        if tx.now - at > FRESH or (leg := _drive(tx, row, here, place)) is None:
            return None
        # An unforeseen wait is an earlier delay, which this position either bears out or does not.
        pauses = (
            s for s in timeline[:position] if s.type != "drive" and not s.unforeseen and at < s.end <= due
        )
        behind = at + leg + sum((s.end - max(s.start, at) for s in pauses), timedelta()) - due
        if behind < BEHIND:
            return None
        is_in_the_yard = last is None and route.departed_at is None and _is_at(here, view.depot)
        moment = route.start if is_in_the_yard else min(at, due - timedelta(seconds=1))
        return ProgressReport(
            type="delayed", at=moment, minutes=min(behind // timedelta(minutes=1), MAX_MINUTES)
        )
    return None


def _is_at(here: Point, place: Location) -> bool:
    return straight_metres(here, place.point) <= ARRIVAL_METRES


def _has_been(
    tx: Transaction, route: RouteView, place: Location, here: Point, since: datetime | None
) -> bool:
    if straight_metres(here, place.point) < GONE_METRES:
        return False
    trail = select(PositionRow.lat, PositionRow.lon).filter_by(lorry_id=route.lorry_id)
    points = tx.session.execute(trail.where(PositionRow.at >= (since or route.start)))
    return any(straight_metres(Point(*point), place.point) < NEARBY_METRES for point in points)


def _drive(tx: Transaction, row: RouteRow, here: Point, place: Location) -> timedelta | None:
    leg = tx.runtime.roads(load_setup(tx, row.setup_revision).travel).leg(here, place.point)
    return timedelta(seconds=leg.seconds) if leg else None
