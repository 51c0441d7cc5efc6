"""The Python interface is what docs/library.md says."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import backload.solver

ROOT = Path(__file__).parents[2]
PAGE = (ROOT / "docs/library.md").read_text(encoding="utf-8")


def test_the_example_plans_a_week(tmp_path):
    shutil.copy(ROOT / "tests/data/tiny.json", tmp_path / "week.json")
    (example,) = re.findall(r"```python\n(.*?)```", PAGE, re.DOTALL)
    said = subprocess.check_output([sys.executable, "-c", example], cwd=tmp_path, text=True)
    assert re.fullmatch(r"22 scheduled for £3,\d\d\d\.\d\d, with 0 faults\n", said)
    assert backload.solver.Plan.model_validate_json((tmp_path / "plan.json").read_bytes()).routes


def test_exactly_the_documented_names_are_exported():
    documented = set(re.findall(r"`(\w+)", " ".join(re.findall(r"^\| (`.*?) \|", PAGE, re.MULTILINE))))
    assert sorted(documented - {"BACKLOAD_"}) == backload.solver.__all__
    assert all(getattr(backload.solver, name).__name__ == name for name in backload.solver.__all__)
    with pytest.raises(AttributeError):
        backload.solver.Workspace  # noqa: B018


def test_only_planning_loads_numba():
    code = (
        "import sys, backload.app.main; from backload.solver import Scenario, check_plan; print(*sys.modules)"
    )
    assert "numba" not in subprocess.check_output([sys.executable, "-c", code], text=True).split()
