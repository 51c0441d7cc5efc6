"""Runs the solver on a snapshot, and works out what its plan would change."""

import secrets
from collections.abc import Callable
from dataclasses import dataclass
from datetime import datetime

from backload.app.runtime import Runtime
from backload.app.schedules.recording import new_route_ids
from backload.solver.budget import Budget
from backload.solver.model import Plan, Unscheduled, Version
from backload.workers.planning.snapshot import Snapshot

Solver = Callable[..., Plan]
"""Called as `backload.solver.planner.replan` is."""


@dataclass(frozen=True)
class Proposal:
    plan: Plan
    version: Version
    """Dated at the deadline: it changes nothing that is fixed by then."""
    unscheduled: tuple[Unscheduled, ...]
    """Only those that are news."""

    @property
    def is_empty(self) -> bool:
        return not (self.version.changed or self.version.removed or self.unscheduled)


def solve(
    runtime: Runtime, solver: Solver, snapshot: Snapshot, budget: Budget, deadline: datetime
) -> Proposal:
    """Time passes while the solver runs, so stops are fixed up to the horizon at the deadline."""
    deadline = max([deadline, *(load.received_at for load in snapshot.scenario.consignments)])
    deadline = deadline.replace(microsecond=0)
    routes = tuple(snapshot.routes.values())
    plan = solver(
        snapshot.scenario,
        routes,
        budget=budget,
        now=deadline,
        method=runtime.settings.method,
        # A timed search that repeated the last one's draws would find the same nothing.
        seed=0 if budget.seconds is None else secrets.randbits(31),
        instructions=snapshot.instructions,
        roads=runtime.roads(snapshot.scenario.travel),
        route_ids=new_route_ids(),
    )
    news = tuple(entry for entry in plan.unscheduled if _is_news(entry, snapshot))
    return Proposal(plan, Version.between(routes, plan.routes, deadline), news)


def _is_news(entry: Unscheduled, snapshot: Snapshot) -> bool:
    load = snapshot.loads[entry.key]
    if load.standing.reason != entry.reason or load.planned_revision != load.revision:
        return True
    # The wording may drift with the clock, which is not worth a version when nothing has happened.
    return not snapshot.is_search and load.standing.detail != entry.detail
