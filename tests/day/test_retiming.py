"""Random reports on awkward routes, with no database: many more than whole days have time for."""

import os
import random
from datetime import timedelta

import pytest

from backload.solver.budget import Budget
from backload.solver.check import Rule, check_version
from backload.solver.check.fixed import fixed_activities
from backload.solver.check.routes import RouteChecker
from backload.solver.horizon import fixed_count, horizon_at
from backload.solver.instructions import Instructions
from backload.solver.model import Version
from backload.solver.planner import replan
from backload.solver.progress import Contradiction, Progress
from backload.solver.travel import roads_for
from tests.solver.cases import random_days

NEVER = {Rule.TIMELINE, Rule.COST, Rule.STOP_ORDER, Rule.LIFO, Rule.BREAK_LENGTH, Rule.NIGHTS_OUT}


def fixed_part(route, horizon):
    return route.timeline[: fixed_count(route, horizon)]


def served(activities):
    return [(step.key, step.stop_index) for step in activities if step.serves]


def any_report(draw, progress, now):
    """The new route, and any consignment whose pickup has failed."""
    timeline, at = progress.route.timeline, now - timedelta(minutes=draw.choice([0, 0, 15, 90]))
    stops = [k for k, step in enumerate(timeline) if step.is_stop]
    near = min(stops, key=lambda k: abs((timeline[k].start - now).total_seconds()) * draw.random())
    kind = draw.choice(["delayed", "departed", "arrived", "completed", "failed", "left", "home"])
    if kind == "delayed":
        return progress.delayed(at, draw.choice([5, 50, 200, 700])), None
    if kind == "failed" and timeline[near].type == "pickup" and near < len(fixed_part(progress.route, now)):
        return progress.failed(near, at), timeline[near].key
    if kind == "completed" and timeline[near].serves:
        route = progress.completed(near, at)
        assert any(step.end == step.completed_at == at for step in route.timeline)
    elif kind == "left":
        route = progress.departed(-1, at)
        assert route.start == at
    elif kind == "home" and near == stops[-1]:
        route = progress.arrived(len(timeline), at)
        assert route.end == at
    else:
        route = (progress.departed if kind == "departed" else progress.arrived)(near, at)
    return route, None


@pytest.mark.parametrize("seed", range(int(os.environ.get("BACKLOAD_TEST_SEEDS", "6"))))
def test_no_report_breaks_a_route_or_blocks_the_next_plan(seed):
    draw, scenario = random.Random(seed), random_days(seed, 12)
    roads, rules = roads_for(scenario.travel), scenario.rules
    scenario = scenario.model_copy(update={"start": scenario.start - timedelta(days=1)})
    routes = {route.id: route for route in replan(scenario, budget=Budget(iterations=20)).routes}
    now, heard = min(route.start for route in routes.values()), 0
    while now < max(route.end for route in routes.values()) and heard < 40:
        now += timedelta(minutes=draw.choice([10, 40, 90]))
        out = [r for r in routes.values() if r.start - timedelta(hours=1) < now < r.end + timedelta(hours=1)]
        if not out:
            continue
        old, horizon = draw.choice(out), horizon_at(now, rules)
        fleet, loads = scenario.fleets_by_id()[old.fleet], scenario.consignments_by_key()
        try:
            new, failed = any_report(draw, Progress(old, fleet, rules, loads, roads, horizon), now)
        except Contradiction:
            continue
        heard += 1
        assert served(new.timeline) == [call for call in served(old.timeline) if call[0] != failed]
        kept = [call for call in served(fixed_part(old, horizon)) if call[0] != failed]
        assert served(fixed_part(new, horizon))[: len(kept)] == kept
        assert served(fixed_part(new, horizon)) == served(fixed_activities(new, horizon))
        assert [str(f) for f in RouteChecker(scenario, roads).check(new)[0] if f.rule in NEVER] == []

        routes[new.id] = new
        known = tuple(load for load in scenario.consignments if load.key != failed)
        scenario, before = scenario.model_copy(update={"consignments": known}), list(routes.values())
        asked = Instructions(disturbed={new.id})
        plan = replan(scenario, before, now=now, budget=Budget(iterations=5), instructions=asked)
        version = Version.between(before, plan.routes, now)
        faults = check_version(scenario, before, version, roads, disturbed={new.id}, may_drop=loads)
        assert [str(fault) for fault in faults if fault.rule is not Rule.NOT_RECEIVED] == []
        routes = {route.id: route for route in plan.routes}
    assert heard >= 3
