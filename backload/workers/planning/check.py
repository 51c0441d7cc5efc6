"""The check that every version passes before it is published."""

from collections import Counter

from backload.app.runtime import Runtime
from backload.solver.check import check_version
from backload.solver.model import Key
from backload.workers.planning.snapshot import Snapshot
from backload.workers.planning.solve import Proposal


def faults_in(runtime: Runtime, snapshot: Snapshot, proposal: Proposal) -> list[str]:
    """Only what the proposal brings in: the past never blocks a plan."""
    version, instructions = proposal.version, snapshot.instructions
    touched = {*version.removed, *(route.id for route in version.changed)}
    faults = [f"Route {name} is locked, but is changed." for name in sorted(touched & instructions.locked)]

    places = Counter(key for route in proposal.plan.routes for key in route.keys)
    places.update(entry.key for entry in proposal.plan.unscheduled)
    faults += (f"{key} is in the plan {places[key]} times." for key in snapshot.loads if places[key] != 1)

    found = check_version(
        snapshot.scenario,
        tuple(snapshot.routes.values()),
        version,
        runtime.roads(snapshot.scenario.travel),
        disturbed=instructions.disturbed,
        may_drop=_may_drop(snapshot, touched),
    )
    return [*faults, *map(str, found)]


def _may_drop(snapshot: Snapshot, touched: set[str]) -> set[Key]:
    """The optimiser never drops a consignment, but a person's change can leave one with no place."""
    scenario, instructions = snapshot.scenario, snapshot.instructions
    hauliers = scenario.carriers_by_fleet()
    keys = set(instructions.released)
    for route in (snapshot.routes[name] for name in touched & snapshot.routes.keys()):
        for key in route.keys:
            permitted = hauliers.get(route.fleet) in scenario.cooperation.hauliers_for(key.carrier)
            if route.id in instructions.disturbed or not permitted or key not in snapshot.loads:
                keys.add(key)
    return keys
