import random

import pytest
from typer.testing import CliRunner

from backload.cli.main import build_app
from backload.solver import li_lim
from backload.solver.budget import Budget
from bench.routers.verify import distance_of

CROSSING = """\
2 10 1
0  0 0  0  0 200 0 0 0
1 10 0  5  0  10 0 0 3
2 20 0  5  0  20 0 0 4
3 30 0 -5  0  30 0 1 0
4 40 0 -5  0  40 0 2 0
"""


def planted(seed, routes=8, pairs=5):
    """Windows drawn round a hidden plan, so that this many vehicles are known to be enough."""
    draw, stops = random.Random(seed), []
    for _ in range(routes):
        here, clock = 50 + 50j, 0
        for _ in range(2 * pairs):
            there = complex(draw.randrange(100), draw.randrange(100))
            clock += abs(there - here)
            stops.append((there, max(0, int(clock) - 30), int(clock) + 30))
            here, clock = there, clock + 10
    tasks = [li_lim.Task(0, 50, 50, 0, 0, 2000, 0, 0, 0)]
    for pair in draw.sample(range(routes * pairs), routes * pairs):
        first = len(tasks)
        for stop, (demand, links) in enumerate([(10, (0, first + 1)), (-10, (first, 0))]):
            place, *window = stops[2 * pair + stop]
            tasks.append(li_lim.Task(first + stop, place.real, place.imag, demand, *window, 10, *links))
    return li_lim.Instance(30, 30, tuple(tasks))


@pytest.mark.parametrize("lifo", [False, True])
@pytest.mark.parametrize("seed", range(3))
def test_the_fleet_is_brought_down_to_a_size_known_to_be_enough(seed, lifo):
    instance = planted(seed)
    inserted, full = (li_lim.solve(instance, budget=Budget(iterations=n), lifo=lifo) for n in (0, 600))
    assert len(full.routes) <= 8 < len(inserted.routes)
    for solution in (inserted, full):
        assert distance_of(instance, solution.routes, lifo) == pytest.approx(solution.distance)


def test_two_threads_bring_it_down_too_and_give_one_plan_for_a_seed():
    instance = planted(4)
    first, again = (li_lim.solve(instance, budget=Budget(iterations=600), threads=2) for _ in range(2))
    assert (first == again, len(first.routes) <= 8, first.unserved) == (True, True, [])
    assert distance_of(instance, first.routes, False) == pytest.approx(first.distance)


def run(tmp_path, text, *flags):
    (tmp_path / "case.txt").write_text(text)
    arguments = ["solve", str(tmp_path / "case.txt"), "--format", "li-lim", "--iterations", "50"]
    return CliRunner().invoke(build_app(), [*arguments, "--out", str(tmp_path / "out.txt"), *flags])


def test_the_command_writes_routes(tmp_path):
    assert "1 vehicles, distance 80.00" in run(tmp_path, CROSSING).output
    assert (tmp_path / "out.txt").read_text() == "Route 1 : 1 2 3 4\n"


def test_lifo_needs_another_vehicle(tmp_path):
    assert "2 vehicles, distance 140.00" in run(tmp_path, CROSSING, "--lifo").output


def test_a_task_that_cannot_be_served_is_named(tmp_path):
    result = run(tmp_path, CROSSING.replace("-5  0  40", "-5  0  39"))
    assert (result.exit_code, "pickups 2" in result.output) == (1, True)


@pytest.mark.parametrize(
    ("text", "says"),
    [
        ("", "fleet size"),
        (CROSSING.replace("20 0  5", "20 x  5"), "line 4: expected 9 numbers"),
        (CROSSING.replace("20 0  5", "20 nan 5"), "line 4: expected 9 numbers"),
        (CROSSING.replace("3 30", "7 30"), "line 5: expected task 3"),
        (CROSSING.replace("0 0 4", "0 0 9"), "line 4: task 2 and task 9"),
        (CROSSING.replace("2 10 1", "2 10 2"), "line 1: speed must be 1"),
        (CROSSING.replace("5  0  20", "5  900  1.020"), "line 4: latest (1.02) is before earliest (900)"),
        (
            CROSSING.replace("200", "1.200").replace("5  0  20", "5  9  20"),
            "line 4: task 2 opens after the depot",
        ),
        (CROSSING.replace("20 0 0 4", "20 -1 0 4"), "line 4: service must not be negative"),
        (CROSSING.replace("0 0 4", "0 0 4.5"), "line 4: pickup and delivery must be whole"),
        (CROSSING.replace("20 0  5", "20 0 -5"), "line 4: a pickup's demand must not be negative"),
    ],
)
def test_a_bad_file_is_refused_with_its_line(tmp_path, text, says):
    result = run(tmp_path, text)
    assert (result.exit_code, says in result.output) == (2, True)
