"""The user's own distances and times."""

import json
import random

import pytest
from pydantic import ValidationError
from typer import Exit

from backload.app.core.settings import Settings
from backload.cli.files import read_scenario
from backload.solver import Budget, Scenario, check_plan, replan
from backload.solver.model import Matrix, Point
from backload.solver.travel import roads_for
from backload.solver.travel.roads import NO_ROAD
from tests.solver.cases import simulated
from tests.support.service import carrier, ok, order, problem

YARD, MILL, SHOP = (
    {"name": name, "lat": 53.8, "lon": lon} for name, lon in (("Yard", -1.5), ("Mill", -1.4), ("Shop", -1.3))
)
ONE_WAY = {
    "model": "matrix",
    "places": [YARD, MILL, SHOP],
    "metres": [[0, 10_000, 90_000], [11_000, 0, 20_000.4], [40_000, None, 0]],
    "seconds": [[0, 600, 5400], [660, 0, 1199.6], [2400, 9, 0]],
}


def stop(name, **fields):
    window = {"earliest": "2027-03-02T08:00Z", "latest": "2027-03-02T16:00Z"}
    return {"location": {"name": name}, "service_minutes": 10} | window | fields


def load(reference, pickup, drop, received="2027-03-02T00:00Z"):
    stops = {"pickup": pickup, "deliveries": [drop | {"pallets": 5}]}
    return {"carrier": "ann", "reference": reference, "received_at": received} | stops


def day(*loads, travel=ONE_WAY, **fleet):
    fleet |= {
        "id": "artics",
        "depot": {"name": travel["places"][0]["name"]},
        "capacity": {"weight_kg": 26_000, "pallets": 26},
        "cost": {"per_km_empty": 1, "per_km_full": 1, "per_hour": 6},
    }
    carriers = [{"id": "ann", "name": "Ann", "fleets": [fleet]}]
    return {
        "start": "2027-03-02T00:00Z",
        "travel": travel,
        "carriers": carriers,
        "cooperation": {},
        "consignments": loads,
    }


def read(given):
    return Scenario.model_validate_json(json.dumps(given))


def test_legs_are_one_way_and_the_table_agrees_with_them():
    roads = roads_for(Matrix.model_validate(ONE_WAY))
    yard, mill, shop = (Point(place["lat"], place["lon"]) for place in ONE_WAY["places"])
    elsewhere = Point(50, 0)
    assert (roads.leg(yard, mill), roads.leg(mill, yard)) == ((10_000, 600), (11_000, 660))
    assert (roads.leg(mill, shop), roads.leg(shop, mill)) == ((20_000, 1200), None)
    assert roads.leg(yard, elsewhere) is roads.leg(elsewhere, yard) is None
    points = [shop, elsewhere, yard, mill, Point(51, 0), yard, elsewhere]
    legs = [[tuple(roads.leg(a, b) or (NO_ROAD, NO_ROAD)) for b in points] for a in points]
    assert roads.table(points).tolist() == legs
    assert roads.table([]).shape == (0, 0)


def test_a_plan_is_timed_and_priced_by_the_matrix():
    given = read(day(load("A", stop(" mill"), stop("Shop")), load("B", stop("Shop"), stop("Mill"))))
    assert Scenario.model_validate_json(given.model_dump_json()) == given
    plan = replan(given, budget=Budget(iterations=20))
    (route,) = plan.routes
    assert [step.seconds for step in route.timeline if step.type == "drive"] == [600, 1200, 2400]
    assert (route.cost, check_plan(given, plan).faults) == (70 + 9, [])
    (left,) = plan.unscheduled
    assert (left.reference, left.reason) == ("B", "unreachable")
    assert left.detail.startswith("No road leads from the pickup (Shop) to drop 1 (Mill).")


@pytest.mark.parametrize("seed", range(4))
def test_plans_are_valid_where_a_detour_is_quicker_than_the_direct_leg(seed):
    draw, names = random.Random(seed), [f"P{number}" for number in range(8)]
    travel = {
        "model": "matrix",
        "places": [{"name": name, "lat": 53, "lon": -1 - row / 10} for row, name in enumerate(names)],
        "metres": [[0 if a == b else draw.choice([1000, 9000, 150_000]) for b in names] for a in names],
        "seconds": [[0 if a == b else draw.choice([60, 600, 600, 9000, None]) for b in names] for a in names],
    }

    def visit(hour):
        window = {"earliest": f"2027-03-02T{hour:02}:00Z", "latest": f"2027-03-02T{hour + 1:02}:00Z"}
        return stop(draw.choice(names), max_late_minutes=0, **window)

    hours = [draw.randint(6, 14) for _ in range(25)]
    loads = [load(f"L{n}", visit(h), visit(h + 1), f"2027-03-02T{h - 3:02}:00Z") for n, h in enumerate(hours)]
    given, budget = read(day(*loads, travel=travel, vehicles=4)), Budget(iterations=150)
    plan = replan(given, budget=budget, seed=seed)
    assert (check_plan(given, plan).faults, plan.scheduled > 4) == ([], True)
    simulated(given, budget.iterations, seed=seed)


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        ({"metres": [[0, 1], [1, 0]]}, "travel has 3 places, but 2 rows of metres"),
        ({"metres": [0, 1, 2]}, "travel.metres has 3 rows, so row [0] must be a list of 3 figures"),
        ({"seconds": [[0, 1, 1], [1, 0], [1, 1, 0]]}, "row [1] must be a list of 3"),
        ({"seconds": [[0, 1, 1], [1, 0, -1], [1, 1, 0]]}, "holds -1 at [1][2]"),
        ({"seconds": [[0, 1, 1], [1, 0, 1], ["1", 1, 0]]}, "holds '1' at [2][0]"),
        ({"seconds": [[0, True, 1], [1, 0, 1], [1, 1, 0]]}, "holds True at [0][1]"),
        ({"seconds": [[0, float("nan"), 1], [1, 0, 1], [1, 1, 0]]}, "holds nan at [0][1]"),
        ({"metres": [[0, 2**44, 1], [1, 0, 1], [1, 1, 0]]}, "or null where there is no road"),
        ({"metres": [[0, 1, 1], [1, 5, 1], [1, 1, 0]]}, "must hold 0 at [1][1]"),
        ({"places": [YARD, MILL, SHOP | {"lon": MILL["lon"]}]}, "'Mill' and 'Shop' at one point"),
        ({"places": [YARD, SHOP, SHOP | {"name": "shop", "lat": 53}]}, "two places named 'shop'"),
        (
            {"places": [YARD, MILL, SHOP | {"name": "Store"}]},
            "deliveries[0].location names 'Shop', which is not in",
        ),
    ],
)
def test_a_faulty_matrix_is_refused_with_its_cause(changes, said, tmp_path, capsys):
    (path := tmp_path / "day.json").write_text(
        json.dumps(day(load("A", stop("Yard"), stop("Shop")), travel=ONE_WAY | changes))
    )
    with pytest.raises(Exit):
        read_scenario(path)
    assert said in capsys.readouterr().err


def test_a_position_that_the_matrix_lacks_is_refused(tmp_path, capsys):
    away = stop("", location={"postcode": "YO10 5DD"})
    (path := tmp_path / "day.json").write_text(json.dumps(day(load("A", stop("Mill"), away))))
    with pytest.raises(Exit):
        read_scenario(path)
    assert "location (A) (York YO10 5DD) is not in the travel matrix" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("content", "said"),
    [
        (None, "cannot be read"),
        ("{", "not valid JSON"),
        ("[]", "one JSON object"),
        ('{"places": []}', "places has too few"),
    ],
)
def test_the_service_does_not_start_without_a_sound_matrix(content, said, tmp_path):
    path = tmp_path / "matrix.json"
    if content:
        path.write_text(content)
    with pytest.raises(ValidationError, match=said):
        Settings(travel="matrix", matrix_file=path)
    with pytest.raises(ValidationError, match="must name your matrix"):
        Settings(travel="matrix")


def test_the_service_plans_by_a_matrix_and_refuses_other_places(empty, tmp_path):
    (path := tmp_path / "matrix.json").write_text(json.dumps(ONE_WAY))
    empty.configure(travel="matrix", matrix_file=path)
    body = carrier("north")
    body["fleets"][0]["depot"] = YARD
    ok(empty.operator.post("/v1/carriers", body), 201)
    north, body = empty.member("north"), order("A")
    body["pickup"]["location"] = MILL
    assert "is not in the travel matrix" in str(problem(north.post("/v1/consignments", body), 422))
    body["deliveries"][0]["location"] = SHOP
    sent = north.send(body)
    empty.plan()
    route = f"/v1/routes/{north.consignment(sent)['route']}"
    assert (north.read(route)["km"], north.read(f"{route}/line")["travel"]) == (70, "matrix")
    assert empty.operator.faults() == []
