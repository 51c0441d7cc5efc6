from fastapi import APIRouter

from backload.app.access.dependencies import AnyCaller
from backload.app.dependencies import Tx
from backload.app.lines import service
from backload.app.lines.schemas import RouteLine
from backload.solver.model.fields import Name

router = APIRouter(prefix="/v1/routes", tags=["routes and plans"])


@router.get("/{route_id}/line")
def route_line(tx: Tx, caller: AnyCaller, route_id: Name) -> RouteLine:
    """The way from the depot, through each stop, and home."""
    return service.route_line(tx, caller, route_id)
