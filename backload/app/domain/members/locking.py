"""Locks on the plan, a pool at a time, so that a change in one pool never waits for another's.

Each holder also shares `Lock.PLAN`. Cooperation is changed only with that lock held alone, so no pool can be
joined or split while it is locked.
"""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

from backload.app.core.database import Lock, take_lock, take_lock_of
from backload.app.core.runtime import Transaction
from backload.app.domain.members.setup import load_setup


def lock_pools(tx: Transaction, *carriers: str | None) -> None:
    """Wait for these carriers' pools, and keep them until the transaction ends. Rows are then read afresh.

    Name all the pools in one call. If the setup may be changed too, take `Lock.PLAN` instead.
    """
    if not all(holds_pool(tx, carrier) for carrier in carriers if carrier):
        members = _lock(tx, carriers, shared=False)
        tx.session.hold(pools=tx.session.held.pools | members)
    tx.session.flush()
    tx.session.expire_all()


@contextmanager
def reading_pools(tx: Transaction, *carriers: str | None) -> Iterator[None]:
    """Keep these carriers' pools as they are, for a block that only reads. Any write in it is undone."""
    savepoint = tx.session.begin_nested()
    try:
        _lock(tx, carriers, shared=True)
        tx.session.hold(is_reading=True)
        tx.session.expire_all()
        yield
    finally:
        savepoint.rollback()


def holds_pool(tx: Transaction, carrier: str) -> bool:
    return tx.session.held.whole_plan or carrier in tx.session.held.pools


def _lock(tx: Transaction, carriers: Iterable[str | None], *, shared: bool) -> frozenset[str]:
    """Returns the carriers in the pools."""
    take_lock(tx.session, Lock.PLAN, shared=True)
    known = load_setup(tx).pools
    pools = {known[carrier] for carrier in carriers if carrier}
    take_lock_of(tx.session, Lock.POOL, map(min, pools), shared=shared)
    return frozenset[str]().union(*pools)
