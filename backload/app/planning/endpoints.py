from fastapi import APIRouter

from backload.app.access.dependencies import Operator
from backload.app.dependencies import Tx
from backload.app.planning.schemas import PlannerStatus
from backload.app.planning.status import planner_status

router = APIRouter(prefix="/v1", tags=["health"])


@router.get("/planner")
def get_planner(tx: Tx, caller: Operator) -> PlannerStatus:
    """What is waiting to be planned, and what has failed."""
    return planner_status(tx, caller)
