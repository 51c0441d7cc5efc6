"""The rule `hold_back_minutes`, on one lorry that has a short job on the first day."""

import pytest

from backload.solver.budget import Budget
from backload.solver.check import check_plan
from backload.solver.instructions import Instructions
from backload.solver.model import Scenario
from backload.solver.simulation import simulate
from tests.check.cases import at, load
from tests.solver.cases import (
    DAY,
    FULL,
    NO_BREAKS,
    ROAD,
    booked,
    day,
    minute,
    reasons,
    simulated,
    solve,
    window,
)
from tests.solver.offices import random_office_json

NOON = 2 * DAY + 720
SHORT = load("SHORT", 10, 30, pickup=window(600))


def full_load(name, origin, end, opens, posted=10, **fields):
    drop = window(opens, opens + 400) | FULL
    return load(name, origin, end, pickup=booked(opens), drop=drop, received_at=at(posted), **fields)


FAR = full_load("FAR", 5, 90, NOON)


def week(*loads, minutes=720, vehicles=1):
    return day(SHORT, *loads, fleet={"vehicles": vehicles}, rules=NO_BREAKS | {"hold_back_minutes": minutes})


def live(scenario):
    """Who is unscheduled at each minute that a plan is made."""
    versions = simulate(scenario, budget=Budget(iterations=100), roads=ROAD)
    return {minute(version.as_of): reasons(plan) for version, plan in versions}


def test_a_dear_load_is_held_back_and_is_planned_when_its_time_is_up():
    assert live(week(FAR)) == {0: {}, 10: {"FAR": "not_worthwhile"}, NOON - 720: {}}


def test_it_leaves_room_for_two_that_are_posted_later():
    later = full_load("B", 5, 20, NOON, posted=20), full_load("C", 20, 5, NOON + 90, posted=30)
    assert list(live(week(FAR, *later, minutes=None))[30]) == ["B", "C"]
    assert live(week(FAR, *later))[NOON - 720] == {"FAR": "no_vehicle_free"}


def test_it_is_planned_at_once_when_other_work_makes_it_cheap():
    back = full_load("BACK", 90, 5, NOON + 180, posted=20, priority="must_go")
    assert live(week(FAR, back)) == {0: {}, 10: {"FAR": "not_worthwhile"}, 20: {}}


@pytest.mark.parametrize(
    "scenario",
    [
        week(FAR, minutes=None),
        week(FAR, vehicles=None),
        week(FAR, minutes=3 * DAY),
        week(FAR | {"priority": "must_go"}),
        week(FAR | {"after": "SHORT"}),
        week(full_load("NEAR", 10, 30, NOON)),
    ],
    ids=["no rule", "any number of lorries", "due soon", "must go", "tied to another", "not dear"],
)
def test_other_loads_are_planned_at_once(scenario):
    assert live(scenario) == {0: {}, 10: {}}


@pytest.mark.parametrize("minutes", [0, 30, 100])
def test_a_load_is_not_held_back_until_no_lorry_can_reach_it(minutes):
    far_off = full_load("FAR", 90, 5, NOON)
    assert live(week(far_off, minutes=minutes)) == {0: {}, 10: {}}
    assert live(week(far_off, minutes=180)) == {0: {}, 10: {"FAR": "not_worthwhile"}, NOON - 180: {}}


def test_a_load_is_not_held_back_when_the_one_that_it_follows_is_no_part_of_the_plan():
    first = load("FIRST", 10, 30, pickup=window(DAY + 600))
    routes = solve(week(first)).routes
    locked = Instructions(locked={routes[-1].id})
    assert (
        solve(week(first, FAR | {"after": "FIRST"}), routes, now=at(10), instructions=locked).scheduled == 3
    )


def test_a_load_that_has_been_scheduled_is_not_held_back_later():
    promised = solve(week(FAR))
    assert promised.scheduled == solve(week(FAR), promised.routes, now=at(20)).scheduled == 2


def test_the_checker_accepts_a_held_load_only_under_the_rule():
    held = solve(week(FAR), solve(week()).routes, now=at(10))
    assert "held back" in held.unscheduled[0].detail
    (fault,) = check_plan(week(FAR, minutes=None), held, ROAD).faults
    assert "not worthwhile" in str(fault)


@pytest.mark.parametrize("seed", range(4))
def test_random_offices_keep_every_promise_under_the_rule(seed):
    body = random_office_json(seed)
    simulated(Scenario.model_validate(body | {"rules": body["rules"] | {"hold_back_minutes": 60}}), 20)
