"""A backhaul follows its delivery, whatever becomes of that."""

import pytest

from tests.support.day import alerts, planned, report, route_of, starts, time
from tests.support.service import at, ok, order, problem, stop


def backhaul(reference="B", after="A", closes=16, origin="Hull", **changes):
    windows = {
        "pickup": stop(origin, 6, closes, max_late_minutes=0),
        "deliveries": [stop("Leeds", 6, 22, pallets=4)],
    }
    return order(reference, after=after, **windows) | changes


def delivered(site, name):
    return time(site.operator.consignment(name)["deliveries"][-1]["planned_end"])


@pytest.fixture(params=["one lorry", "two lorries", "large pool"])
def tied(request, site, north):
    """With two lorries the backhaul is in the south, where it could otherwise be collected at six."""
    if request.param == "large pool":
        site.configure(part_size=1)
        planned(site, north, *(order(f"X{day}", day=day) for day in (2, 3, 4)))
    second = backhaul()
    if request.param != "one lorry":
        second = backhaul(origin="Bath", deliveries=[stop("Swindon", 6, 22, pallets=4)])
    first, second = planned(site, north, order("A"), second)
    assert starts(site, second)[0] >= delivered(site, first)
    assert (route_of(site, first) == route_of(site, second)) == (request.param == "one lorry")
    assert site.operator.faults() == []
    return first, second


def test_an_unknown_reference_or_a_circle_is_refused(site, north, south):
    south.send(order("SOUTHS"))
    for name in ("NOTHING", "SOUTHS"):
        assert "no such order" in problem(north.post("/v1/consignments", backhaul(after=name)), 422)["after"]
    assert "no such order" in problem(north.post("/v1/quotes", backhaul()), 422)["after"]
    first = north.send(order("A"))
    north.send(backhaul())
    last = north.send(backhaul("C", "B"))
    circle = problem(north.put(f"/v1/consignments/{first}", order("A", after="C")), 422)["after"]
    assert "A, which is after C, which is after B, which is after A" in circle
    ok(north.delete(f"/v1/consignments/{last}"))
    assert "cancelled" in problem(north.post("/v1/consignments", backhaul("D", "C")), 422)["after"]
    assert [(each["reference"], each["after"]) for each in north.items("/v1/consignments")] == [
        ("A", None),
        ("B", "A"),
        ("C", "B"),
    ]


def test_an_ownerless_backhaul_goes_to_the_owner_of_its_first_load(site):
    first, second = (site.operator.send(body) for body in (order("A"), backhaul(origin="Bath")))
    assert site.operator.consignment(second)["carrier"] == site.operator.consignment(first)["carrier"]


def test_cancelling_the_first_unschedules_the_second_and_tells_its_owner(site, north, tied):
    first, second = tied
    ok(north.delete(f"/v1/consignments/{first}"))
    site.plan()
    left = north.consignment(second)
    assert (left["reason"], alerts(north)) == ("waits_for_another", ["unscheduled"])
    assert left["detail"].startswith("It follows A, which is cancelled.")
    scenario, plan, _ = site.operator.export()
    assert [load.after for load in scenario.consignments if load.reference == "B"] == [None]
    assert [entry.reference for entry in plan.unscheduled] == ["B"]

    ok(north.put(f"/v1/consignments/{second}", backhaul(after=None)))
    site.plan()
    assert (north.consignment(second)["status"], alerts(north)) == ("scheduled", [])
    assert site.operator.faults() == []


@pytest.mark.parametrize("change", ["cancel", "put off", "subcontract"])
def test_a_history_passes_the_check_when_firm_work_loses_its_first_load(site, north, change):
    site.clock.now = at(1)
    first, _ = planned(site, north, order("A"), backhaul(origin="Bath", closes=14))
    path = f"/v1/consignments/{first}"
    if change == "cancel":
        ok(north.delete(path))
    elif change == "put off":
        ok(north.put(path, order("A", day=2)))
    else:
        ok(north.put(f"{path}/subcontract", {"haulier": "Outside Ltd", "price": 300}))
    site.plan()
    assert site.operator.faults() == []


def test_moving_the_first_later_moves_the_second(site, north, tied):
    first, second = tied
    ok(north.put(f"/v1/consignments/{first}", order("A", opens=11)))
    site.plan()
    assert starts(site, second)[0] >= delivered(site, first) > at(12)


def test_a_delay_to_the_first_reaches_the_second(site, north, tied):
    first, second = tied
    site.clock.now, before = starts(site, first)[0], starts(site, second)[0]
    report(north, route_of(site, first), "delayed", minutes=120)
    site.plan()
    assert starts(site, second)[0] >= delivered(site, first) > before


def test_a_failed_pickup_holds_the_second_until_the_first_is_booked_again(site, north, tied):
    first, second = tied
    site.clock.now = starts(site, first)[0]
    ok(north.post(f"/v1/consignments/{first}/failed-pickup", {}))
    site.plan()
    assert "A, which could not be collected" in north.consignment(second)["detail"]
    ok(north.put(f"/v1/consignments/{first}", order("A", opens=11)))
    site.plan()
    assert starts(site, second)[0] >= delivered(site, first)


def test_a_partner_who_has_set_off_for_the_second_is_alerted_but_not_told_of_the_first(site, north, south):
    far = backhaul(origin="Bath", after="FIRST", deliveries=[stop("Swindon", 6, 22, pallets=4)])
    first, second = planned(site, north, order("FIRST"), far)
    site.clock.now = time(route_of(site, second)["start"])
    report(north, route_of(site, first), "delayed", minutes=120)
    site.plan()
    [alert] = south.items("/v1/alerts")
    assert alert["kind"] == "waits_for_another"
    assert "waits_for_another" in alerts(north)
    seen = (south.get(path).text for path in ("/v1/events", "/v1/consignments", f"/orders/{second}"))
    assert "FIRST" not in "".join(seen)


def test_a_backhaul_may_follow_a_load_that_was_delivered_long_ago(site, north):
    planned(site, north, order("A"))
    site.clock.now = at(0, day=3)
    later = order("B", day=4, after="A")
    assert ok(north.post("/v1/quotes", later))["feasible"]
    [second] = planned(site, north, later)
    assert north.consignment(second)["status"] == "scheduled"
    assert site.operator.faults() == []


def test_a_load_cannot_be_moved_while_its_first_has_no_route(site, north):
    _, second = planned(site, north, order("A", weight_kg=90_000), backhaul())
    refusal = ok(north.post(f"/v1/consignments/{second}/move", {"fleet": "north-artic"}), 409)
    assert "load that it follows is on no route" in refusal["detail"]


def test_a_route_can_be_changed_while_one_of_its_loads_has_lost_its_first(site, north):
    south_run = {"origin": "Bath", "deliveries": [stop("Swindon", 6, 22, pallets=4)]}
    first, second, other = planned(
        site, north, order("A"), backhaul(**south_run), backhaul("C", None, **south_run)
    )
    assert route_of(site, second) == route_of(site, other)
    for name in (first, other):
        ok(north.delete(f"/v1/consignments/{name}"))
    site.plan()
    assert site.operator.items("/v1/routes") == []


def test_repeats_and_parts_keep_the_link(site, north):
    first, second = planned(site, north, order("A", weight_kg=40_000), backhaul())
    until = {"until": "2027-03-09"}
    assert "Repeat that first" in ok(north.post(f"/v1/consignments/{second}/repeats", until), 409)["detail"]
    ok(north.post(f"/v1/consignments/{first}/repeats", until), 202)
    [repeat] = ok(north.post(f"/v1/consignments/{second}/repeats", until), 202)["items"]
    assert repeat["after"] == "A/2027-03-09"
    ok(north.post(f"/v1/consignments/{first}/split", {}), 202)
    site.plan()
    assert [north.consignment(second)[name] for name in ("after", "status")] == ["A/2", "scheduled"]


def test_a_sheets_bad_link_holds_back_only_the_jobs_that_hang_on_it(north):
    headings = (
        "Reference,Follows,Requires,Collection postcode,Delivery postcode,Date,Collection from,Collection to,"
        "Delivery from,Delivery to,Pallets"
    )
    jobs = ("J2,J1,", "J1,,crane", "J3,J9,", "J4,J3,", "J5,J6,", "J6,J5,")
    rows = (f"{job},YO10 5DD,HU1 1AA,04/03/2027,08:00,12:00,09:00,16:00,4" for job in jobs)
    reply = ok(north.request("POST", "/v1/imports", content="\n".join([headings, *rows])))
    assert [(each["reference"], each.get("after")) for each in reply["consignments"]] == [
        ("J2", "J1"),
        ("J1", None),
    ]
    assert reply["refused"] == ["J3", "J4", "J5", "J6"]
    assert [each["rows"] for each in reply["reading"]["notices"] if "crane" in each["message"]] == [[3]]
