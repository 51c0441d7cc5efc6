import json
from datetime import UTC, datetime, timedelta
from itertools import pairwise

import pytest
from typer.testing import CliRunner

from backload.cli.main import build_app
from backload.solver.model import Location, Overland, Route
from backload.solver.travel import roads_for
from tests.support.service import MONDAY, carrier, ok, order, problem


def between(reference, origin, destination, **changes):
    body = order(reference, **changes)
    for stop, where in ((body["pickup"], origin), (body["deliveries"][0], destination)):
        stop["location"] = (
            {"postcode": where} if isinstance(where, str) else {"lat": where[0], "lon": where[1]}
        )
    return body


@pytest.fixture
def overland(site):
    site.configure(travel="overland")
    return site


def test_an_order_by_postcode_is_planned_and_may_be_sent_again(overland):
    north = overland.member("north")
    sent = north.send(between("A", "yo105dd", "ls1 4"))
    assert ok(north.post("/v1/consignments", between("A", "YO10 5DD", "LS1  4")))["id"] == sent
    problem(north.post("/v1/consignments", between("A", "YO10 5DD", "LS14")), 409)
    overland.plan()
    found = north.consignment(sent)
    assert found["status"] == "scheduled"
    assert [stop["location"]["matched"] for stop in (found["pickup"], *found["deliveries"])] == [
        "unit",
        "sector",
    ]
    assert overland.operator.read("/v1/scenario")["travel"]["model"] == "overland"
    assert overland.operator.faults() == []


def test_a_bad_place_names_its_stop_and_stores_nothing(overland):
    north = overland.member("north")
    [(field, message)] = problem(north.post("/v1/consignments", between("A", "LS1", "ZZ9 9ZZ")), 422).items()
    assert (field, "no district ZZ9" in message) == ("deliveries[0].location", True)
    errors = problem(north.post("/v1/consignments", between("A", (-1.08, 53.96), (53.75, -4.0))), 422)
    assert "swapped" in errors["pickup.location"]
    assert "at sea" in errors["deliveries[0].location"]
    assert north.items("/v1/consignments") == []


def test_depots_take_postcodes_and_are_checked(empty):
    body = carrier("north")
    body["fleets"][0]["depot"] = {"lat": -1.55, "lon": 53.8}
    assert "swapped" in problem(empty.operator.post("/v1/carriers", body), 422)["fleets[0].depot"]
    body["fleets"][0]["depot"] = {"postcode": "ls14ap"}
    assert ok(empty.operator.post("/v1/carriers", body), 201)["fleets"][0]["depot"]["name"] == "Leeds"


def test_islands_and_northern_ireland_are_accepted_and_unreachable(overland):
    north = overland.member("north")
    ends = [("YO10 5DD", "BT1 1AA"), ("PO30 1UD", "PO33"), ("LS1", (54.15, -4.49))]
    sent = [north.send(between(f"I{index}", *pair)) for index, pair in enumerate(ends)]
    overland.plan()
    found = [north.consignment(name) for name in sent]
    assert [load["reason"] for load in found] == ["unreachable"] * 3
    assert "drop 1 (Northern Ireland BT1 1AA)" in found[0]["detail"]


def test_a_routes_line_is_for_those_who_may_see_the_route(overland):
    overland.work_alone()
    north = overland.member("north")
    sent = north.send(between("A", "YO10 5DD", "HU1"))
    overland.plan()
    address = f"/v1/routes/{north.consignment(sent)['route']}/line"
    problem(overland.stranger.get(address), 401)
    problem(overland.member("south").get(address), 404)
    problem(overland.member("north", "carrier").get(address), 404)
    line = north.read(address)
    assert (line["type"], line["travel"]) == ("LineString", "overland")
    assert line["coordinates"][0] == line["coordinates"][-1] == [-1.5491, 53.8008]
    assert [-1.0535, 53.9484] in line["coordinates"]
    assert len(line["coordinates"]) > 15


@pytest.mark.parametrize(
    ("leaves", "closes"),
    [
        ("2027-03-28T00:00:00+00:00", "2027-03-28T06:00:00+01:00"),
        ("2027-10-31T01:00:00+01:00", "2027-10-31T05:00:00+00:00"),
    ],
)
def test_a_route_across_a_clock_change_keeps_its_true_durations(overland, leaves, closes):
    change = datetime.fromisoformat(leaves).astimezone(UTC) + timedelta(hours=1)
    overland.clock.now = change - timedelta(days=1)
    body = between("A", "YO10 5DD", "B1 1BB")
    body["pickup"] |= {"earliest": leaves, "latest": leaves, "max_late_minutes": 0}
    body["deliveries"][0] |= {"earliest": leaves, "latest": closes}
    overland.work_alone()
    overland.member("north").send(body)
    overland.plan()

    [route] = map(Route.model_validate, overland.operator.read("/v1/plan")["routes"])
    _, pickup, drive, delivery, *_ = route.timeline
    ends = (Location.model_validate({"postcode": code}).point for code in ("YO10 5DD", "B1 1BB"))
    assert drive.start == change - timedelta(minutes=30) < change < drive.end
    assert drive.seconds == roads_for(Overland()).leg(*ends).seconds
    assert pickup.seconds == delivery.seconds == 30 * 60
    assert all(one.end == other.start for one, other in pairwise(route.timeline))
    assert overland.operator.faults() == []


def scenario_file(folder, travel, *ends):
    loads = [
        between(f"J{index}", *pair) | {"carrier": "north", "received_at": MONDAY.isoformat()}
        for index, pair in enumerate(ends)
    ]
    body = {"start": MONDAY.isoformat(), "travel": travel, "carriers": [carrier("north")], "cooperation": {}}
    (folder / "week.json").write_text(json.dumps(body | {"consignments": loads}))
    return str(folder / "week.json")


def run(*words):
    return CliRunner().invoke(build_app(), words)


@pytest.mark.parametrize("command", ["solve", "simulate"])
def test_a_scenario_file_takes_postcodes_and_overland(tmp_path, command):
    week = scenario_file(tmp_path, {"model": "overland"}, ("yo105dd", "HU1"), ("S1", "PO30"))
    plan = str(tmp_path / "plan.json")
    assert run(command, week, "--iterations", "20", "--out", plan).exit_code == 0
    assert run("check", week, plan).output.startswith("No faults. 1 of 2 consignments")


@pytest.mark.parametrize(
    ("travel", "origin", "words"),
    [
        ({"model": "osrm"}, "YO10", "set BACKLOAD_OSRM_URL"),
        ({"model": "rail"}, "YO10", "travel has an unknown model"),
        ({"model": "overland", "trunk_kmh": 0}, "YO10", "travel.trunk_kmh should be"),
        ({"model": "overland", "trunk_kmh": 40}, "YO10", "no more than trunk_kmh"),
        ({}, (-1.08, 53.96), "consignments[0].pickup.location (J0) (-1.08, 53.96) seems to have"),
        ({}, "ZZ9", "consignments[0].pickup.location (J0) cannot be placed"),
    ],
)
def test_a_scenario_file_is_refused_with_the_cause(tmp_path, monkeypatch, travel, origin, words):
    monkeypatch.delenv("BACKLOAD_OSRM_URL", raising=False)
    result = run("solve", scenario_file(tmp_path, travel, (origin, "HU1")))
    assert result.exit_code == 2
    assert words in result.output
