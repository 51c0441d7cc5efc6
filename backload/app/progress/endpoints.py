from fastapi import APIRouter

from backload.app.access.dependencies import AnyCaller
from backload.app.dependencies import Tx
from backload.app.progress import service
from backload.app.progress.schemas import FailedPickup, ProgressReport
from backload.app.schedules.schemas import RouteView
from backload.solver.model.fields import Name

router = APIRouter(prefix="/v1", tags=["the working day"])


@router.post("/routes/{route_id}/progress")
def report_progress(tx: Tx, caller: AnyCaller, route_id: Name, body: ProgressReport) -> RouteView:
    """A departure, an arrival, a completed stop or a delay. The reply has the new times."""
    return service.report_progress(tx, caller, route_id, body)


@router.post("/consignments/{consignment_id}/failed-pickup")
def fail_pickup(
    tx: Tx, caller: AnyCaller, consignment_id: str, body: FailedPickup | None = None
) -> RouteView:
    """The goods were not ready. The visit stays on the route, and the drops come off it."""
    return service.fail_pickup(tx, caller, consignment_id, body or FailedPickup())
