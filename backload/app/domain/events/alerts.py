"""Alerts: raising them, resolving those that a version has put right, and reading and acknowledging them."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from typing import NamedTuple, get_args
from uuid import UUID, uuid4

from pydantic import BaseModel, Field
from sqlalchemy import ColumnElement, exists, or_, select, update

from backload.app.core.errors import RequestError
from backload.app.core.paging import DEFAULT_LIMIT, Page, read_page
from backload.app.core.queries import is_among, uuid_or_none
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller
from backload.app.domain.access.visibility import sees_routes_of, visible_alerts
from backload.app.domain.events.feeds import OPERATOR_FEED, NewEvent, announce
from backload.app.domain.events.wording import with_references
from backload.app.tables.events import CREW_ALERTS, INCIDENT_ALERTS, AlertKind, AlertRow
from backload.app.tables.orders import ConsignmentRow
from backload.solver.model import Key
from backload.solver.model.fields import Instant

MUCH_LATER_MINUTES = 30
"""A stop that becomes this much later than its alert first said is news again."""

_REVIEWED_ELSEWHERE = (*CREW_ALERTS, *INCIDENT_ALERTS, "waits_for_another", "late")
_OWN_KINDS = tuple(kind for kind in get_args(AlertKind) if kind not in _REVIEWED_ELSEWHERE)


class AlertView(BaseModel):
    id: UUID
    kind: AlertKind
    message: str
    carrier: str = Field(description="Whose alert it is.")
    route: str | None
    consignment: UUID | None
    raised_at: Instant
    resolved_at: Instant | None = Field(description="When a later plan put it right.")
    acknowledged_at: Instant | None
    acknowledged_by: str | None


class NewAlert(NamedTuple):
    """An alert to raise. The haulier and the consignment's owner each get a copy."""

    kind: AlertKind
    message: str
    haulier: str | None = None
    route: str | None = None
    consignment: UUID | None = None
    key: Key | None = None
    stop: int | None = None
    late_minutes: float | None = None

    @property
    def carriers(self) -> list[str]:
        owner = self.key.carrier if self.key else None
        return [carrier for carrier in dict.fromkeys((self.haulier, owner)) if carrier]

    @property
    def text(self) -> str:
        return with_references(self.message, [self.key] if self.key else [])


def raise_alerts(tx: Transaction, alerts: Iterable[NewAlert]) -> None:
    announce(tx, [event for alert in alerts for event in _raised(tx, alert, alert.carriers)])


def raise_once(tx: Transaction, alert_id: UUID, alert: NewAlert, carrier: str) -> None:
    """Raise one carrier's copy, unless there has been an alert with that id."""
    if tx.session.get(AlertRow, alert_id) is None:
        announce(tx, list(_raised(tx, alert, [carrier], alert_id)))


def resolve_alerts(tx: Transaction, ids: Collection[UUID]) -> None:
    _review(tx, is_among(AlertRow.id, ids), [])


def _raised(
    tx: Transaction, alert: NewAlert, carriers: Sequence[str], alert_id: UUID | None = None
) -> Iterator[NewEvent]:
    for carrier in carriers:
        row = AlertRow(
            id=alert_id or uuid4(),
            kind=alert.kind,
            message=alert.text,
            carrier_id=carrier,
            route_id=alert.route,
            haulier_id=alert.haulier,
            consignment_id=alert.consignment,
            stop=alert.stop,
            late_minutes=alert.late_minutes,
            raised_at=tx.now,
        )
        tx.session.add(row)
        body = {
            "type": "alert",
            "alert": row.id,
            "kind": alert.kind,
            "detail": alert.text,
            "consignment": alert.consignment,
            "route": alert.route if carrier == alert.haulier else None,
            **(alert.key._asdict() if alert.key else {}),
        }
        yield NewEvent(carrier, body, dispatch_only=alert.consignment is None)
        if carrier == alert.carriers[0]:
            yield NewEvent(OPERATOR_FEED, body)


def review_routes(
    tx: Transaction,
    route_ids: Collection[str],
    alerts: Iterable[NewAlert],
    kinds: Collection[AlertKind] = _OWN_KINDS,
) -> None:
    """Bring these routes' alerts of these kinds into line with `alerts`, all that is now wrong.

    An open alert that is not among them is resolved, one that is still true is reworded, and new ones are
    raised.
    """
    _review(tx, is_among(AlertRow.route_id, route_ids) & AlertRow.kind.in_(kinds), alerts)


def review_loads(tx: Transaction, ids: Collection[UUID], kind: AlertKind, alerts: Iterable[NewAlert]) -> None:
    """Like `review_routes`, for these consignments' alerts of one kind."""
    _review(tx, is_among(AlertRow.consignment_id, ids) & (AlertRow.kind == kind), alerts)


def review_lateness(tx: Transaction, route_ids: Collection[str], alerts: Sequence[NewAlert]) -> None:
    """Like `review_routes`, but a stop keeps its alert from one route to another, unless it is much later."""
    untold = {(each.consignment, each.stop, carrier): each for each in alerts for carrier in each.carriers}
    on_these = is_among(AlertRow.route_id, route_ids) & (AlertRow.kind == "late")
    for row in tx.session.scalars(select(AlertRow).where(on_these, AlertRow.resolved_at.is_(None))):
        alert = untold.get(subject := (row.consignment_id, row.stop, row.carrier_id))
        if alert is None or (alert.late_minutes or 0) >= (row.late_minutes or 0) + MUCH_LATER_MINUTES:
            row.resolved_at = tx.now
        else:
            row.message, row.route_id, row.haulier_id = alert.text, alert.route, alert.haulier
            del untold[subject]
    announce(tx, [event for (*_, carrier), each in untold.items() for event in _raised(tx, each, [carrier])])


def _review(tx: Transaction, on_these: ColumnElement[bool], alerts: Iterable[NewAlert]) -> None:
    found = {(each.route, each.kind, each.consignment, each.stop): each for each in alerts}
    known = set()
    for row in tx.session.scalars(select(AlertRow).where(on_these, AlertRow.resolved_at.is_(None))):
        subject = (row.route_id, row.kind, row.consignment_id, row.stop)
        known.add(subject)
        if subject not in found:
            row.resolved_at = tx.now
        else:
            row.message = found[subject].text
    raise_alerts(tx, [each for subject, each in found.items() if subject not in known])


def resolve_for_loads(tx: Transaction, ids: Collection[UUID]) -> None:
    """Resolve the alerts of consignments that have a route again, or no longer need one."""
    if ids:
        among = is_among(AlertRow.consignment_id, ids)
        waiting = AlertRow.kind.in_(("unscheduled", "pickup_failed")) & AlertRow.resolved_at.is_(None)
        tx.session.execute(update(AlertRow).where(among, waiting).values(resolved_at=tx.now))


def resolve_for_drop(tx: Transaction, consignment: UUID, drop: int, kinds: Collection[AlertKind]) -> None:
    on_it = (AlertRow.consignment_id == consignment) & (AlertRow.stop == drop)
    _review(tx, on_it & AlertRow.kind.in_(kinds), [])


def list_alerts(
    tx: Transaction,
    caller: Caller,
    *,
    only_open: bool = True,
    only_pressing: bool = False,
    cursor: str | None = None,
    limit: int = DEFAULT_LIMIT,
) -> Page[AlertView]:
    """Newest first. Lateness is no longer pressing once the load has been delivered."""
    query = visible_alerts(caller)
    if caller.is_operator:  # the owner's copy of a haulier's alert would only say the same again
        query = query.where(or_(AlertRow.haulier_id.is_(None), AlertRow.haulier_id == AlertRow.carrier_id))
    if only_open:
        query = query.where(AlertRow.resolved_at.is_(None), AlertRow.acknowledged_at.is_(None))
    if only_pressing:
        load = ConsignmentRow
        is_over = exists().where(load.id == AlertRow.consignment_id, load.delivered_at <= tx.now)
        query = query.where(~((AlertRow.kind == "late") & is_over))
    rows, following = read_page(
        tx.session, query, [AlertRow.sequence], cursor, limit, descending=True, among=visible_alerts(caller)
    )
    return Page(items=[_view(row, caller) for row in rows], next=following)


def acknowledge(tx: Transaction, caller: Caller, alert_id: str) -> AlertView:
    row = tx.session.scalar(
        visible_alerts(caller).where(AlertRow.id == uuid_or_none(alert_id)).with_for_update()
    )
    if row is None:
        raise RequestError.not_found("alert")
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
