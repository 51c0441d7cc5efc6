"""Reports from the road."""

from datetime import timedelta

import pytest

from tests.support.day import CHEAP, alerts, planned, report, route_of, starts, stops, time
from tests.support.service import at, ok, order, problem, stop


def booked(reference, origin="York", destination="Hull", opens=8, drop_by=16):
    return order(reference) | {
        "pickup": stop(origin, opens, opens, max_late_minutes=0),
        "deliveries": [stop(destination, opens, drop_by, weight_kg=20000)],
    }


@pytest.fixture
def under_way(site, north):
    """York at 08:00, then Hull by 10:00, and the lorry has just left Leeds."""
    site.work_alone()
    [name] = planned(site, north, booked("A", drop_by=10))
    route = route_of(site, name)
    site.clock.now = time(route["start"]) + timedelta(minutes=5)
    return name, route


def test_a_delay_moves_later_times_and_alerts_until_it_is_made_up(site, north, under_way):
    name, route = under_way
    before = starts(site, name)
    delayed = report(north, route, "delayed", minutes=120)
    assert starts(site, name) == [moment + timedelta(hours=2) for moment in before]
    assert [step["type"] for step in delayed["timeline"]].count("break") == 1, "the delay is work"
    late_minutes = (
        sum(
            (start - closes).total_seconds()
            for start, closes in zip(starts(site, name), (at(8), at(10)), strict=True)
        )
        / 60
    )
    extra = (2 + 0.75) * 30 + (2 + 1) * 40 + late_minutes
    assert delayed["cost"] == pytest.approx(route["cost"] + extra, abs=0.02)
    site.plan()
    assert (north.consignment(name)["fixed"], alerts(north)) == (True, ["late", "late"])

    site.clock.now = at(8)
    report(north, route, "arrived", consignment=name)
    assert (starts(site, name), alerts(north)) == (before, [])


def test_a_late_departure_leaves_fixed_what_is_now_beyond_the_horizon(site, north):
    [name] = planned(site, north, booked("A"))
    route = route_of(site, name)
    site.clock.now = time(route["start"]) - timedelta(minutes=10)
    late = report(north, route, "delayed", minutes=180)
    site.plan()
    assert time(late["start"]) == time(route["start"]) + timedelta(hours=3)
    assert (route_of(site, name)["id"], starts(site, name)[0]) == (route["id"], at(11))
    problem(north.delete(f"/v1/consignments/{name}"), 409)


def test_a_delay_sheds_unfixed_work_and_a_locked_route_keeps_it(site, north):
    site.work_alone()
    first, second = planned(site, north, booked("A"), booked("B", "Hull", "Leeds", opens=10.5))
    route = route_of(site, first)
    assert stops(route) == "A0 A1 B0 B1"
    ok(north.put(f"/v1/routes/{route['id']}/lock", {}))
    site.clock.now = at(7.5)
    report(north, route, "delayed", minutes=90)
    site.plan()
    assert starts(site, second)[0] > at(10.5)
    assert second in {alert["consignment"] for alert in north.items("/v1/alerts")}

    ok(north.delete(f"/v1/routes/{route['id']}/lock"))
    site.plan()
    assert (stops(route_of(site, first)), starts(site, second)[0]) == ("A0 A1", at(10.5))
    assert [a["kind"] for a in north.items("/v1/alerts") if a["consignment"] == second] == ["firm_released"]


def test_a_long_hold_up_brings_a_break_and_then_an_alert_on_hours(site, north, under_way):
    name, route = under_way
    site.clock.now = at(13)
    kinds = [step["type"] for step in report(north, route, "completed", consignment=name)["timeline"]]
    assert "break" in kinds[kinds.index("pickup") :]
    assert "drivers_hours" not in alerts(north)
    report(north, route, "delayed", minutes=400)
    site.plan()
    assert "drivers_hours" in alerts(north)
    assert "drivers_hours" not in alerts(site.member("north", "carrier"))


def test_actual_times_replace_the_planned_ones(site, north, under_way):
    name, route = under_way
    site.clock.now = at(12)
    facts = [("departed", None, None, 7), ("arrived", name, None, 7.75), ("completed", name, None, 8.25)]
    facts += [("departed", name, None, 8.5), ("completed", name, 1, 10), ("arrived", None, None, 11.5)]
    for kind, load, drop, hour in facts:
        actual = report(north, route, kind, consignment=load, drop=drop, at=at(hour).isoformat())
        site.plan()
    assert (time(actual["departed_at"]), time(actual["returned_at"])) == (at(7), at(11.5))
    pickup = next(step for step in actual["timeline"] if step["type"] == "pickup")
    assert [time(pickup[field]) for field in ("arrived_at", "start", "end")] == [at(7.75), at(8), at(8.25)]
    planned_hours = (time(route["end"]) - time(route["start"])).total_seconds() / 3600
    assert route_of(site, name)["cost"] == pytest.approx(route["cost"] + 30 * (4.5 - planned_hours), abs=0.02)
    assert time(north.consignment(name)["deliveries"][0]["planned_end"]) == at(10)


def test_reports_that_cannot_be_true_are_refused(site, north, south, under_way):
    name, route = under_way
    path = f"/v1/routes/{route['id']}/progress"
    site.clock.now = at(9)
    assert "at" in problem(north.post(path, {"type": "departed", "at": at(10).isoformat()}), 422)
    assert "drop" in problem(north.post(path, {"type": "arrived", "consignment": name, "drop": 2}), 422)
    problem(north.post(path, {"type": "delayed"}), 422)
    problem(south.post(path, {"type": "departed"}), 404)
    report(north, route, "completed", consignment=name)
    report(north, route, "departed", 409)
    report(north, route, "arrived", 409, consignment=name, drop=1, at=at(8.5).isoformat())
    problem(north.post(f"/v1/consignments/{name}/failed-pickup", {}), 409)


def test_a_failed_pickup_leaves_the_visit_and_waits_for_its_owner(site, north, south):
    site.change_fleet("south", "Leeds", cost=CHEAP)
    [name] = planned(site, north, booked("A"))
    path = f"/v1/consignments/{name}/failed-pickup"
    problem(south.post(path, {}), 409)
    site.clock.now = at(8.25)
    problem(north.post(path, {}), 403)
    route = ok(south.post(path, {"note": "Not packed"}))
    assert (stops(route), route["km"]) == ("Ax", route["empty_km"])
    assert route["km"] == pytest.approx(88.4, abs=0.5)
    site.plan()
    load = north.consignment(name)
    assert (load["status"], load["reason"], alerts(north)) == (
        "unscheduled",
        "pickup_failed",
        ["pickup_failed"],
    )
    assert "Not packed" in load["detail"]

    ok(north.put(f"/v1/consignments/{name}", order("A", "Sheffield", day=2)))
    site.plan()
    assert (north.consignment(name)["status"], alerts(north)) == ("scheduled", [])
    assert south.read(f"/v1/routes/{route['id']}")["km"] == route["km"]
    ok(site.operator.get("/v1/reports/reallocation"))


def test_a_route_whose_fleet_has_gone_can_still_be_reported_on(site, north, under_way):
    name, route = under_way
    ok(site.operator.delete("/v1/carriers/north/fleets/north-artic"), 204)
    report(north, route, "delayed", minutes=10)
    site.plan()
    assert starts(site, name)[0] == at(8) + timedelta(minutes=10)
    assert site.operator.export()[1].routes[0].id == route["id"]


@pytest.mark.parametrize("early_minutes", [20, 0, -20])
def test_a_driver_who_has_slept_at_the_gate_and_reports_arriving_has_not_driven_all_night(
    site, north, early_minutes
):
    site.work_alone()
    site.change_fleet("north", nights_out=1)
    body = order("A", opens=14, deliveries=[stop("Hull", 8, 9, day=2, pallets=10)])
    [name] = planned(site, north, body)
    assert [step["type"] for step in route_of(site, name)["timeline"]][2:5] == ["drive", "rest", "delivery"]
    site.clock.now = at(8 - early_minutes / 60, 2)
    report(north, route_of(site, name), "arrived", consignment=name, drop=1)
    site.plan()
    assert (starts(site, name)[1], alerts(north)) == (max(site.clock.now, at(8, 2)), [])
