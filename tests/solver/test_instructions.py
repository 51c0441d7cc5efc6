from backload.solver.budget import Budget
from backload.solver.check import check_plan
from backload.solver.instructions import Instructions
from backload.solver.kernels import entries
from backload.solver.kernels.records import INFEASIBLE
from backload.solver.model import Key
from backload.solver.planner import replan
from backload.solver.problem.breaches import least_breach
from tests.check.cases import NESTED, A, B, at, load, route, rules_of, span
from tests.solver.cases import ROAD, TOGETHER, booked, day, encoded, order_of, solve, window

KEY_A, KEY_B = Key("ann", "A"), Key("ann", "B")
APART = route(A, cost=220), route(B, name="r2", cost=220)
SHARED = route(NESTED, cost=240)


def replanned(scenario, routes, now=0, **instructions):
    return solve(scenario, routes, now=at(now), instructions=Instructions(**instructions))


def test_a_plan_that_cannot_be_bettered_is_returned_as_it_is():
    assert replanned(day(load("A"), load("B")), [SHARED]).routes[0] is SHARED


def test_a_merged_route_keeps_an_id():
    (merged,) = replanned(day(load("A"), load("B")), APART).routes
    assert merged.id in ("r1", "r2")


def test_a_saving_must_be_worth_each_route_that_it_alters():
    def routes_with(least):
        return replanned(day(load("A"), load("B"), rules={"min_saving_per_route": least}), APART).routes

    assert len(routes_with(100)) == 1
    assert routes_with(100.01) == APART


def test_a_locked_route_is_untouched_and_still_uses_its_vehicle():
    scenario = day(load("A"), load("B"), fleet={"vehicles": 1, "shifts": [span(0, 900)]})
    plan = replanned(scenario, APART[:1], locked={"r1"})
    assert (plan.routes, [entry.reason for entry in plan.unscheduled]) == (APART[:1], ["no_vehicle_free"])


def test_a_pinned_load_stays_and_others_may_join_it():
    (merged,) = replanned(day(load("A"), load("B")), APART, pinned_to_route={KEY_B}).routes
    assert merged.id == "r2"
    assert replanned(day(load("A"), load("B")), APART, pinned_to_route={KEY_A, KEY_B}).routes == APART


def test_a_load_goes_to_its_pinned_carrier_and_leaves_one_that_declines_it():
    scenario = day(load("A"), cooperation=TOGETHER)
    assert replanned(scenario, APART[:1], pinned_to_carrier={KEY_A: "bob"}).routes[0].fleet == "bob-artic"
    assert replanned(scenario, APART[:1], declined={KEY_A: {"ann"}}).routes[0].fleet == "bob-artic"


def test_no_load_changes_carrier_after_the_handover_time():
    routes = APART[0], route(B, name="r2", fleet="bob-artic", cost=220)
    loads = [load(name, pickup={"earliest": at(120)}) for name in "AB"]
    scenario = day(*loads, cooperation=TOGETHER, rules={"handover_minutes": 100})
    assert len(replanned(scenario, routes, now=20).routes) == 1
    assert replanned(scenario, routes, now=21).routes == routes


def test_a_cancelled_load_leaves_its_route():
    (left,) = replanned(day(load("A")), [SHARED]).routes
    assert (left.id, order_of(left)) == ("r1", "A0 A1")


def test_a_second_trip_that_is_cancelled_leaves_the_first_as_it_was():
    twice = route(f"{A}, depot 0, wait 40, {B}", cost=480)
    assert replanned(day(load("A")), [twice], now=200).routes == APART[:1]


def test_an_amended_load_is_placed_again():
    plan = replanned(
        day(load("A", pickup=booked(120)), load("B", pickup=booked(2000))), [SHARED], released={KEY_B}
    )
    assert [order_of(r) for r in plan.routes] == ["A0 A1", "B0 B1"]


def test_a_smaller_fleet_sheds_what_no_longer_fits():
    loads = [load(name, pickup=booked(120)) for name in "AB"]
    plan = replanned(day(*loads, fleet={"vehicles": 1, "shifts": [span(0, 900)]}), APART)
    assert (plan.scheduled, [entry.reason for entry in plan.unscheduled]) == (1, ["no_vehicle_free"])


def test_a_delay_sheds_unfixed_work_but_the_load_on_board_is_delivered_late():
    scenario = day(load("A", drop=booked(160)), load("B"))
    delayed = route(
        f"drive 20, wait 200, A0 10, drive 30, A1 10, {B}".replace("drive 20, B0", "drive 30, B0")
    )
    plan = replan(
        scenario,
        [delayed],
        now=at(295),
        budget=Budget(iterations=50),
        instructions=Instructions(disturbed={"r1"}),
        roads=ROAD,
    )
    assert [order_of(r) for r in plan.routes] == ["A0 A1", "B0 B1"]
    assert len(rules_of(check_plan(scenario, plan, ROAD).faults)) == 1


def test_a_route_under_way_holds_its_lorry_in_every_shift_that_it_overlaps():
    scenario = day(load("A"), load("B"), fleet={"vehicles": 1, "shifts": [span(0, 110), span(110, 900)]})
    plan = replan(scenario, APART[:1], now=at(90), budget=Budget(iterations=0), roads=ROAD)
    assert [entry.reason for entry in plan.unscheduled] == ["no_vehicle_free"]


def test_a_timetable_made_with_rules_relaxed_is_not_remembered_as_valid():
    scenario = day(load("A", 20, 20, drop=window(0, 100, closed=[span(0, 400)])))
    problem = encoded(scenario)
    lorry = problem.vehicles.of_fleet["ann-artic"][0]
    assert least_breach(problem, lorry, [0, 1]).end == at(430).timestamp()
    assert problem.space.price(lorry, [0, 1]) == INFEASIBLE
    assert not entries.insert_in_turn(problem.space.state, 0, False)


def test_a_counted_route_with_a_chosen_crew_keeps_its_id_and_its_loads():
    assert replanned(day(load("A"), load("B")), APART, pinned_crews={"r1", "r2"}).routes == APART
