"""Writing to and reading from the feeds."""

from collections import Counter
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from sqlalchemy import select
from sqlalchemy.dialects.postgresql import insert

from backload.app.access.caller import Caller, Role
from backload.app.bulk import insert_rows
from backload.app.database import Json, Lock, take_lock
from backload.app.events.schemas import Event
from backload.app.events.tables import EventRow, FeedRow
from backload.app.runtime import Transaction

OPERATOR_FEED = ""


class Notice(NamedTuple):
    feed: str
    body: Json
    dispatch_only: bool = False


class Audience(NamedTuple):
    feed: str
    sees_routes: bool

    @classmethod
    def of(cls, caller: Caller) -> "Audience":
        return cls(caller.carrier or OPERATOR_FEED, caller.role is not Role.CARRIER)


def about_a_load(body: Json, owner: str, haulier: str | None) -> Iterator[Notice]:
    """The owner is not told a partner's route."""
    yield Notice(OPERATOR_FEED, body)
    if haulier:
        yield Notice(haulier, body)
    if owner != haulier:
        yield Notice(owner, body | {"route": None})


def about_a_route(body: Json, carrier: str) -> Iterator[Notice]:
    yield Notice(OPERATOR_FEED, body)
    yield Notice(carrier, body, dispatch_only=True)


def route_changed(route_id: str, carrier: str) -> Iterator[Notice]:
    return about_a_route({"type": "route_changed", "route": route_id}, carrier)


def announce(tx: Transaction, notices: Iterable[Notice]) -> None:
    """In the transaction that makes the change, so that neither is ever stored without the other."""
    listed = list(notices)
    counts = Counter(notice.feed for notice in listed)
    if not counts:
        return
    take_lock(tx.session, Lock.PLAN)  # or two writers could each hold a feed that the other wants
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
    found = tx.session.execute(query.order_by(EventRow.number).limit(limit))
    return [Event.model_validate(body | hidden | {"id": str(place)}) for place, body in found]
