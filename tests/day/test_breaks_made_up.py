"""A route whose last load is cancelled, leaving 15 of the 30 minutes of breaks that it needs."""

import pytest

from backload.solver.check import RouteChecker
from backload.solver.check.made_up import only_makes_up_a_break
from backload.solver.progress import with_breaks_made_up
from tests.check.cases import ROAD, at, load, route, scenario

BEGUN = "drive 20, A0 290, drive 30, break 15, A1 10"
WHOLE = f"{BEGUN}, drive 30, B0 10, break 15, drive 30, B1 10, drive 50"


@pytest.mark.parametrize(
    ("now", "mended"),
    [
        (0, f"{BEGUN}, break 15, drive 50"),
        (385, f"{BEGUN}, drive 20, break 15, drive 30"),
        (415, f"{BEGUN}, drive 50"),
    ],
)
def test_the_missing_break_comes_before_the_last_work_if_there_is_time(now, mended):
    checker = RouteChecker(scenario(load("A"), load("B"), rules={"break_after_work_minutes": 360}), ROAD)
    left = with_breaks_made_up(route(f"{BEGUN}, drive 50", 0), route(WHOLE, 0), checker, at(now))
    assert left == route(mended, 0)


@pytest.mark.parametrize(
    ("now", "left", "is_sound"),
    [
        (360, f"{BEGUN}, break 15, drive 50", True),
        (385, f"{BEGUN}, drive 20, break 15, drive 30", True),
        (345, BEGUN.replace("break 15", "break 30") + ", drive 50", True),
        (360, f"{BEGUN}, break 20, drive 50", False),
        (385, f"{BEGUN}, break 15, drive 50", False),
    ],
)
def test_a_history_may_move_fixed_work_only_for_the_break_that_is_needed(now, left, is_sound):
    rules = {"break_after_work_minutes": 360, "notice_minutes": 10 if now > 350 else 15}
    whole = f"{BEGUN}, drive 50, depot 0, wait 60, drive 50, B0 10, break 15, drive 30, B1 10, drive 80"
    checker = RouteChecker(scenario(load("A"), load("B"), rules=rules), ROAD)
    assert only_makes_up_a_break(checker, route(whole, 0), route(left, 0), at(now)) == is_sound
