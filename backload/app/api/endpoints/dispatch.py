from fastapi import APIRouter

from backload.app.api.declared_errors import also
from backload.app.api.dependencies import AnyCaller, Tx
from backload.app.core.paging import Page
from backload.app.domain.dispatch import crewing, moves, pins, progress, sequence, vehicles, withdrawals
from backload.app.domain.dispatch.crewing import Crew, CrewOutcome
from backload.app.domain.dispatch.moves import Move, MoveOutcome
from backload.app.domain.dispatch.pins import Pin
from backload.app.domain.dispatch.progress import FailedPickup, ProgressReport
from backload.app.domain.dispatch.sequence import OrderOutcome, StopOrder
from backload.app.domain.dispatch.vehicles import FleetSize
from backload.app.domain.dispatch.withdrawals import Withdrawal, WithdrawalView
from backload.app.domain.members.schemas import FleetDetails
from backload.app.domain.orders.schemas import ConsignmentView
from backload.app.domain.plans.routes import RouteView
from backload.solver.model.fields import Name

router = APIRouter(prefix="/v1", tags=["the working day"])


@router.put("/consignments/{consignment_id}/pin")
def pin_consignment(tx: Tx, caller: AnyCaller, consignment_id: str, body: Pin) -> ConsignmentView:
    """Hold it to one of your routes, or as its owner to a carrier."""
    return pins.pin(tx, caller, consignment_id, body)


@router.delete("/consignments/{consignment_id}/pin")
def unpin_consignment(tx: Tx, caller: AnyCaller, consignment_id: str) -> ConsignmentView:
    return pins.unpin(tx, caller, consignment_id)


@router.post("/consignments/{consignment_id}/move/preview")
def preview_move(tx: Tx, caller: AnyCaller, consignment_id: str, body: Move) -> MoveOutcome:
    """What the move would cost, and the rules that it would break. Stores nothing."""
    return moves.preview_move(tx, caller, consignment_id, body)


@router.post("/consignments/{consignment_id}/move")
def move_consignment(tx: Tx, caller: AnyCaller, consignment_id: str, body: Move) -> MoveOutcome:
    """Put it on one of your routes and pin it there. 409 if that breaks a rule that is not in `accept`."""
    return moves.move(tx, caller, consignment_id, body)


@router.post("/consignments/{consignment_id}/decline", status_code=204)
def decline_consignment(tx: Tx, caller: AnyCaller, consignment_id: str) -> None:
    """Give back a partner's load. You are not offered it again."""
    pins.decline(tx, caller, consignment_id)


@router.post("/routes/{route_id}/stops/preview")
def preview_order(tx: Tx, caller: AnyCaller, route_id: Name, body: StopOrder) -> OrderOutcome:
    """The times, cost and broken rules of its unfixed stops in this order. Stores nothing."""
    return sequence.preview_order(tx, caller, route_id, body)


@router.put("/routes/{route_id}/stops")
def set_order(tx: Tx, caller: AnyCaller, route_id: Name, body: StopOrder) -> OrderOutcome:
    """Put them in this order, and lock the route. 409 if that breaks a rule that is not in `accept`."""
    return sequence.set_order(tx, caller, route_id, body)


@router.put("/routes/{route_id}/lock")
def lock_route(tx: Tx, caller: AnyCaller, route_id: Name) -> RouteView:
    """No plan will add to it, take from it or re-time it."""
    return pins.set_lock(tx, caller, route_id, True)


@router.delete("/routes/{route_id}/lock")
def unlock_route(tx: Tx, caller: AnyCaller, route_id: Name) -> RouteView:
    return pins.set_lock(tx, caller, route_id, False)


@router.post("/routes/{route_id}/progress")
def report_progress(tx: Tx, caller: AnyCaller, route_id: Name, body: ProgressReport) -> RouteView:
    """A departure, an arrival, a completed stop or a delay. The reply has the new times."""
    return progress.report_progress(tx, caller, route_id, body)


@router.post("/consignments/{consignment_id}/failed-pickup")
def fail_pickup(
    tx: Tx, caller: AnyCaller, consignment_id: str, body: FailedPickup | None = None
) -> RouteView:
    """The goods were not ready. The visit stays on the route, and the drops come off it."""
    return progress.fail_pickup(tx, caller, consignment_id, body or FailedPickup())


@router.put("/routes/{route_id}/crew")
def set_crew(tx: Tx, caller: AnyCaller, route_id: Name, body: Crew) -> RouteView:
    """Choose its driver and lorry, which the planner then keeps. An empty body frees them."""
    return crewing.set_crew(tx, caller, route_id, body)


@router.post("/routes/{route_id}/crew/preview")
def preview_crew(tx: Tx, caller: AnyCaller, route_id: Name, body: Crew) -> CrewOutcome:
    """The route's times with that driver and lorry, and the rules that it would break. Stores nothing."""
    return crewing.preview_crew(tx, caller, route_id, body)


@router.put("/carriers/{carrier_id}/fleets/{fleet_id}/vehicles")
def resize_fleet(
    tx: Tx, caller: AnyCaller, carrier_id: Name, fleet_id: Name, body: FleetSize
) -> FleetDetails:
    """Set how many vehicles it has in every shift. Work that is not yet fixed is planned again."""
    return vehicles.resize_fleet(tx, caller, carrier_id, fleet_id, body)


@router.post("/withdrawals", status_code=201, responses=also(404))
def withdraw_vehicle(tx: Tx, caller: AnyCaller, body: Withdrawal) -> WithdrawalView:
    """Take one vehicle out of one shift, or with no shifts one day. Its unfixed work is planned again."""
    return withdrawals.withdraw(tx, caller, body)


@router.get("/withdrawals")
def list_withdrawals(tx: Tx, caller: AnyCaller) -> Page[WithdrawalView]:
    return Page(items=withdrawals.list_withdrawals(tx, caller), next=None)


@router.delete("/withdrawals/{withdrawal_id}", status_code=204)
def restore_vehicle(tx: Tx, caller: AnyCaller, withdrawal_id: str) -> None:
    withdrawals.restore(tx, caller, withdrawal_id)
