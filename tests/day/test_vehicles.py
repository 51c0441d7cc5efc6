from datetime import timedelta

import pytest

from tests.support.crews import slot
from tests.support.day import alerts, planned, report, route_of, statuses, stops
from tests.support.service import at, ok, order, problem


@pytest.fixture
def both(site, north):
    """Two loads that need both of north's lorries."""
    site.work_alone()
    site.change_fleet("north", vehicles=2)
    return planned(site, north, slot("A"), slot("B"))


def test_a_withdrawn_vehicle_leaves_work_unscheduled_until_it_is_back(site, north, south, both):
    body = {"fleet": "north-artic", "at": at(12).isoformat(), "note": "MOT"}
    problem(south.post("/v1/withdrawals", body), 404)
    withdrawal = ok(north.post("/v1/withdrawals", body), 201)
    [later] = planned(site, north, order("C", day=2))
    assert sorted(statuses(north, [*both, later])) == ["scheduled", "scheduled", "unscheduled"]
    assert (alerts(north), alerts(south), south.items("/v1/withdrawals")) == (["unscheduled"], [], [])
    ok(north.delete(f"/v1/withdrawals/{withdrawal['id']}"), 204)
    site.plan()
    assert (statuses(north, both), alerts(north)) == (["scheduled", "scheduled"], [])


def test_a_shrunk_fleet_keeps_the_pinned_route_and_its_alert_can_be_acknowledged(site, north, both):
    kept = route_of(site, both[1])["id"]
    ok(north.put(f"/v1/consignments/{both[1]}/pin", {"route": kept}))
    path = "/v1/carriers/north/fleets/north-artic/vehicles"
    problem(site.member("north", "carrier").put(path, {"vehicles": 1}), 403)
    ok(north.put(path, {"vehicles": 1}))
    site.plan()
    [alert] = north.items("/v1/alerts")
    assert (alert["consignment"], north.consignment(both[1])["route"]) == (both[0], kept)
    assert ok(north.post(f"/v1/alerts/{alert['id']}/acknowledge", {}))["acknowledged_by"]
    assert (alerts(north), len(north.items("/v1/alerts", open=False))) == ([], 1)


def test_a_lorry_withdrawn_on_the_road_finishes_only_its_fixed_work(site, north):
    site.work_alone()
    first, second = planned(site, north, order("A"), order("B", "Hull", "Leeds", opens=12))
    route = route_of(site, first)
    assert stops(route) == "A0 A1 B0 B1"
    site.clock.now = at(9)
    ok(north.post("/v1/withdrawals", {"route": route["id"]}), 201)
    site.plan()
    assert (stops(route_of(site, first)), stops(route_of(site, second))) == ("A0 A1", "B0 B1")
    problem(north.post(f"/v1/consignments/{second}/move", {"route": route["id"]}), 409)


def test_a_lorry_still_out_from_the_last_shift_fills_the_next(site, north):
    site.work_alone()
    site.change_fleet("north", vehicles=1)
    [name] = planned(site, north, order("A"))
    tomorrow = {"fleet": "north-artic", "at": (at(12) + timedelta(days=1)).isoformat()}
    ok(north.delete(f"/v1/withdrawals/{ok(north.post('/v1/withdrawals', tomorrow), 201)['id']}"), 204)
    site.clock.now = at(9)
    report(north, route_of(site, name), "delayed", minutes=16 * 60)
    assert "on the road" in ok(north.post("/v1/withdrawals", tomorrow), 409)["detail"]


def test_a_route_keeps_its_registration_and_driver_through_new_plans(site, north):
    [name] = planned(site, north, order("A"))
    path = f"/v1/routes/{route_of(site, name)['id']}"
    ok(north.put(f"{path}/crew", {"registration": "YK26 ABC", "driver": "Night driver"}))
    planned(site, north, order("B"))
    route = north.read(path)
    assert (route["registration"], route["driver"], len(stops(route).split())) == (
        "YK26 ABC",
        "Night driver",
        4,
    )


@pytest.mark.parametrize("locked", [False, True])
def test_restoring_a_lorry_leaves_its_route_locked_only_if_a_person_had_locked_it(site, north, locked):
    [name] = planned(site, north, order("A"))
    route = route_of(site, name)["id"]
    if locked:
        ok(north.put(f"/v1/routes/{route}/lock", {}))
    site.clock.now = at(8)
    withdrawal = ok(north.post("/v1/withdrawals", {"route": route}), 201)
    ok(north.delete(f"/v1/withdrawals/{withdrawal['id']}"), 204)
    assert route_of(site, name)["locked"] == locked
