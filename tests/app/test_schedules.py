import json
from datetime import datetime, timedelta
from pathlib import Path

from backload.solver.model.fields import to_epoch
from tests.support.service import at, ok, order, problem, stop

TINY = Path(__file__).parent.parent / "data" / "tiny.json"


def test_a_replayed_week_passes_the_checker_at_every_version(empty):
    week, operator = json.loads(TINY.read_text()), empty.operator
    empty.clock.now = datetime.fromisoformat(week["start"])
    ok(operator.put("/v1/rules", week["rules"]))
    for carrier in week["carriers"]:
        ok(operator.post("/v1/carriers", carrier), 201)
    for consignment in sorted(week["consignments"], key=lambda item: item["received_at"]):
        arrives = datetime.fromisoformat(consignment["received_at"])
        if arrives > empty.clock.now:
            empty.plan()
            empty.clock.now = arrives
        operator.send(consignment)
    empty.plan()

    scenario, plan, history = operator.export()
    assert len(scenario.consignments) == 24
    assert plan.scheduled >= 18
    assert operator.read("/v1/planner")["failures"] == []
    assert any(len(version.changed) < len(plan.routes) / 2 for version in history[-3:])
    for number in range(len(history) + 1):
        assert operator.faults(version=number) == []


def test_an_old_version_comes_out_the_same_for_ever(site):
    def exported(**params):
        return [site.operator.get(f"/v1/{name}", **params).text for name in ("scenario", "plan", "history")]

    site.change_fleet("north", vehicles=3)
    site.member("north").send(order("A"))
    site.member("north").send(order("HEAVY", weight_kg=30000))
    site.plan()
    version, then = site.operator.read("/v1/plan")["version"], exported()

    site.clock.advance(hours=3)
    site.member("south").send(order("B", "Hull", "York", opens=11))
    assert exported() == then, "an order shows only once it has been planned"
    site.change_fleet("north", capacity={"weight_kg": 40000, "pallets": 30})
    ok(site.operator.put("/v1/rules", {"grace_minutes": 0}))
    site.work_alone()
    site.plan()

    assert all(new != old for new, old in zip(exported(), then, strict=True))
    assert exported(version=version) == then
    assert "version" in problem(site.operator.get("/v1/plan", version=10**30), 404)


def test_a_route_shows_its_stops_its_load_and_what_is_fixed(site):
    north = site.member("north")
    drops = [
        stop("Hull", 8, 18, weight_kg=4000, pallets=4),
        stop("Sheffield", 8, 18, weight_kg=1000, pallets=2),
    ]
    name = north.send(order("A", deliveries=drops))
    site.plan()
    [route] = north.items("/v1/routes")
    stops = [step for step in route["timeline"] if step["consignment"] == name]
    assert [(step["location"]["name"], step["weight_kg"], step["pallets"]) for step in stops] == [
        ("York", 5000, 6),
        ("Hull", 1000, 2),
        ("Sheffield", 0, 0),
    ]
    assert (route["status"], route["fixed_until"], route["depot"]["name"]) == ("planned", None, "Leeds")
    assert 0 < route["empty_km"] < route["km"]

    site.clock.now = datetime.fromisoformat(route["start"]) - timedelta(minutes=30)
    assert north.read(f"/v1/routes/{route['id']}")["fixed_until"] is None
    site.clock.advance(seconds=1)
    later = north.read(f"/v1/routes/{route['id']}")
    assert later["fixed_until"] == stops[0]["end"]
    assert [step["type"] for step in later["timeline"] if step["fixed"]] == ["drive", "pickup"]

    site.clock.now = at(23)
    assert north.items("/v1/routes") == []
    assert north.items("/v1/routes", **{"from": "2027-03-02"})[0]["status"] == "finished"


def test_routes_come_in_pages_by_departure(site):
    for day in (3, 1, 2):
        site.member("north").send(order(f"D{day}", day=day))
    site.plan()
    first = site.operator.read("/v1/routes", limit=2)
    second = site.operator.read("/v1/routes", limit=2, cursor=first["next"])
    assert [route["start"][:10] for route in first["items"] + second["items"]] == [
        "2027-03-02",
        "2027-03-03",
        "2027-03-04",
    ]
    assert second["next"] is None
    assert "cursor" in problem(site.operator.get("/v1/routes", cursor=f"{to_epoch(at(0))}000000000.R"), 422)
