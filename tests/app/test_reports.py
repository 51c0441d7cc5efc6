import pytest

from tests.support.service import ok, order, problem, stop
from tests.support.settlement import PATH, WEEK


@pytest.fixture
def worked(site):
    """North hauls a load of its own and a two-drop one of south's; south has one that nobody can carry."""
    drops = [stop("Hull", 8, 18, day=2, pallets=4), stop("Sheffield", 8, 18, day=2, pallets=2)]
    site.member("north").send(order("OWN"))
    site.member("south").send(order("GIVEN", day=2, deliveries=drops))
    site.member("south").send(order("HEAVY", day=2, weight_kg=30000))
    site.plan()
    return site


def test_who_carried_whose_work_and_at_what_cost(worked):
    report, cost = worked.operator.read(PATH), worked.operator.read("/v1/plan")["cost"]
    north, south, east = report["carriers"]
    counts = ("owned", "scheduled", "given_out", "taken_in", "carried", "routes", "requests")
    assert [north[name] for name in counts] == [1, 1, 0, 1, 2, 2, 5]
    assert [south[name] for name in counts] == [2, 1, 1, 0, 0, 0, 0]
    assert (north["cost"], north["cost_per_request"]) == (cost, pytest.approx(cost / 5, abs=0.006))
    assert (south["share_reallocated"], east["share_reallocated"], east["cost_per_request"]) == (
        1,
        None,
        None,
    )
    assert (report["total"]["cost"], report["total"]["share_reallocated"]) == (cost, 0.5)
    assert report["matrix"] == [
        {"owner": "north", "carried_by": "north", "consignments": 1},
        {"owner": "south", "carried_by": "north", "consignments": 1},
    ]


def test_a_dispatcher_gets_only_its_own_part(worked):
    report = worked.member("south").read(PATH)
    assert ([row["carrier"] for row in report["carriers"]], report["total"]) == (["south"], None)
    assert report["matrix"] == [{"owner": "south", "carried_by": "north", "consignments": 1}]


def test_a_period_of_dates_includes_its_last_day(worked):
    report = worked.operator.read(PATH, **{"from": "2027-03-02", "to": "2027-03-02"})
    assert (report["from"], report["to"]) == ("2027-03-02T00:00:00Z", "2027-03-03T00:00:00Z")
    assert (report["total"]["owned"], report["total"]["routes"]) == (1, 1)
    assert "to" in problem(worked.operator.get(PATH, **{"from": "2027-03-03", "to": "2027-03-01"}), 422)


@pytest.mark.parametrize("factors", [None, {"kg_per_km_empty": 1, "kg_per_km_full": 3}])
def test_co2e_rises_with_the_load(site, factors):
    """Leeds to Hull half full, and back empty."""
    site.change_fleet("north", **({"emissions": factors} if factors else {}))
    site.member("north").send(order("HALF", "Leeds", "Hull", weight_kg=13000))
    site.plan()
    empty, full = factors.values() if factors else (0.647, 1.069)
    total = site.operator.read(PATH)["total"]
    assert total["share_empty"] == 0.5
    assert total["co2e_kg"] == pytest.approx(total["km"] / 2 * (empty + (empty + full) / 2), abs=0.2)
    assert site.operator.read(PATH)["total"] == total  # from the stored figures this time


def test_lateness_is_counted_from_the_end_of_the_window(site):
    """Loading takes until 08:30, and the drop next door was due by 07:45."""
    ok(site.operator.put("/v1/rules", {"late_by_arrival": False}))
    late = order("LATE", pickup=stop("Leeds", 8, 8), deliveries=[stop("Leeds", 7, 7.75, pallets=1)])
    site.member("north").send(late)
    site.plan()
    total = site.operator.read(PATH)["total"]
    assert (total["late_stops"], total["late_minutes"], total["late_cost"]) == (1, 45, 40 + 45)


def test_subcontracted_loads_are_counted_apart_for_their_owner_alone(site):
    north = site.member("north")
    for reference, day, price in (("A", 1, 200.1), ("B", 2, 150.2), ("NEXT-WEEK", 9, 999)):
        name = north.send(order(reference, day=day))
        ok(north.put(f"/v1/consignments/{name}/subcontract", {"haulier": "Outside", "price": price}))
    total = site.operator.read(PATH, **WEEK)["total"]
    assert (total["subcontracted"], total["subcontract_cost"], total["owned"]) == (2, 350.3, 0)
    assert north.get(PATH, **WEEK, format="csv").text.splitlines()[1].endswith(",2,350.3")
    assert "£350.30" in north.get("/reports", **WEEK).text
    assert "350.3" not in site.member("south").get(PATH, **WEEK).text
