"""Priorities, outside hauliers, lateness, opening hours, parked loads and firm work, as users meet them."""

import pytest

from tests.support.day import CHEAP, alerts, now_cursor, planned, report, route_of, starts, time, told
from tests.support.service import at, ok, order, problem, stop

OUTSIDE = {"haulier": "Acme Freight", "price": 180}


def at_eight(reference, origin="York", destination="Hull", **changes):
    """A full load that must be collected at eight."""
    pickup = stop(origin, 8, 8, max_late_minutes=0)
    return order(reference, origin, destination, weight_kg=25_000, pickup=pickup) | changes


@pytest.fixture
def one_lorry(site):
    site.change_fleet("north", vehicles=1)
    for name in ("south", "east"):
        site.change_fleet(name, vehicles=0)


def test_a_new_installation_starts_with_the_offices_rules_and_an_old_program_keeps_them(site):
    wanted = {
        "late_cost_per_minute": 1,
        "late_by_arrival": True,
        "own_work_first": True,
        "commit_minutes": 720,
    }
    assert site.operator.read("/v1/rules").items() >= wanted.items()
    assert ok(site.operator.put("/v1/rules", {"notice_minutes": 20})).items() >= wanted.items()
    assert site.operator.read("/v1/offers")["items"] == []


@pytest.mark.usefixtures("one_lorry")
def test_a_load_that_must_go_displaces_another_whose_owner_is_told_why(site, north):
    [normal] = planned(site, north, at_eight("NORMAL"))
    [key] = planned(site, north, at_eight("KEY", priority="must_go"))
    assert [north.consignment(name)["status"] for name in (normal, key)] == ["unscheduled", "scheduled"]
    [alert] = north.items("/v1/alerts")
    assert (alert["consignment"], "higher priority" in alert["message"]) == (normal, True)
    assert site.operator.faults() == []


@pytest.mark.usefixtures("one_lorry")
@pytest.mark.parametrize(("now", "carried"), [(at(0, day=0), "OWN"), (at(0), "PARTNERS")])
def test_own_work_displaces_a_partners_unless_that_is_firm(site, north, south, now, carried):
    [partners] = planned(site, south, at_eight("PARTNERS"))
    site.clock.now = now
    assert south.consignment(partners)["firm"] == (carried == "PARTNERS")
    planned(site, north, at_eight("OWN"))
    assert [each["reference"] for each in north.items("/v1/consignments", status="scheduled")] == [carried]
    messages = [alert["message"] for alert in south.items("/v1/alerts")]
    assert len(messages) == (1 if carried == "OWN" else 0)
    assert all("a load of its own" in each and "OWN" not in each for each in messages)
    assert site.operator.faults() == []


def test_a_load_that_is_cheaper_outside_is_recorded_and_leaves_the_board(site, north):
    sequel = order("B", after="A", pickup=stop("Hull", 6, 20), deliveries=[stop("Leeds", 6, 23, pallets=1)])
    name, second = planned(site, north, order("A", "Bath", "Swindon", outside_price=20), sequel)
    path = f"/v1/consignments/{name}/subcontract"

    def to_do():
        return [each["reason"] for each in north.read("/board/data", day="2027-03-02")["unscheduled"]]

    assert to_do() == ["cheaper_outside"]
    ok(site.member("north", "carrier").put(path, OUTSIDE), 403)
    taken = ok(north.put(path, OUTSIDE))
    site.plan()
    assert (taken["status"], taken["subcontract"], to_do()) == (
        "subcontracted",
        OUTSIDE | {"delivered_at": None},
        [],
    )
    assert starts(site, second)[0] >= at(16.5)
    assert site.operator.faults() == []
    assert (
        "take it back"
        in ok(north.post(f"/v1/consignments/{name}/move", {"fleet": "north-artic"}), 409)["detail"]
    )

    late = OUTSIDE | {"delivered_at": at(12).isoformat()}
    assert "future" in problem(north.put(path, late), 422)["delivered_at"]
    site.clock.now = at(12.5)
    assert ok(north.put(path, late))["status"] == "delivered"
    assert north.items("/v1/consignments", status="subcontracted") == []
    assert [each["id"] for each in north.items("/v1/consignments", status="delivered")] == [name]
    ok(north.delete(f"/v1/consignments/{name}"), 409)


def test_a_load_is_taken_from_a_partner_for_an_outside_haulier_and_taken_back(site, north, south):
    [name] = planned(site, south, order("A"))
    path, cursors = f"/v1/consignments/{name}/subcontract", (now_cursor(north), now_cursor(south))
    ok(north.put(path, OUTSIDE), 403)
    ok(south.put(path, OUTSIDE))
    assert (told(north, cursors[0]), told(south, cursors[1])) == (
        [("reallocated", "A")],
        [("subcontracted", "A")],
    )
    assert north.items("/v1/routes") == []
    assert ok(south.delete(path))["subcontract"] is None
    site.plan()
    assert south.consignment(name)["carried_by"] == "north"


@pytest.mark.parametrize(("minutes", "alarm"), [(2, []), (40, ["late"])])
def test_a_stop_planned_late_is_marked_everywhere_and_its_owner_is_told(site, north, south, minutes, alarm):
    probe = order("A", pickup=stop("York", 8, 8), deliveries=[stop("Hull", 8, 20, pallets=1)])
    arrival = time(ok(south.post("/v1/quotes", probe))["stops"][1]["start"])
    closes = (arrival - at(minutes / 60)).total_seconds() / 3600
    late = probe | {"deliveries": [stop("Hull", 8, closes, pallets=1)]}
    assert [each["late_minutes"] for each in ok(south.post("/v1/quotes", late))["stops"]] == [0, minutes]
    [name] = planned(site, south, late)
    route = route_of(site, name)
    assert south.consignment(name)["deliveries"][0]["late_minutes"] == minutes
    assert [step["late_minutes"] for step in route["timeline"] if "late_minutes" in step] == [minutes]
    assert [each["late_minutes"] for each in south.items("/v1/events")[0]["stops"]] == [0, minutes]
    for page in (
        south.get(f"/orders/{name}"),
        south.get("/orders"),
        north.get(f"/routes/{route['id']}/sheet"),
    ):
        assert f">{minutes} min late" in page.text
    assert alerts(south) == alerts(north) == alarm


def test_a_late_stop_keeps_one_alert_from_route_to_route_until_it_is_much_later(site, north, south):
    def raised(client):
        return [each for each in client.items("/v1/events") if each.get("kind") == "late"]

    [name] = planned(site, south, at_eight("A", deliveries=[stop("Hull", 8, 9, pallets=1)]))
    [alert] = south.items("/v1/alerts")
    site.change_fleet("east", "Leeds", cost=CHEAP)
    site.plan()
    east, route = site.member("east"), route_of(site, name)
    assert [(each["id"], each["route"]) for each in south.items("/v1/alerts")] == [(alert["id"], None)]
    assert (alerts(north), [each["route"] for each in east.items("/v1/alerts")]) == ([], [route["id"]])

    ok(south.post(f"/v1/alerts/{alert['id']}/acknowledge", {}))
    site.clock.now = at(8.75)
    report(east, route, "delayed", minutes=25)
    assert (len(raised(south)), alerts(south)) == (1, [])
    site.clock.now = at(9.25)
    report(east, route, "delayed", minutes=10)
    assert (len(raised(south)), alerts(south), len(raised(east))) == (2, ["late"], 2)


def test_loads_for_one_slot_are_one_visit_and_none_is_marked_late(site, north):
    names = planned(site, north, *(order(name, weight_kg=1, pickup=stop("York", 8, 8)) for name in "AB"))
    assert sorted(starts(site, name)[0] for name in names) == [at(8), at(8.5)]
    assert [north.consignment(name)["pickup"]["late_minutes"] for name in names] == [0, 0]
    assert "min late" not in north.get(f"/routes/{route_of(site, names[0])['id']}/sheet").text
    assert alerts(north) == []


def test_a_load_stands_in_the_yard_over_a_weekend_until_its_site_opens_by_the_local_clock(site, north):
    site.change_fleet("north", parks_loaded=True)
    drop = stop("Hull", 16.75, 96, day=25, pallets=4, opening_hours="Mon-Fri 08:00-17:00")
    body = order("A", pickup=stop("York", 13, 14, day=25), deliveries=[drop])
    [name] = planned(site, north, body)
    assert starts(site, name)[1] == at(7, day=28)  # the clocks have gone forward
    route = route_of(site, name)
    assert [step["type"] for step in route["timeline"] if step.get("parked")] == ["rest"]
    assert "Parked loaded in the yard" in north.get(f"/routes/{route['id']}/sheet").text
    assert ok(north.post("/v1/consignments", body))["id"] == name
    assert site.operator.faults() == []

    ok(north.put(f"/v1/consignments/{name}", body | {"deliveries": [drop | {"opening_hours": None}]}))
    site.plan()
    assert starts(site, name)[1] < at(20, day=25)


def test_goods_are_kept_apart_however_their_class_is_spelt(site, north):
    ok(site.operator.put("/v1/rules", {"keep_apart": [["food", "Farm chemicals"]]}))
    loads = (
        at_eight(name, goods=name, deliveries=[stop("Hull", 8, 16, pallets=1)])
        for name in ("FOOD", "farm-chemicals")
    )
    food, chemicals = planned(site, north, *loads)
    assert route_of(site, food)["id"] != route_of(site, chemicals)["id"]
    assert site.operator.faults() == []


def test_a_requirement_that_no_fleet_has_is_pointed_out_on_entry(site, north):
    site.change_fleet("north", features=["tail lift"])
    site.change_fleet("south", features=["crane"])

    def warnings(*requires):
        return ok(north.post("/v1/consignments", order(str(requires), requires=requires)), 202)["warnings"]

    assert warnings("Tail-Lift") == warnings("crane") == []
    assert warnings("tale lift") == ["No fleet that may carry it has “tale lift”. Did you mean “tail lift”?"]
    assert warnings("cranes") == ["No fleet that may carry it has “cranes”. Check its spelling."]
    assert warnings("crane", "tail lift") == ["No one fleet that may carry it has all of: crane, tail lift."]


@pytest.mark.parametrize("change", ["amend", "cancel", "decline", "withdraw"])
def test_people_may_change_firm_work_and_both_carriers_are_alerted(site, north, south, change):
    site.change_fleet("north", vehicles=1)
    [name] = planned(site, south, order("A"))
    path = f"/v1/consignments/{name}"
    site.clock.now = at(0)
    assert [south.consignment(name)[flag] for flag in ("firm", "fixed")] == [True, False]
    changes = {
        "amend": lambda: south.put(path, order("A", opens=10)),
        "cancel": lambda: south.delete(path),
        "decline": lambda: north.post(f"{path}/decline", None),
        "withdraw": lambda: north.post("/v1/withdrawals", {"route": route_of(site, name)["id"]}),
    }
    assert changes[change]().is_success
    site.plan()
    assert "firm_released" in alerts(north)
    assert "firm_released" in alerts(south)


def test_a_delay_releases_the_firm_load_that_it_makes_impossible(site, north):
    second = order(
        "B", pickup=stop("Hull", 11, 11.5, max_late_minutes=0), deliveries=[stop("Leeds", 6, 20, pallets=1)]
    )
    first, name = planned(site, north, order("A"), second)
    route = route_of(site, first)
    assert route_of(site, name) == route
    site.clock.now = at(7.5)
    report(north, route, "delayed", minutes=180)
    site.plan()
    assert route_of(site, name)["id"] != route["id"]
    assert [a["consignment"] for a in north.items("/v1/alerts") if a["kind"] == "firm_released"] == [name]
