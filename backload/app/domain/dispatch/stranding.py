"""What a breakdown does to each load: those on board are stranded, and the others are planned again."""

from collections.abc import Iterator
from datetime import timedelta
from uuid import UUID

from backload.app.domain.events.alerts import NewAlert
from backload.app.domain.orders.legs import open_leg
from backload.app.domain.orders.schemas import stored_booking
from backload.app.domain.plans.edit import PlanEdit
from backload.app.domain.plans.incidents import Incident
from backload.app.tables.orders import ConsignmentRow
from backload.booking.orders import BookedStop
from backload.solver.model import Key, Location, Route
from backload.solver.model.fields import MAX_MINUTES

RESCUE_NEWS = "The lorry for {} has broken down. Another is being found to collect it."
_SOON = timedelta(hours=2)
"""A rescue that comes later than this is charged as late, so that the planner hurries."""
_TRANSFER_MINUTES = 45


def halt_of(route: Route) -> Location:
    """Where its latest breakdown was."""
    place = route.timeline[route.last_halt].location
    assert place is not None
    return place


def on_board(route: Route) -> Iterator[tuple[Key, int]]:
    """Each load that was on board at the latest breakdown, with its next drop."""
    later = route.timeline[route.last_halt :]
    stops = {step.key: step.stop_index for step in reversed(later) if step.serves}
    yield from ((key, drop) for key, drop in stops.items() if drop)


def stranded(edit: PlanEdit, key: Key, drop: int, route: Route) -> Incident:
    left = edit.consignments[key].deliveries[drop - 1 :]
    return Incident(
        type="breakdown",
        at=route.timeline[route.last_halt].start,
        drop=drop,
        location=halt_of(route),
        pallets=sum(each.pallets for each in left),
        weight_kg=sum(each.weight_kg for each in left),
    )


def stranded_news(key: Key, route: Route) -> str:
    return (
        f"The lorry for {key} has broken down with it on board ({halt_of(route)}). "
        "It is not delivered until someone says so."
    )


def release_uncollected(edit: PlanEdit, old: Route, new: Route | None) -> list[NewAlert]:
    """Give the planner the loads that the route has lost, and return the alerts for their owners."""
    news = []
    for key in old.keys:
        if not (new and key in new.keys):
            edit.unassign(key)
            message = (
                f"The lorry for {key} has broken down before collecting it, so it is being planned again."
            )
            news.append(NewAlert("breakdown", message, None, None, edit.loads[key].id, key))
    return news


def open_rescue(edit: PlanEdit, row: ConsignmentRow, drop: int, place: Location) -> UUID:
    """Give the load a leg from the roadside to that drop and those after it. Return the leg's id."""
    pickup = BookedStop(
        location=place,
        earliest=edit.now,
        latest=edit.now + _SOON,
        service_minutes=_TRANSFER_MINUTES,
        max_late_minutes=MAX_MINUTES,
        notes="Take the goods from a lorry that has broken down.",
    )
    drops = stored_booking(row).deliveries[drop - 1 :]
    # Late is better than left at the roadside.
    patient = [each.model_copy(update={"max_late_minutes": MAX_MINUTES}) for each in drops]
    return open_leg(edit.tx, edit.caller, row, "rescue", pickup, patient).id
