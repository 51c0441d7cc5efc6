"""Runs `backload` as a user would."""

import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import httpx
import psutil

ROOT = Path(__file__).parent.parent.parent
BACKLOAD = [sys.executable, "-m", "backload"]
PATIENCE_SECONDS = 300  # the kernels may have to be compiled


def environment(**variables):
    ours = {name: value for name, value in os.environ.items() if not name.startswith("BACKLOAD_")}
    cache = {name: value for name, value in os.environ.items() if name == "BACKLOAD_CACHE_DIR"}
    return ours | cache | {"BACKLOAD_IMPROVE_SECONDS": "0.1", "BACKLOAD_QUIET_SECONDS": "0"} | variables


def run(*words, env):
    return subprocess.run(
        [*BACKLOAD, *words], env=env, capture_output=True, text=True, timeout=PATIENCE_SECONDS
    )


@contextmanager
def started(*words, env, log):
    with log.open("w") as output:
        process = subprocess.Popen([*BACKLOAD, *words], env=env, stdout=output, stderr=output)
    try:
        yield process
    finally:
        process.terminate()
        process.wait(60)


def until(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "it never happened"
        time.sleep(0.1)
    return found


def announced(process, log, pattern):
    def look():
        assert process.poll() is None, log.read_text()
        return re.search(pattern, log.read_text())

    return until(look, PATIENCE_SECONDS)[1]


def client(url, key):
    return httpx.Client(base_url=url, headers={"Authorization": f"Bearer {key}"}, timeout=60, trust_env=False)


def alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def check_exports(http, folder):
    """What `backload check` says of the service's state at one version."""
    version = http.get("/v1/plan").json()["version"]
    for name in ("scenario", "plan", "history"):
        (folder / name).write_bytes(http.get(f"/v1/{name}", params={"version": version}).content)
    files = (folder / "scenario", folder / "plan", "--history", folder / "history")
    return run("check", *files, env=environment()).stdout
