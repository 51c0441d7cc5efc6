"""When a plan fails, finds what is to blame and sets just that aside, so that the rest goes ahead."""

import logging
from bisect import bisect_left
from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import timedelta

from sqlalchemy import delete

from backload.app.consignments.tables import ConsignmentRow
from backload.app.planning.tables import PlanningFailureRow, PlanRequestRow
from backload.app.runtime import Transaction
from backload.solver.model import Key
from backload.workers.planning.requests import put_off, read_requests
from backload.workers.planning.snapshot import Snapshot

log = logging.getLogger(__name__)

Suspect = Key | str
"""A consignment that is on no route, or the id of a route that is to be timetabled afresh."""

SHORTEST_HOLD, LONGEST_HOLD = timedelta(seconds=10), timedelta(hours=1)
FAILURES_KEPT = timedelta(days=30)


class PlanFailed(Exception):
    """The solver raised, or its plan did not pass the check."""


def record_failure(
    tx: Transaction, snapshot: Snapshot, failure: PlanFailed, culprit: Suspect | None = None
) -> None:
    blame = (
        ""
        if culprit is None
        else f" Set aside: {'consignment' if isinstance(culprit, Key) else 'route'} {culprit}."
    )
    detail = f"{failure}{blame}"
    log.error("A plan was not published. %s", detail, exc_info=failure.__cause__)
    tx.session.execute(
        delete(PlanningFailureRow).where(PlanningFailureRow.failed_at < tx.now - FAILURES_KEPT)
    )
    tx.session.add(
        PlanningFailureRow(failed_at=tx.now, pool=min(snapshot.pool), detail=detail.replace("\0", ""))
    )


def find_culprit(snapshot: Snapshot, fails: Callable[[Snapshot], bool]) -> Suspect | None:
    """The first suspect that makes the plan fail, or None if it fails with none of them or not at all."""
    suspects: list[Suspect] = [*sorted(snapshot.instructions.disturbed)]
    suspects += (key for key, load in snapshot.loads.items() if load.standing.route_id is None)
    counts = range(len(suspects) + 1)
    fewest = bisect_left(counts, True, key=lambda count: fails(_without(snapshot, suspects[count:])))
    return suspects[fewest - 1] if 0 < fewest <= len(suspects) else None


def set_aside(tx: Transaction, snapshot: Snapshot, culprit: Suspect | None) -> None:
    """Have it tried again later; with no culprit, that goes for the whole pool."""
    if isinstance(culprit, Key):
        row = tx.session.get_one(ConsignmentRow, snapshot.loads[culprit].id)
        # Waiting as long again as it has waited already makes the tries ever rarer.
        row.held_until = tx.now + min(max(tx.now - row.received_at, SHORTEST_HOLD), LONGEST_HOLD)
        tx.session.add(
            PlanRequestRow(carrier_id=row.carrier_id, requested_at=tx.now, not_before=row.held_until)
        )
    else:
        requests = [number for number, route in snapshot.requests.items() if culprit in (None, route)]
        if culprit is None and snapshot.part:
            requests = list(read_requests(tx, snapshot.pool).urgent)  # a part may have answered none of them
        put_off(tx, requests, tx.now + SHORTEST_HOLD)


def _without(snapshot: Snapshot, suspects: Collection[Suspect]) -> Snapshot:
    left_out = set(suspects)
    routes = {suspect for suspect in left_out if isinstance(suspect, str)}
    consignments = tuple(load for load in snapshot.scenario.consignments if load.key not in left_out)
    instructions = snapshot.instructions
    return replace(
        snapshot,
        scenario=snapshot.scenario.model_copy(update={"consignments": consignments}),
        loads={key: load for key, load in snapshot.loads.items() if key not in left_out},
        instructions=replace(
            instructions, disturbed=instructions.disturbed - routes, locked=instructions.locked | routes
        ),
    )
