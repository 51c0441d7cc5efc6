"""Variable neighbourhood descent with memory, after Mourdjis, Polack, Cowling, Chen and Robinson (2016)."""

from collections.abc import Iterable

from backload.solver.budget import BudgetTracker
from backload.solver.kernels import entries
from backload.solver.kernels.descent import ALL_FAILED, HARD_MOVES
from backload.solver.search.workspace import Workspace


def call(space: Workspace, tracker: BudgetTracker, until: float, *, counts_moves: bool = False) -> None:
    """One call: the three easy moves and one hard move drawn at random, until none of them helps."""
    hard_move = HARD_MOVES[space.random.integers(len(HARD_MOVES))]
    for attempts in tracker.slices(until, counted=counts_moves):
        if entries.descend(space.state, hard_move, attempts):
            return


def construct(
    space: Workspace, arrivals: Iterable[int], tracker: BudgetTracker, *, descend_until: float
) -> None:
    """Insert consignments in order of arrival, with a call of the descent after each while the budget allows.

    Once time has run out the rest are still placed, but only nearby routes are tried.
    """
    for index in arrivals:
        placed = entries.insert_in_turn(space.state, index, tracker.seconds_left == 0)
        if placed and descend_until > 0:
            call(space, tracker, descend_until)


def descend(space: Workspace, tracker: BudgetTracker, until: float, *, counts_moves: bool = False) -> None:
    """Call the descent until all eight moves have failed on every route.

    An iteration is a call, or with `counts_moves` one move on one route, which is much less on long routes.
    """
    while (space.arrays["routes"]["failed"][space.slots] != ALL_FAILED).any() and tracker.spent < until:
        call(space, tracker, until, counts_moves=counts_moves)
        if not counts_moves:
            tracker.count(1)
    entries.keep_if_best(space.state)
