"""The worker's side of the requests for a plan: reading them, settling them, and asking for searches."""

from collections.abc import Collection
from datetime import datetime, timedelta
from typing import NamedTuple

from sqlalchemy import ARRAY, BigInteger, ColumnElement, any_, delete, func, literal, select, update

from backload.app.planning.pools import Pool
from backload.app.planning.service import is_due
from backload.app.planning.tables import PlanRequestRow
from backload.app.runtime import Transaction

QUIET_PAUSES = (5, 15, 45, 135)
"""Seconds before each further search that follows fruitless ones. After the last, the pool is left be."""


class Due(NamedTuple):
    carrier: str
    urgent: bool
    """Something has changed, as against a search being wanted."""


def due_requests(tx: Transaction) -> list[Due]:
    """Longest waiting first."""
    query = (
        select(PlanRequestRow.carrier_id, func.bool_or(PlanRequestRow.quiet_round.is_(None)))
        .where(is_due(tx.now))
        .group_by(PlanRequestRow.carrier_id)
        .order_by(func.min(PlanRequestRow.id))
    )
    return [Due(carrier, urgent) for carrier, urgent in tx.session.execute(query)]


def has_news(tx: Transaction, pool: Pool) -> bool:
    urgent = select(PlanRequestRow.id).where(
        PlanRequestRow.carrier_id.in_(pool), PlanRequestRow.quiet_round.is_(None), is_due(tx.now)
    )
    return tx.session.scalar(urgent.limit(1)) is not None


def settle(tx: Transaction, pool: Pool, seen: Collection[int], next_round: int | None) -> None:
    """Delete the requests that a plan has answered, and ask for the next search, if there is to be one."""
    searches = PlanRequestRow.carrier_id.in_(pool) & PlanRequestRow.quiet_round.is_not(None)
    tx.session.execute(delete(PlanRequestRow).where(among(seen) | searches))
    if next_round is None or next_round > len(QUIET_PAUSES):
        return
    not_before = tx.now + timedelta(seconds=QUIET_PAUSES[next_round - 1]) if next_round else None
    tx.session.add(
        PlanRequestRow(
            carrier_id=min(pool), requested_at=tx.now, not_before=not_before, quiet_round=next_round
        )
    )


def put_off(
    tx: Transaction, requests: Collection[int], until: datetime, roads_trouble: str | None = None
) -> None:
    later = update(PlanRequestRow).values(not_before=until, roads_trouble=roads_trouble)
    tx.session.execute(later.where(among(requests)))


def among(ids: Collection[int]) -> ColumnElement[bool]:
    return PlanRequestRow.id == any_(literal(list(ids), ARRAY(BigInteger)))
