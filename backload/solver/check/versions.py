"""Checks one version before it is published, and a whole history afterwards."""

from collections import defaultdict, deque
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from itertools import chain

from backload.solver.check.change import Change, Circumstances
from backload.solver.check.faults import Fault, Rule, when
from backload.solver.check.firm import Commitment
from backload.solver.check.fixed import crew_of, same_timeline
from backload.solver.check.made_up import only_makes_up_a_break
from backload.solver.check.routes import RouteChecker
from backload.solver.check.sequels import OutsideLinks
from backload.solver.model import Consignment, Key, Plan, Route, Scenario, Version
from backload.solver.travel import Roads


def check_version(
    scenario: Scenario,
    before: Sequence[Route],
    version: Version,
    roads: Roads | None = None,
    *,
    disturbed: Collection[str] = (),
    released: Collection[str] = (),
    may_drop: Collection[Key] = (),
    pinned: Collection[Key] = (),
    pinned_crews: Collection[str] = (),
    collect_after: Mapping[Key, datetime | None] | None = None,
    deliver_by: Mapping[Key, datetime] | None = None,
    by_hand: bool = False,
) -> list[Fault]:
    """The faults that `version` would bring into the routes `before`, or make worse.

    Each fault names a route that the version touches. The routes that it leaves alone count for their drivers
    and lorries, and their consignments need not be in the scenario.

    Args:
        disturbed: Routes that are re-timed after a delay, an absence or a change of rules. One that is under
            way may break time limits while it only delivers what it has on board. If it takes nothing new,
            what it does to a later route's rest, lorry or `after` link is for that route to mend.
        released: Routes whose firm work may change. So may that of a route which is disturbed or had a fault.
        may_drop: Consignments that may leave the plan for a cause that the scenario does not show.
        pinned: Consignments that a person has put on their routes. A route that takes nothing new may break a
            limit to keep one.
        pinned_crews: Routes whose drivers and lorry a person has chosen, with the same effect.
        collect_after: For a load that follows one outside the scenario, when it may be collected. None is
            never, because the other has no route. An entry overrides what the scenario and routes imply.
        deliver_by: For a load that is followed by one outside the scenario, when its last drop must end.
        by_hand: A person makes this version, so nothing is firm, and a fixed route may change its crew.
    """
    links = OutsideLinks(collect_after or {}, deliver_by or {})
    given = Circumstances(disturbed, released, may_drop, pinned, pinned_crews, links, by_hand)
    routes = {route.id: route for route in before}
    return list(Change(RouteChecker(scenario, roads), routes, version, given).faults({}))


def check_history(
    scenario: Scenario, versions: Iterable[Version], plan: Plan, roads: Roads | None = None
) -> list[Fault]:
    """Each fault once, in the version that brought it in."""
    routes: dict[str, Route] = {}
    firm: dict[str, set[Commitment]] = {}
    faults: list[Fault] = []
    latest: datetime | None = None
    firsts: dict[Key, Key | None] = {}
    for version, checker in _with_their_orders(scenario, list(versions), roads):
        altered = {load.key for load in version.former}
        # A load is left behind when the one that it followed has gone. The planner then takes it off.
        left = {key for key, first in firsts.items() if first not in checker.consignments}
        released = [name for name, route in routes.items() if left and left.intersection(route.keys)]
        # Only people amend and cancel, and firmness does not bind them.
        given = Circumstances(released=released, may_drop=altered | left, by_hand=bool(altered))
        is_start = version.snapshot and latest is None
        found = [] if is_start else list(Change(checker, routes, version, given).faults(firm))
        found = [fault for fault in found if not _is_excused(fault, checker, routes, version)]
        firsts = {key: first for key, first in firsts.items() if key not in altered}
        firsts |= {load.key: load.predecessor for load in version.former if load.predecessor in altered}
        if latest and version.as_of < latest:
            found.append(Fault(Rule.HISTORY, None, f"It follows a later version, of {when(latest)}."))
        faults += (replace(fault, as_of=version.as_of) for fault in found)
        for name in version.removed:
            routes.pop(name, None)
        routes |= {route.id: route for route in version.changed}
        latest = version.as_of
    final = {route.id: route for route in plan.routes}
    for name in sorted(routes.keys() | final.keys()):
        if not (name in routes and name in final and _agree(routes[name], final[name])):
            faults.append(Fault(Rule.HISTORY, name, "The history and the plan disagree about it."))
    return faults


def _is_excused(fault: Fault, checker: RouteChecker, before: Mapping[str, Route], version: Version) -> bool:
    """What follows when a person takes a load off its route."""
    if fault.rule is Rule.AFTER_UNSCHEDULED and fault.key in checker.consignments:
        return checker.consignments[fault.key].predecessor in {load.key for load in version.former}
    if fault.rule is Rule.HORIZON and fault.route in before:
        new = (route for route in version.changed if route.id == fault.route)
        return any(only_makes_up_a_break(checker, before[route.id], route, version.as_of) for route in new)
    return False


def _with_their_orders(
    scenario: Scenario, versions: Sequence[Version], roads: Roads | None
) -> Iterator[tuple[Version, RouteChecker]]:
    """Each version, with a checker that has the orders as they were worded then."""
    wordings: defaultdict[Key, deque[Consignment]] = defaultdict(deque)
    for load in chain((load for version in versions for load in version.former), scenario.consignments):
        wordings[load.key].append(load)

    def as_now() -> RouteChecker:
        loads = tuple(queue[0] for queue in wordings.values() if queue)
        return RouteChecker(scenario.model_copy(update={"consignments": loads}), roads)

    checker = as_now()
    for version in versions:
        carried = {key for route in version.changed for key in route.keys}
        # One that stays on a route is judged by its new wording, and one that leaves by its old.
        staying = [load.key for load in version.former if load.key in carried]
        leaving = [load.key for load in version.former if load.key not in carried]
        for key in staying:
            wordings[key].popleft()
        yield version, as_now() if staying else checker
        for key in leaving:
            wordings[key].popleft()
        checker = as_now() if version.former else checker


def _agree(one: Route, other: Route) -> bool:
    same_lorry = (one.fleet, crew_of(one)) == (other.fleet, crew_of(other))
    return same_lorry and same_timeline(one.timeline, other.timeline)
