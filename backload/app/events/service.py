"""A caller's feed, a page at a time."""

from backload.app.access.caller import Caller
from backload.app.events.feeds import Audience, events_after, last_number
from backload.app.events.schemas import EventPage
from backload.app.paging import DEFAULT_LIMIT, bad_cursor, cut
from backload.app.runtime import Transaction

NOW = "now"


def position_of(tx: Transaction, caller: Caller, cursor: str) -> int:
    last = last_number(tx, Audience.of(caller).feed)
    if cursor == NOW:
        return last
    if not (cursor.isascii() and cursor.isdecimal() and int(cursor) <= last):
        raise bad_cursor()
    return int(cursor)


def list_events(
    tx: Transaction, caller: Caller, *, cursor: str | None = None, limit: int = DEFAULT_LIMIT
) -> EventPage:
    after = position_of(tx, caller, cursor or "0")
    found = events_after(tx, Audience.of(caller), after, limit + 1)
    events, following = cut(found, limit, lambda event: event.id)
    return EventPage(items=list(events), next=following, cursor=events[-1].id if events else str(after))
