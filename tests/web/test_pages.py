"""Pages and the board's data, over plain HTTP with a driven clock."""

import re

from backload.app.domain.plans.routes import RouteView
from backload.app.domain.settlement.tasks import work_once
from backload.app.web.liveries import liveries_of
from backload.solver.model import Carrier
from backload.workers.process import WorkerProcess
from backload.workers.reports.reconciler import reconcile
from tests.support.day import alerts, planned, report, route_of, time
from tests.support.service import at, carrier, ok, order, problem
from tests.support.settlement import trade

ABSENT = dict.fromkeys(RouteView.model_fields)


def test_the_boards_day_and_units_follow_the_settings(site):
    site.configure(distance_unit="km")
    assert 'data-unit="km"' in site.operator.get("/board").text
    day = site.operator.read("/board/data", day="2027-03-28")["day"]
    assert (day["start"], day["end"]) == ("2027-03-28T00:00:00Z", "2027-03-29T00:00:00+01:00")
    assert "day" in problem(site.operator.get("/board/data", day="9999-12-31"), 422)


def test_the_boards_routes_are_always_what_the_api_would_say(site):
    def same():
        day = {"from": "2027-03-02", "to": "2027-03-02"}
        [route] = site.operator.read("/board/data", day="2027-03-02")["routes"]
        assert RouteView(**ABSENT | route) == RouteView(**site.operator.items("/v1/routes", **day)[0])
        return route

    site.member("north").send(order("A"))
    site.plan()
    path = f"/v1/routes/{same()['id']}"
    site.clock.now = at(6)
    for change, body in (
        (f"{path}/crew", {"driver": "7"}),
        (f"{path}/lock", None),
        ("/v1/rules", {"notice_minutes": 100}),
    ):
        ok(site.operator.put(change, body))
        same()
    statuses = set()
    for _ in range(20):
        site.clock.advance(minutes=20)
        statuses.add(same()["status"])
    assert statuses == {"planned", "under_way", "finished"}


def test_the_board_shows_the_whole_saving_and_an_estimate_before_the_shares_are_known(site):
    def shown(*clients):
        return [re.findall(r">([\w ]*£\d+) saved in 7 days", client.get("/board").text) for client in clients]

    south, east = trade(site).member("south"), site.member("east")
    site.clock.now = at(0, day=6)
    site.operator.get("/reports")
    while shown(site.operator) == [[]]:
        assert work_once(site.runtime)
    assert shown(site.operator, south, east) == [["£300"], ["About £225"], []]
    page = south.get("/reports").text
    assert ("£225.00 less" in page, "£300" in page, "not yet worked out" in page) == (True, False, False)
    site.work_out_reports()
    week = {"from": "2027-03-01", "to": "2027-03-07"}
    equal, stable = (
        south.read("/v1/reports/reallocation", method=method, **week)["saving"]["carriers"][0]["saving"]
        for method in ("equal_percentage", "stable")
    )
    assert (equal, shown(site.operator, south)) == (225, [["£300"], [f"£{stable:.0f}"]])


def test_the_board_keeps_its_saving_from_day_to_day_though_nobody_opens_the_reports(site):
    def shown():
        return re.findall(r"£(\d+) saved in 7 days", site.operator.get("/board").text)

    process = WorkerProcess(trade(site).runtime, ["reports"])
    for day, before in ((3, []), (4, ["300"]), (5, ["300"])):
        site.clock.now = at(0.1, day)
        assert shown() == before
        site.runtime.jobs.redis.flushdb()  # no worker has taken the wake-ups
        reconcile(process)
        site.work_out_reports()
        assert shown() == ["300"]


def test_lateness_leaves_the_board_once_the_load_is_delivered(site):
    north = site.member("north")
    route = route_of(site, *planned(site, north, order("A")))
    site.clock.now = time(route["start"])
    report(north, route, "delayed", minutes=120)
    assert [alert["kind"] for alert in north.read("/board/data")["alerts"]] == ["late"]
    site.clock.now = at(20)
    assert (north.read("/board/data")["alerts"], alerts(north)) == ([], ["late"])


def test_many_carriers_with_like_names_are_still_told_apart():
    liveries = liveries_of({str(n): Carrier(id=str(n), name="Smith & Sons") for n in range(28)}).values()
    assert len({livery.initials for livery in liveries}) == 28
    assert len({(livery.colour, livery.pattern) for livery in liveries}) == 28


def test_the_board_finds_an_old_order_by_its_whole_reference_and_the_list_by_any_part(site):
    north = site.member("north")
    for reference, day in (("JOB-1", 1), ("JOB-10", 20), ("JOB-11", 1)):
        north.send(order(reference, day=day))
    site.clock.now = at(0, day=20)
    found = {q: [load["reference"] for load in north.read("/board/search", q=q)] for q in ("job", "JOB-1")}
    assert found == {"job": ["JOB-10"], "JOB-1": ["JOB-1", "JOB-10"]}
    assert "JOB-11" in north.get("/orders", q="job").text


def test_a_new_member_can_open_a_period_that_was_closed_before_it_joined(site):
    site.member("north").send(order("A"))
    site.plan()
    site.clock.now = at(0, day=8)
    period = ok(site.operator.post("/v1/periods", {"from": "2027-03-01", "to": "2027-03-07"}), 201)
    site.work_out_reports()
    ok(site.operator.post("/v1/carriers", carrier("west", "Bath")), 201)
    assert "No work in these dates" in site.member("west").get(f"/reports/{period['id']}").text


def test_a_mistyped_address_is_explained_to_a_person(site):
    def page(path):
        return site.stranger.request("GET", path, headers={"Accept": "text/html"}).text

    assert ("no page at this address" in page("/bord"), "has lapsed" in page("/track/x")) == (True, True)
