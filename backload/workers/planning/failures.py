"""When a plan fails, finds what is to blame and sets just that aside, so that the rest goes ahead."""

import logging
from bisect import bisect_left
from collections.abc import Callable, Collection
from dataclasses import replace
from datetime import datetime, timedelta

from sqlalchemy import delete

from backload.app.consignments.tables import ConsignmentRow
from backload.app.planning.tables import PlanningFailureRow, PlanRequestRow
from backload.app.runtime import Transaction
from backload.app.schedules.tables import RouteRow
from backload.solver.model import Key
from backload.workers.planning.requests import among, put_off, read_requests
from backload.workers.planning.snapshot import Snapshot

log = logging.getLogger(__name__)

Suspect = Key | str
"""A consignment that is on no route, or the id of a route."""

SHORTEST_HOLD, LONGEST_HOLD = timedelta(seconds=10), timedelta(hours=1)
FAILURES_KEPT = timedelta(days=30)


class PlanFailed(Exception):
    """The solver raised, or its plan did not pass the check."""


def record_failure(
    tx: Transaction, snapshot: Snapshot, failure: PlanFailed, culprit: Suspect | None = None
) -> None:
    detail = str(failure)
    if isinstance(culprit, Key):
        detail += f" Set aside: consignment {culprit}."
    elif culprit:
        detail += f" Set aside: route {culprit}, with {', '.join(map(str, snapshot.routes[culprit].keys))}."
    log.error("A plan was not published. %s", detail, exc_info=failure.__cause__)
    tx.session.execute(
        delete(PlanningFailureRow).where(PlanningFailureRow.failed_at < tx.now - FAILURES_KEPT)
    )
    tx.session.add(
        PlanningFailureRow(failed_at=tx.now, pool=min(snapshot.pool), detail=detail.replace("\0", ""))
    )


def find_culprit(snapshot: Snapshot, fails: Callable[[Snapshot], bool]) -> Suspect | None:
    """The first suspect that makes the plan fail, or None if it fails with none of them or not at all."""
    instructions = snapshot.instructions
    settled = sorted(snapshot.routes.keys() - instructions.disturbed - instructions.locked)
    suspects: list[Suspect] = [*settled, *sorted(instructions.disturbed)]
    suspects += (key for key, load in snapshot.loads.items() if load.standing.route_id is None)

    def fails_with(count: int) -> bool:
        return fails(_without(snapshot, suspects[count:]))

    # New work is far the likeliest, so one try comes first that clears all the rest.
    first, last = (0, len(settled)) if fails_with(len(settled)) else (len(settled) + 1, len(suspects) + 1)
    fewest = bisect_left(range(len(suspects) + 1), True, first, last, key=fails_with)
    return suspects[fewest - 1] if 0 < fewest <= len(suspects) else None


def set_aside(tx: Transaction, snapshot: Snapshot, culprit: Suspect | None) -> None:
    """Have it tried again later; with no culprit, that goes for the whole pool."""
    if isinstance(culprit, Key):
        row = tx.session.get_one(ConsignmentRow, snapshot.loads[culprit].id)
        row.held_until = _next_try(tx, row.received_at)
        tx.session.add(
            PlanRequestRow(carrier_id=row.carrier_id, requested_at=tx.now, not_before=row.held_until)
        )
    elif culprit:
        # Plans leave a route as it is while a request for it has been put off.
        asked = delete(PlanRequestRow).where(among(snapshot.requests), PlanRequestRow.route_id == culprit)
        since = min(tx.session.scalars(asked.returning(PlanRequestRow.requested_at)), default=tx.now)
        carrier = tx.session.get_one(RouteRow, culprit).carrier_id
        tx.session.add(
            PlanRequestRow(
                carrier_id=carrier, requested_at=since, route_id=culprit, not_before=_next_try(tx, since)
            )
        )
    else:
        # A part may have answered none of the requests.
        requests = read_requests(tx, snapshot.pool).urgent if snapshot.part else snapshot.requests
        put_off(tx, requests, tx.now + SHORTEST_HOLD)


def _next_try(tx: Transaction, since: datetime) -> datetime:
    """Waiting as long again as it has waited already makes the tries ever rarer."""
    return tx.now + min(max(tx.now - since, SHORTEST_HOLD), LONGEST_HOLD)


def _without(snapshot: Snapshot, suspects: Collection[Suspect]) -> Snapshot:
    routes = {suspect for suspect in suspects if isinstance(suspect, str)}
    left_out = {*suspects, *(key for name in routes for key in snapshot.routes[name].keys)}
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
