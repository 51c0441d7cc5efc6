"""Which route each consignment is on, and the record of each time that it moved."""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from sqlalchemy import ColumnElement, select

from backload.app.core.database import Json
from backload.app.core.queries import is_among, update_rows
from backload.app.core.runtime import Transaction
from backload.app.tables.orders import ConsignmentRow, State
from backload.solver.check import Measure
from backload.solver.horizon import pickups_fixed_from
from backload.solver.model import Activity, Key, Route


class Assignment(NamedTuple):
    """A consignment's place in the plan: its route and haulier, or the reason that it has none."""

    state: State
    route_id: str | None = None
    carried_by: str | None = None
    reason: str | None = None
    detail: str | None = None


class LoadState(NamedTuple):
    """What planning needs of a consignment's row, apart from the order itself: revision, pins and place."""

    id: UUID
    revision: int
    planned_revision: int | None
    pinned_route: str | None
    pinned_carrier: str | None
    declined_by: list[str]
    last_haulier: str | None
    assignment: Assignment

    @classmethod
    def of(cls, values: Sequence[object]) -> "LoadState":
        """Make one from a row that was selected with `LOAD_COLUMNS`."""
        own = len(cls._fields) - 1
        return cls._make((*values[:own], Assignment._make(values[own:])))


LOAD_COLUMNS = tuple(getattr(ConsignmentRow, name) for name in (*LoadState._fields[:-1], *Assignment._fields))


class Placement(NamedTuple):
    """The new `assignment` that a version gives to a consignment, with the times of its stops."""

    load: LoadState
    assignment: Assignment
    stops: Sequence[Activity] = ()
    fixed_from: datetime | None = None
    late_minutes: Sequence[int] = ()

    @property
    def times(self) -> list[Json]:
        both = zip(self.stops, self.late_minutes, strict=True)
        return [{"start": stop.start, "end": stop.end, "late_minutes": late} for stop, late in both]


def among_loads(ids: Iterable[UUID]) -> ColumnElement[bool]:
    return is_among(ConsignmentRow.id, ids)


def lock_loads(tx: Transaction, ids: Iterable[UUID]) -> dict[UUID, LoadState]:
    """Read these consignments, and lock their rows until the transaction ends."""
    found = tx.session.execute(select(*LOAD_COLUMNS).where(among_loads(ids)).with_for_update())
    return {load.id: load for load in map(LoadState.of, found)}


def on_route(
    route: Route, haulier: str, loads: Mapping[Key, LoadState], measure: Measure
) -> Iterator[Placement]:
    """The placement of each consignment that the route carries. A breakdown leaves stops with no time."""
    stops: dict[Key, list[Activity]] = {}
    is_stuck = route.broken_down_at and not route.repair_due
    for activity in route.timeline[: route.last_halt if is_stuck else None]:
        if activity.serves:
            stops.setdefault(activity.key, []).append(activity)
    fixed_from = pickups_fixed_from(route)
    late = {(call.activity.key, call.activity.stop_index): call.late_seconds for call in measure.stops}
    for key, served in stops.items():
        minutes = [math.ceil(late.get((key, stop.stop_index), 0) / 60) for stop in served]
        yield Placement(
            loads[key], Assignment("scheduled", route.id, haulier), served, fixed_from[key], minutes
        )


def record_placements(tx: Transaction, placements: Iterable[Placement]) -> list[Json]:
    """Update the consignments' rows. Return a `PlacementRow` for each whose place or wording has changed."""
    present: list[Json] = []
    moves: list[Json] = []
    for placement in placements:
        load, assignment, stops, fixed_from, _ = placement
        times = placement.times
        if stops and stops[0].firm:
            times[0]["firm"] = True
        for entry, stop in zip(times, stops, strict=True):
            facts = {"arrived_at": stop.arrived_at, "completed_at": stop.completed_at or stop.departed_at}
            entry.update({name: moment for name, moment in facts.items() if moment})
        present.append(
            assignment._asdict()
            | {
                "id": load.id,
                "planned_revision": load.revision,
                "held_until": None,
                "pinned_route": load.pinned_route if load.pinned_route == assignment.route_id else None,
                "last_haulier": None
                if assignment.reason == "pickup_failed"
                else assignment.carried_by or load.last_haulier,
                "fixed_from": fixed_from,
                "stop_times": times or None,
                "collected_at": stops[0].start if stops else None,
                "delivered_at": stops[-1].end if stops else None,
            }
        )
        if (assignment, load.revision) != (load.assignment, load.planned_revision):
            moves.append({"consignment_id": load.id, "revision": load.revision} | assignment._asdict())
    update_rows(tx.session, ConsignmentRow, present)
    return moves
