"""Reports that reach the office after a breakdown, about what happened before it.

The breakdown is taken out of the route, the report is made as usual, and the breakdown is put back.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import datetime
from uuid import UUID

from sqlalchemy import select

from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller
from backload.app.domain.dispatch.reclaiming import call_off_collection, earlier_forms
from backload.app.domain.dispatch.reporting import agreeing, position_of, progress_of
from backload.app.domain.dispatch.stranding import (
    RESCUE_NEWS,
    halt_of,
    on_board,
    open_rescue,
    release_uncollected,
    stranded,
    stranded_news,
)
from backload.app.domain.dispatch.withdrawals import take_off_for_repair
from backload.app.domain.events.alerts import NewAlert, raise_alerts, review_loads
from backload.app.domain.plans.edit import PlanEdit, StoredRoute
from backload.app.domain.plans.incidents import Incident, incidents_of, set_incidents
from backload.app.domain.plans.placements import Assignment
from backload.app.domain.plans.routes import route_to_change
from backload.app.tables.access import ActionRow
from backload.app.tables.orders import ConsignmentRow
from backload.solver.model import Key, Location, Route


@dataclass
class Correction:
    """What the driver says of the breakdown itself. The rest stays as the office has it."""

    at: datetime | None = None
    place: Location | None = None
    heading_for: tuple[UUID, int | None] | None = None
    """The consignment and drop of the first stop that the lorry had not made."""


def can_rewind(route: Route) -> bool:
    """Whether it has had a breakdown on the road, and nothing since that could not be reported again."""
    since = route.timeline[route.last_halt + 1 :]
    return route.last_halt > 0 and not any(step.type == "failed_pickup" for step in since)


@contextmanager
def before_the_breakdown(
    tx: Transaction, caller: Caller, route_id: str, correction: Correction | None = None
) -> Iterator[None]:
    """Inside, the route is as if its latest breakdown had not happened. Check `can_rewind` first."""
    edit, current = _read(tx, caller, route_id)
    broken = current.route
    planned = next(
        form for form in earlier_forms(tx, route_id) if not any(s.handed_over for s in form.timeline)
    )
    edit.set_reported(current, progress_of(edit, current, edit.now).unbroken(planned))
    edit.publish("rewind")
    yield
    edit, current = _read(tx, caller, route_id)
    with agreeing(current):
        route = _broken_again(edit, current, broken, correction or Correction())
    edit.set_reported(current, route)
    news = release_uncollected(edit, current.route, route)
    for key in current.route.keys:
        news += _review_load(edit, key, broken, route)
    edit.publish("breakdown", disturb=[] if route.broken_down_at else [current.row])
    raise_alerts(tx, news)
    if route.broken_down_at:
        halt = route.timeline[route.last_halt]
        take_off_for_repair(tx, caller, route, route.repair_due or halt.completed_at or halt.start)


def _read(tx: Transaction, caller: Caller, route_id: str) -> tuple[PlanEdit, StoredRoute]:
    row, edit = route_to_change(tx, caller, route_id), PlanEdit(tx, caller)
    return edit, edit.read_route(row)


def _broken_again(edit: PlanEdit, current: StoredRoute, broken: Route, told: Correction) -> Route:
    halt, route = broken.timeline[broken.last_halt], current.route
    at, place = min(halt.start, told.at or halt.start), halt.location
    if halt.completed_at is None:  # or else other lorries have been sent to that place
        place = told.place or (place if _was_located(edit.tx, route.id) else None)
    progress = progress_of(edit, current, at)
    heading_for = progress.first_unmade(broken)
    if told.heading_for:
        heading_for = min(heading_for, position_of(edit, route, *told.heading_for))
    route = progress.broken_down(at, place, heading_for, keeps_loads=halt.departed_at is not None)
    return replace(progress, route=route).going_on_like(broken)


def _was_located(tx: Transaction, route_id: str) -> bool:
    """Whether someone has said where it stands. If not, the place was only the plan's."""
    told = select(ActionRow.detail).filter_by(route_id=route_id, action="breakdown")
    return "location" in (tx.session.scalar(told.order_by(ActionRow.sequence.desc())) or {})


def _review_load(edit: PlanEdit, key: Key, broken: Route, route: Route) -> list[NewAlert]:
    """Bring its incident and its rescue into line with what is now known to have been on board."""
    tx, halt = edit.tx, route.timeline[route.last_halt]
    row, since = (
        tx.session.get_one(ConsignmentRow, edit.loads[key].id),
        broken.timeline[broken.last_halt].start,
    )
    incidents, drop = incidents_of(row), dict(on_board(route)).get(key)
    old = next((each for each in incidents if (each.type, each.at) == ("breakdown", since)), None)
    keeps_its_leg = old is not None and old.drop == drop
    news = _call_off_rescue(edit, old) if old and not keeps_its_leg else []
    incidents = [each for each in incidents if each is not old]
    if drop:
        incident = stranded(edit, key, drop, route)
        incident.expected_at = route.repair_due
        if halt.completed_at:
            incident.outcome = "rescued"
            incident.leg = old.leg if old and keeps_its_leg else open_rescue(edit, row, drop, halt_of(route))
        elif halt.departed_at:
            incident.outcome = "repaired"
        incidents.append(incident)
    if drop and not old and route.broken_down_at:
        told = stranded_news(key, route) if route.is_stopped else RESCUE_NEWS.format(key)
        news.append(NewAlert("breakdown", told, None, None, row.id, key))
    if bool(old) != bool(drop):  # what its owner was told is no longer true
        review_loads(tx, [row.id], "breakdown", [])
    if old or drop:
        set_incidents(row, incidents)
    return news


def _call_off_rescue(edit: PlanEdit, incident: Incident) -> list[NewAlert]:
    if incident.leg is None:
        return []
    leg = edit.tx.session.get_one(ConsignmentRow, incident.leg)
    news = call_off_collection(edit, leg, "What was on board at the breakdown has been corrected")
    edit.unassign(Key(leg.carrier_id, leg.reference), Assignment("cancelled"))
    return news
