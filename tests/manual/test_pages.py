"""Whatever the manual names is there: pages, commands, flags, routes, settings and buttons."""

import json
import os
import re
import shlex
import subprocess
from importlib.util import find_spec
from pathlib import Path
from typing import get_args

import pytest
from typer.main import get_command

from backload.app.core.settings import Settings
from backload.app.domain.events.schemas import EventType
from backload.app.domain.plans.status import Status
from backload.app.tables.events import AlertKind
from backload.cli.main import build_app
from backload.solver import Budget, Scenario, check_plan, replan
from backload.solver.model import Matrix
from backload.solver.model.plan import Reason
from tests.manual.pages import PAGES, ROOT, Page

every_page = pytest.mark.parametrize("page", PAGES.values(), ids=str)
SHELL = ("sh", "sh not-run")


def text_of(*patterns):
    return "\n".join(path.read_text(encoding="utf-8") for each in patterns for path in ROOT.glob(each))


@every_page
def test_links_lead_somewhere(page):
    for link in page.links:
        if link.startswith("https://"):
            continue
        name, _, anchor = link.partition("#")
        target = page.path.parent / name if name else page.path
        assert target.is_file(), link
        assert not anchor or anchor in Page(target).anchors, link


def test_every_page_and_picture_is_linked_to():
    def linked(*pages):
        return {(page.path.parent / link.split("#")[0]).resolve() for page in pages for link in page.links}

    assert set(ROOT.glob("docs/*.md")) <= linked(PAGES["README.md"])
    assert set(ROOT.glob("docs/*/*.png")) <= linked(*PAGES.values())


def test_the_code_points_only_to_pages_that_exist():
    code = text_of("backload/**/*.py", "backload/**/*.html", "bench/**/*.py", "scripts/*.py", "*.yml")
    assert set(re.findall(r"docs/([\w-]+\.md)", code)) <= set(PAGES)


@every_page
def test_no_example_escapes_the_tests(page):
    assert page.kinds_of_example <= {*SHELL, "python", "json", "text", "mermaid"}
    subprocess.run(["sh", "-n"], input="".join(page.examples(*SHELL)), text=True, check=True)


def commands_in(page):
    """Each line of shell that runs a program of ours, as words. Commands in running text count too."""
    lines = "".join(page.examples(*SHELL)).replace("\\\n", " ").splitlines() + page.inline_code
    ours = re.compile(r"(backload|python -m|python scripts|scripts|\.ci)[ /]")
    return [shlex.split(line, comments=True) for line in lines if ours.match(line)]


@pytest.fixture(scope="module")
def backload():
    return get_command(build_app()).commands


def flags_of(words, backload):
    def of_command(name):
        return {flag for parameter in backload[name].params for flag in parameter.opts}

    def in_source(*paths):
        return set(re.findall(r"--[a-z-]+", "".join(path.read_text(encoding="utf-8") for path in paths)))

    match words:
        case ["backload", name, *_]:
            return of_command(name)
        case ["python", "-m", "bench.NAME"]:
            return set()
        case ["python", "-m", module, *_]:
            found = Path(find_spec(module).origin)
            return in_source(*(found.parent.glob("*.py") if found.stem == "__init__" else [found]))
        case ["python", script, *_]:
            return in_source(ROOT / script)
        case ["scripts/start", *_]:
            return of_command("up")
        case [path, *_] if path.startswith("backload/") or path.endswith(".py"):
            assert (ROOT / path).exists(), path
            return set()
        case [script, *_]:
            assert os.access(ROOT / script, os.X_OK), script
            return in_source(ROOT / script)


@every_page
def test_commands_and_their_flags_exist(page, backload):
    for words in commands_in(page):
        given = {word for word in words if word.startswith("--")}
        assert given <= flags_of(words, backload) | {"--help"}, words


@every_page
def test_routes_exist(page):
    paths = json.loads(text_of("docs/openapi.json"))["paths"]
    for method, named in re.findall(r"(?:(GET|PUT|POST|DELETE) )?(/v1/[\w/{}$.-]*[\w}])", page.text):
        shape = re.compile(r"\{\w+\}")
        found = [paths[path] for path in paths if re.fullmatch(shape.sub("[^/]+", path), named)]
        assert any(not method or method.lower() in methods for methods in found), (method, named)


def test_it_names_every_setting_and_no_other():
    def settings_in(text):
        return set(re.findall(r"BACKLOAD_[A-Z_]*[A-Z]", text))

    real = {f"BACKLOAD_{name.upper()}" for name in Settings.model_fields}
    read_elsewhere = settings_in(text_of("backload/**/*.py", "tests/web/browser.py", "*.yml"))
    assert real <= settings_in(text_of("docs/*.md")) <= real | read_elsewhere


@pytest.mark.parametrize(
    ("name", "codes"),
    [("events.md", EventType), ("events.md", AlertKind), ("orders.md", Status), ("model.md", Reason)],
    ids=["events", "alerts", "statuses", "reasons"],
)
def test_its_lists_of_codes_are_whole(name, codes):
    assert set(get_args(codes)) <= set(PAGES[name].inline_code)


def test_bold_words_are_in_the_console():
    console = text_of(*(f"backload/app/web/**/*.{kind}" for kind in ("html", "js", "py")))
    console = console.replace("order-settings", "Order settings")  # a tab is named after its address
    # These two pages are not about the console, and use bold for other things.
    pages = [page for name, page in PAGES.items() if name not in ("method.md", "benchmarks.md")]
    assert [(str(page), words) for page in pages for words in page.bold if words not in console] == []


def test_the_example_files_can_be_used():
    assert [name for name, page in PAGES.items() if page.examples("json")] == ["model.md", "travel.md"]
    (matrix,), (scenario,) = PAGES["travel.md"].examples("json"), PAGES["model.md"].examples("json")
    assert len(Matrix.model_validate_json(matrix).places) == 2
    scenario = Scenario.model_validate_json(scenario)
    report = check_plan(scenario, replan(scenario, budget=Budget(iterations=1)))
    assert (report.scheduled, report.faults) == (1, [])
