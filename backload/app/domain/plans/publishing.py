"""The one way to publish a version of the plan, for the planner and for people alike."""

import secrets
from collections.abc import Iterator, Mapping, Sequence
from datetime import datetime

from backload.app.core.runtime import Transaction
from backload.app.domain.access.caller import Caller
from backload.app.domain.members.locking import holds_pool
from backload.app.domain.plans.counted import holds_of, in_seconds, stored_spans, withdrawn_vehicles
from backload.app.domain.plans.draft import Draft
from backload.app.domain.plans.numbering import NewVersion
from backload.app.domain.plans.reader import latest_version
from backload.app.domain.plans.recording import record_version
from backload.solver.check import Fault, Rule
from backload.solver.horizon import fixed_count, horizon_at
from backload.solver.shifts import Span, most_at_once

_ID_LETTERS = "23456789ABCDEFGHJKMNPQRSTVWXYZ"  # none that is misread for another on a run sheet
_FAULTS_NAMED = 5


class FaultyVersion(Exception):
    """The draft did not pass the check, and nothing was stored."""

    def __init__(self, faults: Sequence[Fault]) -> None:
        super().__init__(" ".join(map(str, faults[:_FAULTS_NAMED])))
        self.faults = faults


def publish_version(tx: Transaction, caller: Caller, cause: str, draft: Draft, as_of: datetime) -> NewVersion:
    """Check the draft, and store it with its events and alerts. Call `lock_pools` first.

    Raises `FaultyVersion` if it would newly break a rule that it does not list as accepted.
    """
    _require_locks(tx, draft)
    if faults := draft.faults or vehicle_faults(tx, draft):
        raise FaultyVersion(faults)
    return record_version(tx, caller, cause, draft, as_of)


def _require_locks(tx: Transaction, draft: Draft) -> None:
    routes = {draft.terms_of(route.id).hauliers.get(route.fleet) for route in draft.version.changed}
    loads = {draft.loads[key].assignment.carried_by or key.carrier for key in draft.unassigned}
    if unlocked := [carrier for carrier in routes | loads if carrier and not holds_pool(tx, carrier)]:
        raise RuntimeError(f"The pool of {min(unlocked)} is changed without its lock.")


def publishing_time(tx: Transaction, now: datetime) -> datetime:
    """The earliest time for the next version: not before the last, whose clock may have been ahead."""
    latest = latest_version(tx)
    return (max(now, latest.as_of) if latest else now).replace(microsecond=0)


def vehicle_faults(tx: Transaction, draft: Draft) -> list[Fault]:
    """One for each route that would take a counted lorry when all the stored routes leave none."""
    stored = stored_spans(tx, draft.setup, {route.fleet for route in draft.version.changed})
    staying = {
        name: [span for route_id, span in spans.items() if route_id not in draft.changes]
        for name, spans in stored.items()
    }
    return shortages(draft, staying, withdrawn_vehicles(tx, draft.setup) if stored else {})


def shortages(
    draft: Draft, staying: Mapping[str, Sequence[Span]], withdrawn: Mapping[str, Sequence[Span]]
) -> list[Fault]:
    """The same, given the times of the routes that stay as they are, for each counted fleet."""
    setup, horizon, faults = draft.setup, horizon_at(draft.version.as_of, draft.setup.rules), []
    pins, chosen = draft.instructions.pinned_to_route, draft.instructions.pinned_crews
    for name, spans in staying.items():
        fleet, routes = setup.fleets[name], [route for route in draft.version.changed if route.fleet == name]
        holds = holds_of(setup, fleet, [*((route.start, route.end) for route in routes), *spans])
        holds += map(in_seconds, withdrawn.get(name, ()))
        for route, (start, end) in zip(routes, holds, strict=False):
            wanted, old = [(start, end)], draft.before.get(route.id)
            if old and old.fleet == name:
                is_bound = fixed_count(old, horizon) or route.id in chosen or not pins.isdisjoint(route.keys)
                if is_bound and set(route.keys) <= set(old.keys):
                    continue  # it only keeps work that it cannot give up
                [(first, last)] = holds_of(setup, fleet, [(old.start, old.end)])
                wanted = [(start, min(end, first)), (max(start, last), end)]
            is_short = any(a < b and most_at_once(holds, (a, b)) > (fleet.vehicles or 0) for a, b in wanted)
            if is_short and not draft.accepts(route.id, Rule.VEHICLES):
                faults.append(
                    Fault(Rule.VEHICLES, route.id, "Its fleet has no lorry free for all that time.")
                )
    return faults


def new_route_ids() -> Iterator[str]:
    """Yield random ids. A running number would tell a member how many routes the others have."""
    while True:
        yield "R" + "".join(secrets.choice(_ID_LETTERS) for _ in range(8))
