"""Planning on the checker's straight road, and random days that use every rule."""

import random

import numpy as np

from backload.solver.budget import Budget
from backload.solver.check import check_history, check_plan
from backload.solver.instructions import Instructions
from backload.solver.model import Scenario
from backload.solver.planner import replan
from backload.solver.problem.problem import Problem
from backload.solver.problem.situation import Situation
from backload.solver.simulation import simulate
from backload.solver.travel.roads import LEG, NO_ROAD
from tests.check import cases
from tests.check.cases import START, StraightRoad, at, load, place, span

RATES = {"per_km_empty": 1, "per_km_full": 1, "per_hour": 60, "per_night_out": 25}
"""A pound a kilometre and a pound a minute."""
DAY = 1440
NO_BREAKS = {"break_after_driving_minutes": None, "break_after_work_minutes": None}
FULL = {"weight_kg": 10_000, "pallets": 10}
TOGETHER = {"groups": [["ann", "bob"]]}


class Road(StraightRoad):
    def table(self, points):
        legs = [
            [(0, 0) if a == b else tuple(self.leg(a, b) or (NO_ROAD, NO_ROAD)) for b in points]
            for a in points
        ]
        return np.array(legs, LEG)


ROAD = Road()


def day(*loads, fleet=None, rules=None, **fields):
    """Ann works alone unless a cooperation is given."""
    fields = {"cooperation": {}} | fields
    rules = {"late_cost_per_hour": 40} | (rules or {})
    return cases.scenario(*loads, fleet={"cost": RATES} | (fleet or {}), rules=rules, **fields)


def window(earliest, latest=None, **fields):
    return {"earliest": at(earliest), "latest": at(earliest if latest is None else latest)} | fields


def booked(minute):
    return window(minute, max_late_minutes=0)


def solve(scenario, routes=(), iterations=100, roads=ROAD, **options):
    """A plan, which must pass the checker."""
    plan = replan(scenario, routes, budget=Budget(iterations=iterations), roads=roads, **options)
    assert [str(fault) for fault in check_plan(scenario, plan, roads).faults] == []
    return plan


def simulated(scenario, iterations, **options):
    """The last plan of a live run. It and every version before it must pass the checker."""
    versions, plans = zip(*simulate(scenario, budget=Budget(iterations=iterations), **options), strict=True)
    faults = [*check_plan(scenario, plans[-1]).faults, *check_history(scenario, versions, plans[-1])]
    assert [str(fault) for fault in faults] == []
    return plans[-1]


def encoded(scenario, roads=ROAD, seed=0):
    """As the kernels see it, with no route yet."""
    return Problem(Situation(scenario, (), None, Instructions(), roads), seed)


def reasons(plan):
    return {entry.reference: entry.reason for entry in plan.unscheduled}


def words(route):
    """The timeline in the words that `tests.check.cases.route` reads."""
    names = [f"{a.reference}{a.stop_index}" if a.serves else a.type for a in route.timeline]
    return ", ".join(f"{name} {a.seconds / 60:g}" for name, a in zip(names, route.timeline, strict=True))


def order_of(route):
    return " ".join(f"{a.reference}{a.stop_index}" for a in route.timeline if a.serves)


def minute(moment):
    return (moment - START).total_seconds() / 60


def random_days(seed, count=24):
    """Two days of awkward work for three mixed carriers, on great circles."""
    draw = random.Random(seed)
    sites = [{"lat": draw.uniform(52, 53.2), "lon": draw.uniform(-2.5, -0.5)} for _ in range(10)]

    def stop(opens):
        fields = window(opens, opens + draw.choice([0, 120, 480, 900]))
        fields |= {"location": draw.choice(sites), "service_minutes": draw.choice([0, 10, 25, 50])}
        if draw.random() < 0.15:
            fields["max_late_minutes"] = draw.choice([0, 45])
        if draw.random() < 0.15:
            fields["closed"] = [span(opens + 30, opens + 100), span(opens + 90, opens + 300)]
        return fields

    loads = []
    for number in range(count):
        opens = draw.choice([360, 1800]) + draw.randrange(300)
        size = {"weight_kg": draw.choice([300.5, 1500, 3000]), "pallets": draw.choice([0.5, 1, 3])}
        drops = [stop(opens + 100 * (k + 1)) | size for k in range(draw.choice([1, 1, 1, 2, 3]))]
        fields = {
            "pickup": stop(opens),
            "deliveries": drops,
            "carrier": draw.choice(["ann", "bob", "cat"]),
            "received_at": at(max(0, opens - draw.choice([90, 200, 3000]))),
            "requires": ["chilled"] if draw.random() < 0.1 else [],
            "shareable": draw.random() > 0.1,
        }
        loads.append(load(f"L{number}") | fields)

    def fleet(name):
        limited = draw.random() < 0.5
        shifts = draw.choice([[span(240, 1400), span(1680, 2840)], [span(0, 3200)]])
        rates = {"per_km_empty": 0.4, "per_km_full": 0.7, "per_night_out": 30}
        return {
            "id": name,
            "depot": draw.choice([*sites, place(250)]),
            "capacity": {"weight_kg": draw.choice([7000, 12_000]), "pallets": 10},
            "cost": rates | {"per_hour": draw.choice([30, 70]), "per_route": draw.choice([0, 60])},
            "vehicles": draw.choice([1, 2]) if limited else None,
            "shifts": shifts if limited else None,
            "lifo": draw.random() < 0.7,
            "nights_out": draw.choice([0, 0, 1, 2]),
            "features": ["chilled"] if draw.random() < 0.5 else [],
        }

    carriers = [
        {"id": c, "name": c, "fleets": [fleet(f"{c}-1"), fleet(f"{c}-2")]} for c in ("ann", "bob", "cat")
    ]
    rules = {"site_minutes": draw.choice([0, 15])} | (NO_BREAKS if seed % 3 == 0 else {})
    cooperation = {"groups": [["ann", "bob"]], "outsourcing": {"cat": ["ann"]}}
    return day(*loads, carriers=carriers, cooperation=cooperation, rules=rules)


def office(*loads, drivers=({},), lorries=({},), fleet=None, carrier=None, rules=None):
    """Ann alone, with the drivers d0, d1 and so on, and the lorries L0, L1 and so on."""
    given = cases.crewed(
        *loads, fleet={"cost": RATES} | (fleet or {}), rules=rules, cooperation={}
    ).model_dump()
    ann = given["carriers"][0] | (carrier or {})
    ann["drivers"] = [
        {"id": f"d{k}", "name": f"D{k}", "fleets": ["ann-artic"]} | each for k, each in enumerate(drivers)
    ]
    ann["fleets"][0]["lorries"] = [{"id": f"L{k}"} | each for k, each in enumerate(lorries)]
    return Scenario.model_validate(given | {"carriers": [ann]})


def trip(name, leaves, km=50, service=10):
    """A full load from the yard at that minute, so far and back."""
    return load(
        name,
        0,
        km,
        pickup=booked(leaves) | {"service_minutes": service},
        drop=window(leaves, leaves + 480, pallets=10),
    )
