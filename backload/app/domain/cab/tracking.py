"""Where a load is: its last known fact and expected times, for its owner and by a link for the customer."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta
from typing import Literal
from uuid import UUID

from pydantic import BaseModel, Field
from sqlalchemy import delete, select

from backload.app.core.errors import RequestError
from backload.app.core.queries import is_among
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.access.keys import digest_of, new_token
from backload.app.domain.access.visibility import sees_carrier, sees_routes_of
from backload.app.domain.cab.journeys import legs_of, trouble_in_words, yard_drops
from backload.app.domain.cab.positions import FRESH, PositionView, latest_positions
from backload.app.domain.cab.timing import last_reported
from backload.app.domain.members.setup import load_setup
from backload.app.domain.orders.consignments import find_consignment, get_consignment, search_consignments
from backload.app.domain.orders.schemas import ConsignmentView
from backload.app.domain.plans.incidents import incidents_of
from backload.app.domain.plans.status import Status
from backload.app.tables.access import ActionRow
from backload.app.tables.cab import TrackingLinkRow
from backload.app.tables.orders import ConsignmentRow
from backload.app.tables.plans import RouteRow
from backload.solver.model import Key, Location, Route

LINK_LIFE = timedelta(days=7)
"""From the day that the load is due."""
_AFTER_A_BREAKDOWN: dict[str | None, str] = {
    None: "The lorry broke down",
    "repaired": "The lorry is going on after a breakdown",
    "rescued": "Another lorry is taking it on after a breakdown",
}


class TrackedStop(BaseModel):
    drop: int | None = Field(description="Null for the pickup.")
    place: str
    earliest: datetime
    latest: datetime
    expected: datetime | None
    arrived_at: datetime | None
    completed_at: datetime | None
    trouble: str | None = Field(description="What was refused or missing.")


class Whereabouts(BaseModel):
    id: UUID
    reference: str
    customer_reference: str | None
    owner: str = Field(description="Its name.")
    status: Status
    confirmed: bool
    fact: str | None = Field(description="The last thing that is known to have happened.")
    fact_at: datetime | None
    expected: datetime | None = Field(description="Of the last delivery, until that is reported.")
    basis: Literal["planned", "reported", "tracked"] = Field(
        description="Whether the times rest on the plan alone, on a report, or on a recent position."
    )
    stops: list[TrackedStop]
    position: PositionView | None = Field(description="Only for the haulier's dispatcher and the operator.")


class TrackingLink(BaseModel):
    link: str = Field(description="A path on this server, which anyone may open.")
    expires_at: datetime


def find_loads(tx: Transaction, caller: Caller, text: str, limit: int) -> list[Whereabouts]:
    return whereabouts_of(tx, caller, search_consignments(tx, caller, text, limit, all_time=True))


def whereabouts(tx: Transaction, caller: Caller, consignment_id: str) -> Whereabouts:
    return whereabouts_of(tx, caller, [get_consignment(tx, caller, consignment_id)])[0]


def whereabouts_of(tx: Transaction, caller: Caller, loads: Sequence[ConsignmentView]) -> list[Whereabouts]:
    """Pass loads as this caller has read them."""
    query = select(ConsignmentRow, RouteRow.body).outerjoin(RouteRow, RouteRow.id == ConsignmentRow.route_id)
    found = tx.session.execute(query.where(is_among(ConsignmentRow.id, [load.id for load in loads])))
    stored, carriers, views = {row.id: (row, body) for row, body in found}, load_setup(tx).carriers, []
    for load in loads:
        row, body = stored[load.id]
        route = Route.model_validate(body) if body else None
        legs = legs_of(tx, row) if sees_carrier(caller, row.carrier_id) else [row]
        stops = [_stop(row, 0), *(stop for leg in legs for stop in _drops(leg))]
        known = [*_facts(stops, legs, route), *_failed_pickup(tx, row, stops[0])]
        fact_at, fact = max(known, key=lambda each: each[0], default=(None, None))
        is_over = (
            stops[-1].completed_at or len(stops) == 1 or any(i.is_open and i.kept_as for i in load.incidents)
        )
        position = None
        if route and route.lorry_id and not is_over and len(legs) == 1:
            latest = latest_positions(tx, route.lorry_id) if route.start <= tx.now else ()
            position = next((each for each in latest if route.start <= each.at <= route.end), None)
        is_tracked = position is not None and tx.now - position.at <= FRESH
        is_reported = _has_reports(route, Key(row.carrier_id, row.reference))
        views.append(
            Whereabouts(
                id=load.id,
                reference=load.reference,
                customer_reference=load.customer_reference,
                owner=carriers[load.carrier].name,
                status=load.status,
                confirmed=load.confirmed,
                fact=fact,
                fact_at=fact_at,
                expected=None if is_over else stops[-1].expected,
                basis="tracked" if is_tracked else "reported" if is_reported else "planned",
                stops=stops,
                position=position if sees_routes_of(caller, load.carried_by) else None,
            )
        )
    return views


def _drops(row: ConsignmentRow) -> Iterator[TrackedStop]:
    """Without those at the haulier's yard, and those that another leg has taken over."""
    incidents, at_the_yard = incidents_of(row), yard_drops(row)
    rescued = [each.drop for each in incidents if each.outcome == "rescued"]
    for number in range(1, min(rescued, default=1 + len(row.content["deliveries"]))):
        if number not in at_the_yard:
            yield _stop(row, number)


def _stop(row: ConsignmentRow, number: int) -> TrackedStop:
    stop, times = [row.content["pickup"], *row.content["deliveries"]][number], row.stop_times or ()
    known = times[number] if number < len(times) else {}
    troubles = (each for each in incidents_of(row) if each.type in ("refused", "short"))
    return TrackedStop(
        drop=number or None,
        place=str(Location.model_validate(stop["location"])),
        earliest=stop["earliest"],
        latest=stop["latest"],
        expected=known.get("start"),
        arrived_at=known.get("arrived_at"),
        completed_at=known.get("completed_at"),
        trouble=next((trouble_in_words(each) for each in troubles if each.drop == number), None),
    )


def _facts(
    stops: Sequence[TrackedStop], legs: Sequence[ConsignmentRow], route: Route | None
) -> Iterator[tuple[datetime, str]]:
    """Of two at the same moment, the one that says more comes first."""
    for incident in (each for leg in legs for each in incidents_of(leg) if each.type == "breakdown"):
        yield incident.at, _AFTER_A_BREAKDOWN[incident.outcome]
    for stop in reversed(stops):
        if stop.completed_at:
            done = f"{stop.trouble} at" if stop.trouble else "Delivered to" if stop.drop else "Collected from"
            yield stop.completed_at, f"{done} {stop.place}"
        elif stop.arrived_at:
            yield stop.arrived_at, f"The lorry arrived at {stop.place}"
    if route and route.departed_at:
        # When it set off for other work is the haulier's own business, and no news of this load.
        first = next((step.key for step in route.timeline if step.type == "pickup"), None)
        if first == (legs[0].carrier_id, legs[0].reference):
            yield route.departed_at, "The lorry set off"


def _failed_pickup(
    tx: Transaction, row: ConsignmentRow, pickup: TrackedStop
) -> Iterator[tuple[datetime, str]]:
    if row.reason == "pickup_failed":
        told = select(ActionRow.detail).filter_by(consignment_id=row.id, action="failed_pickup")
        for detail in tx.session.scalars(told.order_by(ActionRow.sequence.desc()).limit(1)):
            yield datetime.fromisoformat(detail["at"]), f"It could not be collected from {pickup.place}"


def _has_reports(route: Route | None, key: Key) -> bool:
    """Whether a report bears on the load's times. One from after its last drop does not."""
    if route is None:
        return False
    last = max((at for at, step in enumerate(route.timeline) if step.serves and step.key == key), default=-1)
    if last_reported(route) > last and not route.is_stopped:
        route = route.model_copy(update={"timeline": route.timeline[: last + 1], "returned_at": None})
    is_delayed = any(step.committed for step in route.timeline)
    return is_delayed or route.departed_at is not None or last_reported(route) >= 0


def new_tracking_link(tx: Transaction, caller: Caller, consignment_id: str) -> TrackingLink:
    """Earlier links go on working, since a customer may still hold one."""
    row, token = _own(tx, caller, consignment_id), new_token()
    wanted = datetime.fromisoformat(row.content["deliveries"][-1]["latest"])
    expires_at = (max(tx.now, row.delivered_at or wanted) + LINK_LIFE).replace(microsecond=0)
    tx.session.add(TrackingLinkRow(digest=digest_of(token), consignment_id=row.id, expires_at=expires_at))
    record_action(tx, caller, "tracking_link", row.carrier_id, consignment=row.id)
    return TrackingLink(link=f"/track/{token}", expires_at=expires_at)


def end_tracking_links(tx: Transaction, caller: Caller, consignment_id: str) -> None:
    row = _own(tx, caller, consignment_id)
    tx.session.execute(delete(TrackingLinkRow).filter_by(consignment_id=row.id))
    record_action(tx, caller, "end_tracking_links", row.carrier_id, consignment=row.id)


def _own(tx: Transaction, caller: Caller, consignment_id: str) -> ConsignmentRow:
    row = find_consignment(tx, caller, consignment_id)
    if not sees_carrier(caller, row.carrier_id):
        raise RequestError(403, "Only its owner can give or end a link to a consignment.")
    return row


def has_tracking_link(tx: Transaction, consignment_id: UUID) -> bool:
    live = select(TrackingLinkRow).filter_by(consignment_id=consignment_id)
    return bool(tx.session.scalar(select(live.where(TrackingLinkRow.expires_at > tx.now).exists())))


def follow_tracking_link(tx: Transaction, token: str) -> Whereabouts:
    query = select(ConsignmentRow).join(TrackingLinkRow).where(TrackingLinkRow.digest == digest_of(token))
    row = tx.session.scalar(query.where(TrackingLinkRow.expires_at > tx.now))
    if row is None:
        raise RequestError(
            404, "This tracking link has lapsed, or is mistyped. Ask your haulier for a new one."
        )
    return whereabouts(tx, Caller(Role.CARRIER, row.carrier_id, "a tracking link"), str(row.id))
