import json
import os
import socket
import subprocess
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
from typer.testing import CliRunner

from backload.cli.client.moving import moved_to
from backload.cli.client.replay import timetable
from backload.cli.files import read_scenario
from backload.cli.main import build_app
from backload.studies.generate import generate_week

DATA = Path(__file__).parent.parent / "data"
TINY, TINY_PLAN = DATA / "tiny.json", DATA / "tiny.plan.json"
UNSET = dict.fromkeys(f"BACKLOAD_{name}" for name in ("DATABASE_URL", "REDIS_URL", "OPERATOR_KEY"))


def run(*words, **settings):
    env = UNSET | {f"BACKLOAD_{name.upper()}": value for name, value in settings.items()}
    return CliRunner().invoke(build_app(), list(map(str, words)), env=env, catch_exceptions=False)


def test_finding_the_commands_loads_nothing_heavy():
    code = "import sys; from backload.cli.main import build_app; build_app(); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout
    assert "backload.cli.up" in loaded.split()
    assert not {"numpy", "numba", "fastapi", "sqlalchemy", "httpx"} & set(loaded.split())


def test_check_prices_the_proven_optimum():
    result = run("check", TINY, TINY_PLAN)
    assert result.output == "No faults. 22 of 24 consignments on 10 routes, costing £3,680.11.\n"
    assert result.exit_code == 0


def test_check_in_a_mode_that_forbids_sharing():
    result = run("check", TINY, TINY_PLAN, "--mode", "contracted")
    assert (result.exit_code, result.output.count("[permission]")) == (1, 19)


def test_check_replays_a_history(tmp_path):
    plan, history = json.loads(TINY_PLAN.read_text()), tmp_path / "history.jsonl"
    history.write_text(
        json.dumps({"as_of": "2027-02-01T00:00:00Z", "changed": plan["routes"], "removed": []})
    )
    result = run("check", TINY, TINY_PLAN, "--history", history)
    assert (result.exit_code, result.output.count("[horizon]")) == (1, 10)


def test_a_terminal_that_lacks_the_pound_sign_gets_the_summary_all_the_same():
    words = [sys.executable, "-m", "backload", "solve", TINY, "--iterations", "0"]
    said = subprocess.check_output(words, env=os.environ | {"PYTHONIOENCODING": "ascii"})
    assert b"Scheduled 22 of 24 consignments" in said


def test_an_output_never_replaces_the_input_or_another_output(tmp_path):
    week, link, plan = tmp_path / "week.json", tmp_path / "link.json", tmp_path / "plan.json"
    week.write_bytes(TINY.read_bytes())
    link.symlink_to(week)
    for words in (("solve", week, "--out", link), ("simulate", week, "--out", plan, "--history", plan)):
        result = run(*words)
        assert (result.exit_code, "is named twice" in result.output) == (2, True)
    assert (week.read_bytes(), plan.exists()) == (TINY.read_bytes(), False)


def test_generate_writes_the_week_that_was_asked_for(tmp_path):
    flags = ["--orders", 7, "--carriers", 2, "--seed", 9, "--breaks", "--nights-out", 1, "--mixed-fleets"]
    assert run("generate", *flags, "--out", tmp_path / "week.json").exit_code == 0
    wanted = generate_week(7, 2, 9, breaks=True, nights_out=1, mixed_fleets=True)
    assert read_scenario(tmp_path / "week.json") == wanted
    for name in ("crews", "tied_backhauls", "office"):
        flag = f"--{name.replace('_', '-')}"
        assert run("generate", "--orders", 7, flag, "--out", tmp_path / "week.json").exit_code == 0
        assert read_scenario(tmp_path / "week.json") == generate_week(7, **{name: True}) != generate_week(7)
    refused = run("generate", "--office", "--mixed-fleets", "--out", tmp_path / "week.json")
    assert (refused.exit_code, "Give only one" in refused.output) == (2, True)


@pytest.mark.parametrize(
    ("words", "settings", "said"),
    [
        (["migrate"], {}, "Set BACKLOAD_DATABASE_URL"),
        (["migrate"], {"database_url": "mysql://me:secret@db/x"}, "BACKLOAD_DATABASE_URL must look like"),
        (["migrate"], {"database_url": "postgres://me:secret@db:port/x"}, "must look like"),
        (["worker"], {"database_url": "postgresql:///x"}, "Set BACKLOAD_REDIS_URL"),
        (["worker", "--queue", "plan"], {}, "Choose from planning and reports"),
        (["api"], {"timezone": "Mars"}, "BACKLOAD_TIMEZONE: 'Mars' is not a time zone"),
        (["replay", TINY, "--url", "localhost:8000"], {}, "Give the operator's key"),
        (["replay", TINY, "--url", "localhost:8000"], {"operator_key": "secret"}, "is not a web address"),
        (["replay", TINY, "--url", "x", "--speed", 2, "--rate", 2], {}, "not both"),
    ],
)
def test_a_mistake_is_explained_without_repeating_a_secret(words, settings, said):
    result = run(*words, **settings)
    assert (result.exit_code, said in result.output, "secret" in result.output) == (2, True, False)


def test_a_server_that_is_not_there_is_explained():
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{deaf.getsockname()[1]}"
        assert "No answer from" in run("replay", TINY, "--url", f"http://{address}", "--key", "k").output
        said = run("migrate", database_url=f"postgresql://me:secret@{address}/x").output
    assert "Cannot prepare the database" in said
    assert "secret" not in said


def test_moving_a_scenario_moves_every_time_alike():
    week = generate_week(5, 2, mixed_fleets=True)
    later = generate_week(5, 2, mixed_fleets=True, monday=datetime(2030, 6, 3, tzinfo=UTC).date())
    assert moved_to(week, later.start - timedelta(seconds=59)) == later


def test_replay_paces_by_speed_or_by_rate():
    week = generate_week(2, 1)
    gap = (week.consignments[2].received_at - week.consignments[0].received_at).total_seconds()
    assert [after for after, _ in timetable(week, speed=60, rate=None)] == [0, 0, gap / 60, gap / 60]
    assert [after for after, _ in timetable(week, speed=None, rate=4)] == [0, 0.25, 0.5, 0.75]


def test_a_backhaul_is_never_sent_before_the_load_that_it_follows():
    week = generate_week(orders=5, tied_backhauls=True)
    early = [
        load.model_copy(update={"received_at": load.received_at - timedelta(days=bool(load.after))})
        for load in week.consignments
    ]
    due = timetable(week.model_copy(update={"consignments": early}), 1, None)
    keys = [load.key for _, load in due]
    assert sorted(keys) == sorted(load.key for load in early)
    assert [keys.index(load.predecessor) < keys.index(load.key) for load in early if load.after] == [True] * 5
    assert [after for after, _ in due] == sorted(after for after, _ in due)
