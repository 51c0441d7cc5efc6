"""The plan, the scenario and the history of a period."""

import json

import pytest

from backload.solver.check import check_plan
from backload.solver.model import Plan, Scenario
from tests.support.day import planned
from tests.support.service import at, ok, order, problem
from tests.support.settlement import NEXT_WEEK, WEEK


@pytest.fixture
def loads(site):
    """In each of two weeks, a load that is carried and one that is too heavy. B follows A."""
    north = site.member("north")
    names = planned(site, north, order("A"), order("HEAVY-1", weight_kg=90_000))
    site.clock.now = at(0, 7)
    return names + planned(
        site, north, order("B", day=9, after="A"), order("HEAVY-2", day=9, weight_kg=90_000)
    )


def exported(site, **query):
    """The references on routes and those left over, once the checker has passed the two files."""
    plan = Plan.model_validate(site.operator.read("/v1/plan", **query))
    report = check_plan(Scenario.model_validate(site.operator.read("/v1/scenario", **query)), plan)
    assert (report.faults, report.cost) == ([], pytest.approx(plan.cost, abs=0.02))
    carried = [key.reference for route in plan.routes for key in route.keys]
    return carried, [entry.reference for entry in plan.unscheduled]


def test_periods_share_the_plan_out_and_each_passes_the_checker(site, loads):
    assert exported(site) == (["A", "B"], ["HEAVY-1", "HEAVY-2"])
    assert exported(site, **WEEK) == exported(site, to=WEEK["to"]) == (["A"], ["HEAVY-1"])
    assert exported(site, **NEXT_WEEK) == (["B"], ["HEAVY-2"])
    assert exported(site, **{"from": "2028-01-01"}) == ([], [])
    report = site.operator.read("/v1/reports/reallocation", **WEEK)
    assert site.operator.read("/v1/plan", **WEEK)["cost"] == report["total"]["cost"]


def test_an_earlier_version_has_its_period_as_it_was(site, loads):
    then, north = site.operator.read("/v1/planner")["version"], site.member("north")
    ok(north.put(f"/v1/consignments/{loads[2]}", order("B", day=16, after="A")))
    ok(north.put(f"/v1/consignments/{loads[3]}", order("HEAVY-2", day=16, weight_kg=90_000)))
    site.plan()
    assert exported(site, **NEXT_WEEK) == ([], [])
    assert exported(site, **NEXT_WEEK, version=then) == (["B"], ["HEAVY-2"])
    assert exported(site, **{"from": "2027-03-15"}, version=then) == ([], [])


def test_the_histories_of_periods_join_up_to_the_whole(site, loads):
    first, second, whole = (site.operator.get("/v1/history", **query).text for query in (WEEK, NEXT_WEEK, {}))
    assert first + second == whole
    assert {json.loads(line)["as_of"] for line in second.splitlines()} == {"2027-03-08T00:00:00Z"}
    assert site.operator.get("/v1/history", to="2027-02-01").text == ""


@pytest.mark.parametrize("path", ["/v1/plan", "/v1/scenario", "/v1/history"])
def test_a_bad_period_is_refused(site, path):
    assert list(problem(site.operator.get(path, **{"from": "2027-03-08", "to": "2027-03-01"}), 422)) == ["to"]
