from fastapi import APIRouter

from backload.app.access.dependencies import AnyCaller
from backload.app.carriers.schemas import FleetDetails
from backload.app.dependencies import Tx
from backload.app.paging import Page
from backload.app.schedules.schemas import RouteView
from backload.app.vehicles import service, withdrawals
from backload.app.vehicles.schemas import Crew, FleetSize, Withdrawal, WithdrawalView
from backload.solver.model.fields import Name

router = APIRouter(prefix="/v1", tags=["the working day"])


@router.put("/routes/{route_id}/crew")
def set_crew(tx: Tx, caller: AnyCaller, route_id: Name, body: Crew) -> RouteView:
    return service.set_crew(tx, caller, route_id, body)


@router.put("/carriers/{carrier_id}/fleets/{fleet_id}/vehicles")
def resize_fleet(
    tx: Tx, caller: AnyCaller, carrier_id: Name, fleet_id: Name, body: FleetSize
) -> FleetDetails:
    """Set how many vehicles it has in every shift. Work that is not yet fixed is planned again."""
    return service.resize_fleet(tx, caller, carrier_id, fleet_id, body)


@router.post("/withdrawals", status_code=201)
def withdraw_vehicle(tx: Tx, caller: AnyCaller, body: Withdrawal) -> WithdrawalView:
    """Take one vehicle out of one shift. Its unfixed work is planned again."""
    return withdrawals.withdraw(tx, caller, body)


@router.get("/withdrawals")
def list_withdrawals(tx: Tx, caller: AnyCaller) -> Page[WithdrawalView]:
    return Page(items=withdrawals.list_withdrawals(tx, caller), next=None)


@router.delete("/withdrawals/{withdrawal_id}", status_code=204)
def restore_vehicle(tx: Tx, caller: AnyCaller, withdrawal_id: str) -> None:
    withdrawals.restore(tx, caller, withdrawal_id)
