"""Amending and cancelling."""

import json

import pytest

from backload.solver.check import check_history, check_plan
from backload.solver.planner import replan
from tests.support.day import CHEAP, alerts, now_cursor, planned, route_of, starts, stops, time, told
from tests.support.service import at, ok, order, problem, stop


def test_an_amended_load_leaves_its_route_at_once_and_is_planned_again(site, north):
    first, second = planned(site, north, order("A"), order("B"))
    cursor = now_cursor(north)
    amended = ok(north.put(f"/v1/consignments/{second}", order("B", day=2)))
    assert (amended["status"], amended["route"]) == ("received", None)
    assert stops(route_of(site, first)) == "A0 A1"
    site.plan()
    assert at(8, day=2) <= starts(site, second)[0] <= at(9.5, day=2)
    assert [kind for kind, reference in told(north, cursor) if reference == "B"] == ["released", "scheduled"]
    assert check_plan(*site.operator.export()[:2]).faults == []
    [action] = north.items("/v1/audit", consignment=second)
    assert (action["action"], action["made_at"]) == ("amend", "2027-03-01T00:00:00Z")
    assert action["made_by"].startswith("dispatcher key")


def test_the_same_wording_changes_nothing_and_the_reference_cannot_change(site, north):
    [name] = planned(site, north, order("A"))
    assert ok(north.put(f"/v1/consignments/{name}", order("A")))["status"] == "scheduled"
    assert "reference" in problem(north.put(f"/v1/consignments/{name}", order("B")), 422)


def test_a_cancelled_load_takes_its_empty_route_with_it_and_old_versions_still_open(site, north):
    [name] = planned(site, north, order("A"))
    for _ in range(2):
        assert ok(north.delete(f"/v1/consignments/{name}"))["status"] == "cancelled"
    site.plan()
    assert north.items("/v1/routes") == []
    assert told(north) == [("scheduled", "A"), ("cancelled", "A")]
    assert (site.operator.read("/v1/scenario")["consignments"], site.operator.faults(version=1)) == ([], [])
    problem(north.put(f"/v1/consignments/{name}", order("A")), 409)


def test_a_cancellation_leaves_the_driver_the_breaks_that_the_rest_of_the_day_needs(site, north):
    """Half of them were to come after the first load, whose drop is in the yard."""
    site.work_alone()
    first = order("A", deliveries=[stop("Leeds", 13.75, 13.75, service_minutes=60, pallets=20)])
    first["pickup"] = stop("Leeds", 8, 8, service_minutes=330)
    second = order("B", deliveries=[stop("Leeds", 15.5, 15.5, pallets=20)])
    second["pickup"] = stop("Leeds", 14.75, 14.75)
    kept, cancelled = planned(site, north, first, second)
    assert stops(route_of(site, kept)) == "A0 A1 B0 B1"
    site.clock.now = at(13.6)
    ok(north.delete(f"/v1/consignments/{cancelled}"))
    site.plan()
    assert site.operator.faults() == []
    assert (starts(site, kept)[1], "drivers_hours" in alerts(north)) == (at(14), False)


def test_a_history_passes_the_check_after_cancellations_and_amendments(site, north):
    site.change_fleet(
        "north", weekly_shifts=[{"days": ["tue", "wed"], "start": "05:00", "end": "21:00"}], vehicles=2
    )
    [first] = planned(site, north, order("FIRST", day=2))
    site.clock.now = at(4)  # so that today's work is firm
    kept, firm, amended = planned(site, north, order("A"), order("B"), order("C", "Hull", "Leeds", opens=12))
    ok(north.put(f"/v1/consignments/{amended}", order("C", "Hull", "York", opens=13)))
    site.plan()
    for name in (first, firm, amended):
        ok(north.delete(f"/v1/consignments/{name}"))
        site.plan()
        assert site.operator.faults() == []
    scenario, plan, history = site.operator.export()
    assert [load.reference for version in history for load in version.former] == ["C", "FIRST", "B", "C"]
    untold = [version.model_copy(update={"former": ()}) for version in history]
    assert (stops(route_of(site, kept)), bool(check_history(scenario, untold, plan))) == ("A0 A1", True)


@pytest.mark.parametrize("change", ["amend", "cancel"])
def test_a_history_has_no_former_orders_until_one_is_amended_or_cancelled(site, north, south, change):
    def former():
        lines = map(json.loads, site.operator.get("/v1/history").text.splitlines())
        return [[load["pickup"]["earliest"] for load in line["former"]] for line in lines if "former" in line]

    site.change_fleet("south", "Leeds", cost=CHEAP)
    [name] = planned(site, north, order("A"))
    ok(south.post(f"/v1/consignments/{name}/decline", {}), 204)
    assert former() == []
    if change == "amend":
        ok(north.put(f"/v1/consignments/{name}", order("A", opens=9)))
    else:
        ok(north.delete(f"/v1/consignments/{name}"))
    site.plan()
    assert former() == [["2027-03-02T08:00:00Z"]]


def test_once_the_pickup_is_fixed_the_refusal_says_what_can_be_done(site, north):
    [name] = planned(site, north, order("A"))
    site.clock.now = starts(site, name)[0]
    for refused in (
        north.delete(f"/v1/consignments/{name}"),
        north.put(f"/v1/consignments/{name}", order("A", day=2)),
    ):
        assert "failed pickup" in ok(refused, 409)["detail"]
    assert north.consignment(name)["fixed"]


def test_only_the_owner_may_change_a_load(site, north, south):
    site.change_fleet("south", "Leeds", cost=CHEAP)
    [name] = planned(site, north, order("A"))
    problem(south.delete(f"/v1/consignments/{name}"), 403)
    problem(site.member("east").delete(f"/v1/consignments/{name}"), 404)
    ok(site.member("north", "carrier").delete(f"/v1/consignments/{name}"))
    assert told(south) == [("scheduled", "A"), ("cancelled", "A")]


def test_a_load_cancelled_during_a_job_is_never_published(site, north):
    name = north.send(order("A"))

    def solver(*arguments, **options):
        ok(north.delete(f"/v1/consignments/{name}"))
        return replan(*arguments, **options)

    site.plan(solver=solver)
    assert (north.consignment(name)["status"], north.items("/v1/routes")) == ("cancelled", [])


def test_site_time_is_paid_once_for_loads_from_one_warehouse(site, north):
    ok(site.operator.put("/v1/rules", {"site_minutes": 20}))
    loads = [order(name, weight_kg=1000) for name in "AB"]
    route = route_of(site, planned(site, north, *loads)[0])
    spans = [
        (step["end"], step["start"]) for step in route["timeline"] if step["type"] in ("pickup", "delivery")
    ]
    assert [(time(end) - time(start)).seconds // 60 for end, start in spans] == [50, 30, 50, 30]
