"""The commands and health checks of docker-compose.yml as plain processes, with `replay` as their client."""

import subprocess
import sys
from contextlib import ExitStack

import yaml

from backload.solver.planner import warm_up
from tests.support.processes import (
    ROOT,
    announced,
    check_exports,
    client,
    environment,
    invoke,
    run,
    started,
)
from tests.support.waiting import wait_for

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]


def test_the_parts_take_a_replayed_scenario_and_plan_it(outside, tmp_path):
    warm_up()  # as the image does when it is built
    env = environment(BACKLOAD_DATABASE_URL=outside[0], BACKLOAD_REDIS_URL=outside[1], no_proxy="*")
    env["BACKLOAD_TRAVEL"] = "great_circle"  # under which the scenario's optimum is known
    assert run(*SERVICES["migrate"]["command"], env=env).returncode == 0
    with ExitStack() as stack:
        parts = {}
        for name in ("api", "planner", "reports"):
            words = [{"0.0.0.0": "127.0.0.1", "8000": "0"}.get(w, w) for w in SERVICES[name]["command"]]
            parts[name] = stack.enter_context(started(*words, env=env, log=tmp_path / name))
        url = announced(parts["api"], tmp_path / "api", r"API is at (\S+)\n")
        key = announced(parts["api"], tmp_path / "api", r"only this once: (\S+)\n")
        announced(parts["planner"], tmp_path / "planner", r"(Taking jobs)")
        for name in parts:
            check = [
                w.replace("http://127.0.0.1:8000", url) for w in SERVICES[name]["healthcheck"]["test"][2:]
            ]
            wait_for(lambda check=check: subprocess.run([sys.executable, *check], env=env).returncode == 0)

        replay = ("replay", ROOT / "tests/data/tiny.json", "--url", url, "--clients", "4", "--key")
        assert "answered 401" in invoke(*replay, "wrong").stderr
        first = run(*replay, key, env=env)
        assert (first.returncode, first.stdout[:39]) == (0, "24 accepted, 0 already there, 0 refused")
        assert "Nothing waits for a plan." in first.stdout
        http = stack.enter_context(client(url, key))
        assert http.get("/v1/rules").json()["break_after_driving_minutes"] is None
        assert check_exports(url, key, tmp_path).startswith("No faults. 22 of 24")
        assert check_exports(url, key, tmp_path / "new", "--to", "2020-01-01").startswith("No faults. 0 of 0")
        for wrong, words in ((("--key", "wrong"), "401"), (("--key", key, "--from", "soon"), "422: from")):
            refused = invoke("export", "--url", url, "--out", tmp_path / "none", *wrong)
            assert (refused.exit_code, words in refused.stderr) == (2, True)
        assert not (tmp_path / "none").exists()

        http.put("/v1/rules", json={"grace_minutes": 5})
        assert invoke(*replay, key, "--prefix", "again-").stdout.count("24 accepted") == 1
        assert http.get("/v1/rules").json()["grace_minutes"] == 5
