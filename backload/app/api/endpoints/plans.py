from typing import Annotated

from fastapi import APIRouter, Depends, Query, Response
from fastapi.responses import StreamingResponse
from pydantic_core import to_json

from backload.app.api.dependencies import AnyCaller, AskedPeriod, Cursor, Limit, Operator, Tx
from backload.app.core.paging import DEFAULT_LIMIT, Page
from backload.app.domain.plans import exports, history, routes
from backload.app.domain.plans.exports import PublishedPlan
from backload.app.domain.plans.routes import RouteLine, RouteView
from backload.solver.model import Scenario
from backload.solver.model.fields import Name

router = APIRouter(prefix="/v1", tags=["routes and plans"])

AskedVersion = Annotated[int | None, Query(ge=0, description="The latest, if left out.")]


def _version_number(tx: Tx, caller: Operator, version: AskedVersion = None) -> int:
    return exports.resolve_version(tx, caller, version)


VersionNumber = Annotated[int, Depends(_version_number)]


class JsonLines(StreamingResponse):
    media_type = "application/jsonl"


def _stamp(number: int) -> dict[str, str]:
    return {"Backload-Version": str(number)}


@router.get("/routes")
def list_routes(
    tx: Tx,
    caller: AnyCaller,
    period: AskedPeriod,
    carrier: Name | None = None,
    cursor: Cursor = None,
    limit: Limit = DEFAULT_LIMIT,
) -> Page[RouteView]:
    """Your routes that are on the road in the period, by departure. With no period, those not yet over."""
    return routes.list_routes(tx, caller, period=period, carrier=carrier, cursor=cursor, limit=limit)


@router.get("/routes/{route_id}")
def get_route(tx: Tx, caller: AnyCaller, route_id: Name) -> RouteView:
    return routes.get_route(tx, caller, route_id)


@router.get("/routes/{route_id}/line")
def route_line(tx: Tx, caller: AnyCaller, route_id: Name) -> RouteLine:
    """The way from the depot, through each stop, and home."""
    return routes.route_line(tx, caller, route_id)


@router.get("/plan", response_model=PublishedPlan)
def get_plan(tx: Tx, number: VersionNumber, period: AskedPeriod) -> Response:
    """The routes that leave in the period, and its unscheduled orders. With no period, all that there are."""
    plan = exports.plan_at(tx, number, period)
    return Response(to_json(plan), headers=_stamp(number), media_type="application/json")


@router.get("/scenario", response_model=Scenario)
def get_scenario(
    tx: Tx, number: VersionNumber, period: AskedPeriod, version: AskedVersion = None
) -> Response:
    """Carriers, rules and every order of the same period's plan, scheduled or not."""
    scenario = exports.scenario_at(tx, number, period, latest_setup=version is None)
    return Response(scenario.model_dump_json(), headers=_stamp(number), media_type="application/json")


@router.get("/history", response_class=JsonLines, status_code=200)
def get_history(tx: Tx, number: VersionNumber, period: AskedPeriod) -> Response:
    """One line for each version published in the period, with the routes that it changed and removed.

    If retention has deleted earlier versions, the first line has `snapshot` set, and holds the whole plan.
    """
    lines = history.history_lines(tx.runtime, history.span_of(tx, number, period))
    return JsonLines(lines, headers=_stamp(number))
