"""Deletes what is older than the operator keeps. Positions go with the cab's upkeep."""

from collections import Counter
from collections.abc import Callable
from datetime import datetime, timedelta
from itertools import takewhile

from sqlalchemy import ColumnElement, delete, exists, func, select, tuple_, update
from sqlalchemy.orm import aliased

from backload.app.core.queries import is_among, update_rows
from backload.app.core.runtime import Runtime, Transaction
from backload.app.domain.retention.settings import EVENT_TIME, read_retention
from backload.app.domain.settlement.comparisons import oldest_version_in_use
from backload.app.tables.cab import ProofImageRow, ProofRow
from backload.app.tables.events import EventRow, FeedRow, WebhookRow
from backload.app.tables.orders import ConsignmentRow
from backload.app.tables.plans import RouteVersionRow, VersionRow
from backload.app.tables.retention import RetentionRow
from backload.app.tables.settlement import ClosedPeriodRow

EVENTS_AT_A_TIME, VERSIONS_AT_A_TIME, PROOFS_AT_A_TIME = 5000, 500, 200
"""Few enough that no transaction holds anybody up."""


def prune_once(runtime: Runtime) -> bool:
    """Delete one batch of each kind of record, and return whether there may be more."""
    kinds: dict[str, Callable[[Transaction, datetime], bool]] = {
        "event_days": _prune_events,
        "version_days": _prune_versions,
        "photograph_days": _prune_photographs,
    }
    more = False
    for setting, prune in kinds.items():
        with runtime.transaction() as tx:
            # One worker at a time, and a change of the settings waits only for this batch.
            is_ours = tx.session.scalar(select(RetentionRow.id).with_for_update(skip_locked=True))
            if is_ours and (days := getattr(read_retention(tx), setting)):
                more |= prune(tx, tx.now - timedelta(days))
    return more


def _prune_events(tx: Transaction, before: datetime) -> bool:
    """From the start of one feed, so that what is left has no gap. Two feeds could deadlock with a writer."""
    unsent = select(func.min(WebhookRow.cursor)).where(WebhookRow.feed == FeedRow.id).scalar_subquery()
    feeds = select(FeedRow.id, FeedRow.last_deleted, func.coalesce(unsent, FeedRow.last))
    is_first = (EventRow.feed == FeedRow.id) & (EventRow.number == FeedRow.last_deleted + 1)
    due = feeds.join(EventRow, is_first).where(before > EVENT_TIME).order_by(EVENT_TIME)
    for feed, deleted, sent in tx.session.execute(due).all():
        batch = EventRow.number.between(deleted + 1, min(sent, deleted + EVENTS_AT_A_TIME))
        events = select(EventRow.number, EventRow.dispatch_only, EVENT_TIME.label("at"))
        found = tx.session.execute(events.where(EventRow.feed == feed, batch).order_by(EventRow.number))
        if old := list(takewhile(lambda event: event.at < before, found.all())):
            marks = {"last_deleted": old[-1].number}
            if for_clerks := [event.number for event in old if not event.dispatch_only]:
                marks["last_deleted_for_clerks"] = for_clerks[-1]
            tx.session.execute(
                delete(EventRow).where(EventRow.feed == feed, batch, EventRow.number <= old[-1].number)
            )
            tx.session.execute(update(FeedRow).filter_by(id=feed).values(marks))
            return True
    return False


def _prune_versions(tx: Transaction, before: datetime) -> bool:
    """Move the first whole version on, and empty the routes that it no longer needs.

    Their rows stay, because members' counts of a route's changes and the search for late reports read them.
    """
    row = tx.session.scalars(select(RetentionRow)).one()
    was = row.first_version
    limit = min(filter(None, (was + VERSIONS_AT_A_TIME, oldest_version_in_use(tx))))
    old = select(func.max(VersionRow.number)).where(VersionRow.as_of < before)
    if not (first := tx.session.scalar(old.where(VersionRow.number.between(was + 1, limit)))):
        return False
    earlier, later = aliased(RouteVersionRow), aliased(RouteVersionRow)
    previous = (
        select(func.max(earlier.version))
        .where(earlier.route_id == later.route_id, earlier.version < later.version)
        .scalar_subquery()
    )
    changes = (
        select(later.route_id, previous.label("stood_from"), later.version.label("stood_until"))
        .where(later.version.between(was + 1, first))
        .subquery()
    )
    is_evidence = exists().where(
        ClosedPeriodRow.version >= changes.c.stood_from, ClosedPeriodRow.version < changes.c.stood_until
    )
    replaced = select(changes.c.route_id, changes.c.stood_from).where(
        ~is_evidence, ~_has_broken_down(changes.c.route_id)
    )
    among = tuple_(RouteVersionRow.route_id, RouteVersionRow.version).in_(replaced)
    emptying = update(RouteVersionRow).where(among).values(body=None)
    tx.session.execute(emptying.execution_options(synchronize_session=False))
    row.first_version = first
    return True


def _has_broken_down(route_id: ColumnElement[str]) -> ColumnElement[bool]:
    """Such a route keeps its earlier forms, from which a driver's late report puts its stops back."""
    change, version = aliased(RouteVersionRow), aliased(VersionRow)
    return exists().where(
        change.route_id == route_id, change.version == version.number, version.cause == "breakdown"
    )


def _prune_photographs(tx: Transaction, before: datetime) -> bool:
    """Only of loads that their owners delivered with no trouble, which no statement has a line for."""
    load, other, is_photo = ConsignmentRow, aliased(ProofRow), ~ProofImageRow.is_signature
    may_be_disputed = exists().where(
        other.consignment_id == load.id, (other.carrier_id != load.carrier_id) | other.damage.is_not(None)
    )
    due = (
        select(ProofRow.id, ProofRow.photos_deleted)
        .join(load, load.id == ProofRow.consignment_id)
        .where(load.delivered_at < before, ProofRow.at < before, load.carried_by == load.carrier_id)
        .where(load.incidents.is_(None), load.leg_of.is_(None), ~may_be_disputed)
        .where(exists().where(ProofImageRow.proof_id == ProofRow.id, is_photo))
    )
    proofs = dict(tx.session.execute(due.limit(PROOFS_AT_A_TIME)).all())
    if not proofs:
        return False
    deleting = delete(ProofImageRow).where(is_among(ProofImageRow.proof_id, proofs), is_photo)
    gone = Counter(tx.session.scalars(deleting.returning(ProofImageRow.proof_id)))
    counts = [{"id": name, "photos_deleted": earlier + gone[name]} for name, earlier in proofs.items()]
    update_rows(tx.session, ProofRow, counts)
    return True
