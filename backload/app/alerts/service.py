"""Reading and acknowledging alerts."""

from sqlalchemy import or_

from backload.app.access.caller import Caller
from backload.app.access.visibility import sees_routes_of, visible_alerts
from backload.app.alerts.schemas import AlertView
from backload.app.alerts.tables import AlertRow
from backload.app.ids import uuid_or_none
from backload.app.paging import DEFAULT_LIMIT, Page, bad_cursor, cut
from backload.app.problems import Problem
from backload.app.runtime import Transaction


def list_alerts(
    tx: Transaction,
    caller: Caller,
    *,
    only_open: bool = True,
    cursor: str | None = None,
    limit: int = DEFAULT_LIMIT,
) -> Page[AlertView]:
    """Newest first."""
    query = visible_alerts(caller)
    if caller.is_operator:  # the owner's copy of a haulier's alert would only say the same again
        query = query.where(or_(AlertRow.haulier_id.is_(None), AlertRow.haulier_id == AlertRow.carrier_id))
    if only_open:
        query = query.where(AlertRow.resolved_at.is_(None), AlertRow.acknowledged_at.is_(None))
    if cursor:
        last = tx.session.scalar(visible_alerts(caller).where(AlertRow.id == uuid_or_none(cursor)))
        if last is None:
            raise bad_cursor()
        query = query.where(AlertRow.sequence < last.sequence)
    found = tx.session.scalars(query.order_by(AlertRow.sequence.desc()).limit(limit + 1)).all()
    rows, following = cut(found, limit, lambda row: str(row.id))
    return Page(items=[_view(row, caller) for row in rows], next=following)


def acknowledge(tx: Transaction, caller: Caller, alert_id: str) -> AlertView:
    row = tx.session.scalar(
        visible_alerts(caller).where(AlertRow.id == uuid_or_none(alert_id)).with_for_update()
    )
    if row is None:
        raise Problem.not_found("alert")
    if row.acknowledged_at is None:
        row.acknowledged_at, row.acknowledged_by = tx.now, caller.identity
    return _view(row, caller)


def _view(row: AlertRow, caller: Caller) -> AlertView:
    return AlertView(
        id=row.id,
        kind=row.kind,
        message=row.message,
        carrier=row.carrier_id,
        route=row.route_id if sees_routes_of(caller, row.haulier_id) else None,
        consignment=row.consignment_id,
        raised_at=row.raised_at,
        resolved_at=row.resolved_at,
        acknowledged_at=row.acknowledged_at,
        acknowledged_by=row.acknowledged_by,
    )
