import pytest

from tests.support.service import order, problem, stop

PATH = "/v1/reports/reallocation"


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
