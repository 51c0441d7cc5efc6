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
from typer.testing import CliRunner

from backload.cli.main import build_app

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


def invoke(*words, **variables):
    """Runs a command in this process, which saves starting Python."""
    return CliRunner().invoke(build_app(), [*map(str, words)], env=variables)


def check_exports(url, key, folder, *period):
    """What `backload check` says of what `backload export` saves."""
    saved = invoke("export", "--url", url, "--key", key, "--out", folder, *period)
    assert saved.exit_code == 0, saved.output
    history = () if period else ("--history", folder / "history.jsonl")
    return invoke("check", folder / "scenario.json", folder / "plan.json", *history).stdout
