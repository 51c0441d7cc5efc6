"""A named driver's work as a list of calls, with no money and no one else's stops."""

from collections.abc import Collection, Iterator, Mapping
from datetime import datetime, timedelta
from hashlib import sha256
from typing import Literal
from uuid import UUID

from pydantic import BaseModel, Field
from sqlalchemy import or_, select

from backload.app.core.queries import is_among, uuid_or_none
from backload.app.core.runtime import Transaction
from backload.app.domain.dispatch.reporting import LATEST
from backload.app.domain.members.setup import load_setup
from backload.app.domain.plans.booked import named_routes
from backload.app.domain.plans.incidents import incidents_of
from backload.app.tables.members import LorryRow
from backload.app.tables.orders import ConsignmentRevisionRow, ConsignmentRow
from backload.app.tables.plans import RouteRow
from backload.booking.orders import with_particulars
from backload.solver.duties import Stretch, stretches_of
from backload.solver.horizon import firm_until, horizon_at
from backload.solver.model import Activity, Key, Location, Route
from backload.solver.model.consignment import MAX_DROPS

Mark = Literal["new", "changed", "moved"]

SHOWN_AFTER = timedelta(hours=6)
"""Finished work stays on the page this long, for late reports. It is less than the shortest daily rest."""


class Call(BaseModel):
    """One line of a driver's day."""

    key: str = Field(description="Names the same call in every version of the plan.")
    type: Literal["start", "pickup", "delivery", "depot", "home", "break", "rest"]
    position: int = Field(exclude=True)
    """In the route's timeline, as `Progress` counts."""
    start: datetime
    end: datetime
    arrived: bool = False
    done: bool = False
    location: Location | None = None
    near: str | None = None
    consignment: UUID | None = None
    drop: int | None = None
    reference: str | None = None
    owner: str | None = None
    earliest: datetime | None = None
    latest: datetime | None = None
    address: str | None = None
    contact: str | None = None
    booking_reference: str | None = None
    notes: str | None = None
    description: str | None = None
    pallets: float | None = None
    weight_kg: float | None = None
    has_proof: bool = False
    trouble: str | None = Field(None, description="What has been reported of a drop: refused or short.")
    change: Mark | None = None

    @property
    def is_pause(self) -> bool:
        return self.type in ("break", "rest")


class Run(BaseModel):
    """One driver's stretch of a route."""

    route: str
    driver_id: str = Field(exclude=True)
    lorry_id: str = Field(exclude=True)
    registration: str
    start: datetime
    end: datetime
    firm: bool = Field(description="It has been sent, or is firm by the rules.")
    has_broken_down: bool
    is_stopped: bool = Field(description="It has broken down, and may yet be repaired.")
    calls: list[Call]


def runs_of(
    tx: Transaction, drivers: Collection[str], shown_after: timedelta = SHOWN_AFTER
) -> dict[str, list[Run]]:
    """By driver, their runs in order, from those that ended `shown_after` ago."""
    runs: dict[str, list[Run]] = {name: [] for name in drivers}
    if not drivers:
        return runs
    setup, since = load_setup(tx), tx.now - shown_after
    theirs = or_(*(RouteRow.stretches.contains([{"driver_id": name}]) for name in drivers))
    recent = named_routes(tx, min(since, tx.now - LATEST), theirs)
    routes = [route for route in recent if route.end > since or route.is_stopped]
    heads = select(RouteRow.id, RouteRow.sent_until, RouteRow.setup_revision, LorryRow.name).join(
        LorryRow, LorryRow.id == RouteRow.lorry_id
    )
    ids = [route.id for route in routes]
    rows = {row.id: row for row in tx.session.execute(heads.where(is_among(RouteRow.id, ids)))}
    # By key and not by route, since a version published a moment ago may have moved a load.
    references = {step.reference for route in routes for step in route.timeline if step.serves}
    found = tx.session.scalars(select(ConsignmentRow).where(is_among(ConsignmentRow.reference, references)))
    loads = {Key(load.carrier_id, load.reference): load for load in found}
    owners = {name: carrier.name for name, carrier in setup.carriers.items()}
    due = max(horizon_at(tx.now, setup.rules), firm_until(tx.now, setup.rules))
    for route in (route for route in routes if route.id in rows):
        row = rows[route.id]
        depot = load_setup(tx, row.setup_revision).fleets[route.fleet].depot
        for number, stretch in enumerate(stretches_of(route)):
            start, end = stretch.timeline[0].start, stretch.timeline[-1].end
            if stretch.driver_id in runs and (end > since or (route.is_stopped and end >= route.end)):
                run = Run(
                    route=route.id,
                    driver_id=stretch.driver_id,
                    lorry_id=str(route.lorry_id),
                    registration=row.name,
                    start=start,
                    end=end,
                    firm=start < max(due, row.sent_until or due),
                    has_broken_down=route.broken_down_at is not None,
                    is_stopped=route.is_stopped,
                    calls=list(_calls(route, number, stretch, depot, loads, owners)),
                )
                runs[stretch.driver_id].append(run)
    return {name: sorted(found, key=lambda run: run.start) for name, found in runs.items()}


def _calls(
    route: Route,
    number: int,
    stretch: Stretch,
    depot: Location,
    loads: Mapping[Key, ConsignmentRow],
    owners: Mapping[str, str],
) -> Iterator[Call]:
    def in_the_yard(kind: str, position: int, moment: datetime, done: object, count: int = 0) -> Call:
        key = f"{route.id}.{number}.{kind}.{count}"
        return Call.model_validate(
            {"key": key, "type": kind, "position": position, "start": moment, "end": moment}
            | {"location": depot, "done": bool(done)}
        )

    steps, first = stretch.timeline, stretch.first
    # A later stretch begins with leaving the call at the depot that comes before the rest in the yard.
    left = route.timeline[first - 2] if first else route
    yield in_the_yard("start", first - 2 if first else -1, steps[0].start, left.departed_at)
    after, returns = first + len(steps), 0
    is_last = after == len(route.timeline)
    for position, step in enumerate(steps if is_last else steps[:-1], first):
        if step.serves and not step.handed_over:
            yield _stop(step, position, loads[step.key], owners)
        elif step.type == "depot":
            returns += 1
            yield in_the_yard("depot", position, step.start, step.arrived_at or step.departed_at, returns)
        elif step.type in ("break", "rest"):
            times = {"start": step.start, "end": step.end, "done": bool(step.completed_at)}
            named = {"key": f"{route.id}.{position}", "type": step.type, "near": step.near}
            yield Call.model_validate(named | times | {"position": position})
    back = route.returned_at if is_last else steps[-1].arrived_at
    if route.is_stopped or not route.broken_down_at:
        yield in_the_yard("home", after if is_last else after - 1, steps[-1].end, back)


def _stop(step: Activity, position: int, load: ConsignmentRow, owners: Mapping[str, str]) -> Call:
    booking = with_particulars(load.content, load.particulars)
    stop = [booking["pickup"], *booking["deliveries"]][step.stop_index]
    goods = [stop] if step.drop else booking["deliveries"]
    troubles = [
        each for each in incidents_of(load) if each.type in ("refused", "short") and step.completed_at
    ]
    particulars = ("location", "earliest", "latest", "address", "contact", "booking_reference", "notes")
    return Call.model_validate(
        {name: stop.get(name) for name in particulars}
        | {unit: sum(drop.get(unit, 0) for drop in goods) for unit in ("pallets", "weight_kg")}
        | {
            "key": stop_key(load, step.stop_index),
            "type": step.type,
            "position": position,
            "start": step.start,
            "end": step.end,
            "arrived": bool(step.arrived_at),
            "done": bool(step.completed_at or step.departed_at),
            "consignment": load.id,
            "drop": step.drop,
            "reference": load.reference,
            "owner": owners.get(load.carrier_id),
            "description": booking.get("description"),
            "trouble": next((each.type for each in troubles if each.drop == step.drop), None),
        }
    )


def stop_key(load: ConsignmentRow, index: int) -> str:
    """Names a stop for as long as it is at that place, so that a tap which has waited never hits another.

    A drop that is left at the yard renumbers those after it, so the key has the number that it first had.
    """
    place, number = [load.content["pickup"], *load.content["deliveries"]][index]["location"], index
    for incident in reversed(incidents_of(load)):
        if incident.type == "rebooked" and incident.leg and number >= incident.drop:
            number += 1
    return _key(load, number, Location.model_validate(place))


def _key(load: ConsignmentRow, number: int, place: Location) -> str:
    return f"{load.id}.{number}.{sha256(repr(tuple(place.point)).encode()).hexdigest()[:6]}"


def consignment_in(key: str) -> UUID | None:
    """Whose stop a call's key names. None for a call at the yard."""
    return uuid_or_none(key.partition(".")[0])


def stop_named(load: ConsignmentRow, key: str) -> int | None:
    """Which of its stops has that key now, with 0 for the pickup."""
    stops = range(1 + len(load.content["deliveries"]))
    return next((index for index in stops if stop_key(load, index) == key), None)


def former_stop(tx: Transaction, load: ConsignmentRow, key: str) -> tuple[int, Location] | None:
    """The number and place of the stop that had that key before the load was amended or rebooked."""
    wordings = select(ConsignmentRevisionRow.content).filter_by(consignment_id=load.id)
    number = key.partition(".")[2].partition(".")[0]
    if not number.isdecimal() or int(number) > MAX_DROPS:
        return None
    for content in tx.session.scalars(wordings.order_by(ConsignmentRevisionRow.revision.desc())):
        for stop in content["deliveries"] if int(number) else [content["pickup"]]:
            if _key(load, int(number), place := Location.model_validate(stop["location"])) == key:
                return int(number), place
    return None
