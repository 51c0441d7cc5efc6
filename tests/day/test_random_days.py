"""Random days, with every promise checked after every step."""

import random
from collections import defaultdict
from datetime import timedelta
from itertools import combinations, pairwise

import pytest

from backload.solver.check import RouteChecker, crew_faults
from backload.solver.model import Plan, Scenario
from tests.day.random_day import Day, seeds
from tests.support.day import time

STEPS = 70


def calls(route, only_fixed=False):
    steps = (step for step in route["timeline"] if step["fixed"] or not only_fixed)
    return [
        (s["consignment"], s["type"], s.get("drop")) for s in steps if s["type"] in ("pickup", "delivery")
    ]


def each_is_in_one_state(day):
    assert {name for name, load in day.loads.items() if not load["leg_of"]} == set(day.posted.values())
    found = defaultdict(list)
    for route in day.routes.values():
        assert all(a["end"] == b["start"] for a, b in pairwise(route["timeline"]))
        assert all(step["start"] <= step["end"] for step in route["timeline"])
        for step in route["timeline"]:
            if step["type"] in ("pickup", "delivery"):
                found[step["consignment"]].append((route["id"], step.get("drop", 0), step["start"]))
                if step["type"] == "pickup":
                    assert day.loads[step["consignment"]]["fixed"] == step["fixed"]
    for name, load in day.loads.items():
        stops = enumerate((load["pickup"], *load["deliveries"]))
        on_route = load["status"] in ("scheduled", "in_transit", "delivered", "returned")
        stuck = [
            each
            for each in load["incidents"]
            if each["type"] == "breakdown" and each["outcome"] != "repaired"
        ]
        made = stuck[0]["drop"] if stuck else None  # the later stops have no times on this route
        planned = [(load["route"], k, s["planned_start"]) for k, s in stops] if on_route else []
        assert (found[name][:made], len(found[name])) == (planned[:made], len(planned))
        legs = [day.loads[each["leg"]]["status"] for each in load["incidents"] if each["leg"]]
        undecided = any(each["type"] != "short" and not each["outcome"] for each in load["incidents"])
        if undecided or set(legs) - {"delivered", "returned"}:
            assert load["status"] in ("scheduled", "in_transit")
        assert load["carried_by"] == (day.routes[load["route"]]["carrier"] if on_route else None)
        assert (load["reason"] is not None) == (load["status"] == "unscheduled")


def nothing_loaded_has_left(day, loads, leave):
    for name, was in loads.items():
        is_released = was["route"] == leave.diverted and day.loads[name]["status"] == "received"
        if was["fixed"] and name != leave.unloaded and not is_released:
            assert (day.loads[name]["route"], day.loads[name]["fixed"]) == (was["route"], True)


def has_made_up_a_break(was, route):
    """For one that went with a load that a person took off."""

    def paused(route):
        breaks = (s for s in route["timeline"] if s["fixed"] and s["type"] == "break")
        return sum((time(step["end"]) - time(step["start"]) for step in breaks), timedelta())

    return route and len(calls(route)) < len(calls(was)) and paused(route) > paused(was)


def only_people_change_what_is_fixed(day, routes, leave):
    def timed(route):
        return [(s["type"], s["start"], s["end"], s["consignment"]) for s in route["timeline"] if s["fixed"]]

    for name, was in routes.items():
        if name == leave.diverted:
            continue
        if name == leave.reported or (leave.by_hand and has_made_up_a_break(was, day.routes.get(name))):
            kept = [call for call in calls(was, only_fixed=True) if call[0] != leave.unloaded]
            assert calls(day.routes[name], only_fixed=True)[: len(kept)] == kept
        elif kept := timed(was):
            kept = kept[:-1] if kept[-1][0] == "depot" else kept  # the call goes with a second trip
            assert timed(day.routes[name])[: len(kept)] == kept
        if (was["locked"] or was["broken_down_at"]) and not leave.by_hand:
            assert day.routes[name]["version"] == was["version"]


def pins_hold(day, loads, routes, leave, events):
    released = {event["consignment"] for event in events if event["kind"] == "pin_released"}
    for name, load in day.loads.items():
        assert load["pinned_route"] in (None, load["route"])
        assert load["pinned_carrier"] is None or load["carried_by"] in (None, load["pinned_carrier"])
        if (was := loads.get(name)) and name not in leave.unpinned:
            assert load["pinned_carrier"] == was["pinned_carrier"]
            if load["pinned_route"] != was["pinned_route"]:
                # Only the loss of its lorry frees a pinned load, and somebody is told.
                assert name in released
                fleet = day.operator.read(
                    f"/v1/carriers/{was['carried_by']}/fleets/{routes[was['route']]['fleet']}"
                )
                assert fleet["vehicles"] is not None or fleet["lorries"]
    assert all(day.loads[name]["carried_by"] != carrier for name, carrier in day.declined)


def firm_work_stays(day, loads, events):
    """Unless somebody is told."""
    told = {event["consignment"] for event in events if event["type"] == "alert"}
    for name, was in loads.items():
        if was["firm"] and name not in told:
            assert day.loads[name]["route"] == was["route"]


def crews_hold(day, routes, leave, events):
    """A person's choice stands unless they are told, and nobody is in two places without an alert."""
    told = {event["route"] for event in events if event["kind"] == "pin_released"}
    for name, route in day.routes.items():
        if name in routes and routes[name]["crew_pinned"] and not leave.recrewed and name not in told:
            assert all(
                route[field] == routes[name][field] for field in ("driver_id", "lorry_id", "crew_pinned")
            )
    alerts = day.operator.items("/v1/alerts", limit=1000)
    doubled = {alert["route"] for alert in alerts if alert["kind"] == "double_booking"}
    named = [route for route in day.routes.values() if route["lorry_id"] and route["status"] != "finished"]
    for one, other in combinations(named, 2):
        if (
            any(one[field] == other[field] for field in ("driver_id", "lorry_id"))
            and other["start"] < one["end"]
        ):
            assert doubled & {one["id"], other["id"]}


def the_planners_own_routes_are_legal(day):
    """Those that it is free to change, that is."""
    plan = Plan.model_validate(day.operator.read("/v1/plan"))
    scenario = Scenario.model_validate(day.operator.read("/v1/scenario"))
    pinned = {load["pinned_route"] for load in day.loads.values()}
    held = {r["id"] for r in day.routes.values() if r["locked"] or r["crew_pinned"] or r["fixed_until"]}
    soon = day.site.clock.now + timedelta(minutes=31)
    free = [route for route in plan.routes if route.id not in held | pinned and route.start > soon]
    assert (
        crew_faults(RouteChecker(scenario, None), [route for route in free if route.lorry_id], plan.routes)
        == []
    )


class Follower:
    """Knows only what its feed has told it."""

    def __init__(self, client, carrier):
        self.client, self.carrier, self.cursor, self.known = client, carrier, "0", {}

    def catch_up(self):
        page = self.client.read("/v1/events", cursor=self.cursor, limit=1000)
        first = int(self.cursor) + 1
        assert [int(event["id"]) for event in page["items"]] == list(range(first, first + len(page["items"])))
        self.cursor = page["cursor"]
        for event in page["items"]:
            if event["type"] not in ("alert", "route_changed"):
                times = [stop["start"] for stop in event["stops"] or ()]
                self.known[event["consignment"]] = (event["carried_by"], times, event["reason"])
        return page["items"]

    def has_lost_nothing(self, day):
        for name, load in day.loads.items():
            times = [s["planned_start"] for s in (load["pickup"], *load["deliveries"]) if s["planned_start"]]
            is_ours = self.carrier in (None, load["carrier"], load["carried_by"])
            truth = (load["carried_by"], times, load["reason"]) if is_ours else (None, [], None)
            assert self.known.get(name, (None, [], None)) == truth


@pytest.mark.parametrize("seed", seeds(*range(6)))
def test_a_random_day_keeps_every_promise(site, seed, route_ids, caplog):
    route_ids.seed(seed)
    if seed % 2:
        site.configure(part_size=2)  # planned in parts, as a large pool is
    day = Day(site, random.Random(seed), named=[(), ("north", "south"), ("north", "south", "east")][seed % 3])
    followers = [Follower(site.operator, None), Follower(day.members["north"], "north")]
    try:
        for _ in range(STEPS):
            loads, routes = day.loads, day.routes
            leave = day.step()
            day.look()
            events, _ = (follower.catch_up() for follower in followers)
            assert "failed the check" not in caplog.text  # a 409 is otherwise a fair answer to a random act
            each_is_in_one_state(day)
            nothing_loaded_has_left(day, loads, leave)
            only_people_change_what_is_fixed(day, routes, leave)
            pins_hold(day, loads, routes, leave, events)
            crews_hold(day, routes, leave, events)
            firm_work_stays(day, loads, events)
            for follower in followers:
                follower.has_lost_nothing(day)
            if day.log[-1] == "plan":
                assert site.operator.read("/v1/planner")["failures"] == []
                the_planners_own_routes_are_legal(day)
        site.plan()
        day.look()
    finally:
        print(*day.log, sep="\n")
    assert "received" not in {load["status"] for load in day.loads.values()}
    assert len(day.done) >= 6
