"""Tiny cases on one straight road, where a kilometre takes a minute. Times are minutes from the start."""

from datetime import UTC, datetime, timedelta

from backload.solver.check import check_plan, check_version
from backload.solver.model import Activity, Plan, Route, Scenario, Version
from backload.solver.travel import Leg

START = datetime(2027, 3, 1, tzinfo=UTC)
ISLAND = 999


class StraightRoad:
    def leg(self, origin, destination):
        if place(ISLAND)["lat"] in (origin.lat, destination.lat):
            return None
        km = round(abs(origin.lat - destination.lat) * 100)
        return Leg(km * 1000, km * 60)


ROAD = StraightRoad()
FREE = {"per_km_empty": 0, "per_km_full": 0, "per_hour": 0}


def at(minutes):
    return START + timedelta(seconds=round(minutes * 60))


def span(start, end):
    return {"start": at(start), "end": at(end)}


def place(km):
    return {"lat": 50 + km / 100, "lon": 0}


def stop(km, **fields):
    return {"location": place(km), "earliest": at(0), "latest": at(5000), "service_minutes": 10} | fields


def load(reference, origin=20, *drops, pickup=None, drop=None, **fields):
    return {
        "carrier": "ann",
        "reference": reference,
        "received_at": at(0),
        "pickup": stop(origin, **(pickup or {})),
        "deliveries": [stop(km, **{"weight_kg": 5000, "pallets": 5} | (drop or {})) for km in drops or [50]],
    } | fields


def scenario(*loads, fleet=None, rules=None, **fields):
    lorries = {"depot": place(0), "capacity": {"weight_kg": 10_000, "pallets": 10}, "cost": FREE}
    carriers = [
        {"id": name, "name": name, "fleets": [lorries | {"id": f"{name}-artic"} | (fleet or {})]}
        for name in ("ann", "bob")
    ]
    basics = {"start": START, "travel": {}, "carriers": carriers, "cooperation": {"groups": [["ann", "bob"]]}}
    free_lateness = {"late_cost_per_hour": 0}
    return Scenario.model_validate(
        basics | {"consignments": loads, "rules": free_lateness | (rules or {})} | fields
    )


def crewed(*loads, driver=None, lorry=None, carrier=None, fleet=None, **fields):
    """Ann has the lorries L1 and L2, and the drivers dee and eve. `driver` and `lorry` alter the first."""
    lorries = [{"id": "L1"} | (lorry or {}), {"id": "L2"}]
    dee, eve = ({"id": name, "name": name.title(), "fleets": ["ann-artic"]} for name in ("dee", "eve"))
    given = scenario(*loads, fleet=fleet, **fields).model_dump(mode="json")
    given["carriers"][0]["fleets"][0]["lorries"] = lorries
    given["carriers"][0] |= {"drivers": [dee | (driver or {}), eve]} | (carrier or {})
    return Scenario.model_validate(given)


def driven(steps, leaves=100, name="r1", driver="dee", lorry="L1"):
    return route(steps, leaves, name).model_copy(update={"driver_id": driver, "lorry_id": lorry})


def route(steps, leaves=100, name="r1", fleet="ann-artic", cost=0):
    """From words such as "drive 20, A0 10, drive 30, A1 10": A0 is A's pickup and A1 its first drop.

    A third word is a flag to set, as in "wait 5 unforeseen", or the driver who goes on from a rest.
    """
    timeline, clock = [], leaves
    for step in steps.split(","):
        what, minutes, *marks = step.split()
        fields = {"type": what}
        if what[0].isupper():
            drop = int(what[1:]) or None
            kind = "delivery" if drop else "pickup"
            fields = {"type": kind, "carrier": "ann", "reference": what[0], "drop": drop}
        for mark in marks:
            fields |= {mark: True} if mark in ("firm", "unforeseen") else {"driver_id": mark}
        timeline.append(Activity(start=at(clock), end=at(clock := clock + float(minutes)), **fields))
    return Route(id=name, fleet=fleet, cost=cost, timeline=timeline)


def plan(*routes, unscheduled=()):
    return Plan.of(routes, unscheduled)


def version(minutes, *changed, removed=()):
    return Version(as_of=at(minutes), changed=changed, removed=removed)


def rules_of(found):
    return [fault.rule.value for fault in found]


def broken(given, *routes, unscheduled=()):
    """The rules that a plan of these routes breaks."""
    return rules_of(check_plan(given, plan(*routes, unscheduled=unscheduled), ROAD).faults)


def faults(given, before, change, **circumstances):
    """The rules that a version breaks."""
    return rules_of(check_version(given, before, change, ROAD, **circumstances))


A = "drive 20, A0 10, drive 30, A1 10, drive 50"
B = A.replace("A", "B")
PARKED = "drive 20, A0 10, drive 20, depot 0, rest {}, drive 50, A1 10, drive 50"
NESTED = "drive 20, A0 10, B0 10, drive 30, B1 10, A1 10, drive 50"
