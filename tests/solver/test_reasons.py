import pytest

from tests.check.cases import ISLAND, at, load, span
from tests.solver.cases import TOGETHER, booked, day, solve, window


def with_bobs_fleet(scenario, **changes):
    ann, bob = scenario.carriers
    bob = bob.model_copy(update={"fleets": (bob.fleets[0].model_copy(update=changes),)})
    return scenario.model_copy(update={"carriers": (ann, bob)})


CHILLED = load("A", requires=["chilled"])


@pytest.mark.parametrize(
    ("scenario", "reason", "says"),
    [
        (day(load("A", drop={"weight_kg": 10_001})), "over_capacity", "10,001 kg"),
        (day(load("A", drop={"pallets": 11})), "over_capacity", "11 pallets"),
        (day(CHILLED), "missing_feature", "chilled"),
        (day(load("A", 20, 30, ISLAND)), "unreachable", "drop 2"),
        (day(load("A", pickup=booked(19))), "time_window", "the pickup"),
        (day(load("A", pickup=booked(100), drop=booked(139))), "time_window", "drop 1"),
        (day(load("A", drop=window(0, 100, closed=[span(0, 300)]))), "time_window", "drop 1"),
        (day(load("A", 20, 271)), "drivers_hours", "nights out"),
        (day(load("A"), fleet={"vehicles": 0, "shifts": [span(0, 900)]}), "no_vehicle_free", "Add a vehicle"),
        (day(load("A"), fleet={"vehicles": 1, "shifts": []}), "no_vehicle_free", "shift"),
        (with_bobs_fleet(day(CHILLED), features=("chilled",)), "not_permitted", "operator"),
        (
            with_bobs_fleet(day(CHILLED | {"shareable": False}, cooperation=TOGETHER), features=("chilled",)),
            "not_permitted",
            "shareable",
        ),
    ],
)
def test_the_true_reason_is_given(scenario, reason, says):
    (entry,) = solve(scenario).unscheduled
    assert entry.reason == reason
    assert says in entry.detail
    assert "bob" not in entry.detail


def test_the_reason_does_not_change_when_the_window_passes():
    (entry,) = solve(day(load("A", 20, 271)), now=at(9000)).unscheduled
    assert entry.reason == "drivers_hours"


def test_a_load_that_nobody_can_carry_holds_up_no_other():
    assert solve(day(load("A", 20, ISLAND), load("B"))).scheduled == 1


def test_nobody_has_a_fleet():
    (entry,) = solve(day(load("A"), carriers=[{"id": "ann", "name": "Ann"}])).unscheduled
    assert entry.reason == "no_vehicle_free"


def test_there_is_nothing_to_carry():
    assert solve(day()).routes == ()
