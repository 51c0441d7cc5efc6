import random
from pathlib import Path

import numpy as np
import pytest

from backload.solver.budget import Budget, BudgetTracker, Method
from backload.solver.check import check_plan
from backload.solver.kernels import entries
from backload.solver.model import Mode, Scenario
from backload.solver.planner import replan
from backload.solver.search import ejection, methods, packing
from backload.solver.search.params import PenaltyParams, Round, SearchParams
from backload.solver.search.penalties import ScarcityPenalties
from backload.solver.travel import roads_for
from backload.studies.generate import generate_week
from tests.check.cases import at, load, span
from tests.solver.cases import (
    NO_BREAKS,
    TOGETHER,
    booked,
    day,
    encoded,
    random_days,
    simulated,
    solve,
    window,
)
from tests.solver.offices import random_office

TINY = Scenario.model_validate_json((Path(__file__).parents[1] / "data" / "tiny.json").read_bytes())


@pytest.mark.parametrize(
    ("mode", "scheduled", "cost"),
    [
        (Mode.CONTRACTED, 14, 4403.26),
        (Mode.OUTSOURCING, 14, 3805.13),
        (Mode.OUTSOURCING_TO_COOP, 22, 4960.12),
        (Mode.COOPERATIVE, 22, 3680.11),
    ],
)
def test_the_proven_optimum_is_reached_in_each_mode(mode, scheduled, cost):
    plan = solve(TINY.in_mode(mode), iterations=1000, roads=None)
    assert (plan.scheduled, plan.cost) == (scheduled, pytest.approx(cost, abs=0.05))


@pytest.mark.parametrize("method", Method)
def test_one_seed_gives_one_plan(method):
    week = generate_week(60, 3, seed=1)
    first, again, other = (
        solve(week, iterations=200, roads=None, method=method, seed=seed) for seed in (7, 7, 8)
    )
    assert first == again
    assert first != other


def test_each_stage_improves_on_the_last():
    week = generate_week(60, 4, seed=2)
    inserted = solve(week, iterations=0, roads=None)
    descended, full = (solve(week, iterations=2000, roads=None, method=method) for method in Method)
    assert inserted.scheduled == descended.scheduled == full.scheduled
    assert inserted.cost > descended.cost > full.cost


@pytest.mark.parametrize("seed", range(12))
def test_random_days_are_planned_validly_and_no_worse_than_by_insertion(seed):
    inserted, searched = (solve(random_days(seed), iterations=n, roads=None) for n in (0, 400))
    assert (-searched.scheduled, searched.cost) < (-inserted.scheduled, inserted.cost)


def test_an_interruption_still_gives_a_whole_plan():
    plan = replan(TINY, budget=Budget(seconds=3600, interrupted=lambda: True))
    assert (plan.scheduled, list(check_plan(TINY, plan).faults)) == (22, [])


def test_no_time_at_all_still_gives_a_whole_plan():
    plan = replan(TINY, budget=Budget(seconds=0))
    assert (plan.scheduled, list(check_plan(TINY, plan).faults)) == (22, [])


ONE_LORRY = {"vehicles": 1, "shifts": [span(0, 900)]}
LONG = load("A", 20, 200, pickup=booked(120), drop={"pallets": 10})
SHORT_PAIR = [
    load("B", 20, 30, pickup=booked(130), received_at=at(1)),
    load("C", 30, 20, pickup=booked(160), received_at=at(1)),
]


def test_two_loads_are_better_than_one():
    plan = solve(day(LONG, *SHORT_PAIR, fleet=ONE_LORRY), iterations=300)
    assert [entry.reference for entry in plan.unscheduled] == ["A"]


def test_but_a_scheduled_load_is_never_dropped_for_them():
    before = solve(day(LONG, fleet=ONE_LORRY))
    plan = solve(day(LONG, *SHORT_PAIR, fleet=ONE_LORRY), before.routes, now=at(1), iterations=300)
    assert [entry.reference for entry in plan.unscheduled] == ["B", "C"]


def test_an_ejection_makes_room():
    loads = load("A", pickup=booked(100)), load("B", pickup=booked(100), shareable=False, received_at=at(1))
    problem = encoded(day(*loads, fleet=ONE_LORRY, cooperation=TOGETHER))
    space, tracker = problem.space, BudgetTracker(Budget(iterations=20))
    methods.construct(space, [0, 1], tracker, None)
    space.begin_search(space.arrays["consignments"]["route"] >= 0)
    assert space.state.totals.missing == 1
    ejection.schedule_more(space, tracker, 1)
    assert {problem.fleet_of(tour.vehicle): tour.nodes for tour in space.tours()} == {
        "ann-artic": (2, 3),
        "bob-artic": (0, 1),
    }


def test_set_packing_joins_the_good_halves_of_two_plans():
    problem = encoded(day(*(load(name) for name in "ABCD")))
    space, lorry = problem.space, problem.vehicles.of_fleet["ann-artic"][0]
    for plan in ([(0, 2, 3, 1), (4, 5), (6, 7)], [(0, 1), (2, 3), (4, 6, 7, 5)]):
        entries.clear(space.state)
        assert all(space.add(lorry, nodes) for nodes in plan)
        entries.remember_plan(space.state)
    space.begin_search(space.arrays["consignments"]["route"] >= 0)
    packing.recombine(space, None)
    assert sorted(tour.nodes for tour in space.tours()) == [(0, 2, 3, 1), (4, 6, 7, 5)]


def test_set_packing_takes_on_no_larger_problem_after_one_that_used_all_its_work(monkeypatch):
    sizes, components, week = [], packing._components, generate_week(30, 3, seed=1)
    hot = SearchParams(rounds=(Round(1, 5, 50, 0),))  # leaves many routes to choose from, and no packing

    def watched(problem, columns):
        sizes.append(len(columns))
        return components(problem, columns)

    def sizes_tried(steps):
        space = encoded(week, roads_for(week.travel)).space
        tracker = BudgetTracker(Budget(iterations=1000))
        methods.construct(space, range(60), tracker, None)
        methods.improve(space, np.zeros(60, bool), tracker, Method.FULL, params=hot)
        sizes.clear()
        packing.recombine(space, None, steps=steps)
        return [*sizes]

    monkeypatch.setattr(packing, "_components", watched)
    monkeypatch.setattr(packing, "_LEAST_WORK", 0)
    limited, free = sizes_tried(0), sizes_tried(10**9)
    assert (limited, len(free) > 1) == (free[:1], True)


def test_penalties_fall_on_the_vehicles_that_unscheduled_work_waits_for_and_leave_no_trace():
    loads = [load(name, pickup=booked(100), shareable=False, drop={"pallets": 10}) for name in "AB"]
    problem = encoded(day(*loads, fleet=ONE_LORRY, cooperation=TOGETHER))
    space, lorries = problem.space, [problem.vehicles.of_fleet[f"{name}-artic"][0] for name in ("ann", "bob")]
    methods.construct(space, [0, 1], BudgetTracker(Budget(iterations=0)), None)
    space.begin_search(np.zeros(2, bool))
    rates, tours = space.arrays["vehicles"]["per_work"].copy(), space.tours()
    penalties = ScarcityPenalties(space)
    penalties.apply(3)
    assert (space.arrays["vehicles"]["per_work"][lorries] / rates[lorries]).tolist() == [4, 1]
    assert space.state.totals.cost > tours[0].cost
    penalties.remove()
    assert (space.tours(), space.arrays["vehicles"]["per_work"].tolist()) == (tours, rates.tolist())


@pytest.mark.slow
def test_penalties_schedule_more_when_the_lorries_for_long_work_are_few():
    weeks = [generate_week(80, 2, seed, breaks=True, mixed_fleets=True) for seed in (1, 2, 3)]

    def scheduled(params):
        return sum(solve(week, iterations=2000, roads=None, params=params).scheduled for week in weeks)

    assert scheduled(SearchParams()) > scheduled(SearchParams(penalties=PenaltyParams(phases=0)))


@pytest.mark.parametrize("crews", [False, True])
def test_a_seed_and_a_number_of_threads_give_one_valid_plan(crews):
    week = generate_week(70, 3, seed=1, crews=crews, tied_backhauls=crews)
    first, again, alone = (solve(week, iterations=300, roads=None, threads=threads) for threads in (2, 2, 1))
    inserted = solve(week, iterations=0, roads=None)
    assert first == again
    assert first != alone or not crews  # without crews, both may find the optimum
    assert (-first.scheduled, first.cost) < (-inserted.scheduled, inserted.cost)


@pytest.mark.parametrize("seed", range(6))
def test_threads_keep_every_rule_live(seed):
    assert simulated(random_office(seed), 8, threads=3).scheduled > 0


def test_small_loads_for_few_unpaid_lorries_are_far_less_late_after_the_least_search():
    draw, loads = random.Random(1), []
    for number in range(300):
        origin, drop = draw.sample([0, 5, 12, 20, 30], 2)
        due = window(number * 3, number * 3 + 240, service_minutes=4)
        loads.append(load(f"L{number}", origin, drop, pickup=due, drop=due | {"pallets": 1, "weight_kg": 1}))
    rules = NO_BREAKS | {
        "site_minutes": 30,
        "grace_minutes": 0,
        "late_cost_per_hour": 10_000,
        "max_late_minutes": 720,
    }
    rules |= {"max_duty_minutes": 2160, "max_driving_minutes": 2160}
    scenario = day(
        *loads,
        fleet={"vehicles": 7, "cost": {"per_km_empty": 1, "per_km_full": 1, "per_hour": 0}},
        rules=rules,
    )
    inserted, hurried = (solve(scenario, iterations=iterations) for iterations in (0, 1))
    assert hurried.scheduled == 300
    assert hurried.cost < inserted.cost / 10
