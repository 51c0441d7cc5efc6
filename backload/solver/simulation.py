"""The paper's event simulation: orders arrive one by one, and the plan is made again after each arrival."""

from bisect import bisect_right
from collections.abc import Iterator

from backload.solver.budget import Budget, Method
from backload.solver.horizon import held_back_until
from backload.solver.model import Plan, Scenario, Version
from backload.solver.planner import numbered_ids, replan
from backload.solver.search.params import DEFAULT_PARAMS, SearchParams
from backload.solver.travel import Roads, roads_for


def simulate(
    scenario: Scenario,
    *,
    budget: Budget,
    method: Method = Method.FULL,
    seed: int = 0,
    threads: int = 1,
    params: SearchParams = DEFAULT_PARAMS,
    roads: Roads | None = None,
) -> Iterator[tuple[Version, Plan]]:
    """What changed, and the whole plan, each time that orders arrive or stop being held back.

    The budget is for each time.
    """
    roads, ids, loads = roads or roads_for(scenario.travel), numbered_ids(), scenario.consignments_by_key()
    in_order = sorted(scenario.consignments, key=lambda consignment: consignment.received_at)
    arrivals = [max(order.received_at, scenario.start) for order in in_order]
    plan, known, release, turn = Plan.of(()), 0, None, 0
    while now := min(filter(None, (release, *arrivals[known : known + 1])), default=None):
        known = bisect_right(arrivals, now)
        so_far = scenario.model_copy(update={"consignments": tuple(in_order[:known])})
        before = plan.routes
        plan = replan(
            so_far,
            before,
            budget=budget,
            now=now,
            method=method,
            seed=seed << 20 | turn,
            threads=threads,
            params=params,
            roads=roads,
            route_ids=ids,
        )
        held = (held_back_until(loads[entry.key], scenario.rules, now) for entry in plan.unscheduled)
        release, turn = min(filter(None, held), default=None), turn + 1
        yield Version.between(before, plan.routes, now), plan
