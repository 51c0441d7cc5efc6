"""Who drives a route, and how many vehicles a fleet has."""

from backload.app.access.caller import Caller, Role
from backload.app.audit.service import record_action
from backload.app.carriers.schemas import FleetDetails
from backload.app.carriers.service import get_carrier, get_fleet, store_fleets
from backload.app.events.feeds import announce, route_changed
from backload.app.planning.service import request_plan
from backload.app.runtime import Transaction
from backload.app.schedules.schemas import RouteView
from backload.app.schedules.service import get_route, route_to_change
from backload.app.setup.service import begin_change
from backload.app.vehicles.schemas import Crew, FleetSize


def set_crew(tx: Transaction, caller: Caller, route_id: str, crew: Crew) -> RouteView:
    row = route_to_change(tx, caller, route_id)
    row.registration, row.driver = ((text or "").strip() or None for text in (crew.registration, crew.driver))
    record_action(tx, caller, "crew", row.carrier_id, route=row.id, detail=crew.model_dump())
    announce(tx, route_changed(row.id, row.carrier_id))
    request_plan(tx, [row.carrier_id])
    return get_route(tx, caller, route_id)


def resize_fleet(
    tx: Transaction, caller: Caller, carrier_id: str, fleet_id: str, size: FleetSize
) -> FleetDetails:
    """The one change to a fleet that its own dispatcher may make."""
    begin_change(tx)
    fleet = get_fleet(tx, caller, carrier_id, fleet_id).model_copy(update={"vehicles": size.vehicles})
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    carrier = get_carrier(tx, caller, carrier_id)
    store_fleets(tx, caller, carrier, (fleet if old.id == fleet_id else old for old in carrier.fleets))
    record_action(
        tx, caller, "resize_fleet", carrier_id, detail={"fleet": fleet_id, "vehicles": size.vehicles}
    )
    return fleet
