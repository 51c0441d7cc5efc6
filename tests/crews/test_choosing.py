"""A dispatcher gives a route to another driver or lorry."""

from tests.support.crews import crew_of, driver, give_crews, period, slot
from tests.support.day import alerts, planned, route_of
from tests.support.service import at, ok, order, problem, stop


def crew_path(site, name):
    return f"/v1/routes/{route_of(site, name)['id']}/crew"


def test_the_choice_holds_through_new_orders_and_an_amendment(site, north):
    [name] = planned(site, north, order("A"))
    path = crew_path(site, name)
    crew = {"driver_id": "b" if crew_of(site, name)[0] == "a" else "a", "lorry_id": crew_of(site, name)[1]}
    version = site.operator.read("/v1/plan")["version"]
    assert ok(north.post(f"{path}/preview", crew))["breaches"] == []
    assert site.operator.read("/v1/plan")["version"] == version
    assert ok(north.put(path, crew))["crew_pinned"]
    ok(north.put(f"/v1/consignments/{name}", order("A", opens=9)))
    planned(site, north, order("B", opens=9), order("C", "Hull", "Leeds", opens=13))
    assert (crew_path(site, name), crew_of(site, name)) == (path, tuple(crew.values()))


def test_a_breach_must_be_accepted_and_the_other_route_then_gives_way(site, north):
    first, second = planned(site, north, slot("A"), slot("B"))
    (was, _), (wanted, _) = crew_of(site, first), crew_of(site, second)
    path = crew_path(site, first)
    rules = [each["rule"] for each in ok(north.post(f"{path}/preview", {"driver_id": wanted}))["breaches"]]
    assert "driver_clash" in rules
    assert "accept" in problem(north.put(path, {"driver_id": wanted}), 409)
    ok(north.put(path, {"driver_id": wanted, "accept": rules}))
    assert "double_booking" in alerts(north)
    site.plan()
    assert (crew_of(site, first)[0], crew_of(site, second)[0], alerts(north)) == (wanted, was, [])


def test_a_night_that_is_too_short_for_the_new_driver_is_a_breach_to_accept(site, north):
    give_crews(site, "x", [driver("a", reduced_rests=3), driver("b")], nights_out=1)
    body = order("A", deliveries=[stop("Hull", 4.5, 4.5, day=2, max_late_minutes=0, pallets=1)])
    body["pickup"] = stop("York", 17, 17, max_late_minutes=0, service_minutes=60)
    [name] = planned(site, north, body)
    path, site.clock.now = crew_path(site, name), at(17)
    rules = [each["rule"] for each in ok(north.post(f"{path}/preview", {"driver_id": "b"}))["breaches"]]
    assert rules == ["rest_length"]
    ok(north.put(path, {"driver_id": "b", "accept": rules}))
    assert "drivers_hours" in alerts(north)


def test_a_typed_name_chooses_a_driver_on_the_books_and_otherwise_is_only_shown(site, north):
    [name] = planned(site, north, slot("A"))
    route = ok(north.put(crew_path(site, name), {"driver": "driver b", "registration": "regx"}))
    assert (route["driver_id"], route["driver"], route["lorry_id"]) == ("b", "Driver B", "x")
    route = ok(north.put(crew_path(site, name), {"driver": "Agency"}))
    assert (route["driver_id"], route["driver"], route["registration"]) == ("b", "Agency", "REG X")


def test_a_name_typed_on_two_routes_at_once_raises_an_alert_and_outlasts_an_amendment(site):
    north = site.member("north")
    names = planned(site, north, slot("A"), slot("B"))
    for name, typed in zip(names, ("Night driver", "night  driver"), strict=True):
        ok(north.put(crew_path(site, name), {"driver": typed}))
    assert alerts(north) == ["double_booking"]
    ok(north.put(f"/v1/consignments/{names[0]}", slot("A", day=2)))
    site.plan()
    assert (route_of(site, names[0])["driver"], alerts(north)) == ("Night driver", [])


def test_an_absence_ends_the_choice_and_says_so(site, north):
    [name] = planned(site, north, slot("A"))
    ok(north.put(crew_path(site, name), {"driver_id": "b"}))
    ok(north.post("/v1/drivers/b/absences", period(0, 24)), 201)
    site.plan()
    assert (crew_of(site, name)[0], alerts(north)) == ("a", ["pin_released"])


def test_a_move_by_hand_takes_a_free_crew_and_warns_of_the_next_days_rest(site, north):
    give_crews(site, "xy", [driver("a")])
    afternoon, _ = planned(site, north, slot("A", opens=13), slot("B", day=2, opens=5))
    [evening] = planned(site, north, slot("C", opens=19))
    preview = f"/v1/consignments/{evening}/move/preview"
    breaches = ok(north.post(preview, {"route": route_of(site, afternoon)["id"]}))["breaches"]
    assert [each["rule"] for each in breaches] == ["daily_rest"]
    assert ok(north.post(preview, {"fleet": "north-artic"}))["breaches"]
    give_crews(site, "xy", [driver("a"), driver("b")])
    assert ok(north.post(preview.removesuffix("/preview"), {"fleet": "north-artic"}))["breaches"] == []
    assert crew_of(site, evening)[0] == "b"


def test_a_partners_driver_cannot_be_chosen_or_told_from_nobody(site, north):
    give_crews(site, "z", [driver("c", "south")], "south")
    [name] = planned(site, north, slot("A"))
    replies = [north.put(crew_path(site, name), {"driver_id": each}) for each in ("c", "nobody")]
    assert (replies[0].status_code, replies[0].text) == (404, replies[1].text)


def test_a_locked_route_can_change_its_driver_after_the_rules_have_changed(site, north):
    [name] = planned(site, north, slot("A"))
    before = ok(north.put(f"/v1/routes/{route_of(site, name)['id']}/lock", None))
    ok(site.operator.put("/v1/rules", {"site_minutes": 15}))
    other = "b" if before["driver_id"] == "a" else "a"
    after = ok(north.put(crew_path(site, name), {"driver_id": other}))
    assert (after["driver_id"], after["timeline"]) == (other, before["timeline"])
