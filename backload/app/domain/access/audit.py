"""The audit trail: recording and reading what people did."""

from uuid import UUID, uuid4

from pydantic import BaseModel, Field

from backload.app.core.database import Json
from backload.app.core.paging import DEFAULT_LIMIT, Page, read_page
from backload.app.core.queries import uuid_or_none
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.access.visibility import visible_actions
from backload.app.tables.access import ActionRow
from backload.solver.model.fields import Instant


class ActionView(BaseModel):
    id: UUID
    action: str = Field(description="What was done, such as `amend`, `move`, `send` or `set_rules`.")
    made_at: Instant
    made_by: str
    carrier: str | None = Field(description="For which it was done. Null if only the operator may see it.")
    route: str | None
    consignment: UUID | None
    detail: Json = Field(description="What was asked for.")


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
    """Add an entry to the audit trail.

    The caller's carrier can read it. If the caller is the operator, `carrier` can, so put nothing in `detail`
    that `carrier` may not see. With neither, only the operator can.
    """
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
    if route:
        query = query.where(ActionRow.route_id == route)
    if consignment:
        query = query.where(ActionRow.consignment_id.in_([uuid_or_none(consignment)]))
    rows, following = read_page(tx.session, query, [ActionRow.sequence], cursor, limit, descending=True)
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
