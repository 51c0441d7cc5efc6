from fastapi import APIRouter

from backload.app.access.dependencies import AnyCaller
from backload.app.audit import service
from backload.app.audit.schemas import ActionView
from backload.app.dependencies import Tx
from backload.app.paging import DEFAULT_LIMIT, Cursor, Limit, Page
from backload.solver.model.fields import Name

router = APIRouter(prefix="/v1/audit", tags=["the working day"])


@router.get("")
def list_actions(
    tx: Tx,
    caller: AnyCaller,
    route: Name | None = None,
    consignment: Name | None = None,
    cursor: Cursor = None,
    limit: Limit = DEFAULT_LIMIT,
) -> Page[ActionView]:
    """What your people, or the operator for you, have done. Newest first."""
    return service.list_actions(tx, caller, route=route, consignment=consignment, cursor=cursor, limit=limit)
