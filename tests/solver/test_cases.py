"""Small cases of kinds that routers get wrong, each with its right answer."""

from pathlib import Path

import pytest

from backload.solver.budget import Method
from backload.solver.model import Scenario
from tests.solver.cases import order_of, reasons, simulated, solve

CASES = Path(__file__).parents[1] / "data" / "plans"


def read(name):
    return Scenario.model_validate_json((CASES / f"{name}.json").read_bytes())


@pytest.fixture(params=Method)
def planned(request):
    return lambda name: solve(read(name), roads=None, method=request.param)


def kinds(plan):
    return [step.type for route in plan.routes for step in route.timeline]


def carried(plan):
    return sorted(key.reference for route in plan.routes for key in route.keys)


def starts(plan):
    return [f"{step.start:%a %H:%M}" for route in plan.routes for step in route.timeline if step.serves]


def test_a_rest_is_not_taken_because_it_is_unpaid(planned):
    plan = planned("rest-for-break")
    assert ("rest" in kinds(plan), f"{plan.routes[0].end:%H:%M}", plan.cost) == (False, "15:01", 400.18)


def test_a_lorry_that_is_home_on_monday_works_the_rest_of_the_week():
    plan = simulated(read("home-on-monday"), 50)
    assert (plan.scheduled, "rest" in kinds(plan), plan.cost) == (4, False, 766.05)


def test_a_counted_fleet_with_no_shifts_runs_past_midnight(planned):
    plan = planned("past-midnight")
    assert (starts(plan)[0], plan.cost) == ("Tue 18:00", 400.18)


def test_a_counted_lorry_stays_in_while_its_driver_rests(planned):
    assert list(reasons(planned("no-rest")).values()) == ["no_vehicle_free"]


def test_two_waits_make_a_split_break(planned):
    plan = planned("split-break")
    assert (kinds(plan).count("break"), plan.cost) == (2, 500.63)


def test_a_load_waits_in_the_yard_until_the_next_day(planned):
    plan = planned("next-day")
    assert (kinds(plan)[3:5], plan.cost) == (["depot", "rest"], 136.78)


def test_no_stop_is_made_late_to_save_a_little(planned):
    plan = planned("late-on-purpose")
    assert (starts(plan)[0], plan.cost) == ("Tue 06:30", 496.68)


def test_the_load_that_must_go_goes(planned):
    assert carried(planned("must-go")) == ["KEY-FULL"]


def test_own_work_comes_first(planned):
    assert carried(planned("own-work-first")) in (["A-OWN", "B-1"], ["A-OWN", "B-2"])


def test_loads_for_one_slot_are_one_visit(planned):
    assert [len(route.keys) for route in planned("one-slot").routes] == [3]


def test_food_and_chemicals_are_never_on_board_together(planned):
    assert " ".join(map(order_of, planned("keep-apart").routes)) in (
        "FOOD0 FOOD1 CHEM0 CHEM1",
        "CHEM0 CHEM1 FOOD0 FOOD1",
    )


def test_service_ends_before_the_site_shuts(planned):
    plan = planned("closing-time")
    assert (starts(plan)[1], plan.cost) == ("Wed 08:00", 158.28)


def test_a_feature_matches_however_it_is_spelt(planned):
    assert planned("feature-spelling").scheduled == 1


def test_a_load_is_left_to_a_cheaper_haulier(planned):
    plan = planned("outside-price")
    assert (carried(plan), plan.cost, reasons(plan)) == (["P3"], 39.32, {"P1": "cheaper_outside"})
