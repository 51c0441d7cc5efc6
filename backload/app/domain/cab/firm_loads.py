"""Telling a haulier of each partner's load as it becomes firm, whether by being sent or as time passes."""

from sqlalchemy import select

from backload.app.core.runtime import Transaction
from backload.app.domain.events.feeds import about_a_load, announce
from backload.app.domain.members.locking import lock_pools
from backload.app.domain.members.setup import load_setup
from backload.app.domain.plans.status import has_become_firm
from backload.app.tables.orders import ConsignmentRow


def tell_hauliers(tx: Transaction, only: str | None = None) -> None:
    """Send a `firm` event once for each such load on each route, to every haulier or `only` to one."""
    row = ConsignmentRow
    untold = select(row).where(
        row.delivered_at > tx.now,
        row.carried_by != row.carrier_id,
        row.told_firm_on.is_distinct_from(row.route_id),
        has_become_firm(tx.now, load_setup(tx).rules),
    )
    hauliers = (
        [only] if only else tx.session.scalars(untold.with_only_columns(row.carried_by).distinct()).all()
    )
    if not hauliers:
        return
    lock_pools(tx, *hauliers)
    for load in tx.session.scalars(untold.where(row.carried_by.in_(hauliers)).order_by(row.sequence)).all():
        load.told_firm_on = load.route_id
        body = {
            "type": "firm",
            "consignment": load.id,
            "carrier": load.carrier_id,
            "reference": load.reference,
            "carried_by": load.carried_by,
            "route": load.route_id,
            "stops": load.stop_times,
        }
        announce(tx, about_a_load(body, load.carrier_id, load.carried_by))
