"""Breakdowns, refusals and rebookings."""

from datetime import timedelta

import pytest

from tests.support.crews import driver, give_crews
from tests.support.day import alerts, planned, report, route_of, starts, stops, time
from tests.support.service import at, ok, order, place, problem, stop
from tests.support.settlement import WEEK, settled


def status(client, name):
    return client.consignment(name)["status"]


def breakdown(client, route, choice="", body=None):
    return client.post(f"/v1/routes/{route['id']}/breakdown{choice}", body or {})


def refuse(client, name, **body):
    return client.post(f"/v1/consignments/{name}/refusal", body)


def rebook(client, name, outcome, opens=None, day=1, **body):
    if opens is not None:
        body |= {"earliest": at(opens, day).isoformat(), "latest": at(opens + 1, day).isoformat()}
    return client.post(f"/v1/consignments/{name}/rebooking", {"outcome": outcome, **body})


def towns(route):
    return [step["location"]["name"] for step in route["timeline"] if step["location"]]


def leg_of(client, name):
    return client.consignment(client.consignment(name)["incidents"][-1]["leg"])


@pytest.fixture
def loaded(site, north, south):
    """North's one lorry has collected south's load at York, and is half-way to Hull."""
    give_crews(site, ["l1"], [driver("ann")])
    [name] = planned(site, south, order("A", price=400))
    route = route_of(site, name)
    assert route["carrier"] == "north"
    pickup, drop = (step for step in route["timeline"] if step["consignment"])
    site.clock.now = time(pickup["end"]) + (time(drop["start"]) - time(pickup["end"])) // 2
    site.clock.now = site.clock.now.replace(microsecond=0)
    return name, route


@pytest.fixture
def at_the_drop(site, loaded):
    site.clock.now = starts(site, loaded[0])[1] + timedelta(minutes=20)
    return loaded


def test_a_stranded_load_is_not_delivered_until_someone_says_so(site, north, south, loaded):
    name, route = loaded
    version = site.operator.read("/v1/plan")["version"]
    before = site.operator.export(version=version)
    view = ok(breakdown(north, route, body={"note": "Our gearbox again"}))
    assert (view["state"], view["choices"]) == ("stopped", ["wait", "repaired", "rescue"])
    assert view["location"]["lat"] == pytest.approx((53.9590 + 53.7457) / 2, abs=0.001)
    assert [(load["reference"], load["pallets"]) for load in view["loads"]] == [("A", 10)]
    assert ok(breakdown(north, route)) == view
    assert (alerts(north), alerts(south)) == (["breakdown"], ["breakdown"])
    assert "gearbox" not in south.get("/v1/alerts").text + south.get(f"/v1/consignments/{name}").text

    site.clock.now = at(20, day=2)
    site.plan()
    assert [load["id"] for load in south.items("/v1/consignments", status="in_transit")] == [name]
    assert south.items("/v1/consignments", status="delivered") == []
    assert south.consignment(name)["deliveries"][0]["planned_start"] is None
    assert route_of(site, name)["status"] == "under_way"
    assert "Under way" not in north.get(f"/routes/{route['id']}").text
    problem(north.post(f"/v1/routes/{route['id']}/progress", {"type": "delayed", "minutes": 5}), 409)

    report(north, route, "completed", consignment=name, drop=1, at=at(12).isoformat())
    assert (status(south, name), route_of(site, name)["broken_down_at"]) == ("delivered", None)
    assert "breakdown" not in alerts(north) + alerts(south)
    assert site.operator.export(version=version) == before


def test_waiting_moves_the_times_but_only_the_repair_frees_the_load(site, north, south, loaded):
    name, route = loaded
    stopped, due = site.clock.now, starts(site, name)[1]
    problem(breakdown(north, route, "/repaired"), 409)
    ok(breakdown(north, route))
    assert "until" in problem(breakdown(north, route, "/wait", {"until": at(1).isoformat()}), 422)
    ok(breakdown(north, route, "/wait", {"until": (stopped + timedelta(hours=2)).isoformat()}))
    assert abs(starts(site, name)[1] - due - timedelta(hours=2)) < timedelta(seconds=30)

    site.clock.now = stopped + timedelta(hours=4)
    assert status(south, name) == "in_transit"
    assert ok(breakdown(north, route, "/repaired"))["state"] == "repaired"
    site.plan()
    assert north.items("/v1/lorries/l1/absences") == []
    assert starts(site, name)[1] > site.clock.now
    site.clock.now = at(23)
    assert status(south, name) == "delivered"


def test_a_fleet_study_counts_a_rescued_load_once(site, north, south, loaded):
    ok(breakdown(north, loaded[1]))
    ok(breakdown(north, loaded[1], "/rescue"))
    site.clock.now = at(12, day=7)
    ok(south.post("/v1/carriers/south/fleet-study", {"weeks": 1}), 202)
    site.work_out_reports()
    assert south.read("/v1/carriers/south/fleet-study")["findings"]["loads"] == 1


def test_a_partner_collects_from_where_the_lorry_stands(site, north, south, loaded):
    name, route = loaded
    where = ok(breakdown(north, route))["location"]
    ok(breakdown(north, route, "/rescue"))
    problem(breakdown(north, route, "/repaired"), 409)
    site.plan()
    leg = leg_of(south, name)
    assert (leg["reference"], leg["leg_of"], leg["price"]) == ("A/rescue", name, None)
    assert (leg["status"], leg["pickup"]["location"]) == ("scheduled", where)
    assert north.read(f"/v1/routes/{route['id']}/breakdown")["loads"][0]["rescued_by"] == leg["carried_by"]
    assert leg["carried_by"] != "north"
    assert towns(route_of(site, name)) == ["York", where["name"], where["name"]]
    assert starts(site, name)[1] == starts(site, leg["id"])[1]
    problem(south.delete(f"/v1/consignments/{leg['id']}"), 409)
    assert [each["name"] for each in south.items("/v1/sites") if "Near" in each["name"]] == []

    site.clock.now = starts(site, name)[1]
    assert status(south, name) == "in_transit"
    site.clock.now = at(0, day=5)
    assert status(south, name) == "delivered"

    found, cost = settled(site, **WEEK), site.operator.read("/v1/plan")["cost"]
    assert (found["total"]["routes"], found["total"]["cost"]) == (2, pytest.approx(cost, abs=0.01))
    assert sum(each["route_cost"] for each in found["saving"]["carriers"]) == pytest.approx(
        cost - found["total"]["late_cost"], abs=0.02
    )


def test_loads_not_yet_collected_go_to_another_lorry(site, north):
    site.work_alone()
    give_crews(site, ["l1", "l2"], [driver("ann"), driver("bob")])
    [name] = planned(site, north, order("A"))
    route = route_of(site, name)
    site.clock.now = time(route["start"]) + timedelta(minutes=5)
    assert ok(breakdown(north, route))["loads"] == []
    site.plan()
    assert route_of(site, name)["lorry_id"] not in (None, route["lorry_id"])
    assert stops(north.read(f"/v1/routes/{route['id']}")) == ""


@pytest.mark.parametrize("named", [True, False])
def test_a_lorry_that_breaks_down_in_the_yard_gets_no_work(site, north, named):
    site.work_alone()
    if named:
        give_crews(site, ["l1"], [driver("ann")])
    else:
        site.change_fleet("north", vehicles=1)
    [name] = planned(site, north, order("A"))
    route = route_of(site, name)
    site.clock.now = time(route["start"]) - timedelta(minutes=10)
    assert ok(breakdown(north, route))["state"] == "called_off"
    site.plan()
    assert status(north, name) == "unscheduled"


def test_a_lorry_behind_the_plan_keeps_the_drop_that_it_has_not_made(site, north, south, loaded):
    name, route = loaded
    site.clock.now = time(route["end"]) + timedelta(minutes=5)
    problem(breakdown(north, route), 409)
    assert "location" in problem(breakdown(north, route, body={"location": {"lat": 54, "lon": 2}}), 422)
    ok(breakdown(north, route, body={"consignment": name, "drop": 1, "location": place("York")}))
    assert status(south, name) == "in_transit"


def test_refused_goods_ride_to_the_yard_and_go_out_again(site, north, south, at_the_drop):
    name, _ = at_the_drop
    problem(refuse(south, name), 403)
    assert "pallets" in problem(refuse(north, name, pallets=11), 422)
    load = ok(refuse(north, name, pallets=4, note="Wet"))
    drops = [(each["location"]["name"], each["pallets"], each["weight_kg"]) for each in load["deliveries"]]
    assert drops == [("Hull", 6, 6000), ("Leeds", 4, 4000)]
    problem(refuse(north, name, pallets=4), 409)
    assert (alerts(north), alerts(south)) == (["refused"], ["refused"])
    site.plan()
    site.clock.now = at(22)
    assert status(south, name) == "in_transit"

    ok(rebook(south, name, "deliver_later", 10, day=3, booking_reference="B2"))
    site.plan()
    leg = leg_of(south, name)
    assert (leg["pickup"]["location"]["name"], leg["deliveries"][0]["booking_reference"]) == ("Leeds", "B2")
    assert (leg["deliveries"][0]["pallets"], alerts(south)) == (4, ["rebooked"])
    assert at(10, 3) <= starts(site, leg["id"])[1] <= at(11, 3)
    site.clock.now = at(9, 3)
    assert status(south, name) == "in_transit"
    site.clock.now = at(13, 3)
    assert status(south, name) == "delivered"


def test_a_lorry_with_time_turns_round_to_take_a_refused_load_back(site, north, south, at_the_drop):
    name, _ = at_the_drop
    ok(refuse(north, name))
    site.clock.now += timedelta(minutes=10)
    assert ok(rebook(north, name, "take_back"))["incidents"][0]["leg"] is None
    site.plan()
    york, hull, turn, back = towns(route_of(site, name))
    assert (york, hull, turn[:4], back) == ("York", "Hull", "Near", "York")
    site.clock.now = at(22)
    assert status(south, name) == "returned"
    assert [len(south.items("/v1/consignments", status=each)) for each in ("returned", "delivered")] == [1, 0]


def test_a_short_delivery_leaves_nothing_on_the_lorry(site, north, south, at_the_drop):
    name, _ = at_the_drop
    load = ok(refuse(north, name, type="short", pallets=1))
    assert (load["status"], len(load["deliveries"])) == ("delivered", 1)
    assert south.items("/v1/alerts")[0]["message"] == "A: 1 of 10 pallets missing at Hull."
    problem(rebook(south, name, "take_back"), 409)


def test_a_drop_rebooked_for_later_today_stays_on_its_lorry(site, south, loaded):
    name, route = loaded
    problem(rebook(south, name, "deliver_later"), 422)
    assert "latest" in problem(rebook(south, name, "deliver_later", 2), 422)
    ok(rebook(south, name, "deliver_later", 13))
    site.plan()
    assert (route_of(site, name)["id"], starts(site, name)[1]) == (route["id"], at(13))


def test_a_drop_rebooked_for_another_day_waits_in_the_yard(site, north):
    site.work_alone()
    drops = [stop("Hull", 8, 16, pallets=3), stop("Sheffield", 8, 18, pallets=5)]
    [name] = planned(site, north, order("A", deliveries=drops))
    problem(rebook(north, name, "take_back"), 409)
    site.clock.now = starts(site, name)[0] + timedelta(minutes=10)
    ok(rebook(north, name, "deliver_later", 9, day=2))
    site.plan()
    assert towns(route_of(site, name)) == ["York", "Sheffield", "Leeds"]
    leg = leg_of(north, name)
    assert towns(route_of(site, leg["id"]))[-2:] == ["Leeds", "Hull"]
    assert starts(site, leg["id"])[0] >= starts(site, name)[-1]


def test_a_backhaul_that_no_longer_fits_is_given_to_another_lorry(site, north):
    site.work_alone()
    back = order("B", "Hull", "Leeds", opens=10, weight_kg=20000)
    name, other = planned(site, north, order("A", weight_kg=20000), back)
    assert stops(route_of(site, name)) == "A0 A1 B0 B1"
    site.clock.now = starts(site, name)[1] + timedelta(minutes=25)
    ok(refuse(north, name))
    assert (stops(route_of(site, name)), status(north, other)) == ("A0 A1 A2", "received")
