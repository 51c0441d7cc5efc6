"""Runs `backload` as a user would."""

import os
import re
import subprocess
import sys
from contextlib import contextmanager
from pathlib import Path

import httpx
import psutil
from typer.testing import CliRunner

from backload.cli.main import build_app
from tests.support.waiting import wait_for

ROOT = Path(__file__).parents[2]
BACKLOAD = [sys.executable, "-m", "backload"]
PATIENCE_SECONDS = 300  # the kernels may have to be compiled


def environment(**variables):
    """Ours, without any setting that the developer's shell may hold, and with short searches."""
    ours = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith("BACKLOAD_") or name == "BACKLOAD_CACHE_DIR"
    }
    return ours | {"BACKLOAD_IMPROVE_SECONDS": "0.1", "BACKLOAD_QUIET_SECONDS": "0"} | variables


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


def announced(process, log, pattern):
    """Waits for the pattern to appear in the log, and returns its first group."""

    def look():
        assert process.poll() is None, log.read_text()
        return re.search(pattern, log.read_text())

    return wait_for(look, PATIENCE_SECONDS)[1]


def client(url, key):
    # It drops an idle connection well before the API would, so that the two never cross.
    limits, headers = httpx.Limits(keepalive_expiry=3), {"Authorization": f"Bearer {key}"}
    return httpx.Client(base_url=url, headers=headers, limits=limits, timeout=60, trust_env=False)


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
