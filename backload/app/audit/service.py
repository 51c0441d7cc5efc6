"""Recording and reading people's actions."""

from uuid import UUID, uuid4

from backload.app.access.caller import Caller, Role
from backload.app.access.visibility import visible_actions
from backload.app.audit.schemas import ActionView
from backload.app.audit.tables import ActionRow
from backload.app.database import Json
from backload.app.ids import uuid_or_none
from backload.app.paging import DEFAULT_LIMIT, Page, bad_cursor, cut
from backload.app.runtime import Transaction


def record_action(
    tx: Transaction,
    caller: Caller,
    action: str,
    carrier: str | None,
    *,
    route: str | None = None,
    consignment: UUID | None = None,
    detail: Json | None = None,
) -> None:
    """`carrier` is the one for which the operator would be acting. It must be allowed to see all of this."""
    tx.session.add(
        ActionRow(
            id=uuid4(),
            action=action,
            made_at=tx.now,
            made_by=caller.identity,
            carrier_id=caller.carrier or carrier,
            route_id=route,
            consignment_id=consignment,
            detail={name: value for name, value in (detail or {}).items() if value is not None},
        )
    )


def list_actions(
    tx: Transaction,
    caller: Caller,
    *,
    route: str | None = None,
    consignment: str | None = None,
    cursor: str | None = None,
    limit: int = DEFAULT_LIMIT,
) -> Page[ActionView]:
    """Newest first."""
    caller.require(Role.DISPATCHER, Role.OPERATOR)
    query = visible_actions(caller)
    if cursor:
        last = tx.session.scalar(query.where(ActionRow.id == uuid_or_none(cursor)))
        if last is None:
            raise bad_cursor()
        query = query.where(ActionRow.sequence < last.sequence)
    if route:
        query = query.where(ActionRow.route_id == route)
    if consignment:
        query = query.where(ActionRow.consignment_id.in_([uuid_or_none(consignment)]))
    found = tx.session.scalars(query.order_by(ActionRow.sequence.desc()).limit(limit + 1)).all()
    rows, following = cut(found, limit, lambda row: str(row.id))
    return Page(items=[_view(row) for row in rows], next=following)


def _view(row: ActionRow) -> ActionView:
    return ActionView(
        id=row.id,
        action=row.action,
        made_at=row.made_at,
        made_by=row.made_by,
        carrier=row.carrier_id,
        route=row.route_id,
        consignment=row.consignment_id,
        detail=row.detail,
    )
