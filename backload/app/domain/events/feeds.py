"""Each carrier has a numbered feed of events, and so has the operator. This writes and reads them."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert

from backload.app.core.database import Json
from backload.app.core.errors import RequestError
from backload.app.core.paging import DEFAULT_LIMIT, bad_cursor, split_page
from backload.app.core.queries import insert_rows
from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller, Role
from backload.app.domain.events.schemas import Event, EventPage
from backload.app.tables.events import EventRow, FeedRow

OPERATOR_FEED = ""

NOW = "now"


class NewEvent(NamedTuple):
    """An event to add to one feed. If `dispatch_only`, the `carrier` role does not see it."""

    feed: str
    body: Json
    dispatch_only: bool = False


class Audience(NamedTuple):
    """Which feed a reader follows, and whether it may see routes."""

    feed: str
    sees_routes: bool

    @classmethod
    def of(cls, caller: Caller) -> "Audience":
        return cls(caller.carrier or OPERATOR_FEED, caller.role is not Role.CARRIER)


def about_a_load(body: Json, owner: str, haulier: str | None) -> Iterator[NewEvent]:
    """Address an event to the operator, the haulier and the owner, who is not told a partner's route."""
    yield NewEvent(OPERATOR_FEED, body)
    if haulier:
        yield NewEvent(haulier, body)
    if owner != haulier:
        yield NewEvent(owner, body | {"route": None})


def about_a_route(body: Json, carrier: str) -> Iterator[NewEvent]:
    """Address an event to the operator and the carrier's dispatchers."""
    yield NewEvent(OPERATOR_FEED, body)
    yield NewEvent(carrier, body, dispatch_only=True)


def route_changed(route_id: str, carrier: str) -> Iterator[NewEvent]:
    return about_a_route({"type": "route_changed", "route": route_id}, carrier)


def announce(tx: Transaction, events: Iterable[NewEvent]) -> None:
    """Add events to their feeds. Call it in the transaction that makes the change, so both are stored."""
    tx.defer(_store, events)


def _store(tx: Transaction, listed: list[NewEvent]) -> None:
    counts = Counter(event.feed for event in listed)
    adding = insert(FeedRow).values([{"id": feed, "last": count} for feed, count in counts.items()])
    raised = adding.on_conflict_do_update(
        index_elements=["id"], set_={"last": FeedRow.last + adding.excluded.last}
    )
    found = tx.session.execute(raised.returning(FeedRow.id, FeedRow.last))
    numbers, at = {feed: last - counts[feed] for feed, last in found}, tx.now.replace(microsecond=0)
    rows = []
    for feed, body, dispatch_only in listed:
        numbers[feed] += 1
        stored = {name: value for name, value in body.items() if value is not None} | {"at": at}
        rows.append({"feed": feed, "number": numbers[feed], "dispatch_only": dispatch_only, "body": stored})
    insert_rows(tx.session, EventRow, rows)


def last_number(tx: Transaction, feed: str) -> int:
    return tx.session.scalar(select(FeedRow.last).where(FeedRow.id == feed)) or 0


def events_after(tx: Transaction, audience: Audience, number: int, limit: int) -> list[Event]:
    query = select(EventRow.number, EventRow.body).where(
        EventRow.feed == audience.feed, EventRow.number > number
    )
    hidden = {} if audience.sees_routes else {"route": None}
    if not audience.sees_routes:
        query = query.where(~EventRow.dispatch_only)
    found = tx.session.execute(query.order_by(EventRow.number).limit(limit)).all()
    if found and found[0].number != number + 1:  # retention may have overtaken a slow reader
        _require_kept(tx, audience, number)
    return [Event.model_validate(body | hidden | {"id": str(place)}) for place, body in found]


def _last_deleted(tx: Transaction, audience: Audience) -> int:
    column = FeedRow.last_deleted if audience.sees_routes else FeedRow.last_deleted_for_clerks
    return tx.session.scalar(select(column).where(FeedRow.id == audience.feed)) or 0


def _require_kept(tx: Transaction, audience: Audience, number: int) -> None:
    if number < (deleted := _last_deleted(tx, audience)):
        raise RequestError(
            410,
            f"Events after {number} were deleted under the operator's retention settings. "
            f"Read your consignments afresh, and go on from the cursor {deleted}.",
        )


def position_of(tx: Transaction, caller: Caller, cursor: str) -> int:
    """The number of the event that a cursor names.

    Raises a 422 for one that the feed never gave out, and a 410 if events that followed it have been deleted.
    """
    last = last_number(tx, Audience.of(caller).feed)
    if cursor == NOW:
        return last
    if not (cursor.isascii() and cursor.isdecimal() and int(cursor) <= last):
        raise bad_cursor()
    _require_kept(tx, Audience.of(caller), int(cursor))
    return int(cursor)


def list_events(
    tx: Transaction, caller: Caller, *, cursor: str | None = None, limit: int = DEFAULT_LIMIT
) -> EventPage:
    after = position_of(tx, caller, cursor) if cursor else _last_deleted(tx, Audience.of(caller))
    found = events_after(tx, Audience.of(caller), after, limit + 1)
    events, following = split_page(found, limit, lambda event: event.id)
    return EventPage(items=list(events), next=following, cursor=events[-1].id if events else str(after))
