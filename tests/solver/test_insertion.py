from itertools import combinations_with_replacement

import pytest

from backload.solver.kernels import entries
from backload.solver.kernels.records import INFEASIBLE, NOWHERE
from backload.solver.search.workspace import Tour
from backload.solver.travel import roads_for
from tests.check.cases import at, load, span
from tests.solver.cases import booked, day, encoded, order_of, random_days, solve, window

ON_THE_WAY = load("B", 30, 40, pickup=booked(40), received_at=at(1))
DUE_ON_ARRIVAL = load("A", 20, 100, pickup=booked(20), drop=window(0, 80))


def test_insertion_does_not_make_another_load_late():
    plan = solve(day(ON_THE_WAY, DUE_ON_ARRIVAL), iterations=0)
    assert sorted(map(order_of, plan.routes)) == ["A0 A1", "B0 B1"]


def test_the_search_may_then_trade_lateness_for_cost():
    assert [order_of(route) for route in solve(day(ON_THE_WAY, DUE_ON_ARRIVAL)).routes] == ["A0 B0 B1 A1"]


def test_lateness_is_better_than_leaving_a_load_behind():
    plan = solve(
        day(ON_THE_WAY, DUE_ON_ARRIVAL, fleet={"vehicles": 1, "shifts": [span(0, 900)]}), iterations=0
    )
    assert [order_of(route) for route in plan.routes] == ["A0 B0 B1 A1"]


def test_the_first_to_arrive_gets_the_last_lorry():
    rivals = (
        load("A", pickup=booked(50), received_at=at(2)),
        load("B", 40, pickup=booked(50), received_at=at(1)),
    )
    plan = solve(day(*rivals, fleet={"vehicles": 1, "shifts": [span(0, 900)]}), iterations=0)
    assert [entry.reference for entry in plan.unscheduled] == ["A"]


def unloads_in_order(problem, nodes):
    stack = []
    for node in nodes:
        index = problem.owners[node]
        if node == problem.pickups[index]:
            stack.append(index)
        elif stack[-1] != index:
            return False
        elif node == problem.nodes_of(index)[-1]:
            stack.pop()
    return True


def least_added(problem, index):
    """By trying every place for every stop, with no screening."""
    space, new, vehicles = problem.space, problem.nodes_of(index), problem.space.arrays["vehicles"]
    free = [(NOWHERE, Tour(number, ())) for number, row in enumerate(vehicles) if not row["bound"]]
    costs = [INFEASIBLE]
    for slot, (vehicle, nodes, *_, cost, _) in [*zip(space.slots, space.tours(), strict=True), *free]:
        if space.arrays["allowed"][index, vehicles["fleet"][vehicle]]:
            for gaps in combinations_with_replacement(range(len(nodes) + 1), len(new)):
                trial = list(nodes)
                for gap, node in zip(gaps[::-1], new[::-1], strict=True):
                    trial.insert(gap, node)
                if not vehicles["lifo"][vehicle] or unloads_in_order(problem, trial):
                    costs.append(space.price(vehicle, trial, slot) - cost)
    return min(costs)


@pytest.mark.parametrize("seed", range(12))
def test_screening_never_hides_the_cheapest_place(seed):
    scenario = random_days(seed)
    no_lateness = scenario.rules.model_copy(update={"grace_minutes": 150})
    scenario = scenario.model_copy(update={"rules": no_lateness})
    problem = encoded(scenario, roads_for(scenario.travel), seed)
    state = problem.space.state
    for index in range(len(problem.keys)):
        expected, before = least_added(problem, index), state.totals.cost
        placed = entries.insert_in_turn(state, index, False)
        assert (state.totals.cost - before if placed else INFEASIBLE) == pytest.approx(expected, abs=0.05)
