from typing import Annotated

from fastapi import APIRouter, Header, Query, Request
from sse_starlette import EventSourceResponse

from backload.app.api.admission import bearer_key
from backload.app.api.declared_errors import also
from backload.app.api.dependencies import AnyCaller, Limit, Tx
from backload.app.api.stream import follow
from backload.app.core.paging import DEFAULT_LIMIT
from backload.app.domain.events import feeds
from backload.app.domain.events.feeds import Audience
from backload.app.domain.events.schemas import EventPage
from backload.solver.model.fields import Label, Name

router = APIRouter(prefix="/v1/events", tags=["events"], responses=also(410))

After = Annotated[Name | None, Query(description="The id of the last event that you have, or `now`.")]
_STALLED_SECONDS = 60


@router.get("")
def list_events(tx: Tx, caller: AnyCaller, cursor: After = None, limit: Limit = DEFAULT_LIMIT) -> EventPage:
    """Your events, oldest first."""
    return feeds.list_events(tx, caller, cursor=cursor, limit=limit)


@router.get("/stream", response_class=EventSourceResponse, status_code=200)
def stream_events(
    tx: Tx,
    caller: AnyCaller,
    request: Request,
    cursor: After = None,
    last_event_id: Annotated[Label | None, Header()] = None,
) -> EventSourceResponse:
    """The same as server-sent events, from now unless `Last-Event-ID` or `cursor` says otherwise."""
    after = feeds.position_of(tx, caller, last_event_id or cursor or feeds.NOW)
    events = follow(tx.runtime, request.state.ticket, Audience.of(caller), bearer_key(request), after)
    return EventSourceResponse(events, send_timeout=_STALLED_SECONDS)
