from datetime import timedelta

import pytest

from backload.solver.check import check_plan, check_version
from backload.solver.duties import stretches_of
from backload.solver.instructions import Instructions
from backload.solver.kernels import descent, entries
from backload.solver.kernels.records import NOWHERE
from backload.solver.model import Key, Plan, Version
from backload.solver.planner import numbered_ids
from backload.solver.problem.loading import load_routes
from backload.solver.problem.naming import name_routes
from backload.solver.problem.problem import Problem
from backload.solver.problem.situation import Situation
from backload.solver.travel import roads_for
from tests.check.cases import load
from tests.solver.cases import FULL, NO_BREAKS, booked, day, encoded, order_of, random_days, solve
from tests.solver.offices import random_office

MOVES = ["THREE_OPT", "FOUR_OPT", "NEST", "NEST_TWO", "RELOCATE", "GENI_PO", "SWAP", "CROSS"]
LIGHT = {"weight_kg": 1000, "pallets": 1}
BY_DISTANCE = {"cost": {"per_km_empty": 1, "per_km_full": 1, "per_hour": 0}}


def attempt(space, name, slot):
    """Try one move on one route, by telling the descent that every other has failed."""
    move = getattr(descent, name)
    space.arrays["routes"]["failed"] = descent.ALL_FAILED
    space.arrays["routes"]["failed"][slot] ^= 1 << move
    entries.descend(space.state, move, 1)
    return space.state.totals.gain


def arranged(loads, *orders):
    scenario = day(*loads, fleet=BY_DISTANCE, rules=NO_BREAKS | {"max_driving_minutes": 780})
    problem = encoded(scenario)
    for order in orders:
        nodes = [problem.node(Key("ann", word[0]), int(word[1])) for word in order.split()]
        assert problem.space.add(problem.vehicles.of_fleet["ann-artic"][0], nodes)
    problem.space.state.constants.typical_metres = 10**6
    return problem


def orders_in(problem):
    return sorted(order_of(route) for route in name_routes(problem, {}, (), numbered_ids()))


def light(name, *kms):
    return load(name, *kms, drop=LIGHT)


def full(name, *kms):
    return load(name, *kms, drop=FULL)


CASES = {
    "THREE_OPT": ([full("A", 30, 40), full("B", 10, 20)], ["A0 A1 B0 B1"], ["B0 B1 A0 A1"], 20),
    "FOUR_OPT": (
        [full("A", 50, 60), full("B", 30, 40), full("C", 10, 20)],
        ["A0 A1 B0 B1 C0 C1"],
        ["B0 B1 A0 A1 C0 C1"],
        20,
    ),
    "NEST": ([light("A", 10, 50), light("B", 20, 30)], ["A0 A1 B0 B1"], ["A0 B0 B1 A1"], 20),
    "NEST_TWO": (
        [light("A", 10, 50), light("B", 20, 30), light("C", 32, 40)],
        ["B0 B1 C0 C1 A0 A1"],
        ["A0 B0 B1 C0 C1 A1"],
        60,
    ),
    "RELOCATE": ([light("A", 20, 30), light("B", 10, 50)], ["A0 A1", "B0 B1"], ["B0 A0 A1 B1"], 60),
    "GENI_PO": ([light("A", 10, 50), light("B", 20, 30)], ["A0 A1", "B0 B1"], ["A0 B0 B1 A1"], 60),
    "SWAP": (
        [full("A", 90, 100), full("B", 100, 80), full("C", 5, 10), full("D", 10, 5)],
        ["A0 A1 D0 D1", "C0 C1 B0 B1"],
        ["C0 C1 D0 D1", "A0 A1 B0 B1"],
        180,
    ),
    "CROSS": (
        [
            load("A", 10, 100, pickup=booked(10)),
            full("B", 5, 6),
            full("C", 6, 7),
            load("D", 9, 5, pickup=booked(9)),
            full("E", 100, 90),
            full("F", 90, 80),
        ],
        ["A0 A1 B0 B1 C0 C1", "D0 D1 E0 E1 F0 F1"],
        ["A0 A1 E0 E1 F0 F1", "D0 D1 B0 B1 C0 C1"],
        190,
    ),
}


@pytest.mark.parametrize("name", MOVES)
def test_each_move_on_a_small_case(name):
    loads, before, after, gain = CASES[name]
    problem = arranged(loads, *before)
    assert attempt(problem.space, name, problem.space.slots[0]) == pytest.approx(gain)
    assert orders_in(problem) == sorted(after)


def test_a_failure_is_remembered_until_the_route_changes():
    problem = arranged([light("A", 10, 50), light("B", 20, 30)], "A0 A1 B0 B1")
    space, slot = problem.space, problem.space.slots[0]
    failed = space.arrays["routes"]["failed"]
    entries.descend(space.state, descent.SWAP, 2)
    assert failed[slot] == 1 << descent.THREE_OPT | 1 << descent.FOUR_OPT
    entries.descend(space.state, descent.SWAP, 1)
    assert (space.state.totals.gain, failed[slot]) == (pytest.approx(20), 0)
    assert entries.descend(space.state, descent.SWAP, 5)


def test_the_longest_route_is_tried_first():
    problem = arranged([light("A", 10, 20), light("B", 10, 90)], "A0 A1", "B0 B1")
    entries.descend(problem.space.state, descent.SWAP, 1)
    assert problem.space.arrays["routes"]["failed"][problem.space.slots].tolist() == [0, 1]


def busy_days(seed):
    return random_days(seed, count=40)


def busy_office(seed):
    return random_office(seed, count=40, days=2, lorries=4)


def scrambled(make, seed):
    """A random day at mid-morning: some routes are under way, and new work is strewn over them at random."""
    scenario = make(seed)
    now = scenario.start + timedelta(minutes=400)
    known = [
        consignment.model_copy(update={"received_at": scenario.start})
        for consignment in scenario.consignments
    ]
    scenario, roads = scenario.model_copy(update={"consignments": known}), roads_for(scenario.travel)
    early = scenario.model_copy(update={"consignments": scenario.consignments[:10]})
    routes = solve(early, iterations=0, roads=roads).routes
    problem = Problem(Situation(scenario, routes, now, Instructions(), roads), seed)
    loaded, space = load_routes(problem), problem.space
    space.state.totals.blink = 0.6
    for index, row in enumerate(space.arrays["consignments"]):
        if row["route"] == NOWHERE and not row["anchored"]:
            entries.insert_in_turn(space.state, index, False)
    space.state.totals.blink = 0
    return problem, loaded, routes


def checked(problem, loaded, published):
    """The checker's cost and count for the workspace's plan, which must be a valid next version."""
    scenario, now = problem.situation.scenario, problem.situation.now
    routes = [*name_routes(problem, {}, published, numbered_ids(published)), *loaded.unchangeable]
    assert [str(f) for f in check_version(scenario, published, Version.between(published, routes, now))] == []
    rates = {name: fleet.cost for name, fleet in scenario.fleets_by_id().items()}
    stretches = [(route.fleet, stretch) for route in routes for stretch in stretches_of(route)]
    nights = (
        rates[fleet] for fleet, stretch in stretches for step in stretch.timeline if step.type == "rest"
    )
    floors = sum(max(0, each.per_hour - each.per_night_out) for each in nights)
    return check_plan(scenario, Plan.of(routes)).cost + floors, Plan.of(routes).scheduled


@pytest.mark.parametrize("make", [busy_days, busy_office])
@pytest.mark.parametrize("name", MOVES)
def test_every_move_is_valid_gains_what_it_says_and_leaves_what_is_fixed(name, make):
    applied, enough = 0, 12 if make is busy_days else 2 if name in ("FOUR_OPT", "NEST_TWO") else 6
    for seed in range(80):
        problem, loaded, published = scrambled(make, seed)
        cost, scheduled = checked(problem, loaded, published)
        routes = problem.space.arrays["routes"]
        for slot in problem.space.slots:
            if routes["vehicle"][slot] != NOWHERE and (gain := attempt(problem.space, name, slot)):
                applied += 1
                assert gain > 0
                cost -= gain
                assert checked(problem, loaded, published) == (pytest.approx(cost, abs=0.03), scheduled)
        if applied >= enough:
            break
    assert applied >= enough
