from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4

from backload.app.access.dependencies import Operator
from backload.app.dependencies import Tx
from backload.app.planning.metrics import metrics_text
from backload.app.planning.schemas import PlannerStatus
from backload.app.planning.status import planner_status

router = APIRouter(tags=["health"])


@router.get("/v1/planner")
def get_planner(tx: Tx, caller: Operator) -> PlannerStatus:
    """What is waiting to be planned, and what has failed."""
    return planner_status(tx, caller)


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(tx: Tx, caller: Operator) -> Response:
    """Queue delay, time from order to plan, cost and unscheduled work, in Prometheus's text format."""
    return Response(metrics_text(tx, caller), media_type=CONTENT_TYPE_PLAIN_0_0_4)
