"""What a release stored opens whole, and the work goes on from where it stood."""

import json
import zipfile
import zlib
from datetime import UTC, datetime

import pytest
from redis import Redis
from standardwebhooks import Webhook
from typer.testing import CliRunner

from backload.app.domain.members.offers import OFFERS
from backload.cli.main import build_app
from tests.release.comparing import lost_values
from tests.release.recording import PASSWORD, reply_to
from tests.support.day import report
from tests.support.loopback import webhook_receiver
from tests.support.service import MONDAY, Client, Site, ok, order
from tests.support.service_worker import worker
from tests.support.waiting import wait_for


@pytest.fixture
def hooks():
    with webhook_receiver() as server:
        yield server


@pytest.fixture
def restored(release, outside, hooks, tmp_path):
    """The release's backup in today's service, with its webhook pointed at this test's receiver."""
    facts, file = release.read("service.json"), tmp_path / "backup.zip"
    with zipfile.ZipFile(release.folder / "backup.zip") as source, zipfile.ZipFile(file, "w") as copy:
        for name in source.namelist():
            copy.writestr(
                name, source.read(name).replace(facts["webhook"]["url"].encode(), hooks.url.encode())
            )
    result = CliRunner().invoke(
        build_app(), ["restore", str(file)], env={"BACKLOAD_DATABASE_URL": outside[0]}
    )
    assert result.exit_code == 0, result.output
    with Site.open(*outside) as site:
        site.clock.now = datetime.fromisoformat(facts["now"])
        site.clients = {who: Client(site.http, key) for who, key in facts["keys"].items()}
        yield site


def by_reference(site):
    return {item["reference"]: item for item in site.operator.items("/v1/consignments")}


def test_every_reply_is_as_it_was(release, restored, hooks):
    url, losses = release.read("service.json")["webhook"]["url"], []
    for asked in release.read("replies.json.gz"):
        reply = reply_to(restored.clients[asked["who"]], asked["path"])
        reply = json.loads(json.dumps(reply).replace(hooks.url, url))
        losses += lost_values(asked["reply"], reply, f"{asked['who']}: {asked['path']} ")
    assert losses == []


def test_its_closed_statements_gain_nothing_and_cause_no_adjustment(release, restored):
    for asked in release.read("replies.json.gz"):
        if "/statements" in asked["path"]:
            assert reply_to(restored.clients[asked["who"]], asked["path"]) == asked["reply"]
    following = restored.operator.read(
        "/v1/reports/reallocation", **{"from": "2026-03-04", "to": "2026-03-04"}
    )
    assert following["adjustments"] == []


def test_the_day_goes_on(release, restored, hooks):
    site, north, before = restored, restored.clients["north"], by_reference(restored)
    locked = site.operator.read(f"/v1/routes/{before['LOCKED']['route']}")
    site.clock.advance(minutes=40)
    report(north, {"id": before["UNDER-WAY"]["route"]}, "completed", consignment=before["UNDER-WAY"]["id"])
    north.send(order("NEW", day=(site.clock.now - MONDAY).days + 2))
    site.plan()

    after = by_reference(site)
    assert site.operator.read("/v1/planner")["failures"] == []
    assert {after[name]["status"] for name in ("NEW", "WAITING-NORTH", "WAITING-EAST")} == {"scheduled"}
    assert all(after[name]["route"] for name, load in before.items() if load["route"])
    assert all(after[name]["route"] == before[name]["route"] for name in ("PINNED", "OVERRULED", "UNDER-WAY"))
    assert (after["KEPT"]["carried_by"], after["DECLINED"]["carried_by"]) == ("south", "south")
    assert site.operator.read(f"/v1/routes/{locked['id']}") == locked

    signer = Webhook(release.read("service.json")["webhook"]["secret"])
    wait_for(
        lambda: any(
            signer.verify(body, headers)["data"]["reference"] == "NEW" for _, headers, body in hooks.got
        )
    )
    assert not any(b"TOO-HEAVY" in body for *_, body in hooks.got), "old events are not sent again"

    ok(site.http.post("/sign-in", json={"email": "desk@example.com", "password": PASSWORD}), 204)
    assert [each["id"] for each in ok(site.http.get("/v1/carriers"))["items"]] == ["north"]


def test_new_defaults_are_off_and_offered_once(restored):
    operator = restored.operator

    def switches():
        settings = operator.read("/v1/order-settings")
        return settings["working_hours"], settings["estimate_loads"]

    def answer(name, accept):
        return {
            each["name"]
            for each in ok(operator.post("/v1/offers", {"name": name, "accept": accept}))["items"]
        }

    assert {each["name"] for each in operator.read("/v1/offers")["items"]} == set(OFFERS)
    assert switches() == (False, False)
    assert "Choose which to turn on" in operator.get("/orders").text
    assert "Choose which to turn on" not in restored.clients["north"].get("/orders").text
    assert answer("working_hours", True) == set(OFFERS) - {"working_hours"}
    assert "estimate_loads" not in answer("estimate_loads", False) | answer("estimate_loads", True)
    assert switches() == (True, False)

    def rules():
        names = ("late_cost_per_minute", "late_by_arrival", "own_work_first", "commit_minutes")
        return [operator.read("/v1/rules")[name] for name in names]

    assert rules() == [0, False, False, None]
    before = operator.read("/v1/rules")
    answer("firm_plans", False)
    answer("on_time", True)
    assert operator.read("/v1/rules") == before | {"late_cost_per_minute": 1, "late_by_arrival": True}
    assert answer("own_work_first", True).isdisjoint({"on_time", "firm_plans", "own_work_first"})
    assert rules() == [1, True, True, None]


def fill(redis, keys, rename):
    """Puts the recorded keys in Redis at one stroke, with each job's function renamed."""
    writing = redis.pipeline()
    for key, stored in keys.items():
        kind, value = stored["type"], stored["value"]
        writing.delete(key)
        if kind == "hash":
            fields = {name: text.encode("latin-1") for name, text in value.items()}
            if "data" in fields:
                function, *rest = json.loads(zlib.decompress(fields["data"]))
                fields["data"] = zlib.compress(json.dumps([rename(function), *rest]).encode())
            writing.hset(key, mapping=fields)
        elif kind in ("list", "set"):
            (writing.rpush if kind == "list" else writing.sadd)(key, *value)
        else:
            (writing.zadd if kind == "zset" else writing.set)(key, value)
        if stored["seconds"] > 0:
            writing.expire(key, stored["seconds"])
    writing.execute()


def test_its_jobs_do_not_wedge_a_newer_worker(release, restored, outside):
    site, redis, left = restored, Redis.from_url(outside[1]), release.read("redis.json")
    queues = ("rq:queue:planning", "rq:queue:reports")
    assert all(left[queue]["value"] for queue in queues)
    site.clock.now = datetime.now(UTC)

    def send(reference):
        site.clients["north"].send(order(reference, day=(site.clock.now - MONDAY).days + 3))

    def statuses(*references):
        loads = by_reference(site)
        return {loads[name]["status"] for name in references}

    def saving():
        """Of a report that the release was asked for, and had not worked out."""
        week = {"from": "2026-03-02", "to": "2026-03-08"}
        return site.operator.read("/v1/reports/reallocation", **week)["saving"]

    fill(redis, left, lambda function: function.replace("backload.", "backload.moved_away."))
    assert not saving()["progress"]
    send("BEFORE")
    with worker(*outside, search_iterations=20, quiet_seconds=0) as process:
        wait_for(lambda: statuses("BEFORE") == {"scheduled"})
        # The worker reads the wall clock, by which these two are long overdue.
        wait_for(lambda: statuses("WAITING-NORTH", "WAITING-EAST") == {"unscheduled"})
        wait_for(lambda: saving()["progress"])

        fill(redis, left, lambda function: function)
        send("AFTER")
        wait_for(lambda: statuses("AFTER") == {"scheduled"})
        wait_for(lambda: not any(map(redis.llen, queues)))
        assert process.running
    for _ in range(2):  # the release's comparison, then one of the routes as they now stand
        site.work_out_reports()
        status = saving()["status"]
    assert status == "ready"
    assert site.operator.read("/v1/planner")["failures"] == []
