from fastapi import APIRouter

from backload.app.access.dependencies import AnyCaller
from backload.app.consignments.schemas import ConsignmentView
from backload.app.dependencies import Tx
from backload.app.overrides import locks, moves, pins
from backload.app.overrides.schemas import Move, MoveOutcome, Pin
from backload.app.schedules.schemas import RouteView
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


@router.put("/routes/{route_id}/lock")
def lock_route(tx: Tx, caller: AnyCaller, route_id: Name) -> RouteView:
    """No plan will add to it, take from it or re-time it."""
    return locks.set_lock(tx, caller, route_id, True)


@router.delete("/routes/{route_id}/lock")
def unlock_route(tx: Tx, caller: AnyCaller, route_id: Name) -> RouteView:
    return locks.set_lock(tx, caller, route_id, False)
