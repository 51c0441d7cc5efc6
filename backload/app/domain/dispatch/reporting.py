"""What every kind of report from the road needs: its time, its stop, and the means to re-time its route."""

from collections.abc import Iterator
from contextlib import contextmanager
from datetime import datetime, timedelta
from typing import Annotated
from uuid import UUID

from pydantic import Field

from backload.app.core.errors import RequestError
from backload.app.domain.events.wording import local_time, with_local_times
from backload.app.domain.members.availability import dated_driver
from backload.app.domain.members.bookings import stretch_at
from backload.app.domain.plans.edit import PlanEdit, StoredRoute
from backload.solver.model import Route
from backload.solver.model.consignment import MAX_DROPS
from backload.solver.model.fields import NUMERIC
from backload.solver.progress import Contradiction, Corrections

CLOCK_DRIFT = timedelta(minutes=2)
"""How far a reporter's clock may be ahead of ours."""
EARLIEST, LATEST = timedelta(hours=12), timedelta(days=3)
"""A time so far outside a route is more likely a slip in the date, or a report for another route."""

DropNumber = Annotated[int, Field(ge=1, le=MAX_DROPS), NUMERIC]


@contextmanager
def agreeing(current: StoredRoute) -> Iterator[None]:
    """Turns a report that contradicts an earlier one into a 409."""
    try:
        yield
    except Contradiction as error:
        raise RequestError(
            409, with_local_times(str(error), current.terms.zone, current.route.start)
        ) from None


def require_moving(route: Route) -> None:
    """Raise a 409 if the route's lorry has broken down."""
    if route.is_stopped:
        raise RequestError(409, "This route's lorry has broken down. Report its repair first.")
    if route.broken_down_at:
        raise RequestError(
            409, "This route ended with a breakdown. Report on the legs that took its loads on."
        )


def progress_of(edit: PlanEdit, current: StoredRoute, at: datetime) -> Corrections:
    route, terms = current.route, current.terms.brought_up_to(edit.setup)
    roads, driver = edit.tx.runtime.roads(terms.travel), None
    if details := terms.drivers.get(stretch_at(route, at).driver_id or ""):
        driver = dated_driver(details, None, terms.days_for((), [route], None), terms.zone, terms.diary)
    has_working_time = terms.rules.break_after_work_minutes is not None
    limits_nights = has_working_time and not terms.carriers[current.row.carrier_id].night_work_agreement
    fleet, night_zone = terms.fleets[route.fleet], terms.zone if limits_nights else None
    return Corrections(route, fleet, terms.rules, edit.consignments, roads, edit.horizon, driver, night_zone)


def reported_time(
    edit: PlanEdit, route: Route, given: datetime | None, *, may_be_early: bool = False
) -> datetime:
    """The time of a report, or a 422 if it is unlikely. One that `may_be_early` can be now, long before."""
    at = given or edit.now
    if at > edit.now + CLOCK_DRIFT:
        raise RequestError.in_field("at", "is in the future; report only what has happened, or a delay")
    earliest = min(route.start, edit.now) if may_be_early else route.start
    if at < earliest - EARLIEST or (at > route.end + LATEST and not route.is_stopped):
        span = " to ".join(local_time(end, edit.setup.zone) for end in (route.start, route.end))
        raise RequestError.in_field(
            "at", f"is too far from the route, which runs from {span}; check the date"
        )
    return min(at, edit.now)


def position_of(edit: PlanEdit, route: Route, consignment: UUID, drop: int | None) -> int:
    """Where in the timeline the consignment's drop is, or with no drop its pickup."""
    key = next((key for key, load in edit.loads.items() if load.id == consignment), None)
    if key is None:
        raise RequestError.in_field("consignment", "is not on this route; check its id")
    for position, step in enumerate(route.timeline):
        if step.serves and (step.key, step.stop_index) == (key, drop or 0):
            return position
    raise RequestError.in_field("drop", "is more than the consignment has; count its drops from 1")
