"""What falls due with time alone."""

from datetime import timedelta

from sqlalchemy import delete, select, tuple_

from backload.app.core.runtime import Transaction
from backload.app.domain.cab.firm_loads import tell_hauliers
from backload.app.domain.cab.positions import kept_since
from backload.app.tables.cab import PositionRow, ReceiptRow, TrackingLinkRow

RECEIPTS_KEPT = timedelta(days=30)
POSITIONS_AT_A_TIME = 10_000
"""A shorter retention can leave millions due at once, and orders wait while they are deleted."""


def keep_up(tx: Transaction) -> None:
    """Tell hauliers of work that has become firm, and delete what has lapsed."""
    tell_hauliers(tx)  # first, as it may take the plan's lock
    key = PositionRow.lorry_id, PositionRow.at
    oldest = select(*key).where(PositionRow.at < kept_since(tx)).order_by(PositionRow.at)
    tx.session.execute(delete(PositionRow).where(tuple_(*key).in_(oldest.limit(POSITIONS_AT_A_TIME))))
    tx.session.execute(delete(TrackingLinkRow).where(TrackingLinkRow.expires_at <= tx.now))
    tx.session.execute(delete(ReceiptRow).where(ReceiptRow.received_at < tx.now - RECEIPTS_KEPT))
