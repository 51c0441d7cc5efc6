"""Old versions go, and no report, statement or later export is any different."""

import io

import pytest

from backload.app.backups import restore_backup, write_backup
from backload.app.core.database import open_engine
from backload.app.domain.access.caller import SYSTEM
from backload.app.domain.dispatch.gone import find_gone
from backload.app.domain.plans.history import Span, history_lines
from tests.support.day import planned, report, route_of
from tests.support.loopback import serving
from tests.support.processes import invoke
from tests.support.service import OPERATOR_KEY, Site, at, ok, order, problem
from tests.support.settlement import NEXT_WEEK, PATH, WEEK, close, settled, trade

BODIES = "SELECT count(body) FROM route_versions"


def latest(site):
    return site.operator.read("/v1/planner")["version"]


def delay(site, reference, now, when=None):
    site.clock.now = now
    [load] = site.operator.items("/v1/consignments", reference=reference)
    route = route_of(site, load["id"])
    report(site.operator, route, "delayed", minutes=20, at=(when or now).isoformat())
    site.plan()
    return route["id"]


@pytest.fixture
def worked(site):
    """A week of trade in which one route changed twice, and a load for the week after."""
    trade(site)
    delay(site, "OWN", at(7.5))
    delay(site, "OWN", at(7.6))
    planned(site, site.member("north"), order("LATER", day=8))
    return site


def test_nothing_goes_unless_it_is_set_and_old_enough(worked, prune):
    site = worked
    assert set(site.operator.read("/v1/retention").values()) == {None}
    before, events = site.operator.export(), site.operator.items("/v1/events", limit=1000)
    site.clock.now = at(0, 3000)
    prune()
    site.clock.now = at(0, 30)
    prune(version_days=31, event_days=31)
    assert site.operator.export() == before
    assert site.operator.items("/v1/events", limit=1000) == events
    assert site.operator.read("/v1/storage")["first_version"] == 0


def test_only_replaced_routes_go_and_the_rest_reads_as_before(worked, prune):
    site, north = worked, worked.member("north")
    first = latest(site)
    site.clock.now = at(0, 20)
    planned(site, north, order("NEW", day=22))

    def seen():
        routes = north.items("/v1/routes", **WEEK)
        return site.operator.export()[:2], routes, site.operator.export(version=first)[:2]

    before, stored, weekly = seen(), site.scalar(BODIES), settled(site, **WEEK)
    prune(version_days=7)
    assert site.scalar(BODIES) == site.scalar("SELECT count(*) FROM routes") < stored
    assert seen() == before
    site.scalar("WITH gone AS (DELETE FROM route_figures) DELETE FROM comparisons RETURNING id")
    assert settled(site, **WEEK) == weekly
    assert site.operator.read("/v1/storage")["first_version"] == first

    for path in ("/v1/plan", "/v1/scenario", "/v1/history"):
        assert f"ask for {first} or later" in problem(site.operator.get(path, version=1), 410)["version"]
    for period in (WEEK, {"to": "2027-03-01"}):
        assert "retention" in ok(site.operator.get("/v1/history", **period), 410)["detail"]
    assert [version.snapshot for version in site.operator.export()[2]] == [True, False]
    assert site.operator.faults() == []
    with pytest.raises(RuntimeError, match="being read"):
        list(history_lines(site.runtime, Span(1, first)))


def files_in(folder):
    return {file.name: file.read_text() for file in folder.iterdir()}


def test_the_command_saves_an_old_period_without_the_history_that_has_gone(worked, prune, tmp_path):
    earlier, later = tmp_path / "earlier", tmp_path / "later"
    worked.clock.now = at(0, 20)
    with serving(worked.http.app) as url:
        export = ("export", "--url", url, "--key", OPERATOR_KEY, "--from", WEEK["from"], "--to", WEEK["to"])
        assert invoke(*export, "--out", earlier).exit_code == 0
        whole = files_in(earlier)
        prune(version_days=7)
        saved, refused = (invoke(*export, "--out", folder) for folder in (later, earlier))
        assert invoke(*export, "--out", later, "--version", 1).exit_code == 2
    assert (saved.exit_code, "retention" in saved.stderr) == (1, True)
    assert sorted(files_in(later)) == ["plan.json", "scenario.json"]
    assert files_in(later)["plan.json"] == whole["plan.json"]
    assert (refused.exit_code, "another folder" in refused.stderr, files_in(earlier)) == (2, True, whole)


@pytest.mark.parametrize("days", [None, 7])
def test_a_closed_period_keeps_its_plan_and_is_corrected_by_the_same_amount(worked, prune, days):
    site = worked
    site.change_fleet("north")  # paid by the hour again, so that a delay costs something
    site.clock.now = at(0, 2)
    planned(site, site.member("south"), order("SUNDAY", day=6))
    site.clock.now = at(12, 7)
    statements = close(site)
    closed_with = latest(site)
    evidence = site.operator.read(statements), site.operator.export(version=closed_with)[:2]
    route = delay(site, "SUNDAY", at(13, 7), when=at(9, 6))
    delay(site, "LATER", at(9, 8))
    site.clock.now = at(0, 40)
    prune(version_days=days)
    assert site.operator.read("/v1/storage")["first_version"] == (latest(site) if days else 0)
    assert (site.operator.read(statements), site.operator.export(version=closed_with)[:2]) == evidence
    following = site.operator.read(close(site, NEXT_WEEK))
    assert [(each["kind"], each["route"]) for each in following["adjustments"]] == [("changed", route)]
    assert following["saving"]["total"]["route_cost"] == pytest.approx(following["total"]["cost"] + 10)


def test_a_report_that_is_being_worked_out_holds_its_versions(worked, prune):
    site = worked
    site.operator.read(PATH, **NEXT_WEEK)
    asked_with = latest(site)
    delay(site, "LATER", at(9, 8))
    site.clock.now = at(0, 20)
    prune(version_days=7)
    assert site.operator.read("/v1/storage")["first_version"] == asked_with
    site.work_out_reports()
    assert site.scalar("SELECT count(outcome) FROM comparisons") == 1
    prune(version_days=7)
    assert site.operator.read("/v1/storage")["first_version"] == latest(site) > asked_with


def test_a_route_that_was_removed_long_ago_is_simply_not_found(site, prune):
    north = site.member("north")
    [name] = planned(site, north, order("A", day=20))
    route = route_of(site, name)["id"]
    site.operator.delete(f"/v1/consignments/{name}")
    site.clock.now = at(0, 10)
    prune(version_days=7)
    assert site.scalar(BODIES) == 0
    with site.runtime.transaction() as tx:
        assert find_gone(tx, SYSTEM, route) is None


def test_a_backup_carries_the_settings_and_what_has_been_deleted(worked, prune, outside):
    site = worked
    site.clock.now = at(0, 20)
    prune(version_days=7, event_days=7)
    write_backup(site.runtime.engine, file := io.BytesIO())
    engine = open_engine(outside[0])
    restore_backup(engine, file)
    engine.dispose()
    with Site.open(*outside) as restored:
        restored.clock.now = site.clock.now
        assert restored.operator.read("/v1/retention") == site.operator.read("/v1/retention")
        assert restored.operator.export() == site.operator.export()
        ok(restored.operator.get("/v1/plan", version=1), 410)
        ok(restored.operator.get("/v1/events", cursor="1"), 410)
        planned(restored, restored.member("north"), order("NEW", day=22))
        assert restored.operator.faults() == []


@pytest.mark.parametrize("days", [0, 6, 3651, 7.5, "soon", True])
def test_a_setting_that_makes_no_sense_is_refused(site, days):
    assert list(problem(site.operator.put("/v1/retention", {"version_days": days}), 422)) == ["version_days"]
