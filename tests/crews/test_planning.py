"""Plans for named drivers and lorries, and for counted fleets with no shifts."""

import json
from dataclasses import replace
from datetime import timedelta
from pathlib import Path
from unittest.mock import ANY

import pytest

from backload.solver.planner import replan
from backload.workers.planning.job import plan_pool
from tests.support.crews import crew_of, driver, give_crews, period, slot
from tests.support.day import alerts, planned, report, route_of, statuses, time
from tests.support.service import at, ok, order, problem

CASES = Path(__file__).parents[1] / "data" / "plans"


@pytest.mark.parametrize(("case", "cost"), [("past-midnight", 400.18), ("no-rest", ANY)])
def test_a_counted_fleet_with_no_shifts_runs_past_midnight_and_rests(empty, case, cost):
    scenario = json.loads((CASES / f"{case}.json").read_text())
    ok(empty.operator.post("/v1/carriers", scenario["carriers"][0]), 201)
    for load in scenario["consignments"]:
        del load["received_at"]
        planned(empty, empty.operator, load)
    _, plan, _ = empty.operator.export()
    assert (plan.scheduled, plan.cost, empty.operator.faults()) == (1, cost, [])


def test_a_counted_lorry_that_is_home_stays_in_until_its_driver_has_rested(site):
    site.work_alone()
    site.change_fleet("north", vehicles=1)
    north = site.member("north")
    [first] = planned(site, north, slot("A"))
    site.clock.now = at(20.5)
    assert 11 < (time(route_of(site, first)["end"]) - at(0)).total_seconds() / 3600 < 12
    names = planned(site, north, slot("B", opens=21.5), slot("C", opens=23.5))
    assert (statuses(north, names), site.operator.faults()) == (["unscheduled", "scheduled"], [])


def test_a_withdrawal_costs_a_fleet_with_no_shifts_just_that_day(site):
    site.work_alone()
    site.change_fleet("north", vehicles=1, nights_out=1)
    north = site.member("north")
    names = planned(site, north, slot("A", day=1, opens=14), slot("B", day=2), slot("C", day=3))
    ok(north.post("/v1/withdrawals", {"fleet": "north-artic", "at": at(9, day=2).isoformat()}), 201)
    site.plan()
    assert statuses(north, names) == ["scheduled", "unscheduled", "scheduled"]


def test_each_route_has_a_driver_with_their_usual_lorry(site, north):
    names = planned(site, north, *map(slot, "ABC"))
    assert sorted(statuses(north, names)) == ["scheduled", "scheduled", "unscheduled"]
    crews = [
        (r["driver_id"], r["driver"], r["lorry_id"], r["registration"]) for r in north.items("/v1/routes")
    ]
    assert sorted(crews) == [("a", "Driver A", "x", "REG X"), ("b", "Driver B", "y", "REG Y")]
    assert site.operator.faults() == []


@pytest.mark.parametrize("part_size", [300, 1])
@pytest.mark.parametrize("what", ["drivers", "lorries"])
def test_an_absence_replans_only_the_work_that_it_touches(site, north, what, part_size):
    site.configure(part_size=part_size)
    names = planned(site, north, slot("A"), slot("B"), slot("C", day=2), slot("D", day=2))
    before = [route_of(site, name) for name in names]
    who = crew_of(site, names[0])[what == "lorries"]
    absence = ok(north.post(f"/v1/{what}/{who}/absences", period(0, 24)), 201)
    site.plan()
    assert statuses(north, names[:1]) == ["unscheduled"]
    assert ([route_of(site, name) for name in names[1:]], alerts(north)) == (before[1:], ["unscheduled"])
    assert north.items(f"/v1/{what}/{who}/absences") == [absence]
    ok(north.delete(f"/v1/{what}/{who}/absences/{absence['id']}"), 204)
    site.plan()
    assert (statuses(north, names[:1]), alerts(north)) == (["scheduled"], [])


def test_a_sick_drivers_lorry_goes_out_with_someone_else(site, north):
    give_crews(site, "x", [driver("a", lorry="x"), driver("b")])
    [name] = planned(site, north, slot("A"))
    sick = crew_of(site, name)[0]
    ok(north.post(f"/v1/drivers/{sick}/absences", period(0, 24, kind="sickness")), 201)
    site.plan()
    assert (crew_of(site, name), alerts(north)) == (("b" if sick == "a" else "a", "x"), [])


def test_an_absence_of_a_driver_who_is_due_out_raises_an_alert_until_the_route_has_another(site, north):
    [name] = planned(site, north, slot("A"))
    route = route_of(site, name)
    site.clock.now = time(route["start"]).replace(second=0)
    ok(north.post(f"/v1/drivers/{route['driver_id']}/absences", period(0, 24)), 201)
    site.plan()
    assert (crew_of(site, name)[0], alerts(north)) == (route["driver_id"], ["crew_absent"])
    other = "b" if route["driver_id"] == "a" else "a"
    ok(north.put(f"/v1/routes/{route['id']}/crew", {"driver_id": other}))
    site.plan()
    assert (crew_of(site, name), alerts(north)) == ((other, route["lorry_id"]), [])


@pytest.mark.parametrize("by_route", [True, False])
def test_a_named_lorry_can_be_withdrawn_for_the_day_and_restored(site, north, by_route):
    names = planned(site, north, slot("A"), slot("B"), slot("C", day=2), slot("D", day=2))
    by_fleet = {"fleet": "north-artic", "at": at(9).isoformat()}
    body = {"route": route_of(site, names[0])["id"]} if by_route else by_fleet
    withdrawal = ok(north.post("/v1/withdrawals", body), 201)
    site.plan()
    assert sorted(statuses(north, names[:2])) == ["scheduled", "unscheduled"]
    assert statuses(north, names[2:]) == ["scheduled"] * 2
    ok(north.delete(f"/v1/withdrawals/{withdrawal['id']}"), 204)
    site.plan()
    assert set(statuses(north, names)) == {"scheduled"}


def test_finished_work_and_work_elsewhere_count_in_plans_and_in_quotes(site, north):
    give_crews(site, "xy", [driver("a")])
    planned(site, north, slot("A"))
    site.clock.now = at(20.5)
    early, later = slot("B", opens=21.5), slot("C", day=2)
    assert [ok(north.post("/v1/quotes", body))["feasible"] for body in (early, later)] == [False, True]
    names = planned(site, north, early, later)
    assert statuses(north, names) == ["unscheduled", "scheduled"]
    problem(north.post("/v1/drivers/a/work", period(9, 10, type="work")), 409)
    ok(north.post("/v1/drivers/a/work", period(6, 12, day=2, type="drive")), 201)
    site.plan()
    assert statuses(north, names) == ["unscheduled", "unscheduled"]


@pytest.mark.parametrize("part_size", [300, 1])
@pytest.mark.parametrize("is_chosen", [False, True])
def test_a_delay_that_eats_into_a_rest_moves_the_next_route_or_raises_an_alert(
    site, north, part_size, is_chosen
):
    site.configure(part_size=part_size)
    give_crews(site, "xy", [driver("a"), driver("b", available=[period(0, 24, day=2)])])
    first, second, _ = planned(site, north, slot("A", opens=12), slot("B", day=2, opens=5), slot("C", day=4))
    path = f"/v1/routes/{route_of(site, second)['id']}/crew"
    ok(north.put(path, {"driver_id": "a"}))
    if not is_chosen:
        ok(north.put(path, {}))
    site.clock.now = at(15)
    report(north, route_of(site, first), "delayed", minutes=240)
    site.plan()
    told = [alert["route"] for alert in north.items("/v1/alerts") if alert["kind"] == "drivers_hours"]
    assert (crew_of(site, second)[0], route_of(site, second)["id"] in told) == (
        "a" if is_chosen else "b",
        is_chosen,
    )


def test_an_unforeseen_delay_is_work(site, north):
    [name] = planned(site, north, order("A", "Leeds", "Norwich"))
    route = route_of(site, name)
    worked = north.read(f"/v1/drivers/{route['driver_id']}/week")["work"]["used"]
    site.clock.now = time(route["start"]) + timedelta(hours=4)
    report(north, route, "delayed", minutes=150)
    site.plan()
    assert north.read(f"/v1/drivers/{route['driver_id']}/week")["work"]["used"] == worked + 150
    assert "drivers_hours" in alerts(north)


def test_a_report_plans_each_carrier_alone_with_its_own_drivers(site):
    give_crews(site, "xy", [driver("a")])
    site.change_fleet("south", "Sheffield")
    north = site.member("north")
    planned(site, north, slot("A"), slot("B"), slot("C", day=2))
    site.clock.now = at(0, day=7)
    week = {"from": "2027-03-01", "to": "2027-03-07"}
    site.operator.read("/v1/reports/reallocation", **week)
    site.work_out_reports()
    saving = site.operator.read("/v1/reports/reallocation", **week)["saving"]
    [ours] = [each for each in saving["carriers"] if each["carrier"] == "north"]
    assert (saving["status"], ours["comparable"], ours["gained"]) == ("ready", 2, 1)


def test_a_late_start_leaves_the_absence_of_its_driver_to_a_person(site, north):
    [name] = planned(site, north, order("A"))
    route = route_of(site, name)
    site.clock.now = time(route["start"]) - timedelta(minutes=10)
    report(north, route, "delayed", minutes=90)
    ok(north.post(f"/v1/drivers/{route['driver_id']}/absences", period(0, 24)), 201)
    site.plan()
    assert "crew_absent" in alerts(north)


def test_a_plan_that_takes_a_withdrawn_lorry_fails_and_is_not_made_again_for_ever(site):
    def forgetful(scenario, routes, *, instructions, **options):
        return replan(scenario, routes, instructions=replace(instructions, withdrawn={}), **options)

    site.work_alone()
    site.change_fleet("north", vehicles=1)
    north = site.member("north")
    ok(north.post("/v1/withdrawals", {"fleet": "north-artic", "at": at(9).isoformat()}), 201)
    north.send(slot("A"))
    plan_pool(site.runtime, "north", solver=forgetful)
    assert "no lorry free" in site.operator.read("/v1/planner")["failures"][0]["detail"]
    assert north.items("/v1/routes") == []


def test_a_route_does_not_go_out_again_once_another_driver_has_had_its_lorry(site, north):
    give_crews(site, "x", [driver("a"), driver("b", available=[period(9, 14)])])
    [first] = planned(site, north, order("A", "Leeds", "York", opens=6))
    [second] = planned(site, north, order("B", "Leeds", "York", opens=11))
    ok(north.post(f"/v1/consignments/{second}/move", {"lorry": "x"}))
    ok(north.put(f"/v1/routes/{route_of(site, second)['id']}/crew", {"driver_id": "b"}))
    site.clock.now = at(13.5)
    planned(site, north, order("C", "Leeds", "York", opens=14.5))
    assert route_of(site, first)["end"] < route_of(site, second)["start"]
    assert site.operator.faults() == []
