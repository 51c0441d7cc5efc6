"""What a driver's page shows, and their confirming it."""

from datetime import datetime
from uuid import UUID

from pydantic import BaseModel
from sqlalchemy import select

from backload.app.core.errors import RequestError
from backload.app.core.queries import is_among
from backload.app.core.runtime import Transaction
from backload.app.domain.access.audit import record_action
from backload.app.domain.cab.changes import Changes, as_seen, changes_since
from backload.app.domain.cab.links import Cab
from backload.app.domain.cab.work import Run, consignment_in, runs_of
from backload.app.domain.events.feeds import announce, route_changed
from backload.app.domain.members.setup import load_setup
from backload.app.tables.cab import DriverPageRow, ProofRow


class DriverDay(BaseModel):
    driver_id: str
    driver: str
    carrier: str
    now: datetime
    runs: list[Run]
    changes: Changes | None


def driver_day(tx: Transaction, cab: Cab) -> DriverDay:
    """Their firm work. Until there is some to come, their next run is shown as provisional."""
    setup, page = load_setup(tx), tx.session.get(DriverPageRow, cab.driver_id)
    runs = runs_of(tx, [cab.driver_id])[cab.driver_id]
    changes = changes_since(page.seen if page else None, runs, tx.now)
    shown = [run for run in runs if run.firm]
    if not any(run.end > tx.now for run in shown):
        shown += [run for run in runs if not run.firm][:1]
    calls = [call for run in shown for call in run.calls]
    on_these = is_among(ProofRow.consignment_id, {call.consignment for call in calls})
    proofs = select(ProofRow.consignment_id, ProofRow.stop).where(on_these, ~ProofRow.is_former_stop)
    proved = {tuple(found) for found in tx.session.execute(proofs)}
    for call in calls:
        call.has_proof = (call.consignment, call.drop or 0) in proved
        call.change = changes.marks.get(call.key)
    return DriverDay(
        driver_id=cab.driver_id,
        driver=setup.drivers[cab.driver_id].name,
        carrier=setup.carriers[cab.carrier_id].name,
        now=tx.now,
        runs=shown,
        changes=None if changes.is_empty else changes,
    )


def forget_load(tx: Transaction, cab: Cab, load: UUID) -> None:
    """For one that the driver has taken off their own list, which is then no change for them to confirm."""
    if (page := tx.session.get(DriverPageRow, cab.driver_id)) and page.seen:
        page.seen = [each for each in page.seen if consignment_in(each["key"]) != load]


def confirm(tx: Transaction, cab: Cab, edition: str, at: datetime) -> None:
    page = tx.session.get(DriverPageRow, cab.driver_id) or DriverPageRow(
        driver_id=cab.driver_id, linked_at=at
    )
    tx.session.add(page)
    runs = runs_of(tx, [cab.driver_id])[cab.driver_id]
    changes = changes_since(page.seen, runs, tx.now)
    if changes.edition != edition and not changes.is_empty:
        raise RequestError(409, "Your work has changed again. Look through it, and confirm once more.")
    page.seen, page.confirmed_at = as_seen(runs), at
    for route in {run.route for run in runs if run.firm and run.end > tx.now}:
        record_action(tx, cab.caller, "confirmed", cab.carrier_id, route=route)
        announce(tx, route_changed(route, cab.carrier_id))
