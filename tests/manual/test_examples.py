"""Runs the manual's examples as a reader would: the API page's first, and then any other page's."""

import subprocess
import sys
from pathlib import Path
from types import SimpleNamespace

import pytest

from tests.manual.pages import PAGES
from tests.support.processes import PATIENCE_SECONDS, announced, environment, started

LEFT_OUT = {
    "README.md",  # its example needs the demo, so tests/supervisor/test_up.py runs it
    "library.md",  # tests/cli/test_library.py runs its example
    "benchmarks.md",  # all long
}
MUST_PRINT = {
    "commands.md": ["No faults.", "versions replayed"],
    "order-sheets.md": ["1 consignment stored."],
    "running.md": ["backload_longest_wait_seconds"],
}


def run(*command, folder):
    env = environment(no_proxy="*")
    env["PATH"] = f"{Path(sys.executable).parent}:{env['PATH']}"
    done = subprocess.run(
        command, cwd=folder, env=env, capture_output=True, text=True, timeout=PATIENCE_SECONDS
    )
    assert done.returncode == 0, done.stdout[-2000:] + done.stderr[-2000:]
    return done.stdout


def shell(*scripts, folder):
    return run("bash", "-euxo", "pipefail", "-c", "\n".join(scripts), folder=folder)


@pytest.fixture(scope="module")
def trial(tmp_path_factory):
    """A service on which the API page has been followed. The file `terminal` holds what that defined."""
    folder = tmp_path_factory.mktemp("reader")
    log = folder / "log"
    with started("up", "--data", folder / "trial", "--port", "0", env=environment(), log=log) as process:
        url = announced(process, log, r"ready at (\S+)\n")
        script = "".join(PAGES["api.md"].examples("sh")).replace("http://127.0.0.1:8000", url)
        said = shell("set -a", script, "{ export -p; declare -f; } > terminal", folder=folder)
        yield SimpleNamespace(folder=folder, said=said)


def test_the_api_page_leads_to_a_planned_order(trial):
    assert '"feasible":true' in trial.said
    assert '"status":"scheduled"' in trial.said
    assert "No faults. 1 of 1 consignment" in trial.said


def pages_with(kind):
    return [name for name, page in PAGES.items() if page.examples(kind) and name not in LEFT_OUT]


@pytest.mark.parametrize("name", [name for name in pages_with("sh") if name != "api.md"])
def test_shell_examples_work(name, trial):
    said = shell(". ./terminal", *PAGES[name].examples("sh"), folder=trial.folder)
    for words in MUST_PRINT.get(name, ()):
        assert words in said


@pytest.mark.parametrize("name", pages_with("python"))
def test_python_examples_work(name, tmp_path):
    run(sys.executable, "-c", "\n".join(PAGES[name].examples("python")), folder=tmp_path)
