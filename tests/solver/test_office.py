"""Parked loads, sequels, priorities, prices and firm work."""

import os

import pytest

from backload.solver.budget import INSERT_ONLY, Method
from backload.solver.by_hand import take_off
from backload.solver.instructions import Instructions
from backload.solver.model import Key
from backload.solver.planner import replan
from backload.solver.problem.situation import Situation
from tests.check.cases import at, load, route, span
from tests.solver.cases import (
    DAY,
    FULL,
    RATES,
    ROAD,
    TOGETHER,
    booked,
    day,
    minute,
    office,
    order_of,
    reasons,
    simulated,
    solve,
    trip,
    window,
    words,
)
from tests.solver.offices import random_office

ONE_LORRY = {"vehicles": 1}
PARKS = {"parks_loaded": True}


@pytest.mark.parametrize("over", [0, 1])
def test_a_load_is_parked_for_up_to_four_days_and_another_driver_takes_it_on(over):
    parked = load("A", 20, 50, pickup=booked(900), drop=booked(930 + 4 * DAY + 50 + over))
    drivers = [{"available": [span(0, 930)]}, {"available": [span(3 * DAY, 6 * DAY)]}]
    plan = solve(office(parked, drivers=drivers, fleet=PARKS), iterations=0)
    if over:  # it waits a minute at the customer's instead
        assert words(plan.routes[0]).endswith("rest 5760, drive 50, wait 1, A1 10, drive 50")
    else:
        assert (
            words(plan.routes[0])
            == "drive 20, A0 10, drive 20, depot 0, rest 5760, drive 50, A1 10, drive 50"
        )
        assert (plan.routes[0].driver_id, plan.routes[0].timeline[4].driver_id, plan.cost) == (
            "d0",
            "d1",
            140 + 160,
        )


def test_a_parked_lorry_is_not_free_and_takes_more_work_when_it_goes_on():
    parked, drivers = load("A", 20, 50, pickup=booked(600), drop=booked(DAY + 600)), [{}, {}]
    before = solve(office(parked, drivers=drivers, fleet=PARKS))
    more = load("B", 50, 20, pickup=window(DAY + 600, DAY + 700))
    plan = solve(office(parked, more, drivers=drivers, fleet=PARKS), before.routes, now=at(800))
    assert [order_of(each) for each in plan.routes] == ["A0 A1 B0 B1"]
    assert plan.routes[0].timeline[:4] == before.routes[0].timeline[:4]


def test_a_sequel_is_collected_after_its_first_load_is_delivered_on_whatever_lorry():
    first = load("A", 20, 200, pickup=booked(100), drop=window(0, 900))
    plan = solve(day(first, load("B", 10, 15, after="A", pickup=window(0, 400))))
    assert [(order_of(each), minute(each.start)) for each in plan.routes] == [
        ("A0 A1", 80),
        ("B0 B1", 290),
    ]


def test_a_sequel_waits_for_a_first_load_that_is_left_out():
    loads = load("A", drop={"pallets": 11}), load("B", after="A"), load("C", after="B")
    assert reasons(solve(day(*loads))) == {
        "A": "over_capacity",
        "B": "waits_for_another",
        "C": "waits_for_another",
    }


def test_a_sequel_follows_an_outside_haulier():
    first = load("A", outside_price=1, drop=window(0, 500))
    plan = solve(day(first, load("B", after="A")))
    assert (reasons(plan), minute(plan.routes[0].timeline[1].start)) == ({"A": "cheaper_outside"}, 510)


def test_a_load_that_would_not_pay_is_carried_for_its_sequel():
    assert solve(day(load("A", priority="if_room"), load("B", after="A"))).scheduled == 2


def test_a_sequel_loses_its_place_when_its_first_load_does():
    loads = load("A"), load("B", after="A")
    before = solve(day(*loads))
    gone = Instructions(collect_after={Key("ann", "B"): None})
    plan = replan(
        day(load("B")), before.routes, now=at(-60), budget=INSERT_ONLY, instructions=gone, roads=ROAD
    )
    assert reasons(plan) == {"B": "waits_for_another"}


@pytest.mark.parametrize(("price", "left_out"), [(219, {"A": "not_worthwhile"}), (221, {})])
def test_a_load_goes_if_there_is_room_at_its_price(price, left_out):
    assert reasons(solve(day(load("A", priority="if_room"), rules={"if_room_price": price}))) == left_out


def test_two_loads_that_pay_only_together_are_carried():
    assert solve(day(load("A", outside_price=150), load("B", outside_price=150))).scheduled == 2


def rivals(first, second, **rules):
    """The first has the only lorry when the second arrives."""
    loads = [load(name, pickup=booked(600), drop=FULL) | each for name, each in (("A", first), ("B", second))]
    given = day(*loads, fleet=ONE_LORRY, cooperation=TOGETHER, rules=rules)
    given = given.model_copy(
        update={"carriers": (given.carriers[0], given.carriers[1].model_copy(update={"fleets": ()}))}
    )
    before = solve(given.model_copy(update={"consignments": given.consignments[:1]}))
    (entry,) = solve(given, before.routes, now=at(300), iterations=0).unscheduled
    return entry


def test_a_higher_priority_takes_a_promised_place_and_says_so():
    entry = rivals({}, {"priority": "must_go"})
    assert (entry.reference, "higher priority" in entry.detail) == ("A", True)
    assert rivals({"priority": "must_go"}, {"priority": "must_go"}).reference == "B"
    assert rivals({"outside_price": 5000}, {}).reference == "A"


def test_own_work_takes_a_partners_place_unless_that_outranks_it_or_is_firm():
    entry = rivals({"carrier": "bob"}, {}, own_work_first=True)
    assert (entry.reference, "a load of its own" in entry.detail) == ("A", True)
    assert rivals({"carrier": "bob"}, {}).reference == "B"
    assert rivals({"carrier": "bob", "priority": "must_go"}, {}, own_work_first=True).reference == "B"
    assert rivals({"carrier": "bob"}, {}, own_work_first=True, commit_minutes=281).reference == "B"
    assert rivals({"carrier": "bob"}, {}, own_work_first=True, commit_minutes=280).reference == "A"


def test_a_firm_route_keeps_its_start_and_crew_and_may_take_more():
    first = load("A", 20, 50, pickup=window(600, 900))
    crew = {"drivers": [{}, {}], "lorries": [{}, {}], "rules": {"commit_minutes": 720}}
    (before,) = solve(office(first, **crew)).routes
    (after,) = solve(office(first, load("B", 10, 50, pickup=booked(700)), **crew), [before], now=at(0)).routes
    assert (after.id, after.start, after.driver_id, after.lorry_id) == (
        before.id,
        before.start,
        before.driver_id,
        before.lorry_id,
    )
    assert [(step.reference, step.firm) for step in after.timeline if step.type == "pickup"] in (
        [("A", True), ("B", False)],
        [("B", False), ("A", True)],
    )


def test_one_small_order_leaves_the_other_days_as_they_were():
    loads = [
        trip(f"{name}{day}", DAY * day + 400 + 200 * k, 30) for day in range(3) for k, name in enumerate("AB")
    ]
    crew = {"drivers": [{}, {}, {}], "lorries": [{}, {}]}
    before = solve(office(*loads, **crew), iterations=300).routes
    after = solve(
        office(*loads, trip("C", 4 * DAY + 400, 5), **crew), before, now=at(0), iterations=300, seed=1
    ).routes
    assert after[:-1] == before


@pytest.mark.parametrize("seed", range(int(os.environ.get("BACKLOAD_TEST_SEEDS", "24"))))
def test_random_offices_are_planned_validly_with_hindsight_and_live(seed):
    scenario, method = random_office(seed), Method.FULL if seed % 3 else Method.VNDM
    solve(scenario, iterations=60, roads=None, method=method)
    assert simulated(scenario, 10, method=method, seed=seed).scheduled > 0


def test_a_firm_start_is_never_spent_standing_in_the_yard():
    crew = {"rules": {"commit_minutes": 720}, "fleet": {"cost": RATES | {"per_route": 900}}}
    first, later = load("A", 0, 50, pickup=window(600, 900)), load("B", 0, 60, pickup=booked(700))
    before = solve(office(first, **crew)).routes
    (after,) = solve(office(first, later, **crew), before, now=at(0)).routes
    assert (minute(after.start), after.timeline[0].type, len(after.keys)) == (600, "pickup", 2)


def test_a_pinned_sequel_stays_although_it_is_out_of_turn():
    (before,) = solve(day(load("B"))).routes
    given = Instructions(collect_after={Key("ann", "B"): at(900)}, pinned_to_route={Key("ann", "B")})
    plan = replan(day(load("B")), [before], now=at(-60), budget=INSERT_ONLY, instructions=given, roads=ROAD)
    assert plan.routes == (before,)


def test_a_load_can_be_taken_off_a_lorry_whose_other_drop_has_shut_for_good():
    loads = [load("A", 20, 50, drop={"open": [span(0, 90)]}), load("B", 50, 20)]
    late = route("drive 20, wait 100, A0 10, drive 30, A1 10, B0 10, drive 30, B1 10, drive 20", leaves=0)
    left = take_off(Situation(day(*loads), [late], at(90), Instructions(), ROAD), {Key("ann", "B")})
    assert words(left) == "drive 20, wait 100, A0 10, drive 30, A1 10, drive 50"


def test_a_parked_load_that_nobody_is_free_to_take_on_keeps_a_timetable():
    loads = (
        load("A", 20, 50, pickup=booked(600), drop=booked(DAY + 600)),
        load("B", 50, 20, pickup=booked(DAY + 610)),
    )
    (before,) = solve(office(*loads, fleet=PARKS)).routes
    sick = office(*loads, fleet=PARKS, drivers=[{"available": [span(0, 700)]}])
    assert (
        order_of(take_off(Situation(sick, [before], at(800), Instructions(), ROAD), {Key("ann", "B")}))
        == "A0 A1"
    )


def test_a_second_driver_takes_a_load_on_from_the_yard_the_same_day():
    drivers = [{"available": [span(300, 900)]}, {"available": [span(900, 1400)]}]
    relay = load("A", 20, 50, pickup=booked(800), drop=booked(1000))
    (only,) = solve(office(relay, drivers=drivers, fleet=PARKS)).routes
    assert words(only) == "drive 20, A0 10, drive 20, depot 0, rest 120, drive 50, A1 10, drive 50"


@pytest.mark.parametrize("over", [0, 1])
def test_a_rest_in_the_yard_may_be_a_reduced_one(over):
    parked = load("A", 200, 50, pickup=booked(900), drop=booked(1110 + 45 + 540 + 50 - over))
    assert solve(office(parked, drivers=[{"reduced_rests": 1}], fleet=PARKS)).scheduled == 1 - over


def test_a_parked_load_waits_for_its_lorry_to_be_back_on_the_road():
    hours = {"open": [span(DAY * day + 480, DAY * day + 540) for day in range(4)]}
    parked = load("A", 20, 50, pickup=window(900, 2 * DAY, closed=[span(960, DAY + 900)]), drop=hours)
    plan = solve(office(parked, lorries=[{"off": [span(1380, 1500)]}], fleet=PARKS))
    assert minute(plan.routes[0].start) == DAY + 880


def test_a_route_whose_next_stretch_is_firm_still_takes_more():
    crew = {"fleet": PARKS, "rules": {"commit_minutes": 1440}}
    parked = load("A", 20, 50, pickup=booked(600), drop=booked(DAY + 400))
    (before,) = solve(office(parked, **crew)).routes
    more = load("B", 50, 20, pickup=window(DAY + 400, DAY + 500))
    (after,) = solve(office(parked, more, **crew), [before], now=at(500)).routes
    assert (order_of(after), after.timeline[4].end) == ("A0 A1 B0 B1", before.timeline[4].end)


@pytest.mark.parametrize("ill", [0, 1])
def test_a_driver_who_stands_in_for_a_sick_one_is_not_on_two_routes_at_once(ill):
    first = load("A", 20, 200, pickup=booked(600), drop=window(DAY + 600, DAY + 700, pallets=10))
    second = load("B", 20, 200, pickup=booked(600), drop=window(DAY + 600, 2 * DAY + 700, pallets=10))
    crew, days = (
        {"fleet": PARKS, "lorries": [{}, {}]},
        [span(DAY * k + 300, DAY * k + 1100) for k in range(4)],
    )
    before = solve(office(first, second, drivers=[{"available": days}] * 2, **crew)).routes
    drivers = [{"available": days[:1] if k == ill else days} for k in range(2)]
    assert solve(office(first, second, drivers=drivers, **crew), before, now=at(900)).scheduled == 2


def test_own_work_comes_first_however_wide_its_window():
    own = load("B", 20, 200, pickup=window(300, 5 * DAY), drop=window(0, 6 * DAY, **FULL), received_at=at(1))
    partners = load("A", 20, 210, pickup=booked(400), drop=FULL, carrier="bob")
    given = day(
        partners,
        own,
        fleet={"vehicles": 1, "shifts": [span(300, 1000)]},
        cooperation=TOGETHER,
        rules={"own_work_first": True},
    )
    given = given.model_copy(
        update={"carriers": (given.carriers[0], given.carriers[1].model_copy(update={"fleets": ()}))}
    )
    assert list(reasons(solve(given, iterations=0))) == ["A"]
