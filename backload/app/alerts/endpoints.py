from typing import Annotated

from fastapi import APIRouter, Query

from backload.app.access.dependencies import AnyCaller
from backload.app.alerts import service
from backload.app.alerts.schemas import AlertView
from backload.app.dependencies import Tx
from backload.app.paging import DEFAULT_LIMIT, Cursor, Limit, Page

router = APIRouter(prefix="/v1/alerts", tags=["events"])

OnlyOpen = Annotated[bool, Query(alias="open", description="False adds those resolved or acknowledged.")]


@router.get("")
def list_alerts(
    tx: Tx, caller: AnyCaller, only_open: OnlyOpen = True, cursor: Cursor = None, limit: Limit = DEFAULT_LIMIT
) -> Page[AlertView]:
    """Newest first."""
    return service.list_alerts(tx, caller, only_open=only_open, cursor=cursor, limit=limit)


@router.post("/{alert_id}/acknowledge")
def acknowledge_alert(tx: Tx, caller: AnyCaller, alert_id: str) -> AlertView:
    return service.acknowledge(tx, caller, alert_id)
