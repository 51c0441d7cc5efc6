from pathlib import Path

import pytest
from typer.testing import CliRunner

from backload.cli.main import build_app

TINY = Path(__file__).parents[1] / "data" / "tiny.json"


def backload(*arguments):
    return CliRunner().invoke(build_app(), [str(argument) for argument in arguments])


def test_solve_writes_a_plan_that_passes_the_check(tmp_path):
    plan = tmp_path / "plan.json"
    result = backload("solve", TINY, "--iterations", 1000, "--mode", "contracted", "--out", plan)
    assert "Scheduled 14 of 24 consignments on 10 routes for £4,403.2" in result.output
    assert "Unscheduled, not_permitted: 8" in result.output
    assert backload("check", TINY, plan, "--mode", "contracted").exit_code == 0


def test_simulate_writes_a_history_that_passes_the_check(tmp_path):
    plan, history = tmp_path / "plan.json", tmp_path / "history.jsonl"
    result = backload("simulate", TINY, "--iterations", 20, "--out", plan, "--history", history)
    assert "Scheduled 22 of 24" in result.output
    assert backload("check", TINY, plan, "--history", history).exit_code == 0


@pytest.mark.parametrize(
    ("flags", "says"),
    [
        (["--seconds", 1, "--iterations", 1], "not both"),
        (["--seconds", "inf"], "not inf"),
        (["--lifo"], "li-lim"),
    ],
)
def test_flags_that_make_no_sense_are_refused(flags, says):
    result = backload("solve", TINY, *flags)
    assert (result.exit_code, says in result.output) == (2, True)
