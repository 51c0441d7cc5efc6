"""Taps that waited on a phone with no signal, while the office changed the route."""

import pytest

from tests.support.cab import send
from tests.support.crews import driver, give_crews
from tests.support.day import alerts, planned, report, route_of, starts, stops, time
from tests.support.service import at, ok, order, problem, stop


@pytest.fixture
def backhaul(site, north, south, load):
    """South's B, from Hull at noon to Leeds and Sheffield, which follows A on the lorry."""
    drops = [stop("Leeds", 12, 18, pallets=3), stop("Sheffield", 12, 20, pallets=5)]
    [name] = planned(site, south, order("B", "Hull", opens=12, deliveries=drops))
    assert stops(route_of(site, name)) == "A0 A1 B0 B1 B2"
    send(north)
    return name


@pytest.fixture
def path(site, backhaul):
    return f"/v1/routes/{route_of(site, backhaul)['id']}"


@pytest.fixture
def tap(site, phone, backhaul):
    """Makes a report from the page as it was when the signal went."""
    keys = {name: call["key"] for name, call in phone.calls().items()}
    return lambda kind, call, hours, **fields: phone.body(kind, at=at(hours), **fields) | {"call": keys[call]}


def arrive(site, phone, *bodies):
    """Each is sent twice, and the second changes nothing."""
    for body in bodies:
        body["sent_at"] = site.clock.now.isoformat()
        ok(phone.post(body), 204)
        version = site.operator.read("/v1/plan")["version"]
        ok(phone.post(body), 204)
        assert site.operator.read("/v1/plan")["version"] == version
    site.plan()


def break_down(site, north, path, hours, choice=None):
    site.clock.now = at(hours)
    view = ok(north.post(f"{path}/breakdown", {}))
    site.clock.advance(minutes=5)
    if choice:
        ok(
            north.post(
                f"{path}/breakdown/{choice}", {"until": at(15).isoformat()} if choice == "wait" else {}
            )
        )
    site.plan()
    return [load["reference"] for load in view["loads"]]


def on_board(north, path):
    return [(load["reference"], load["pallets"]) for load in north.read(f"{path}/breakdown")["loads"]]


def facts(south, name):
    found = south.read(f"/v1/consignments/{name}/whereabouts")["stops"]
    return [[time(each[fact]) for fact in ("arrived_at", "completed_at") if each[fact]] for each in found]


@pytest.mark.parametrize("choice", [None, "wait", "repaired", "rescue"])
def test_work_done_early_outlasts_a_breakdown_that_the_office_heard_of_first(
    site, north, south, load, backhaul, phone, tap, path, choice
):
    taps = [("done", "start", 6.5), ("done", "A0", 7.5), ("break", "A1", 8.3), ("arrived", "A1", 8.6)]
    taps += [("done", "A1", 8.8), ("arrived", "B0", 8.9), ("done", "B0", 9.1), ("delayed", "B1", 9.2)]
    waiting = [tap(*each, **({"minutes": 15} if each[0] == "delayed" else {})) for each in taps]
    assert break_down(site, north, path, 9.8, choice) == ["A"]
    state = north.read(f"{path}/breakdown")["state"]
    arrive(site, phone, *waiting, tap("proof", "B0", 9.1, signing={"signed_by": "Gate"}))

    assert (on_board(north, path), north.read(f"{path}/breakdown")["state"]) == ([("B", 8)], state)
    assert facts(south, load) == [[at(7.5)], [at(8.6), at(8.8)]]
    assert facts(south, backhaul)[0] == [at(8.9), at(9.1)]
    delivered, carried = south.consignment(load), south.consignment(backhaul)
    assert (delivered["status"], delivered["confirmed"], delivered["incidents"]) == ("delivered", True, [])
    assert (carried["status"], f"/v1/routes/{route_of(site, backhaul)['id']}") == ("in_transit", path)
    told = [alert["consignment"] for alert in south.items("/v1/alerts") if alert["kind"] == "breakdown"]
    assert told == ([] if choice == "repaired" else [backhaul])
    legs = {each["reference"]: each["status"] for each in south.items("/v1/consignments") if each["leg_of"]}
    assert legs == ({"A/rescue": "cancelled", "B/rescue": "scheduled"} if choice == "rescue" else {})
    assert (starts(site, backhaul)[1] > at(15)) if choice == "wait" else True


def test_a_lorry_that_has_set_off_for_a_load_that_is_gone_is_told(
    site, north, south, backhaul, phone, tap, path
):
    give_crews(site, "z", [driver("c", "east")], "east", depot="York")
    collected = tap("done", "B0", 9.1)
    break_down(site, north, path, 9.8)
    other = route_of(site, backhaul)
    site.clock.now = at(11.5)
    arrive(site, phone, collected)
    assert (other["carrier"], on_board(north, path)) == ("east", [("B", 8)])
    assert stops(site.operator.read(f"/v1/routes/{other['id']}")) == "Bx"
    assert "firm_released" in alerts(site.member("east"))


def test_a_load_that_another_lorry_has_collected_stays_with_it(site, north, backhaul, phone, tap, path):
    give_crews(site, "z", [driver("c", "east")], "east", depot="York")
    collected = tap("done", "B0", 9.1)
    break_down(site, north, path, 9.8)
    site.clock.now = at(12.5)
    report(site.operator, route_of(site, backhaul), "completed", consignment=backhaul)
    reply = phone.post(collected | {"sent_at": site.clock.now.isoformat()})
    assert "Another lorry" in ok(reply, 409)["detail"]
    assert (on_board(north, path), route_of(site, backhaul)["carrier"]) == ([("A", 10)], "east")


def test_the_drivers_own_word_strands_a_load_that_the_plan_had_delivered(
    site, north, south, load, phone, tap, path
):
    waiting = [tap("done", "A0", 9.5), tap("breakdown", "A1", 10, fix={"lat": 53.9, "lon": -0.8})]
    assert break_down(site, north, path, 11) == []
    arrive(site, phone, *waiting)
    view = north.read(f"{path}/breakdown")
    assert (on_board(north, path), time(view["at"]), view["location"]["lat"]) == ([("A", 10)], at(10), 53.9)
    assert south.consignment(load)["status"] == "in_transit"


def test_a_refusal_before_the_breakdown_leaves_only_the_refused_goods_on_board(site, north, phone, tap, path):
    refused = tap("refused", "A1", 9, pallets=2)
    break_down(site, north, path, 9.8)
    arrive(site, phone, refused)
    assert on_board(north, path) == [("A", 2)]


@pytest.mark.parametrize("kind", ["done", "refused", "short"])
def test_any_word_from_a_later_drop_shows_that_the_lorry_went_on(
    site, north, south, load, phone, tap, path, kind
):
    waiting = tap(kind, "A1", 13)
    break_down(site, north, path, 9.8)
    site.clock.now = at(13.2)
    arrive(site, phone, waiting)
    assert (north.read(f"{path}/breakdown")["state"], facts(south, load)[1]) == ("repaired", [at(13)])
    [halt] = (step for step in north.read(path)["timeline"] if step["type"] == "halt")
    assert at(11.5) < time(halt["departed_at"]) < at(12)  # for 40 min on the road, and 30 to unload


def test_a_driver_who_goes_on_with_the_old_list_keeps_the_load(
    site, north, south, backhaul, phone, tap, path
):
    waiting = [
        tap("repaired", "A1", 10.1),
        tap("done", "A1", 10.9),
        tap("arrived", "B0", 11),
        tap("done", "B0", 12),
    ]
    break_down(site, north, path, 9.8)
    ok(north.put(f"{path}/lock", None))
    site.clock.now = at(12.1)
    arrive(site, phone, *waiting)
    assert (stops(north.read(path)), facts(south, backhaul)[0]) == ("A0 A1 B0 B1 B2", [at(11), at(12)])


def test_a_lorry_can_break_down_on_its_way_home_after_it_was_due_there(site, north, phone, path):
    site.clock.now = time(north.read(path)["end"])
    site.clock.advance(minutes=30)
    phone.tell("breakdown", "home")
    assert (north.read(path)["stopped"], on_board(north, path)) == (True, [])


@pytest.mark.parametrize("outcome", ["deliver_later", "take_back"])
def test_a_tap_keeps_to_its_drop_when_another_is_rebooked(site, north, south, backhaul, phone, tap, outcome):
    first, second = tap("done", "B1", 14), tap("done", "B2", 15)
    site.clock.now = at(12.7)
    phone.confirm()
    window = {"earliest": at(9, 2).isoformat(), "latest": at(10, 2).isoformat()}
    asked = {"outcome": outcome} | (window if outcome == "deliver_later" else {})
    ok(south.post(f"/v1/consignments/{backhaul}/rebooking", asked))
    assert phone.day()["changes"]["removed"] == ["Deliver B at Leeds"]
    site.clock.now = at(15)
    problem(phone.post(first | {"sent_at": at(15).isoformat()}), 409)
    arrive(site, phone, second)
    done = [
        step["location"]["name"] for step in route_of(site, backhaul)["timeline"] if "completed_at" in step
    ]
    assert done == ["Sheffield"]
