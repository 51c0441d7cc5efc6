from datetime import timedelta

import pytest

from backload.app.domain.cab.upkeep import keep_up
from tests.support.cab import send
from tests.support.day import planned, report, route_of, starts, time
from tests.support.service import PLACES, at, ok, order, problem


@pytest.fixture
def secret(north):
    return ok(north.post("/v1/lorries/x/tracker", {}), 201)["secret"]


@pytest.fixture
def seen_at(site, secret):
    def tell(hours, lat, lon):
        site.clock.now = at(hours)
        ok(site.stranger.get("/v1/osmand", id=secret, lat=lat, lon=lon))

    return tell


def where(client, load):
    return client.read(f"/v1/consignments/{load}/whereabouts")


def test_one_search_finds_a_load_by_anything_that_a_caller_knows(site, north, south, load):
    planned(site, south, order("ZZ", "Bath", "Swindon"))

    def found(client, text):
        return [each["reference"] for each in client.items("/v1/whereabouts", search=text)]

    for text in ("ouse", "po-7", "docks", "mill lane", "hu11aa", "HU1"):
        assert found(south, text) == ["A"], text
    assert (found(south, "zz"), found(south, "%"), found(south, "1AA")) == (["ZZ"], [], [])
    assert (found(north, "docks"), found(north, "ouse"), found(north, "swindon")) == (["A"], [], [])


def test_whereabouts_say_what_is_known_and_what_is_only_planned(site, north, south, load, phone):
    assert where(south, load) == where(south, load) | {"fact": None, "basis": "planned"}
    send(north)
    site.clock.now = at(8.75)
    phone.tell("done", "A0")
    found = where(south, load)
    assert (found["fact"], time(found["fact_at"])) == ("Collected from York", at(8.75))
    assert (found["basis"], time(found["expected"])) == ("reported", starts(site, load)[1])


def test_a_lorry_that_sets_off_for_other_work_is_no_news_of_a_load(site, north, south, load):
    [second] = planned(site, south, order("B", "Hull", "Leeds", opens=12))
    route = route_of(site, second)
    site.clock.now = time(route["timeline"][0]["start"])
    report(north, route, "departed")
    assert [where(south, each)["fact"] for each in (load, second)] == ["The lorry set off", None]


def test_a_report_from_further_on_does_not_vouch_for_a_loads_times(site, north, south, load):
    [second] = planned(site, south, order("B", "Hull", "Leeds", opens=12))
    site.clock.now = at(12.5)
    report(north, route_of(site, second), "completed", consignment=second)
    assert [where(south, each)["basis"] for each in (load, second)] == ["planned", "reported"]
    assert ["Delivery was due" in south.get(f"/orders/{each}").text for each in (load, second)] == [
        True,
        False,
    ]


def test_a_tracking_link_shows_that_load_alone_and_lapses(site, north, south, load, seen_at):
    planned(site, north, order("OTHER", "Hull", "Sheffield", opens=12))
    path = f"/v1/consignments/{load}/tracking-link"
    problem(north.post(path, {}), 403)
    link = ok(south.post(path, {}), 201)["link"]
    seen_at((starts(site, load)[0] - at(0)) / timedelta(hours=1), *PLACES["York"])
    page = site.stranger.get(link).text
    assert [
        word for word in ("South Haulage", "PO-7", "Hull Docks", "arrived at York") if word not in page
    ] == []
    hidden = ("North", "OTHER", "Sheffield", "612", "REG X", "Driver A", "53.9", route_of(site, load)["id"])
    assert [word for word in hidden if word in page] == []
    problem(site.stranger.get(link[:-1]), 404)
    site.clock.now = at(0, day=9)
    problem(site.stranger.get(link), 404)
    link = ok(south.post(path, {}), 201)["link"]
    assert site.stranger.get(link).is_success
    ok(south.delete(path), 204)
    problem(site.stranger.get(link), 404)


def test_every_documented_form_of_a_position_is_taken(site, north, secret):
    site.clock.now, moments = at(1), [at(minute / 60) for minute in range(6)]
    stamps = [
        int(moments[0].timestamp()),
        int(moments[1].timestamp()) * 1000,
        f"{moments[2]:%Y-%m-%d %H:%M:%S}",
    ]
    for stamp in stamps:
        ok(site.stranger.get("/v1/osmand", id=secret, lat=53.8, lon=-1.5, timestamp=stamp, batt=75))
    form = {"deviceid": secret, "location": "53.8,-1.5"}
    ok(site.http.post("/v1/osmand", data=form | {"timestamp": moments[3].isoformat()}))
    ok(site.http.post("/v1/osmand", params=form | {"timestamp": moments[4].isoformat()}))
    coords = {"latitude": 53.8, "longitude": -1.5, "accuracy": 5, "speed": -1}
    location = {"timestamp": f"{moments[5]:%Y-%m-%dT%H:%M:%S}.000Z", "coords": coords, "is_moving": False}
    ok(site.http.post("/v1/osmand", json={"device_id": secret, "location": location}))
    for poor in ({"valid": "false"}, {"accuracy": 2000}):
        ok(site.stranger.get("/v1/osmand", **form, **poor))
    stored = north.items("/v1/lorries/x/positions")
    assert [(time(p["at"]), p["lat"], p["lon"]) for p in stored] == [(m, 53.8, -1.5) for m in moments[::-1]]


def test_a_bad_position_is_refused_by_name(site, north, secret):
    good = {"id": secret, "lat": 53.8, "lon": -1.5}
    for field, values in {"lat": (91, "nan", "x"), "timestamp": ("soon", "9" * 400, "2099-01-01")}.items():
        for value in values:
            assert field in problem(site.stranger.get("/v1/osmand", **good | {field: value}), 422)
    assert "location" in problem(site.stranger.post("/v1/osmand", {"device_id": secret}), 422)
    ok(north.delete("/v1/lorries/x/tracker"), 204)
    problem(site.stranger.get("/v1/osmand", **good), 404)


def test_positions_move_the_times_and_mark_arrivals(site, north, south, load, seen_at):
    seen_at(8, *PLACES["York"])
    assert time(where(south, load)["stops"][0]["arrived_at"]) == at(8)
    due, version = starts(site, load)[1], route_of(site, load)["version"]
    seen_at(8.4, *PLACES["York"])
    assert route_of(site, load)["version"] == version
    for _ in range(2):  # it is still there, half an hour after it should have left
        seen_at(9 + _ / 60, *PLACES["York"])
        assert starts(site, load)[1] == due + timedelta(minutes=30)
    assert (where(south, load)["basis"], where(south, load)["position"]) == ("tracked", None)
    assert where(north, load)["position"]["near"] == "York"
    problem(south.get("/v1/lorries/x/positions"), 404)
    seen_at(10, *PLACES["Hull"])
    assert starts(site, load)[1] == at(10)
    site.clock.now = at(11)
    assert (south.consignment(load)["status"], south.consignment(load)["confirmed"]) == ("delivered", False)


def test_a_lorry_still_in_the_yard_leaves_later(site, load, seen_at):
    late = time(route_of(site, load)["start"]) + timedelta(minutes=20)
    seen_at((late - at(0)) / timedelta(hours=1), *PLACES["Leeds"])
    assert time(route_of(site, load)["start"]) == late


def test_a_gate_that_is_not_at_the_stops_point_holds_nothing_up(site, load, seen_at):
    (lat, lon), due = PLACES["York"], starts(site, load)[1]
    seen_at(8, lat + 0.01, lon)
    seen_at(8.7, 53.92, -0.93)
    assert starts(site, load)[1] == due


def test_positions_are_kept_for_the_stated_time(site, north, seen_at):
    seen_at(0, *PLACES["Leeds"])
    for day, kept in ((30, 1), (32, 0)):
        site.clock.now = at(0, day=day)
        with site.runtime.transaction() as tx:
            keep_up(tx)
        assert len(north.items("/v1/lorries/x/positions")) == kept
