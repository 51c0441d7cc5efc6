"""The world moves on while the solver runs. Each solver here is the real one, with a deed done meanwhile."""

import os
import signal
from datetime import datetime, timedelta

import pytest

from backload.solver.budget import INSERT_ONLY
from backload.solver.model import Plan
from backload.solver.planner import replan
from backload.workers.planning.isolation import isolated
from backload.workers.planning.job import plan_pool
from tests.support.day import planned, route_of
from tests.support.service import at, ok, order
from tests.support.waiting import wait_for


def meanwhile(action, *, searching=False):
    """A solver that does `action` once, during its first insertion or search, and keeps its plans."""

    def solver(scenario, routes, *, budget, **options):
        plan = replan(scenario, routes, budget=budget, **options)
        solver.plans.append(plan)
        if (budget is not INSERT_ONLY) == searching and not solver.done:
            solver.done = True
            action(budget)
        return plan

    solver.plans, solver.done = [], False
    return solver


def test_an_order_that_arrives_during_an_insertion_is_in_the_next_version(site):
    north = site.member("north")
    north.send(order("FIRST"))
    plan_pool(site.runtime, "north", solver=meanwhile(lambda _: north.send(order("SECOND", day=2))))
    assert [site.operator.export(version=number)[1].scheduled for number in (1, 2)] == [1, 2]
    assert site.operator.read("/v1/planner")["waiting"] == 0
    assert site.operator.faults() == []


def test_an_order_that_arrives_during_a_search_ends_it(site):
    north = site.member("north")
    north.send(order("FIRST"))
    answers = []

    def post(budget):
        answers.append(budget.interrupted())
        north.send(order("SECOND", day=2))
        answers.append(wait_for(budget.interrupted, 5))

    plan_pool(site.runtime, "north", solver=meanwhile(post, searching=True))
    assert answers == [False, True]
    assert [item["status"] for item in north.items("/v1/consignments")] == ["scheduled", "scheduled"]
    assert site.operator.read("/v1/planner")["failures"] == []


def test_a_stop_that_becomes_fixed_during_a_job_is_not_changed(site):
    ok(site.operator.put("/v1/rules", {"commit_minutes": None}))
    north = site.member("north")
    north.send(order("FIRST", "York", "Hull"))
    site.plan()
    [before] = north.items("/v1/routes")
    leaves = datetime.fromisoformat(before["start"])
    site.clock.now = leaves - timedelta(hours=3)
    # Best collected on the way out, which moves the first lorry's departure.
    north.send(order("SECOND", "Leeds", "Hull", opens=7))

    def time_passes(_):
        site.clock.now = leaves - timedelta(minutes=29, seconds=59)

    solver = meanwhile(time_passes)
    plan_pool(site.runtime, "north", solver=solver)

    too_late = next(route for route in solver.plans[0].routes if route.id == before["id"])
    assert too_late.start < leaves
    after = north.read(f"/v1/routes/{before['id']}")
    assert [(step["type"], step["start"], step["end"]) for step in after["timeline"][:2]] == [
        (step["type"], step["start"], step["end"]) for step in before["timeline"][:2]
    ]
    assert site.operator.export()[2][1].as_of == site.clock.now
    assert site.operator.read("/v1/planner")["failures"] == []
    assert site.operator.faults() == []


def test_a_departure_that_becomes_firm_during_a_job_is_not_moved(site):
    ok(site.operator.put("/v1/rules", {"commit_minutes": 120}))
    north = site.member("north")
    [first] = planned(site, north, order("FIRST", "York", "Hull"))
    before = route_of(site, first)
    leaves = datetime.fromisoformat(before["start"])
    site.clock.now = leaves - timedelta(minutes=121)
    north.send(order("SECOND", "Leeds", "Hull", opens=7))
    solver = meanwhile(lambda _: site.clock.advance(minutes=2))
    plan_pool(site.runtime, "north", solver=solver)

    assert next(route for route in solver.plans[0].routes if route.id == before["id"]).start < leaves
    assert route_of(site, first)["start"] == before["start"]
    assert len(north.items("/v1/consignments", status="scheduled")) == 2
    assert site.operator.faults() == []


def test_a_slow_job_is_still_published_if_nothing_it_touches_has_become_fixed(site):
    site.member("north").send(order("A"))
    site.configure(improve_seconds=0)
    solver = meanwhile(lambda _: site.clock.advance(hours=1))
    plan_pool(site.runtime, "north", solver=solver)
    assert len(solver.plans) == 1
    assert [version.as_of for version in site.operator.export()[2]] == [at(1, day=0)]


def test_a_fleet_that_goes_during_a_job_gets_no_route(site):
    name = site.member("north").send(order("A", "Sheffield", "Leeds"))
    remove = meanwhile(lambda _: ok(site.operator.delete("/v1/carriers/north/fleets/north-artic"), 204))
    plan_pool(site.runtime, "north", solver=remove)
    assert remove.plans[0].routes[0].fleet == "north-artic"
    assert "north-artic" not in site.operator.get("/v1/history").text
    assert site.operator.consignment(name)["status"] != "received"


def test_one_job_at_a_time_for_a_pool_but_pools_side_by_side(site):
    ok(site.operator.put("/v1/cooperation", {"outsourcing": {"south": ["north"]}}))
    site.member("north").send(order("A"))
    got = {}
    others = meanwhile(
        lambda _: got.update({name: plan_pool(site.runtime, name) for name in ("south", "east")})
    )
    assert plan_pool(site.runtime, "north", solver=others) == {"north", "south"}
    assert got == {"south": None, "east": {"east"}}


def test_a_version_that_fails_the_check_is_logged_and_never_published(site, caplog):
    def underpricing(*arguments, **options):
        plan = replan(*arguments, **options)
        return Plan.of((route.model_copy(update={"cost": 1}) for route in plan.routes), plan.unscheduled)

    name = site.member("north").send(order("A"))
    site.plan(solver=underpricing)
    assert site.operator.read("/v1/plan")["version"] == 0
    assert "priced at £1.00" in caplog.text
    assert "priced at £1.00" in site.operator.read("/v1/planner")["failures"][0]["detail"]

    site.clock.advance(seconds=10)
    site.plan()
    assert site.operator.consignment(name)["status"] == "scheduled"


def test_an_order_that_breaks_the_solver_does_not_hold_up_the_others(site):
    def allergic(scenario, *arguments, **options):
        if any(consignment.reference == "R3" for consignment in scenario.consignments):
            raise ArithmeticError("cannot abide R3")
        return replan(scenario, *arguments, **options)

    north = site.member("north")
    for n in range(6):
        north.send(order(f"R{n}"))
    site.plan(solver=allergic)
    assert [item["reference"] for item in north.items("/v1/consignments", status="received")] == ["R3"]
    assert len(north.items("/v1/consignments", status="scheduled")) == 5
    [failure] = site.operator.read("/v1/planner")["failures"]
    assert "Set aside: consignment north/R3" in failure["detail"]


def test_an_order_that_crashes_the_solver_is_set_aside_like_one_that_raises(site):
    def brittle(scenario, *arguments, **options):
        if any(consignment.reference == "R1" for consignment in scenario.consignments):
            os.kill(os.getpid(), signal.SIGKILL)
        return replan(scenario, *arguments, **options)

    north = site.member("north")
    for n in range(3):
        north.send(order(f"R{n}"))
    site.plan(solver=isolated(brittle))
    assert [item["status"] for item in north.items("/v1/consignments")] == [
        "scheduled",
        "received",
        "scheduled",
    ]
    [failure] = site.operator.read("/v1/planner")["failures"]
    assert "SolverCrashed('exit code -9'). Set aside: consignment north/R1" in failure["detail"]


@pytest.mark.parametrize("part_size", [300, 1])
def test_a_planned_order_on_which_the_solver_starts_to_fail_holds_up_only_its_route(site, part_size):
    def brittle(scenario, *arguments, **options):
        if any(consignment.reference in ("D2", "D3") for consignment in scenario.consignments):
            raise ArithmeticError
        return replan(scenario, *arguments, **options)

    def failures():
        return [failure["detail"] for failure in site.operator.read("/v1/planner")["failures"]]

    site.configure(part_size=part_size, improve_seconds=0)
    north = site.member("north")
    names = [north.send(order(f"D{day}", day=day)) for day in (1, 2, 3)]
    site.plan()
    routes = [north.consignment(name)["route"] for name in names]
    ok(north.put(f"/v1/consignments/{names[1]}/pin", {"route": routes[1]}))
    new = [north.send(order(f"NEW{day}", day=day)) for day in (2, 3)]
    site.plan(solver=brittle)
    assert [north.consignment(name)["status"] for name in new] == ["scheduled"] * 2
    assert [north.consignment(name)["route"] for name in names] == routes
    blamed = {detail.partition("Set aside: ")[2] for detail in failures()} - {""}
    assert blamed == {f"route {routes[n]}, with north/D{n + 1}." for n in (1, 2)}

    tries = []
    for _ in range(8):
        site.clock.advance(seconds=10)
        site.plan(solver=brittle)
        tries.append(sum(routes[1] in detail for detail in failures()))
    assert tries == [2, 3, 3, 4, 4, 4, 4, 5]

    site.clock.advance(hours=1)
    site.plan()
    assert site.operator.read("/v1/planner")["waiting"] == 0
    assert site.operator.faults() == []
