"""A route's line, for those who may see the route."""

from backload.app.access.caller import Caller
from backload.app.lines.schemas import RouteLine
from backload.app.runtime import Transaction
from backload.app.schedules.service import get_route
from backload.app.setup.revisions import load_setup


def route_line(tx: Transaction, caller: Caller, route_id: str) -> RouteLine:
    route, travel = get_route(tx, caller, route_id), load_setup(tx).travel
    calls = [route.depot, *(step.location for step in route.timeline if step.location), route.depot]
    line = tx.runtime.roads(travel).line([call.point for call in calls])
    return RouteLine(coordinates=[(point.lon, point.lat) for point in line], travel=travel.model)
