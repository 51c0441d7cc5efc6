"""The one planning function, which the command line, the simulation and the workers all call."""

import gc
import itertools
from collections.abc import Callable, Iterator, Sequence
from datetime import datetime
from time import process_time
from typing import Any

import numpy as np

from backload.solver.budget import Budget, BudgetTracker, Method
from backload.solver.instructions import Instructions
from backload.solver.kernels.compiler import is_compiled, load_entries
from backload.solver.kernels.records import NOWHERE
from backload.solver.model import Plan, Route, Scenario
from backload.solver.problem import precedence
from backload.solver.problem.anticipation import stop_waiting, time_in_hand, wait_for_orders
from backload.solver.problem.holding_back import hold_back
from backload.solver.problem.loading import Loaded, drop_orphans, load_routes
from backload.solver.problem.naming import name_routes
from backload.solver.problem.problem import Problem
from backload.solver.problem.reasons import Ousting, explain
from backload.solver.problem.situation import Situation
from backload.solver.problem.timeline import route_of
from backload.solver.problem.worthwhile import keep_worthwhile
from backload.solver.search import methods
from backload.solver.search.params import DEFAULT_PARAMS, SearchParams
from backload.solver.search.workspace import Tour
from backload.solver.travel import Roads, roads_for

__all__ = ["is_compiled", "replan", "warm_up"]

_NO_INSTRUCTIONS = Instructions()
_USUAL_OUTPUT_SECONDS = 1e-4  # for each consignment, until there is a plan to measure by


def numbered_ids(routes: Sequence[Route] = ()) -> Iterator[str]:
    """r1, r2 and so on, starting after the highest of that form in use."""
    used = (int(route.id[1:]) for route in routes if route.id[:1] == "r" and route.id[1:].isdecimal())
    return (f"r{number}" for number in itertools.count(max(used, default=0) + 1))


def replan(
    scenario: Scenario,
    routes: Sequence[Route] = (),
    *,
    budget: Budget,
    now: datetime | None = None,
    method: Method = Method.FULL,
    seed: int = 0,
    threads: int = 1,
    instructions: Instructions = _NO_INSTRUCTIONS,
    roads: Roads | None = None,
    route_ids: Iterator[str] | None = None,
    params: SearchParams = DEFAULT_PARAMS,
) -> Plan:
    """Fix the routes up to the horizon, place every consignment that is on none, and improve the rest.

    A route that does not change is returned as the same object. A scheduled consignment is dropped only
    for one that outranks it, for its price, or after a change of rules, fleet or facts.

    Args:
        scenario: The carriers, the rules and every consignment that is known.
        routes: The present plan's routes, if there is one.
        budget: When the search stops.
        now: The present time, which sets the horizon. Without it, nothing has set off.
        method: Which search runs.
        seed: With a budget in iterations, one seed and one number of threads give one plan.
        threads: How many threads the `full` method anneals on.
        instructions: Pins, locks and other things that people have asked for.
        roads: The travel model, if the caller already has it loaded.
        route_ids: Ids for new routes. The default is r1, r2 and so on.
        params: The search's settings.
    """
    tracker, method = BudgetTracker(budget), Method(method)
    situation = Situation(scenario, routes, now, instructions, roads or roads_for(scenario.travel))
    problem = Problem(situation, seed)
    hold_back(problem)
    with time_in_hand(problem):
        loaded = load_routes(problem)
        ousted = _search(problem, loaded, tracker, method, params, threads)
    wait_for_orders(problem, loaded.unaltered.keys())
    kept = {route.id for route in loaded.unchangeable}
    before = [opened.route for opened in situation.open if opened.route.id not in kept]
    planned = [
        *loaded.unchangeable,
        *name_routes(problem, loaded.unaltered, before, route_ids or numbered_ids(routes)),
    ]
    carried = {key for route in planned for key in route.keys}
    unscheduled = [
        explain(problem, index, ousted.get(index))
        for index, key in enumerate(problem.keys)
        if key not in carried
    ]
    return Plan.of(sorted(planned, key=lambda route: (route.start, route.id)), unscheduled)


def _search(
    problem: Problem,
    loaded: Loaded,
    tracker: BudgetTracker,
    method: Method,
    params: SearchParams,
    threads: int,
) -> dict[int, Ousting]:
    """Leave the best plan in the workspace. Returns why each load that has lost its place did so."""
    space, is_first = problem.space, not problem.situation.open
    table, arrivals = space.arrays["consignments"], precedence.arrivals(problem)
    tracker.reserve(_USUAL_OUTPUT_SECONDS * len(arrivals))
    methods.construct(space, arrivals, tracker, method if is_first else None, params)
    stop_waiting(problem)
    methods.construct(space, drop_orphans(problem), tracker, None)
    promised = (table["promised_to"] != NOWHERE) & (table["route"] != NOWHERE)
    had_place = promised.copy()
    # A first plan has promised nothing, so who gives way to whom is decided after the search.
    by_ownership = set() if is_first else precedence.make_room(problem, promised)
    baseline = space.tours()
    if tracker.seconds_left:
        tracker.reserve(_output_seconds(problem, baseline, loaded))
    if is_first or tracker.spent < 1:
        methods.improve(space, promised, tracker, method, params=params, threads=threads)
        if is_first:
            by_ownership = precedence.make_room(problem, promised)
        else:
            keep_worthwhile(problem, baseline, loaded.unaltered.keys())
    space.arrays["allowed"][:] = problem.permitted & problem.equipped
    table["singletons"][list(by_ownership)] = -1
    ousted = dict.fromkeys(np.flatnonzero(had_place & (table["tier"] > 0)).tolist(), Ousting.PRIORITY)
    return ousted | dict.fromkeys(by_ownership, Ousting.OWNERSHIP)


def _output_seconds(problem: Problem, tours: list[Tour], loaded: Loaded) -> float:
    """How long writing out a plan like the present one will take, judged by writing out a little of it."""
    left_out, changing = precedence.arrivals(problem), len(tours) - len(loaded.unaltered) // 2
    writing = _mean_seconds(lambda tour: route_of(problem, "", tour), [tour for tour in tours if tour.nodes])
    explaining = _mean_seconds(lambda index: explain(problem, index), left_out)
    return 1.5 * (writing * changing + explaining * len(left_out))


def _mean_seconds(work: Callable[[Any], object], items: Sequence[Any]) -> float:
    sample, started = items[:: 1 + len(items) // 8], process_time()
    for item in sample:
        work(item)
    return (process_time() - started) / max(1, len(sample))


def warm_up() -> None:
    """Load the kernels, or compile them if this is their first use on this machine."""
    load_entries()
    # The compiler leaves many objects behind, and one collection over them would outlast a short budget.
    gc.collect()
    gc.freeze()
