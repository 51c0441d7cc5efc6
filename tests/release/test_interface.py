"""A program that was written against a release keeps working."""

import re
import subprocess
import sys
from copy import deepcopy
from datetime import timedelta

import pytest
from typer.testing import CliRunner

from backload.cli.main import build_app
from backload.solver import Budget, Method, Plan, RoadsUnavailable, Scenario, check_plan, replan
from tests.release import surface
from tests.release.comparing import Schemas, lost_operations, lost_values
from tests.support.processes import environment, run


def test_the_api_has_all_that_it_had(release, empty):
    assert list(lost_operations(release.read("openapi.json.gz"), empty.stranger.read("/openapi.json"))) == []


@pytest.mark.parametrize("part", [surface.commands, surface.library])
def test_the_commands_and_the_library_accept_all_that_they_did(release, part):
    old, new = {"properties": release.read("surface.json.gz")[part.__name__]}, {"properties": part()}
    assert list(Schemas(old, new, sent=True).lost(old, new, part.__name__)) == []


def test_the_settings_accept_all_that_they_did(release):
    old, new = release.read("surface.json.gz")["settings"], surface.settings()
    assert list(Schemas(old, new, sent=True).lost(old, new, "settings")) == []


def test_the_two_settings_that_are_read_directly_are_still_read(tmp_path):
    refused = run("up", "--data", tmp_path / "data", env=environment(BACKLOAD_LOG_FORMAT="neither"))
    assert (refused.returncode, "BACKLOAD_LOG_FORMAT" in refused.stderr) == (2, True)
    env = environment(BACKLOAD_CACHE_DIR=str(tmp_path / "cache"))
    subprocess.run([sys.executable, "-c", "from backload.solver import replan"], env=env, check=True)
    assert (tmp_path / "cache").is_dir()


def test_its_files_pass_the_check_at_the_same_cost(release):
    week, plan, history = (str(release.folder / n) for n in ("scenario.json", "plan.json", "history.jsonl"))
    result = CliRunner().invoke(build_app(), ["check", week, plan, "--history", history])
    assert result.exit_code == 0, result.output
    (cost,) = re.findall(r"£[\d,.]+\d", (release.folder / "check.txt").read_text(encoding="utf-8"))
    assert cost in result.stdout


def test_its_files_open_whole_in_the_library_and_can_be_planned_on(release):
    old = {name: release.read(f"{name}.json") for name in ("scenario", "plan")}
    scenario, plan = Scenario.model_validate(old["scenario"]), Plan.model_validate(old["plan"])
    new = {"scenario": scenario.model_dump(mode="json"), "plan": plan.model_dump(mode="json")}
    assert list(lost_values(old, new)) == []

    before, now = check_plan(scenario, plan), scenario.start + timedelta(days=2)
    assert not before.faults
    assert before.cost == pytest.approx(plan.cost, abs=0.05)
    later = replan(scenario, plan.routes, now=now, budget=Budget(iterations=20), method=Method.VNDM, seed=1)
    after = check_plan(scenario, later)
    assert not after.faults
    assert after.scheduled >= before.scheduled > 0

    old["plan"]["routes"][0]["cost"] += 1
    faults = check_plan(scenario, Plan.model_validate(old["plan"])).faults
    assert ("cost", plan.routes[0].id) in {(fault.rule, fault.route) for fault in faults if fault.message}
    assert issubclass(RoadsUnavailable, Exception)


def _schema(document, name):
    return document["components"]["schemas"][name]


@pytest.mark.parametrize(
    ("change", "loss"),
    [
        (lambda d: d["paths"]["/v1/rules"].pop("put"), "PUT /v1/rules is gone"),
        (lambda d: d["paths"]["/v1/plan"]["get"].pop("parameters"), "query version is gone"),
        (lambda d: d["paths"]["/v1/plan"]["get"]["parameters"][0].update(required=True), "now required"),
        (lambda d: d["paths"]["/v1/consignments"]["post"]["responses"].pop("202"), "202 is gone"),
        (lambda d: _schema(d, "Crew")["properties"].pop("driver"), "driver is gone"),
        (lambda d: _schema(d, "Crew").update(required=["driver"]), "driver is now required"),
        (lambda d: _schema(d, "FleetSize")["properties"]["vehicles"].update(maximum=9), "tighter maximum"),
        (lambda d: _schema(d, "UserDetails")["properties"]["active"].update(default=False), "default was"),
        (lambda d: _schema(d, "Role")["enum"].remove("carrier"), "can no longer be carrier"),
        (lambda d: _schema(d, "WebhookView")["properties"].pop("cursor"), "cursor is gone"),
        (lambda d: _schema(d, "WebhookView")["required"].remove("cursor"), "cursor may now be left out"),
        (lambda d: _schema(d, "WebhookView")["properties"]["url"].update(type="null"), "may now be null"),
    ],
)
def test_a_break_in_the_api_is_noticed(release, change, loss):
    old = release.read("openapi.json.gz")
    change(new := deepcopy(old))
    assert any(loss in line for line in lost_operations(old, new))


def test_a_reply_may_gain_a_field_but_not_lose_or_change_one():
    old = {"items": [{"cost": 1.5, "id": "a"}], "next": None}
    assert list(lost_values(old, {"items": [{"cost": 1.5, "id": "a", "new": 1}], "next": None})) == []
    assert list(lost_values(old, {"items": [{"cost": 1.51, "id": "b"}, {}]})) == [
        ".items had 1 items and has 2",
        ".items[0].cost was 1.5 and is 1.51",
        ".items[0].id was 'a' and is 'b'",
        ".next is gone",
    ]
