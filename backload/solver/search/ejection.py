"""The ejection search, for scheduling more when vehicles are short."""

from backload.solver.budget import BudgetTracker
from backload.solver.kernels import entries
from backload.solver.search.workspace import Workspace

_CHAIN = 30  # ejections spent on one unscheduled consignment before the next has its turn


def schedule_more(space: Workspace, tracker: BudgetTracker, until: float) -> None:
    """Give each unscheduled consignment a chain of ejections. A chain that leaves anything out is undone."""
    state = space.state
    for index in space.random.permutation(space.absent).tolist():
        if not space.arrays["consignments"]["weight"][index]:
            continue
        entries.begin(state)
        space.arrays["consignments"]["ejections"] = 0
        space.arrays["waiting"][0], state.totals.waiting = index, 1
        steps = 0
        for allowed in tracker.slices(until):
            steps += allowed
            if entries.eject(state, min(allowed, _CHAIN)) or steps >= _CHAIN:
                break
        if state.totals.waiting:
            entries.undo(state)
        entries.keep_if_best(state)
        if tracker.spent >= until:
            return
