import io
from collections import Counter
from datetime import datetime

import pytest
from python_calamine import CalamineWorkbook

from backload.app.domain.settlement import stages
from backload.app.domain.settlement.tasks import work_once
from tests.support.service import at, carrier, ok, order, problem
from tests.support.settlement import FORMULA, NEXT_WEEK, PATH, WEEK, columns, flat, settled, trade


@pytest.fixture
def traded(site):
    return trade(site)


def test_the_report_answers_at_once_and_the_saving_follows(traded):
    first = traded.operator.read(PATH)
    assert (first["saving"]["status"], first["saving"]["carriers"], first["total"]["cost"]) == (
        "pending",
        [],
        270,
    )
    saving = settled(traded)["saving"]
    names = (
        "comparable",
        "gained",
        "cost_alone",
        "saving",
        "gained_cost",
        "route_cost",
        "payment",
        "in_settlement",
    )
    assert columns(saving, *names) == [
        (1, 0, 100, 150, 0, 200, 250, True),
        (1, 1, 300, 150, 100, 0, -250, True),
        (1, 0, 70, 0, 0, 70, 0, False),
    ]
    assert columns(saving, "shapley_value", "shapley_error") == [(150, 0), (150, 0), (None, None)]
    assert [saving["total"][name] for name in ("cost_alone", "comparable_cost", "payment")] == [470, 170, 0]
    assert traded.scalar("SELECT count(*) FROM comparison_tasks") == 0

    equal = traded.operator.read(PATH, method="equal_percentage")["saving"]
    assert columns(equal, "share_saved", "payment") == [(0.75, 175), (0.75, -175), (0, 0)]


def test_each_consignment_shows_the_version_in_which_it_last_moved(site):
    site.change_fleet("north", **flat(100))
    site.change_fleet("south", "Leeds", **flat(300))
    site.work_alone()
    site.member("south").send(order("MOVED"))
    site.plan()
    assert site.operator.read(PATH)["consignments"][0]["moved_in_version"] is None
    ok(site.operator.put("/v1/cooperation", {"groups": [["north", "south"]]}))
    site.plan()
    moved = site.operator.read("/v1/plan")["version"]
    site.member("north").send(order("LATER"))
    site.plan()
    loads = {load["reference"]: load for load in site.operator.read(PATH)["consignments"]}
    assert (loads["MOVED"]["carried_by"], loads["MOVED"]["moved_in_version"]) == ("north", moved)


def test_a_dispatcher_sees_only_its_own_statement(traded):
    settled(traded)
    south, north, east = (traded.member(name).read(PATH) for name in ("south", "north", "east"))
    assert (columns(south["saving"], "carrier"), south["saving"]["total"]) == ([("south",)], None)
    assert [(load["route"], load["gained"]) for load in south["consignments"]] == [
        (None, False),
        (None, True),
    ]
    assert {load["gained"] for load in north["consignments"] if load["owner"] == "south"} == {None}
    assert "north" not in str(east).lower() and "south" not in str(east).lower()
    assert traded.member("south", "carrier").get(PATH).status_code == 403
    assert traded.stranger.get(PATH).status_code == 401


def test_a_plan_that_changes_meanwhile_leaves_the_figures_on_their_version(traded):
    version = traded.operator.read(PATH)["version"]
    work_once(traded.runtime)
    traded.member("south").send(order("NEW", day=3))
    traded.plan()
    assert traded.operator.read(PATH)["saving"]["status"] == "pending"
    assert traded.scalar("SELECT count(*) FROM comparisons") == 1
    traded.work_out_reports()
    saving = traded.operator.read(PATH)["saving"]
    assert (saving["status"], saving["version"], saving["total"]["cost_alone"]) == ("outdated", version, 470)
    assert settled(traded)["saving"]["total"]["cost_alone"] == 770
    assert traded.scalar("SELECT count(*) FROM comparisons") == 1


def test_a_version_that_leaves_the_period_alone_does_not_outdate_it(traded):
    settled(traded, **WEEK)
    traded.member("south").send(order("NEXT WEEK", day=9))
    traded.plan()
    assert traded.operator.read(PATH, **WEEK)["saving"]["status"] == "ready"


def test_each_day_is_compared_under_the_rates_of_its_time(traded):
    traded.clock.now = at(0, day=4)
    traded.change_fleet("north", **flat(110))
    traded.change_fleet("south", "Leeds", **flat(500))
    traded.member("south").send(order("DEARER", day=5))
    traded.plan()
    assert columns(settled(traded)["saving"], "cost_alone", "route_cost")[:2] == [(100, 310), (800, 0)]


def test_a_long_period_is_planned_in_parts(traded):
    traded.member("south").send(order("LATE", day=20))
    traded.plan()
    traded.operator.read(PATH)
    work_once(traded.runtime)
    assert traded.scalar("SELECT jsonb_array_length(parts) FROM comparisons") == 3  # one is east's
    assert columns(settled(traded)["saving"], "cost_alone", "shapley_value")[:2] == [(100, 250), (600, 250)]


def test_a_route_counts_whole_in_the_period_in_which_it_leaves(traded):
    noon = at(9).isoformat()
    before, after = (settled(traded, **{side: noon})["saving"]["total"] for side in ("to", "from"))
    assert [(part["route_cost"], part["comparable"], part["gained"]) for part in (before, after)] == [
        (170, 3, 0),
        (100, 0, 1),
    ]


def test_a_period_with_no_routes_needs_no_worker(site):
    saving = site.operator.read(PATH)["saving"]
    assert (saving["status"], saving["total"]["saving"]) == ("ready", 0)


def test_one_carrier_cannot_fill_the_queue(traded):
    south = traded.member("south")
    for day in range(10, 20):
        assert south.read(PATH, to=f"2027-03-{day}")["saving"]["status"] == "pending"
    traded.operator.read(PATH)
    assert traded.scalar("SELECT count(*) FROM comparisons") == 4


def test_a_search_that_gives_way_is_made_again(traded):
    traded.operator.read(PATH)
    work_once(traded.runtime)
    for _ in range(8):
        work_once(traded.runtime, give_way=lambda: True)
    assert traded.scalar("SELECT count(result) FROM comparison_tasks WHERE stage = 'alone'") == 0
    assert settled(traded)["saving"]["total"]["saving"] == 300


def test_a_failing_comparison_says_so_and_is_tried_again_later(traded, monkeypatch):
    with monkeypatch.context() as broken:
        broken.setattr(stages, "plan_together", lambda *_: 1 / 0)
        traded.operator.read(PATH)
        traded.work_out_reports()
    assert traded.operator.read(PATH)["saving"]["status"] == "failed"
    traded.clock.advance(minutes=5)
    assert settled(traded)["saving"]["total"]["saving"] == 300


def test_a_closed_period_never_changes(traded):
    traded.clock.now = at(0, day=8)
    closed = ok(traded.operator.post("/v1/periods", WEEK), 201)
    address = f"/v1/periods/{closed['id']}"
    assert (closed["status"], traded.operator.read(f"{address}/statements")["saving"]["status"]) == (
        "closing",
        "pending",
    )
    traded.change_fleet("south", "Leeds", **flat(999))
    traded.work_out_reports()
    report = traded.operator.read(f"{address}/statements")
    assert columns(report["saving"], "payment") == [(250,), (-250,), (0,)]

    ok(traded.operator.put("/v1/carriers/north", carrier("north", **flat(1)) | {"name": "Renamed"}))
    ok(traded.operator.post("/v1/carriers", carrier("west", "Bath")), 201)
    traded.scalar("UPDATE routes SET cost = 0, starts_at = starts_at + interval '7 days' RETURNING 1")
    assert traded.operator.read(f"{address}/statements") == traded.operator.read(PATH, **WEEK) == report
    assert traded.member("east").items("/v1/periods") == [closed | {"status": "closed", "version": 0}]
    own = traded.member("south").read(f"{address}/statements")
    assert (own["saving"]["carriers"], own["total"]) == (report["saving"]["carriers"][1:2], None)

    traded.clock.now = at(0, day=15)
    following = ok(traded.operator.post("/v1/periods", NEXT_WEEK), 201)
    traded.work_out_reports()
    assert (
        traded.operator.read(f"/v1/periods/{following['id']}/statements")["saving"]["total"]["route_cost"]
        == 0
    )
    page = traded.operator.read("/v1/periods", limit=1)
    assert [row["id"] for row in traded.operator.items("/v1/periods", cursor=page["next"])] == [closed["id"]]


def test_a_period_closes_only_when_it_is_over_and_only_once(traded):
    def refusal(body):
        return ok(traded.operator.post("/v1/periods", body), 409)["detail"]

    assert "runs until 00:00 on 08 March 2027" in refusal(WEEK)
    traded.clock.now = at(10)
    assert "can still change" in refusal({"from": "2027-03-01", "to": at(9).isoformat()})
    traded.clock.now = at(0, day=20)
    assert traded.member("north").post("/v1/periods", WEEK).status_code == 403
    assert "to" in problem(traded.operator.post("/v1/periods", {"from": "2027-03-01"}), 422)
    settled(traded, **WEEK)
    assert ok(traded.operator.post("/v1/periods", WEEK), 201)["status"] == "closed"
    assert "already closed" in refusal({"from": "2027-03-07", "to": "2027-03-10"})


def test_downloads_keep_text_as_text_and_numbers_as_numbers(traded):
    def table(client, name):
        return client.rows(PATH, format="csv", table=name)

    assert {(row["status"], row["payment"]) for row in table(traded.operator, "settlement")} == {
        ("pending", "")
    }
    traded.work_out_reports()
    assert [row["payment"] for row in table(traded.operator, "settlement")] == [
        "250.0",
        "-250.0",
        "0.0",
        "0.0",
    ]
    assert f"'{FORMULA}" in [row["reference"] for row in table(traded.operator, "consignments")]
    assert [row["carrier"] for row in table(traded.member("south"), "carriers")] == ["south"]

    book = CalamineWorkbook.from_filelike(io.BytesIO(traded.member("south").get(PATH, format="xlsx").content))
    sheets = {name: book.get_sheet_by_name(name).to_python() for name in book.sheet_names}
    assert Counter(row[2] for row in sheets["Consignments"][1:]) == {FORMULA: 1, "HEAVY": 1}
    assert dict(zip(*sheets["Settlement"], strict=True))["payment"] == -250
    assert "east" not in str(sheets).lower()


def test_a_delay_and_a_failed_pickup_reach_the_report(traded):
    """The first route reaches both its drops late, and the second finds its load not ready."""
    loads = {load["reference"]: load for load in traded.operator.read(PATH)["consignments"]}
    traded.work_out_reports()
    traded.clock.now = at(9.6)
    delay = {"type": "delayed", "minutes": 420}
    ok(traded.operator.post(f"/v1/routes/{loads['OWN']['route']}/progress", delay))
    traded.clock.now = datetime.fromisoformat(loads["HEAVY"]["collected_at"])
    ok(traded.operator.post(f"/v1/consignments/{loads['HEAVY']['id']}/failed-pickup", {}))
    report = settled(traded)
    total, fines = report["saving"]["total"], report["total"]["late_cost"]
    assert (report["total"]["late_stops"], report["total"]["scheduled"], fines > 0) == (2, 3, True)
    assert (total["saving"], total["payment"]) == (300, 0)
    assert columns(report["saving"], "gained", "gained_cost") == [(0, 0), (0, 100), (0, 0)]
