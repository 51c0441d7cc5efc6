import pytest

from backload.solver.budget import Method
from backload.solver.horizon import fixed_count
from tests.check.cases import A, at, load, route, span
from tests.solver.cases import (
    FULL,
    booked,
    day,
    minute,
    order_of,
    random_days,
    simulated,
    solve,
    window,
    words,
)

ONE_LORRY = {"vehicles": 1, "shifts": [span(0, 3000)]}


@pytest.mark.parametrize(("horizon", "fixed"), [(100, 0), (101, 2), (130, 2), (131, 4), (170, 4), (171, 5)])
def test_a_stop_is_fixed_once_the_lorry_sets_off_for_it(horizon, fixed):
    assert fixed_count(route(A, leaves=100), at(horizon)) == fixed


def offer(first, second, now, **options):
    """Plan one load, then at `now` be offered another."""
    before = solve(day(first, **options))
    return solve(day(first, second | {"received_at": at(now)}, **options), before.routes, now=at(now))


def test_a_load_is_nested_among_the_drops_of_a_lorry_under_way():
    plan = offer(load("A", 20, 100, pickup=booked(120)), load("B", 40, 60), now=90)
    assert [order_of(r) for r in plan.routes] == ["A0 B0 B1 A1"]


def test_a_full_lorry_under_way_takes_another_load_only_after_its_drop():
    plan = offer(load("A", 20, 100, pickup=booked(120), drop=FULL), load("B", 40, 60), now=90)
    assert [order_of(r) for r in plan.routes] == ["A0 A1 B0 B1"]


def test_a_full_lorry_under_way_refuses_a_load_that_cannot_wait():
    first, second = load("A", 20, 100, pickup=booked(120), drop=FULL), load("B", 40, 60, pickup=booked(160))
    plan = offer(first, second, now=90, fleet=ONE_LORRY)
    assert [(entry.reference, entry.reason) for entry in plan.unscheduled] == [("B", "no_vehicle_free")]


def test_a_lorry_is_not_turned_round_on_the_road():
    plan = offer(load("A", 20, 100, pickup=booked(120)), load("B", 40, 60), now=101)
    assert [order_of(r) for r in plan.routes] == ["A0 A1 B0 B1"]


def test_nothing_new_sets_off_before_the_horizon():
    plan = solve(day(load("A")), now=at(200))
    assert minute(plan.routes[0].start) == 230


def test_a_lorry_that_is_home_goes_out_again():
    (again,) = offer(
        load("A", pickup=booked(20)), load("B", pickup=window(0, 300)), now=100, fleet=ONE_LORRY
    ).routes
    assert words(again) == f"{A}, depot 0, wait 10, {A.replace('A', 'B')}"
    assert again.cost == 220 + 10 + 220


def test_the_hours_driven_so_far_carry_on():
    (whole,) = offer(
        load("A", 20, 100, pickup=booked(20)), load("B", pickup=window(0, 300)), now=190, fleet=ONE_LORRY
    ).routes
    assert words(whole).endswith("depot 0, drive 20, B0 10, drive 30, B1 10, break 45, drive 50")


def test_a_rest_in_progress_is_finished_and_may_be_cut_to_its_least():
    first = load("A", 20, 20, pickup=booked(20), drop=booked(1400))
    (whole,) = offer(
        first,
        load("B", 20, 25, pickup=booked(690), drop=window(0, 800)),
        now=300,
        fleet=ONE_LORRY | {"nights_out": 2},
    ).routes
    assert words(whole).startswith("drive 20, A0 10, rest 660, B0 10")


@pytest.mark.parametrize("seed", range(24))
def test_every_version_of_a_random_run_is_valid_and_keeps_what_is_fixed(seed):
    plan = simulated(random_days(seed), 40, method=list(Method)[seed % 2], seed=seed)
    assert plan.scheduled >= 8
