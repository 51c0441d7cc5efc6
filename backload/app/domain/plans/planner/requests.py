"""The job's side of the requests for a plan: reading them, deleting them, and asking for searches."""

from collections.abc import Collection, Mapping, Set
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ColumnElement, delete, func, select, update

from backload.app.core.queries import is_among
from backload.app.core.runtime import Transaction
from backload.app.core.settings import Settings
from backload.app.domain.members.plan_requests import is_due
from backload.app.tables.planner import PlanRequestRow
from backload.solver.pools import Pool

QUIET_PAUSES = (5, 15, 45, 135)
"""Seconds before each further search that follows fruitless ones. After the last, the pool is left be."""


class Due(NamedTuple):
    carrier: str
    urgent: bool
    """Something has changed, as against a search being wanted."""


class Request(NamedTuple):
    route: str | None
    """One to timetable afresh."""
    made_at: datetime


@dataclass(frozen=True)
class PendingRequests:
    """The requests that one plan is to answer."""

    urgent: Mapping[int, Request]
    quiet_round: int | None
    """Set if the plan is to be a search."""
    disturbed: Set[str]
    """Every route that waits to be timetabled afresh, whether by this plan or a later one."""

    @property
    def is_due(self) -> bool:
        return bool(self.urgent) or self.quiet_round is not None

    def only_a_search(self, quiet_round: int) -> "PendingRequests":
        return PendingRequests({}, quiet_round, self.disturbed)


def read_requests(tx: Transaction, pool: Pool) -> PendingRequests:
    row = PlanRequestRow
    query = select(row.id, row.route_id, row.requested_at, row.quiet_round, is_due(tx.now).label("is_due"))
    found = tx.session.execute(query.where(row.carrier_id.in_(pool)).order_by(row.id)).all()
    due = [each for each in found if each.is_due]
    urgent = {each.id: Request(each.route_id, each.requested_at) for each in due if each.quiet_round is None}
    quiet_round = None if urgent else min((each.quiet_round for each in due), default=None)
    return PendingRequests(urgent, quiet_round, {each.route_id for each in found if each.route_id})


def due_requests(tx: Transaction) -> list[Due]:
    """The carriers that have a request due, longest waiting first."""
    query = (
        select(PlanRequestRow.carrier_id, func.bool_or(PlanRequestRow.quiet_round.is_(None)))
        .where(is_due(tx.now))
        .group_by(PlanRequestRow.carrier_id)
        .order_by(func.min(PlanRequestRow.id))
    )
    return [Due(carrier, urgent) for carrier, urgent in tx.session.execute(query)]


def has_news(tx: Transaction, pool: Pool) -> bool:
    """Whether an order or a change is waiting for the pool, and not just a further search."""
    urgent = select(PlanRequestRow.id).where(
        PlanRequestRow.carrier_id.in_(pool), PlanRequestRow.quiet_round.is_(None), is_due(tx.now)
    )
    return tx.session.scalar(urgent.limit(1)) is not None


def delete_answered(tx: Transaction, answered: Collection[int]) -> None:
    tx.session.execute(delete(PlanRequestRow).where(among_requests(answered)))


def search_seconds(settings: Settings, quiet_round: int) -> float:
    return settings.quiet_seconds if quiet_round else settings.improve_seconds


def pause_before(settings: Settings, quiet_round: int) -> timedelta | None:
    """How long to wait before this round of searching, or None if the series ends before it."""
    if quiet_round > len(QUIET_PAUSES) or not (
        settings.improve_seconds and search_seconds(settings, quiet_round)
    ):
        return None
    return timedelta(seconds=QUIET_PAUSES[quiet_round - 1] if quiet_round else 0)


def ask_for_round(tx: Transaction, pool: Pool, quiet_round: int) -> None:
    """Request this round of searching, to begin after its pause. Past the last round, request none."""
    pause = pause_before(tx.runtime.settings, quiet_round)
    ask_for_search(tx, pool, None if pause is None else quiet_round, tx.now + pause if pause else None)


def ask_for_search(
    tx: Transaction, pool: Pool, quiet_round: int | None, not_before: datetime | None = None
) -> None:
    """Replace the pool's request for a search. A `quiet_round` of None just removes it."""
    row = PlanRequestRow
    tx.session.execute(delete(row).where(row.carrier_id.in_(pool), row.quiet_round.is_not(None)))
    if quiet_round is not None:
        tx.session.add(
            row(carrier_id=min(pool), requested_at=tx.now, not_before=not_before, quiet_round=quiet_round)
        )


def ask_at(tx: Transaction, pool: Pool, times: Set[datetime]) -> None:
    """Request a plan at each of these times to come, unless one is requested already."""
    row = PlanRequestRow
    if times:
        asked = tx.session.scalars(
            select(row.requested_at).where(row.carrier_id.in_(pool), is_booked(tx.now))
        )
        new = sorted(times - set(asked))
        tx.session.add_all(row(carrier_id=min(pool), requested_at=at, not_before=at) for at in new)


def is_booked(now: datetime) -> ColumnElement[bool]:
    """Whether a request is one of `ask_at`'s whose time has not come, so that nothing waits for it."""
    return PlanRequestRow.not_before.is_not(None) & (PlanRequestRow.requested_at > now)


def put_off(
    tx: Transaction, requests: Collection[int], until: datetime, roads_trouble: str | None = None
) -> None:
    later = update(PlanRequestRow).values(not_before=until, roads_trouble=roads_trouble)
    tx.session.execute(later.where(among_requests(requests)))


def among_requests(ids: Collection[int]) -> ColumnElement[bool]:
    return is_among(PlanRequestRow.id, ids)
