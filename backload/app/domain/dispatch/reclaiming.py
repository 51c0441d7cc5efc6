"""Taking a load back from the planner, or from another lorry, when a driver turns out to have it already."""

from collections.abc import Iterator

from sqlalchemy import select

from backload.app.core.errors import RequestError
from backload.app.core.kernels import require_kernels
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller
from backload.app.domain.dispatch.reporting import position_of, progress_of
from backload.app.domain.events.alerts import NewAlert, raise_alerts, review_loads
from backload.app.domain.plans.edit import PlanEdit, StoredRoute
from backload.app.domain.plans.routes import route_to_change
from backload.app.tables.orders import ConsignmentRow
from backload.app.tables.plans import PlacementRow, RouteVersionRow, VersionRow
from backload.solver.model import Key, Route
from backload.solver.progress import Contradiction


def earlier_forms(tx: Transaction, route_id: str) -> Iterator[Route]:
    """The route as each version left it, newest first."""
    bodies = select(RouteVersionRow.body).filter_by(route_id=route_id)
    found = tx.session.scalars(bodies.order_by(RouteVersionRow.version.desc()))
    return (Route.model_validate(body) for body in found.all() if body)


def release_of(tx: Transaction, load: ConsignmentRow, route_id: str) -> VersionRow | None:
    """The version in which a breakdown took the load off that route, unless it has been amended since."""
    placed = select(PlacementRow).filter_by(consignment_id=load.id)
    last = tx.session.scalar(placed.filter_by(route_id=route_id).order_by(PlacementRow.version.desc()))
    if last is None or last.revision != load.revision:
        return None
    after = placed.where(PlacementRow.version > last.version).order_by(PlacementRow.version)
    following = tx.session.scalar(after)
    version = tx.session.get(VersionRow, following.version) if following else None
    return version if version and version.cause == "breakdown" else None


def reclaim(tx: Transaction, caller: Caller, route_id: str, load: ConsignmentRow) -> None:
    """Put the load's stops back on a route that it was released from, in the order that they had."""
    if load.state in ("cancelled", "subcontracted"):
        raise RequestError(409, f"{load.reference} has been {load.state} meanwhile. Ring the office.")
    row, edit = route_to_change(tx, caller, route_id), PlanEdit(tx, caller)
    current, key = edit.read_route(row), Key(load.carrier_id, load.reference)
    told = call_off_collection(edit, load, "It was on a lorry that has broken down")
    planned = next(form for form in earlier_forms(tx, route_id) if key in form.keys)
    edit.set_reported(current, progress_of(edit, current, edit.now).with_load(key, planned))
    edit.publish("reclaim")
    review_loads(tx, [load.id], "breakdown", [])
    raise_alerts(tx, told)


def call_off_collection(edit: PlanEdit, load: ConsignmentRow, why: str) -> list[NewAlert]:
    """Take the load off any route that has it. Return the alert for a lorry that has set off for it."""
    key, other = edit.read_load(load)
    if other is None:
        return []
    if key in edit.unfixed(other.route):
        require_kernels()
        edit.take_off(other, {key})
        return []
    edit.set_reported(other, _in_vain(edit, other, load))
    message = f"{key} is not there to be collected. {why}. Tell the driver who has set off for it."
    return [NewAlert("firm_released", message, other.row.carrier_id, None, load.id, key)]


def _in_vain(edit: PlanEdit, other: StoredRoute, load: ConsignmentRow) -> Route:
    refusal = RequestError(409, f"Another lorry is reported to have {load.reference}. Ring the office.")
    if other.route.broken_down_at:
        raise refusal
    try:
        return progress_of(edit, other, edit.now).failed(
            position_of(edit, other.route, load.id, None), edit.now
        )
    except Contradiction:  # its words are about a route that may be a partner's
        raise refusal from None
