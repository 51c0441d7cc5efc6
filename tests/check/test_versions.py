"""Route A leaves at minute 100, for its drop at 130 and for home at 170. The notice is 30 minutes."""

import pytest

from backload.solver.check import check_history
from backload.solver.model import Key
from tests.check.cases import (
    NESTED,
    ROAD,
    A,
    B,
    at,
    faults,
    load,
    plan,
    route,
    rules_of,
    scenario,
    span,
    version,
)

TWO = scenario(load("A"), load("B"))
WAITS = A.replace("drive 30", "wait 5, drive 30")


@pytest.mark.parametrize(
    ("change", "rules"),
    [
        (version(70, route(A, leaves=105)), []),
        (version(71, route(A, leaves=105)), ["horizon"]),
        (version(60, route(A, leaves=89)), ["horizon"]),
        (version(70, route(A, fleet="bob-artic")), []),
        (version(71, route(A, fleet="bob-artic")), ["horizon"]),
        (version(100, route(NESTED)), []),
        (version(101, route(NESTED)), ["horizon"]),
        (version(70, route(A, name="r2"), removed=["r1"]), []),
        (version(71, route(A, 200, "r2"), removed=["r1"]), ["horizon"]),
        (version(71, route(B, name="r2")), ["horizon"]),
        (version(71, route(f"wait 9, {B}", name="r2")), ["horizon"]),
        (version(190, route(f"{A}, depot 0, {B}")), []),
        (version(191, route(f"{A}, depot 0, {B}")), ["horizon"]),
        (version(200, route(f"{A}, depot 0, wait 10, {B}")), []),
        (version(200, route(f"{A}, depot 0, break 45, {B}")), ["horizon"]),
        (version(0, removed=["r1"]), ["dropped"]),
        (version(0, route(B)), ["dropped"]),
        (version(0, route(A, name="r2")), ["duplicate"]),
        (version(0, removed=["ghost"]), ["history"]),
        (version(0, route(A.replace("A0 10", "A0 9"))), ["service_time"]),
    ],
)
def test_a_change_to_one_route(change, rules):
    assert faults(TWO, [route(A)], change) == rules


def test_a_named_consignment_may_be_dropped():
    assert faults(TWO, [route(A)], version(0, removed=["r1"]), may_drop={Key("ann", "A")}) == []


def test_an_order_cannot_be_planned_before_it_arrives():
    given = scenario(load("A", received_at=at(10)))
    assert faults(given, [], version(9, route(A))) == ["not_received"]
    assert faults(given, [], version(10, route(A))) == []


def test_a_full_shift_refuses_a_newcomer_but_not_a_route_already_in_it():
    given = scenario(load("A"), load("B"), fleet={"vehicles": 1, "shifts": [span(0, 999)]})
    second = route(B, name="r2")
    assert faults(given, [route(A)], version(0, second)) == ["vehicles"]
    assert faults(given, [route(A), second], version(0, route(WAITS))) == []


def test_a_route_that_overruns_holds_its_vehicle_in_the_next_shift_too():
    given = scenario(load("A"), load("B"), fleet={"vehicles": 1, "shifts": [span(0, 110), span(110, 999)]})
    assert faults(given, [route(A)], version(100, route(B, 300, "r2"))) == ["vehicles"]


def test_a_breach_in_fixed_work_or_an_untouched_route_is_not_new():
    given = scenario(load("A", pickup={"latest": at(0), "max_late_minutes": 0}), load("B"))
    assert faults(given, [route(A)], version(100, route(NESTED))) == []
    assert faults(given, [route(A)], version(0, route(B, name="r2"))) == []


def test_a_late_load_on_board_may_get_later_only_when_its_route_is_disturbed():
    given = scenario(load("A", drop={"latest": at(150), "max_late_minutes": 0}), load("B"))
    assert faults(given, [route(WAITS)], version(100, route(A))) == []
    assert faults(given, [route(A)], version(100, route(WAITS))) == ["too_late"]
    assert faults(given, [route(A)], version(100, route(WAITS)), disturbed={"r1"}) == []
    assert faults(given, [route(A)], version(100, route(NESTED)), disturbed={"r1"}) == ["too_late"]
    assert faults(given, [route(A)], version(0, route(WAITS)), disturbed={"r1"}) == ["too_late"]


def test_a_driver_out_of_hours_may_come_home_but_take_no_more_work():
    given = scenario(load("A"), load("B"), rules={"max_duty_minutes": 30})
    assert faults(given, [route(A)], version(100, route(WAITS)), disturbed={"r1"}) == []
    assert faults(given, [route(A)], version(100, route(NESTED)), disturbed={"r1"}) == ["daily_duty"]


def test_a_history_must_run_forwards_and_end_in_the_plan():
    first, second = version(10, route(A)), version(20, route(B, name="r2"))
    final = plan(route(A), route(B, name="r2"))
    assert check_history(TWO, [first, second], final, ROAD) == []
    assert rules_of(check_history(TWO, [second, first], final, ROAD)) == ["history"]
    assert rules_of(check_history(TWO, [first], final, ROAD)) == ["history"]


def test_a_fault_that_a_later_version_mends_is_still_found():
    rushed = version(10, route(A.replace("drive 30", "drive 20")))
    (fault,) = check_history(TWO, [rushed, version(20, route(A))], plan(route(A)), ROAD)
    assert (fault.rule, fault.as_of) == ("travel_time", at(10))
