"""The race between threads, which takes the place of sharing out the routes while loads lack a place."""

import pytest

from backload.solver.search.threads import Team
from backload.studies.generate import generate_week
from tests.check.cases import load
from tests.solver.cases import day, solve


@pytest.fixture
def races(monkeypatch):
    """For each race: the loads missing and the cost of the plan gone on with, and of the other thread's."""
    results, race = [], Team._race

    def watched(team, *arguments):
        race(team, *arguments)
        totals = (space.state.totals for space in (team._space, *team._twins))
        results.append([(int(each.missing), round(each.cost, 2)) for each in totals])

    monkeypatch.setattr(Team, "_race", watched)
    return results


def test_while_loads_lack_a_place_the_better_thread_is_followed_and_one_seed_gives_one_plan(races):
    week = generate_week(40, 1, seed=1, breaks=True, mixed_fleets=True)
    first, again = (solve(week, iterations=300, roads=None, threads=2) for _ in range(2))
    assert first.unscheduled
    assert first == again
    assert all(kept <= other for kept, other in races)
    assert {kept == other for kept, other in races} == {True, False}


def test_there_is_no_race_once_every_load_has_a_place(races):
    plan = solve(day(*(load(name) for name in "ABCD")), threads=2)
    assert (plan.unscheduled, races) == ((), [])
