"""Live plans for fleets whose time is free, while orders come in that are ready at once."""

import random

import pytest

from backload.solver.budget import Budget
from backload.solver.check import check_history, check_plan
from backload.solver.instructions import Instructions
from backload.solver.model import Scenario
from backload.solver.simulation import simulate
from tests.check.cases import at, load
from tests.solver.cases import NO_BREAKS, RATES, day, office, solve, window, words
from tests.solver.offices import hour, random_office_json

UNPAID = {"cost": RATES | {"per_hour": 0}, "vehicles": 1}
SMALL = {"weight_kg": 1000, "pallets": 1}


def stream(count=3, fleet=UNPAID, size=SMALL, ready=0, due=300):
    """Loads from km 2 to km 60, all just received."""
    stops = {"pickup": window(ready, 5000), "drop": window(0, due) | size}
    loads = [load(name, 2, 60, **stops) for name in "ABC"[:count]]
    return day(*loads, fleet=fleet, rules=NO_BREAKS | {"notice_minutes": 0})


def one_driver(*others, due, **rules):
    loads = [load(name, 2, 60, pickup=window(0, due), drop=window(0, due) | SMALL) for name in "ABC"]
    return office(*loads, *others, fleet={"cost": UNPAID["cost"]}, rules=rules)


def waits(plan):
    (route,) = plan.routes
    return [step for step in words(route).split(", ") if step.startswith("wait")]


def test_a_lorry_waits_for_more_before_a_long_leg_and_before_going_home():
    plan = solve(stream(), now=at(0))
    (route,) = plan.routes
    assert waits(plan) == ["wait 180", "wait 120"]
    assert max(step.start for step in route.timeline if step.type == "delivery") == at(290)
    assert plan.cost == 120


def test_an_order_that_comes_meanwhile_joins_it():
    first = stream()
    later = load("D", 2, 60, pickup=window(100, 5000), drop=window(0, 400) | SMALL, received_at=at(100))
    both = Scenario.model_validate(first.model_dump() | {"consignments": [*first.consignments, later]})
    plan = solve(both, solve(first, now=at(0)).routes, now=at(100))
    assert (plan.scheduled, plan.cost) == (4, 120)


@pytest.mark.parametrize(
    "scenario",
    [stream(fleet={"vehicles": 1}), stream(count=2), stream(ready=120)],
    ids=["paid by the hour", "few orders", "booked ahead"],
)
def test_nothing_waits_unless_time_is_free_and_same_day_orders_are_coming(scenario):
    assert waits(solve(scenario, now=at(0))) == []


def test_nothing_waits_with_hindsight():
    assert waits(solve(stream())) == []


def test_a_full_lorry_does_not_wait_for_more():
    assert waits(solve(stream(size={"weight_kg": 1000, "pallets": 3}), now=at(0))) == ["wait 120"]


def test_a_wait_ends_within_the_drivers_day():
    (route,) = solve(one_driver(due=2000, max_duty_minutes=400, max_driving_minutes=400), now=at(0)).routes
    assert (route.start, route.end) == (at(30), at(430))


def test_a_route_days_ahead_does_not_wait():
    later = load("F", 2, 60, pickup=window(4320, 4380), drop=window(4320, 4920) | SMALL)
    assert "wait" not in words(solve(one_driver(later, due=200), now=at(0)).routes[-1])


def test_waiting_gives_way_to_tomorrows_work_on_a_firm_route():
    early = {"pickup": window(900, 910, max_late_minutes=0), "drop": window(900, 1100) | SMALL}
    before = solve(one_driver(due=2000, commit_minutes=720), now=at(0))
    assert waits(before) == ["wait 180", "wait 120"]
    both = one_driver(load("D", 2, 60, received_at=at(10), **early), due=2000, commit_minutes=720)
    assert solve(both, before.routes, now=at(10)).scheduled == 4


def test_a_disturbance_does_not_prolong_the_wait_before_going_home():
    scenario = one_driver(due=130)
    before = solve(scenario, now=at(0))
    after = solve(scenario, before.routes, now=at(175), instructions=Instructions(disturbed={"r1"}))
    assert after.routes[0].end == before.routes[0].end


@pytest.mark.parametrize("seed", range(10))
def test_random_offices_with_unpaid_time_keep_every_rule(seed):
    office, draw = random_office_json(seed, count=30, days=1), random.Random(seed)
    for fleet in (fleet for carrier in office["carriers"] for fleet in carrier["fleets"]):
        fleet["cost"]["per_hour"] = 0
    for order in office["consignments"]:
        received = draw.randrange(8, 36) / 2
        order |= {"received_at": hour(received), "after": None, "outside_price": None, "priority": "normal"}
        for stop in (order["pickup"], *order["deliveries"]):
            stop |= {"earliest": hour(received), "latest": hour(received + 9)}
    scenario = Scenario.model_validate(office)
    versions, plans = zip(*simulate(scenario, budget=Budget(iterations=30), seed=seed), strict=True)
    assert [*check_history(scenario, versions, plans[-1]), *check_plan(scenario, plans[-1]).faults] == []
