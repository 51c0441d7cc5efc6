"""Where each consignment stands in the plan, and the record of each time that it moved."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple
from uuid import UUID

from sqlalchemy import ARRAY, ColumnElement, Uuid, any_, literal, select

from backload.app.bulk import insert_rows, update_rows
from backload.app.consignments.tables import ConsignmentRow, State
from backload.app.database import Json
from backload.app.runtime import Transaction
from backload.app.schedules.tables import PlacementRow
from backload.solver.horizon import pickups_fixed_from
from backload.solver.model import Activity, Key, Route, Unscheduled


class Standing(NamedTuple):
    state: State
    route_id: str | None = None
    carried_by: str | None = None
    reason: str | None = None
    detail: str | None = None


class Load(NamedTuple):
    """A consignment's row, less its content and times."""

    id: UUID
    revision: int
    planned_revision: int | None
    pinned_route: str | None
    pinned_carrier: str | None
    declined_by: list[str]
    last_haulier: str | None
    standing: Standing

    @classmethod
    def of(cls, values: Sequence[object]) -> "Load":
        """From a row of `LOAD_COLUMNS`."""
        own = len(cls._fields) - 1
        return cls._make((*values[:own], Standing._make(values[own:])))


LOAD_COLUMNS = tuple(getattr(ConsignmentRow, name) for name in (*Load._fields[:-1], *Standing._fields))


class Placement(NamedTuple):
    load: Load
    standing: Standing
    stops: Sequence[Activity] = ()
    fixed_from: datetime | None = None


def among_loads(ids: Iterable[UUID]) -> ColumnElement[bool]:
    return ConsignmentRow.id == any_(literal(list(ids), ARRAY(Uuid)))


def lock_loads(tx: Transaction, ids: Iterable[UUID]) -> dict[UUID, Load]:
    found = tx.session.execute(select(*LOAD_COLUMNS).where(among_loads(ids)).with_for_update())
    return {load.id: load for load in map(Load.of, found)}


def on_route(route: Route, haulier: str, loads: Mapping[Key, Load]) -> Iterator[Placement]:
    stops: dict[Key, list[Activity]] = {}
    for activity in route.timeline:
        if activity.serves:
            stops.setdefault(activity.key, []).append(activity)
    fixed_from = pickups_fixed_from(route)
    for key, served in stops.items():
        yield Placement(loads[key], Standing("scheduled", route.id, haulier), served, fixed_from[key])


def left_out(entry: Unscheduled, loads: Mapping[Key, Load]) -> Placement:
    return Placement(loads[entry.key], Standing("unscheduled", reason=entry.reason, detail=entry.detail))


def record_placements(tx: Transaction, version: int, placements: Iterable[Placement]) -> None:
    present: list[Json] = []
    moves: list[Json] = []
    for load, standing, stops, fixed_from in placements:
        present.append(
            standing._asdict()
            | {
                "id": load.id,
                "planned_revision": load.revision,
                "held_until": None,
                "pinned_route": load.pinned_route if load.pinned_route == standing.route_id else None,
                "last_haulier": None
                if standing.reason == "pickup_failed"
                else standing.carried_by or load.last_haulier,
                "fixed_from": fixed_from,
                "stop_times": [{"start": stop.start, "end": stop.end} for stop in stops] or None,
                "collected_at": stops[0].start if stops else None,
                "delivered_at": stops[-1].end if stops else None,
            }
        )
        if (standing, load.revision) != (load.standing, load.planned_revision):
            move = {"consignment_id": load.id, "version": version, "revision": load.revision}
            moves.append(move | standing._asdict())
    update_rows(tx.session, ConsignmentRow, present)
    insert_rows(tx.session, PlacementRow, moves)
