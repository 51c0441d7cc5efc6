"""Posting and reading consignments, as one caller may see them."""

from datetime import datetime

from sqlalchemy import select

from backload.app.access.caller import Caller
from backload.app.access.visibility import sees_routes_of, visible_consignments
from backload.app.consignments.intake import store_orders
from backload.app.consignments.schemas import ConsignmentView, PostedOrder, Status
from backload.app.consignments.status import has_status, status_of
from backload.app.consignments.tables import ConsignmentRow
from backload.app.ids import uuid_or_none
from backload.app.paging import DEFAULT_LIMIT, Page, bad_cursor, cut
from backload.app.periods import Period
from backload.app.problems import Problem
from backload.app.runtime import Transaction
from backload.app.setup.revisions import load_setup
from backload.solver.horizon import horizon_at
from backload.solver.model import Rules


def post_order(tx: Transaction, caller: Caller, order: PostedOrder) -> tuple[ConsignmentView, bool]:
    """The consignment, and whether it is new."""
    setup = load_setup(tx)
    [receipt] = store_orders(tx, caller, [order], setup)
    if receipt.outcome == "conflict":
        message = f"is already used by consignment {receipt.row.id}, whose content differs; choose another"
        raise Problem.in_field("reference", message, 409)
    return view_of(receipt.row, caller, tx.now, setup.rules), receipt.outcome == "stored"


def find_consignment(tx: Transaction, caller: Caller, consignment_id: str) -> ConsignmentRow:
    row = tx.session.scalar(
        visible_consignments(caller).where(ConsignmentRow.id == uuid_or_none(consignment_id))
    )
    if row is None:
        raise Problem.not_found("consignment")
    return row


def get_consignment(tx: Transaction, caller: Caller, consignment_id: str) -> ConsignmentView:
    return view_of(find_consignment(tx, caller, consignment_id), caller, tx.now, load_setup(tx).rules)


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
    query, sequence = visible_consignments(caller), ConsignmentRow.sequence
    if status:
        query = query.where(has_status(status, tx.now))
    if reference:
        query = query.where(ConsignmentRow.reference == reference)
    if carrier:
        query = query.where(ConsignmentRow.carrier_id == carrier)
    if period:
        query = query.where(period.holds(ConsignmentRow.collect_from))
    if cursor:
        # Not limited to what is visible: the page's last load may since have moved to another haulier.
        last = tx.session.scalar(select(sequence).where(ConsignmentRow.id == uuid_or_none(cursor)))
        if last is None:
            raise bad_cursor()
        query = query.where(sequence < last if newest_first else sequence > last)
    found = tx.session.scalars(query.order_by(sequence.desc() if newest_first else sequence).limit(limit + 1))
    rows, following = cut(found.all(), limit, lambda row: str(row.id))
    rules = load_setup(tx).rules
    return Page(items=[view_of(row, caller, tx.now, rules) for row in rows], next=following)


def view_of(row: ConsignmentRow, caller: Caller, now: datetime, rules: Rules) -> ConsignmentView:
    stops = [dict(stop) for stop in (row.content["pickup"], *row.content["deliveries"])]
    for stop, times in zip(stops, row.stop_times or (), strict=False):
        stop.update(planned_start=times["start"], planned_end=times["end"])
    return ConsignmentView.model_validate(
        row.content
        | {
            "id": row.id,
            "status": status_of(row, now),
            "carrier": row.carrier_id,
            "carried_by": row.carried_by,
            "route": row.route_id if sees_routes_of(caller, row.carried_by) else None,
            "fixed": row.fixed_from is not None and row.fixed_from < horizon_at(now, rules),
            "pinned_route": row.pinned_route if sees_routes_of(caller, row.carried_by) else None,
            "pinned_carrier": row.pinned_carrier,
            "reason": row.reason,
            "detail": row.detail,
            "received_at": row.received_at.replace(microsecond=0),
            "pickup": stops[0],
            "deliveries": stops[1:],
        }
    )
