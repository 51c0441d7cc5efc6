"""A route that a later plan has removed, and where its loads went."""

from dataclasses import dataclass
from datetime import datetime

from sqlalchemy import select, tuple_

from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller
from backload.app.domain.access.visibility import sees_routes_of, visible_consignments
from backload.app.domain.members.setup import load_setup
from backload.app.domain.orders.consignments import view_of
from backload.app.domain.orders.schemas import ConsignmentView
from backload.app.tables.members import FleetRow
from backload.app.tables.orders import ConsignmentRow
from backload.app.tables.plans import RouteVersionRow, VersionRow
from backload.solver.model import Key, Route


@dataclass(frozen=True)
class GoneRoute:
    route: Route
    """As it last stood."""
    removed_at: datetime
    loads: dict[Key, ConsignmentView | None]
    """None for a partner's load that the caller no longer hauls."""


def find_gone(tx: Transaction, caller: Caller, route_id: str) -> GoneRoute | None:
    """None unless it was the caller's to see, and is no longer in the plan."""
    kept = RouteVersionRow
    latest = select(kept.body, VersionRow.as_of).join(VersionRow).where(kept.route_id == route_id)
    found = tx.session.execute(latest.order_by(kept.version.desc()).limit(2)).all()
    if len(found) == 2 and found[0].body is None and found[1].body:
        route = Route.model_validate(found[1].body)
        if sees_routes_of(caller, tx.session.get_one(FleetRow, route.fleet).carrier_id):
            names = tuple_(ConsignmentRow.carrier_id, ConsignmentRow.reference).in_(route.keys)
            rows = tx.session.scalars(visible_consignments(caller).where(names))
            rules = load_setup(tx).rules
            visible = {
                Key(row.carrier_id, row.reference): view_of(row, caller, tx.now, rules) for row in rows
            }
            return GoneRoute(route, found[0].as_of, {key: visible.get(key) for key in route.keys})
    return None
