"""Posting and reading consignments, as one caller may see them."""

from datetime import datetime, timedelta

from sqlalchemy import ColumnElement, SQLColumnExpression, Text, cast, func, select, true
from sqlalchemy.dialects.postgresql import JSONPATH

from backload.app.core.database import Json
from backload.app.core.errors import RequestError
from backload.app.core.paging import DEFAULT_LIMIT, Page, read_page
from backload.app.core.periods import Period
from backload.app.core.queries import uuid_or_none
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller
from backload.app.domain.access.visibility import sees_carrier, sees_routes_of, visible_consignments
from backload.app.domain.members.setup import Setup, load_setup
from backload.app.domain.orders.estimates import with_estimates
from backload.app.domain.orders.features import feature_warnings
from backload.app.domain.orders.intake import store_orders
from backload.app.domain.orders.schemas import ConsignmentView, PostedOrder, booking_for
from backload.app.domain.plans.status import (
    Status,
    has_status,
    is_confirmed,
    is_firm,
    minutes_late,
    status_of,
)
from backload.app.tables.orders import ConsignmentRow
from backload.solver.horizon import horizon_at
from backload.solver.model import Rules

RECENT = timedelta(days=14)


def post_order(tx: Transaction, caller: Caller, order: PostedOrder) -> tuple[ConsignmentView, bool]:
    """Store one order. Return its consignment, and whether it is new."""
    setup = load_setup(tx)
    [receipt] = store_orders(tx, caller, [with_estimates(tx, order)], setup)
    if receipt.outcome == "conflict":
        message = f"is already used by consignment {receipt.row.id}, whose content differs; choose another"
        raise RequestError.in_field("reference", message, 409)
    return view_with_warnings(receipt.row, caller, tx.now, setup), receipt.outcome == "stored"


def find_consignment(tx: Transaction, caller: Caller, consignment_id: str) -> ConsignmentRow:
    row = tx.session.scalar(
        visible_consignments(caller).where(ConsignmentRow.id == uuid_or_none(consignment_id))
    )
    if row is None:
        raise RequestError.not_found("consignment")
    return row


def get_consignment(tx: Transaction, caller: Caller, consignment_id: str) -> ConsignmentView:
    return view_with_warnings(find_consignment(tx, caller, consignment_id), caller, tx.now, load_setup(tx))


def view_with_warnings(row: ConsignmentRow, caller: Caller, now: datetime, setup: Setup) -> ConsignmentView:
    view = view_of(row, caller, now, setup.rules)
    if view.status in ("received", "unscheduled") and sees_carrier(caller, view.carrier):
        view.warnings = feature_warnings(setup, view.carrier, view.requires, view.shareable)
    return view


def list_consignments(
    tx: Transaction,
    caller: Caller,
    *,
    status: Status | None = None,
    reference: str | None = None,
    carrier: str | None = None,
    period: Period | None = None,
    newest_first: bool = False,
    cursor: str | None = None,
    limit: int = DEFAULT_LIMIT,
) -> Page[ConsignmentView]:
    query = visible_consignments(caller)
    if status:
        query = query.where(has_status(status, tx.now))
    if reference:
        query = query.where(ConsignmentRow.reference == reference)
    if carrier:
        query = query.where(ConsignmentRow.carrier_id == carrier)
    if period:
        query = query.where(period.holds(ConsignmentRow.collect_from))
    # Not only among the visible: the page's last load may since have moved to another haulier.
    rows, following = read_page(
        tx.session,
        query,
        [ConsignmentRow.sequence],
        cursor,
        limit,
        descending=newest_first,
        among=select(ConsignmentRow),
    )
    rules = load_setup(tx).rules
    return Page(items=[view_of(row, caller, tx.now, rules) for row in rows], next=following)


def view_of(row: ConsignmentRow, caller: Caller, now: datetime, rules: Rules) -> ConsignmentView:
    booking = booking_for(caller, row)
    stops = (booking["pickup"], *booking["deliveries"])
    for index, (stop, times) in enumerate(zip(stops, row.stop_times or (), strict=False)):
        stop.update(
            planned_start=times["start"], planned_end=times["end"], late_minutes=minutes_late(row, index)
        )
    return ConsignmentView.model_validate(
        booking
        | {
            "id": row.id,
            "status": status_of(row, now),
            "confirmed": is_confirmed(row, now),
            "carrier": row.carrier_id,
            "carried_by": row.carried_by,
            "route": row.route_id if sees_routes_of(caller, row.carried_by) else None,
            "fixed": row.fixed_from is not None and row.fixed_from < horizon_at(now, rules),
            "firm": is_firm(row, now, rules),
            "subcontract": row.subcontract if sees_carrier(caller, row.carrier_id) else None,
            "pinned_route": row.pinned_route if sees_routes_of(caller, row.carried_by) else None,
            "pinned_carrier": row.pinned_carrier,
            "incidents": row.incidents or [],
            "leg_of": row.leg_of,
            "reason": row.reason,
            "detail": row.detail,
            "received_at": row.received_at.replace(microsecond=0),
        }
    )


def _texts(column: SQLColumnExpression[Json], path: str) -> ColumnElement[str]:
    """What the path finds, as the text of a JSON array."""
    return cast(func.jsonb_path_query_array(column, cast(path, JSONPATH)), Text)


def search_consignments(
    tx: Transaction, caller: Caller, text: str, limit: int, *, all_time: bool = False
) -> list[ConsignmentView]:
    """Find consignments by part of their reference, customer, customer's reference, sites or postcodes.

    An exact reference comes first, then the newest.

    No index finds part of a reference, so unless `all_time` an old order is found only by the whole of it.
    """
    reference = ConsignmentRow.reference
    partly = reference.icontains(text, autoescape=True)
    # Never on a partner's load, or its haulier could find out the customer by guessing.
    is_own = true() if caller.is_operator else ConsignmentRow.carrier_id == caller.carrier
    for name in ("customer", "customer_reference"):
        partly |= is_own & ConsignmentRow.particulars[name].astext.icontains(text, autoescape=True)
    partly |= _texts(ConsignmentRow.content, "$.**.location.name").icontains(text, autoescape=True)
    partly |= _texts(ConsignmentRow.particulars, "$.stops[*].address").icontains(text, autoescape=True)
    postcodes = func.replace(_texts(ConsignmentRow.content, "$.**.location.postcode"), " ", "", type_=Text)
    partly |= postcodes.icontains('"' + text.replace(" ", ""), autoescape=True)  # from a postcode's start
    if not all_time:
        partly &= ConsignmentRow.collect_from >= tx.now - RECENT
    query = visible_consignments(caller).where((reference == text) | partly)
    rows = tx.session.scalars(query.order_by(reference != text, ConsignmentRow.sequence.desc()).limit(limit))
    rules = load_setup(tx).rules
    return [view_of(row, caller, tx.now, rules) for row in rows]
