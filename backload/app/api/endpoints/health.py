from typing import Literal

from fastapi import APIRouter, Response
from fastapi.responses import PlainTextResponse
from prometheus_client import CONTENT_TYPE_PLAIN_0_0_4
from pydantic import BaseModel

from backload.app.api.dependencies import CurrentRuntime, Operator, Tx
from backload.app.domain.plans.planner import status
from backload.app.domain.plans.planner.metrics import metrics_text
from backload.app.domain.plans.planner.status import PlannerStatus, planner_status

router = APIRouter(tags=["health"])


class Health(BaseModel):
    status: Literal["ok"] = "ok"


@router.get("/healthz")
async def alive() -> Health:
    return Health()


@router.get("/readyz")
def ready(runtime: CurrentRuntime) -> Health:
    """Postgres, Redis and a planning worker are all there, and orders are being planned."""
    status.require_ready(runtime)
    return Health()


@router.get("/v1/planner")
def get_planner(tx: Tx, caller: Operator) -> PlannerStatus:
    """What is waiting to be planned, and what has failed."""
    return planner_status(tx, caller)


@router.get("/metrics", response_class=PlainTextResponse)
def get_metrics(tx: Tx, caller: Operator) -> Response:
    """Queue delay, time from order to plan, cost and unscheduled work, in Prometheus's text format."""
    return Response(metrics_text(tx, caller), media_type=CONTENT_TYPE_PLAIN_0_0_4)
