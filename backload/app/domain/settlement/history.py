"""Routes and their consignments as a version left them. Retention keeps each version that is read here."""

from collections.abc import Iterable, Sequence
from datetime import datetime
from typing import Any, TypeVar

from pydantic import BaseModel
from sqlalchemy import ARRAY, BigInteger, Select, SQLColumnExpression, Text, func, literal, select

from backload.app.core.queries import is_among
from backload.app.core.runtime import Transaction
from backload.app.tables.members import FleetRow
from backload.app.tables.orders import ConsignmentRevisionRow, ConsignmentRow
from backload.app.tables.plans import PlacementRow, RouteRow, RouteVersionRow, VersionRow
from backload.solver.check.measure import as_carried
from backload.solver.model import Consignment, Key, Route

T = TypeVar("T")


class RouteStamp(BaseModel):
    """Identifies a route as one version left it, so that it can be read again unchanged."""

    id: str
    version: int
    setup_revision: int
    fleet_id: str
    carrier_id: str
    starts_at: datetime


def select_stamps() -> Select[*tuple[Any, ...]]:
    columns = [getattr(RouteRow, name) for name in RouteStamp.model_fields]
    return select(*columns).order_by(RouteRow.starts_at, RouteRow.id)


def read_stamps(tx: Transaction, query: Select[*tuple[Any, ...]]) -> list[RouteStamp]:
    return [RouteStamp.model_validate(row, from_attributes=True) for row in tx.session.execute(query)]


def stamps_at(tx: Transaction, route_ids: Iterable[str], version: int) -> list[RouteStamp]:
    """Those of these routes that were in that version of the plan, in order of leaving."""
    kept = RouteVersionRow
    last = (
        select(kept.route_id, func.max(kept.version).label("version"))
        .where(is_among(kept.route_id, route_ids), kept.version <= version)
        .group_by(kept.route_id)
        .subquery()
    )
    query = (
        select(
            kept.route_id.label("id"),
            kept.version,
            func.coalesce(RouteRow.setup_revision, VersionRow.setup_revision).label("setup_revision"),
            FleetRow.id.label("fleet_id"),
            FleetRow.carrier_id,
            kept.body["timeline"][0]["start"].as_string().label("starts_at"),
        )
        .join_from(kept, last, (kept.route_id == last.c.route_id) & (kept.version == last.c.version))
        .join(VersionRow, VersionRow.number == kept.version)
        .join(FleetRow, FleetRow.id == kept.body["fleet"].as_string())
        .outerjoin(RouteRow, RouteRow.id == kept.route_id)
    )
    return sorted(read_stamps(tx, query), key=lambda stamp: (stamp.starts_at, stamp.id))


def read_routes(tx: Transaction, stamps: Sequence[RouteStamp]) -> list[Route]:
    return [Route.model_validate(body) for body in _of_each(tx, stamps, RouteVersionRow.body)]


def read_owners(tx: Transaction, stamps: Sequence[RouteStamp]) -> list[set[str]]:
    """For each route, the carriers whose consignments it carried."""
    path = literal("$.timeline[*].carrier", literal_execute=True)
    return [
        set(found) for found in _of_each(tx, stamps, func.jsonb_path_query_array(RouteVersionRow.body, path))
    ]


def _of_each(tx: Transaction, stamps: Sequence[RouteStamp], column: SQLColumnExpression[T]) -> list[T]:
    ids = literal([stamp.id for stamp in stamps], ARRAY(Text))
    versions = literal([stamp.version for stamp in stamps], ARRAY(BigInteger))
    wanted = func.unnest(ids, versions).table_valued("id", "version").render_derived()
    same = (RouteVersionRow.route_id == wanted.c.id) & (RouteVersionRow.version == wanted.c.version)
    found = dict(tx.session.execute(select(RouteVersionRow.route_id, column).join(wanted, same)).all())
    return [found[stamp.id] for stamp in stamps]


def read_consignments(tx: Transaction, routes: Iterable[Route], version: int) -> list[Consignment]:
    """The routes' consignments, in order of arrival, each in the wording that the version had planned.

    One that was handed over after a breakdown ends there, so that its next leg is not counted twice.
    """
    keys = {key: route for route in routes for key in route.keys}
    owners = literal([key.carrier for key in keys], ARRAY(Text))
    references = literal([key.reference for key in keys], ARRAY(Text))
    wanted = func.unnest(owners, references).table_valued("owner", "reference").render_derived()
    row, wording = ConsignmentRow, ConsignmentRevisionRow
    planned = (
        select(func.max(PlacementRow.revision))
        .where(PlacementRow.consignment_id == row.id, PlacementRow.version <= version)
        .correlate(row)
        .scalar_subquery()
    )
    query = (
        select(wording.content, row.carrier_id, row.received_at)
        .select_from(row)
        .join(wanted, (row.carrier_id == wanted.c.owner) & (row.reference == wanted.c.reference))
        .join(wording, (wording.consignment_id == row.id) & (wording.revision == planned))
        .order_by(row.sequence + 0)  # or Postgres walks the index of all consignments ever
    )
    loads = (
        Consignment.model_validate(content | {"carrier": carrier, "received_at": received_at})
        for content, carrier, received_at in tx.session.execute(query)
    )
    return [as_carried(load, keys[load.key]) if keys[load.key].broken_down_at else load for load in loads]


def read_failed(tx: Transaction, route: Route, version: int) -> dict[Key, Consignment]:
    """The consignments whose pickup failed on this route, each in the wording that the lorry was sent for."""
    row, wording, found = ConsignmentRow, ConsignmentRevisionRow, {}
    for key in {call.key for call in route.timeline if call.type == "failed_pickup"}:
        content, received_at = tx.session.execute(
            select(wording.content, row.received_at)
            .join_from(row, PlacementRow, PlacementRow.consignment_id == row.id)
            .join(wording, (wording.consignment_id == row.id) & (wording.revision == PlacementRow.revision))
            .where(row.carrier_id == key.carrier, row.reference == key.reference)
            .where(PlacementRow.route_id == route.id, PlacementRow.version <= version)
            .order_by(PlacementRow.version.desc())
            .limit(1)
        ).one()
        found[key] = Consignment.model_validate(
            content | {"carrier": key.carrier, "received_at": received_at}
        )
    return found
