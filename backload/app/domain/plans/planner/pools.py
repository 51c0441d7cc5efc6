"""Which carriers are planned together, and the lock that makes one job at a time their leader.

That lock lasts a whole job and stops only other jobs. A change to the plan takes another: see `lock_pools`.
"""

from collections.abc import Iterator
from contextlib import contextmanager

from sqlalchemy import Connection, func, select, text

from backload.app.core.runtime import Runtime, Transaction
from backload.app.domain.members.setup import load_setup
from backload.app.tables.orders import ConsignmentRow
from backload.app.tables.plans import RouteRow
from backload.solver.pools import Pool, pools_by_carrier

_LOCK_SPACE = 0xBAC2


def live_pools(tx: Transaction) -> dict[str, Pool]:
    """Each carrier's pool. Carriers who have stopped cooperating share one while one has the other's load."""
    links = tx.session.execute(
        select(ConsignmentRow.carrier_id, RouteRow.carrier_id)
        .join_from(RouteRow, ConsignmentRow, ConsignmentRow.route_id == RouteRow.id)
        .where(RouteRow.open_until > tx.now, ConsignmentRow.carrier_id != RouteRow.carrier_id)
        .distinct()
    )
    setup = load_setup(tx)
    apart = [(owner, haulier) for owner, haulier in links if haulier not in setup.pools[owner]]
    return pools_by_carrier(setup.carriers, setup.cooperation, apart)


@contextmanager
def holding_pool(runtime: Runtime, connection: Connection, carrier: str) -> Iterator[tuple[Pool, bool]]:
    """The carrier's pool, and whether this job has it or another does.

    Each carrier has a lock, so pools that merge or split cannot be planned twice. The locks belong to the
    connection that publishes, so they die with their holder, and one who has lost them cannot publish.
    """
    try:
        with runtime.transaction(connection) as tx:
            pool = live_pools(tx).get(carrier, Pool())
            held = bool(pool) and all(
                tx.session.scalar(select(func.pg_try_advisory_lock(_LOCK_SPACE, func.hashtext(member))))
                for member in sorted(pool)
            )
            if not held:
                tx.session.execute(select(func.pg_advisory_unlock_all()))
        yield pool, held
    finally:
        if not connection.invalidated:
            connection.rollback()
            connection.execute(select(func.pg_advisory_unlock_all()))
            connection.commit()


def is_being_planned(tx: Transaction, carrier: str) -> bool:
    locked = text(
        "SELECT count(*) FROM pg_locks WHERE locktype = 'advisory' AND classid = :space "
        "AND objid = hashtext(:carrier)::oid "
        "AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
    )
    return bool(tx.session.scalar(locked, {"space": _LOCK_SPACE, "carrier": carrier}))
