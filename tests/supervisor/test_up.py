"""`backload up --demo`, from the README's first order to Ctrl-C and the next start."""

import json
import re
import signal
import socket
import subprocess
import sys
import zipfile
from contextlib import contextmanager
from pathlib import Path
from types import SimpleNamespace

import httpx
import psutil
import pytest

from backload.cli.supervisor.child import Child
from backload.cli.supervisor.errors import StartError
from backload.cli.supervisor.folders import claim_for_demo
from backload.cli.supervisor.watch import Watched
from tests.support.processes import (
    ROOT,
    alive,
    announced,
    check_exports,
    client,
    environment,
    run,
    started,
)
from tests.support.service import Site, order
from tests.support.waiting import wait_for


@contextmanager
def demo_in(home):
    env, log = environment(XDG_DATA_HOME=str(home)), home / "log"
    with started("up", "--demo", "--port", "0", env=env, log=log) as process:
        url = announced(process, log, r"ready at (\S+)\n")
        key = (home / "backload/demo/operator.key").read_text().strip()
        with client(url, key) as http:
            yield SimpleNamespace(process=process, url=url, key=key, http=http, env=env, log=log)


def listed(demo, **query):
    answer = demo.http.get("/v1/consignments", params=query)
    return answer.json()["items"] if answer.is_success else []


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    return tmp_path_factory.mktemp("a home with spaces")


@pytest.fixture(scope="module")
def demo(home):
    """The first start. It runs until the test of Ctrl-C, which must come after the others that use it."""
    with demo_in(home) as running:
        yield running


def test_it_has_carriers_history_and_arriving_orders(demo, tmp_path):
    assert len(demo.http.get("/v1/carriers").json()["items"]) == 5
    assert len(listed(demo, status="delivered")) > 20
    posted = announced(demo.process, demo.log, r"The demo posted \w+/(\S+)\.\n")
    assert listed(demo, reference=posted)
    assert check_exports(demo.url, demo.key, tmp_path).startswith("No faults.")


def test_its_link_opens_the_board_signed_in(demo):
    link = announced(demo.process, demo.log, r"signed in: +(\S+)\n")
    with httpx.Client(trust_env=False, follow_redirects=True, timeout=60) as visitor:
        page = visitor.get(link)
    assert (page.url.path, page.status_code) == ("/board", 200)


def test_the_readme_leads_to_a_route(demo):
    blocks = re.findall(r"```sh(?: not-run)?\n(.*?)```", (ROOT / "README.md").read_text(), re.DOTALL)
    assert blocks[0].startswith("scripts/start --demo ")
    unhurried = 'until api "/v1/consignments?reference=FIRST-$DAY" | grep -q \'"route":"\'; do sleep 1; done'
    script = blocks[1].replace("http://127.0.0.1:8000", demo.url).replace("sleep 3", unhurried)
    env = demo.env | {"PATH": f"{Path(sys.executable).parent}:{demo.env['PATH']}", "no_proxy": "*"}
    said = subprocess.run(["sh", "-ec", script], env=env, capture_output=True, text=True, timeout=60).stdout
    route = json.loads(said[said.index("{\n") :])
    ours = [step for step in route["timeline"] if (step.get("reference") or "").startswith("FIRST-")]
    assert [step["location"]["name"] for step in ours] == ["Leeds", "Derby"]


def test_a_second_service_cannot_share_the_folder(demo):
    second = run("up", "--demo", "--port", "0", env=demo.env)
    assert second.returncode == 2
    assert f"in use by another Backload (process {demo.process.pid})" in second.stderr


def test_a_backup_holds_no_secret_of_a_webhook(demo, home, tmp_path):
    data = home / "backload/demo"
    with socket.create_server(("127.0.0.1", 0)) as receiver:
        demo.http.put("/v1/webhook-networks", json={"networks": ["127.0.0.1/32"]})
        address = f"http://127.0.0.1:{receiver.getsockname()[1]}"
        hook = demo.http.post("/v1/webhooks", json={"url": address}).json()
        assert "secret.key" in run("backup", tmp_path / "saved.zip", "--data", data, env=demo.env).stderr
        assert demo.http.delete(f"/v1/webhooks/{hook['id']}").is_success
    stored = zipfile.Path(tmp_path / "saved.zip", "webhooks").read_text()
    assert hook["id"] in stored
    assert hook["secret"].removeprefix("whsec_") not in stored
    assert (data / "secret.key").stat().st_mode & 0o077 == 0


def test_ctrl_c_stops_everything_and_the_next_start_finds_the_data_and_revives_its_children(demo, home):
    first = listed(demo)[0]
    family = psutil.Process(demo.process.pid).children(recursive=True)
    demo.process.send_signal(signal.SIGINT)
    assert demo.process.wait(60) == 0
    wait_for(lambda: not any(map(alive, family)))
    assert "Traceback" not in demo.log.read_text()
    with demo_in(home) as again:
        assert (again.key, listed(again)[0]["id"]) == (demo.key, first["id"])
        assert "days of history" not in again.log.read_text()
        every_child_that_is_killed_comes_back_and_planning_goes_on(again)


def every_child_that_is_killed_comes_back_and_planning_goes_on(demo):
    supervisor = psutil.Process(demo.process.pid)
    children = supervisor.children()
    assert len(children) == 5
    for child in children:
        child.kill()
    body = json.loads((ROOT / "tests/data/tiny.json").read_text())["consignments"][0]
    body |= {"carrier": "bristol", "reference": "AFTER"}
    wait_for(lambda: not any(map(alive, children)))
    wait_for(lambda: demo.http.post("/v1/consignments", json=body).is_success)
    wait_for(lambda: any(found["status"] != "received" for found in listed(demo, reference="AFTER")))
    assert len(list(filter(alive, supervisor.children()))) == 5


def test_ctrl_c_during_the_first_start_leaves_nothing_running(tmp_path):
    log = tmp_path / "log"
    with started("up", "--data", tmp_path / "data", "--port", "0", env=environment(), log=log) as process:
        wait_for((tmp_path / "data" / "postgres.log").exists)
        family = psutil.Process(process.pid).children(recursive=True)
        process.send_signal(signal.SIGINT)
        assert process.wait(60) == 0
    wait_for(lambda: not any(map(alive, family)))
    assert log.read_text().endswith("Stopped.\n")


def test_it_starts_on_outside_servers_while_orders_wait_for_osrm(outside, tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        osrm = f"http://127.0.0.1:{deaf.getsockname()[1]}"
        with Site.open(*outside) as site:
            site.configure(travel="osrm", osrm_url=osrm)
            site.add_members()
            site.member("north").send(order("WAITING"))
            site.plan()
        urls = {"BACKLOAD_DATABASE_URL": outside[0], "BACKLOAD_REDIS_URL": outside[1]}
        env, log = environment(BACKLOAD_TRAVEL="osrm", BACKLOAD_OSRM_URL=osrm, **urls), tmp_path / "log"
        with started("up", "--data", tmp_path / "data", "--port", "0", env=env, log=log) as process:
            with client(announced(process, log, r"ready at (\S+)\n"), "none") as http:
                assert "OSRM cannot be reached" in http.get("/readyz").json()["detail"]
            announced(process, log, "Taking jobs from: (reports)")
    assert not (tmp_path / "data" / "postgres").exists()


def test_a_port_in_use_is_explained(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as other:
        port = other.getsockname()[1]
        result = run("up", "--data", tmp_path, "--port", str(port), env=environment())
    assert (result.returncode, f"Port {port} is in use" in result.stderr) == (2, True)


def test_the_demo_refuses_a_folder_of_real_data(tmp_path):
    (tmp_path / "postgres").mkdir()
    with pytest.raises(StartError, match="holds real data"):
        claim_for_demo(tmp_path)


def test_a_child_that_keeps_dying_is_started_less_and_less_often():
    starts = []
    watched = Watched(Child("never runs", []), lambda: starts.append(now))
    for half_seconds in range(40):
        now = half_seconds / 2
        watched.revive(now)
    assert starts == [0, 0.5, 1.5, 3.5, 7.5, 12.5, 17.5]
