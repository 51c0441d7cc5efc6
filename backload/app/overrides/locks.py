"""A locked route is left alone by the planner. People and reports can still change it."""

from backload.app.access.caller import Caller
from backload.app.audit.service import record_action
from backload.app.events.feeds import announce, route_changed
from backload.app.planning.service import request_plan
from backload.app.runtime import Transaction
from backload.app.schedules.schemas import RouteView
from backload.app.schedules.service import get_route, route_to_change
from backload.app.vehicles.withdrawals import require_in_service


def set_lock(tx: Transaction, caller: Caller, route_id: str, locked: bool) -> RouteView:
    row = route_to_change(tx, caller, route_id)
    if row.locked != locked:
        require_in_service(tx, row.id)
        row.locked = locked
        record_action(tx, caller, "lock" if locked else "unlock", row.carrier_id, route=row.id)
        announce(tx, route_changed(row.id, row.carrier_id))
        # While it was locked it may have missed a change of rules, or the mending after a delay.
        request_plan(tx, [row.carrier_id], {} if locked else {row.id: row.carrier_id})
    return get_route(tx, caller, route_id)
