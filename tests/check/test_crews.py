"""Named lorries and drivers, counted fleets, and parking in the yard. Route A runs from minute 100 to 220."""

import pytest

from backload.solver.check import RouteChecker, check_plan, faults_beside, measure_route
from tests.check.cases import (
    PARKED,
    ROAD,
    A,
    B,
    broken,
    crewed,
    driven,
    load,
    plan,
    route,
    rules_of,
    scenario,
    span,
)

PARKS = {"parks_loaded": True}
NIGHT_OUT = A.replace("drive 30", "rest 660, drive 30")


@pytest.mark.parametrize(
    ("crew", "terms", "rules"),
    [
        ({}, {}, []),
        ({"lorry": None}, {}, ["lorry"]),
        ({"lorry": "L9"}, {}, ["lorry"]),
        ({"driver": None}, {}, ["driver"]),
        ({"driver": "zed"}, {}, ["driver"]),
        ({}, {"driver": {"fleets": []}}, ["driver"]),
        ({}, {"driver": {"available": [span(100, 220)]}}, []),
        ({}, {"driver": {"available": [span(101, 220)]}}, ["driver_unavailable"]),
        ({}, {"driver": {"available": [span(100, 219)]}}, ["driver_unavailable"]),
        ({}, {"driver": {"available": [span(0, 150), span(150, 300)]}}, ["driver_unavailable"]),
        ({}, {"driver": {"available": []}}, ["driver_unavailable"]),
        ({}, {"lorry": {"off": [span(0, 100), span(220, 300)]}}, []),
        ({}, {"lorry": {"off": [span(0, 101)]}}, ["lorry_off"]),
        ({}, {"lorry": {"off": [span(219, 300)]}}, ["lorry_off"]),
    ],
)
def test_a_route_needs_a_lorry_and_a_driver(crew, terms, rules):
    assert broken(crewed(load("A"), **terms), driven(A, **crew)) == rules


@pytest.mark.parametrize(
    ("fleet", "driver", "rules"), [(1, None, []), (1, 0, ["nights_out"]), (0, 1, ["nights_out"])]
)
def test_a_night_out_needs_both_the_fleet_and_the_driver(fleet, driver, rules):
    given = crewed(load("A"), fleet={"nights_out": fleet}, driver={"nights_out": driver})
    assert broken(given, driven(NIGHT_OUT)) == rules


@pytest.mark.parametrize(("registration", "name"), [("AB12 CDE", "Lorry AB12 CDE"), ("Lorry 6", "Lorry 6")])
def test_a_lorry_is_called_one_once(registration, name):
    given = crewed(load("A"), load("B"), lorry={"registration": registration, "off": [span(0, 101)]})
    faults = check_plan(given, plan(driven(A), driven(B, 219, "r2", "eve")), ROAD).faults
    assert [fault.message.partition(" is ")[0] for fault in faults] == [name] * 2


def test_another_driver_may_take_a_lorry_as_soon_as_it_is_home():
    given = crewed(load("A"), load("B"))
    assert broken(given, driven(A), driven(B, 220, "r2", "eve")) == []
    assert broken(given, driven(A), driven(B, 219, "r2", "eve")) == ["lorry_clash"]


@pytest.mark.parametrize("shifts", [None, [span(0, 5000)]])
def test_a_counted_lorry_goes_out_again_once_its_driver_has_rested(shifts):
    given = scenario(load("A"), load("B"), fleet={"vehicles": 1, "shifts": shifts})
    assert broken(given, route(A), route(B, 880, "r2")) == []
    (fault,) = check_plan(given, plan(route(B, 879, "r2"), route(A)), ROAD).faults
    assert (fault.rule, fault.route, fault.excess) == ("vehicles", "r2", 1)


def test_the_count_is_of_lorries_in_use_at_one_moment():
    given = scenario(*map(load, "ABC"), fleet={"vehicles": 2})
    first, second = route(A), route(B, 500, "r2")
    assert broken(given, first, second, route(A.replace("A", "C"), 880, "r3")) == []
    assert broken(given, first, second, route(A.replace("A", "C"), 879, "r3")) == ["vehicles"]


@pytest.mark.parametrize(
    ("rest", "fleet", "rules"),
    [
        ("660", PARKS, []),
        ("659", PARKS, ["rest_length"]),
        ("1 eve", PARKS, []),
        ("5760", PARKS, []),
        ("5761", PARKS, ["rest_length"]),
        ("660", {}, ["nights_out"]),
        ("1441", {"nights_out": 1}, ["rest_length"]),
    ],
)
def test_a_loaded_lorry_may_park_in_its_yard(rest, fleet, rules):
    given = crewed(load("A", drop={"max_late_minutes": 9000}), fleet=fleet)
    assert broken(given, driven(PARKED.format(rest))) == rules


def test_an_empty_lorry_in_the_yard_is_not_parked():
    given = scenario(load("A"), load("B"), fleet=PARKS)
    assert broken(given, route(f"{A}, depot 0, rest 660, {B}")) == ["nights_out"]


def test_each_stretch_lies_in_a_working_period_of_its_own():
    periods = [span(100, 150), span(810, 920)]
    assert broken(scenario(load("A"), fleet=PARKS | {"shifts": periods}), route(PARKED.format(660))) == []
    given = crewed(load("A"), fleet=PARKS, driver={"available": periods})
    assert broken(given, driven(PARKED.format(660))) == []
    assert broken(given, driven(PARKED.format(661))) == ["driver_unavailable"]
    assert broken(given, driven(PARKED.format("661 eve"))) == []


def test_a_park_frees_the_driver_but_not_the_lorry():
    given, parked = crewed(load("A"), load("B"), fleet=PARKS), driven(PARKED.format(2000))
    assert broken(given, parked, driven(B, 1000, "r2", lorry="L2")) == []
    assert broken(given, parked, driven(B, 1000, "r2")) == ["lorry_clash"]


def test_a_park_is_free_and_is_no_night_out():
    rates = {"per_km_empty": 0, "per_km_full": 0, "per_hour": 60, "per_night_out": 25}
    given = scenario(load("A"), fleet=PARKS | {"cost": rates})
    fleet, loads = given.carriers[0].fleets[0], given.consignments_by_key()
    measure = measure_route(route(PARKED.format(660)), fleet, loads, given.rules, ROAD)
    assert (measure.cost, measure.nights_out, measure.parks) == (160, 0, (4,))


def test_one_route_beside_others_answers_for_what_it_does_to_them():
    checker, later = RouteChecker(crewed(load("A")), ROAD), driven(B, 879, "r2")
    assert checker.check(driven(A))[0] == []
    assert faults_beside(checker, driven(A, 99), [driven(A), later]) == []
    (fault,) = faults_beside(checker, driven(A), [later])
    assert str(fault) == (
        "Route r1: It puts route r2 in breach. "
        "Between route r1 and route r2, Dee's rest lasts 10 h 59 min; it must be at least 11 h."
    )
    assert rules_of(faults_beside(checker, driven(A), [driven(B, 219, "r2", "eve")])) == ["lorry_clash"]


def test_another_routes_loads_need_not_be_known_to_find_its_second_driver():
    checker = RouteChecker(crewed(load("B"), fleet=PARKS), ROAD)
    other = driven(PARKED.format("660 eve"))  # home at 920
    assert faults_beside(checker, driven(B, 1580, "r2", "eve"), [other]) == []
    assert rules_of(faults_beside(checker, driven(B, 1579, "r2", "eve"), [other])) == ["daily_rest"]
