"""From a snapshot to a checked proposal that will still be in time when it is published."""

from datetime import timedelta

from backload.app.runtime import Runtime
from backload.solver.budget import INSERT_ONLY, Budget
from backload.solver.travel import RoadsUnavailable
from backload.workers.planning.check import faults_in
from backload.workers.planning.failures import PlanFailed
from backload.workers.planning.snapshot import Snapshot
from backload.workers.planning.solve import Proposal, Solver, solve

MARGIN_SECONDS, LONGEST_MARGIN_SECONDS = 2.0, 300.0
"""Allowed beyond the budget for checking and publishing."""
_FAULTS_LOGGED = 5


class Proposer:
    def __init__(self, runtime: Runtime, solver: Solver) -> None:
        self._runtime, self._solver, self._margin = runtime, solver, MARGIN_SECONDS

    def allow_for(self, seconds: float) -> None:
        """Widen the margin, after a plan that took this long has come too late."""
        self._margin = max(self._margin, min(2 * seconds, LONGEST_MARGIN_SECONDS))

    def propose(self, snapshot: Snapshot, budget: Budget) -> Proposal:
        deadline = self._runtime.clock() + timedelta(seconds=(budget.seconds or 0) + self._margin)
        try:
            proposal = solve(self._runtime, self._solver, snapshot, budget, deadline)
            faults = faults_in(self._runtime, snapshot, proposal)
        except RoadsUnavailable:
            raise  # no order is to blame
        except Exception as error:
            raise PlanFailed(f"Planning raised {error!r}.") from error
        if faults:
            raise PlanFailed(f"It failed the check: {' '.join(faults[:_FAULTS_LOGGED])}")
        return proposal

    def fails(self, snapshot: Snapshot) -> bool:
        try:
            self.propose(snapshot, INSERT_ONLY)
        except PlanFailed:
            return True
        return False
