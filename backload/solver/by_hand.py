"""A person's changes to one route: taking loads off, putting one on, or changing its order or crew."""

from collections.abc import Iterable, Iterator, Sequence, Set

from backload.solver.check import Fault, Rule, faults_beside
from backload.solver.check.faults import is_known
from backload.solver.check.routes import RouteChecker
from backload.solver.kernels import entries
from backload.solver.kernels.records import NOWHERE
from backload.solver.model import Key, Route, Scenario
from backload.solver.placing import Placing
from backload.solver.problem.breaches import least_breach
from backload.solver.problem.problem import Problem
from backload.solver.problem.situation import OpenRoute, Situation
from backload.solver.problem.timeline import route_of


def _other_nodes(problem: Problem, opened: OpenRoute, keys: Set[Key]) -> list[int]:
    return [problem.node(key, stop) for key, stop in opened.remainder if key not in keys]


def _vehicles(problem: Problem, opened: OpenRoute) -> Iterator[int]:
    """The route's own vehicle, then the same crew free to leave at any time: firmness binds no person."""
    vehicles, fleet = problem.vehicles, problem.situation.fleets[opened.route.fleet]
    vehicle, lorry = vehicles.of_route[opened.route.id], problem.calendars.lorry_of.get(opened.route.id)
    if vehicle is not None and (opened.start or opened.starts_firmly):
        yield vehicle
    if opened.start is None:
        row = vehicles.crewed(fleet, opened.route.driver_id, lorry, opened.stretches[0])
        yield problem.bind(
            opened,
            row
            if vehicle is None or opened.starts_firmly
            else vehicles.rows[vehicle] | vehicles.keeping(fleet, lorry),
        )


def _timetabled(problem: Problem, opened: OpenRoute, vehicle: int, nodes: list[int]) -> Route | None:
    tour = least_breach(problem, vehicle, nodes, problem.calendars.lorry_of.get(opened.route.id, NOWHERE))
    return tour and route_of(problem, opened.route.id, tour)


def take_off(situation: Situation, keys: Set[Key]) -> Route | None:
    """The situation's one open route without these unfixed consignments; None if nothing is left of it."""
    problem, (opened,) = Problem(situation, 0), situation.open
    nodes = _other_nodes(problem, opened, keys)
    if not nodes and opened.start is None:
        return None
    *_, vehicle = _vehicles(problem, opened)
    route = _timetabled(problem, opened, vehicle, nodes)
    if route is None:
        raise ValueError(f"route {opened.route.id} cannot be timetabled")
    return route


def put_on(situation: Situation, key: Key, unamended: Scenario | None = None) -> Placing | None:
    """The best place on the situation's one open route; None if no timetable can be made at all.

    What the route already broke is judged by `unamended`, if the load is on it under an earlier wording.
    """
    problem, (opened,) = Problem(situation, 0), situation.open
    others, known = _other_nodes(problem, opened, {key}), _faults(situation, opened.route, unamended)
    best = None
    for vehicle in _vehicles(problem, opened):
        orders = list(_orders(problem, vehicle, others, problem.indices[key]))
        placing = _best(situation, [_timetabled(problem, opened, vehicle, nodes) for nodes in orders], known)
        if placing and (best is None or len(placing.breaches) < len(best.breaches)):
            best = placing
    return best


def in_order(situation: Situation, stops: Sequence[tuple[Key, int]]) -> Placing | None:
    """The situation's one open route with its unfixed stops in this order; None if it cannot be timed."""
    problem, (opened,) = Problem(situation, 0), situation.open
    nodes, known = [problem.node(key, stop) for key, stop in stops], _faults(situation, opened.route)
    routes = [_timetabled(problem, opened, vehicle, nodes) for vehicle in _vehicles(problem, opened)]
    return _best(situation, routes, known)


def open_route_on(situation: Situation, key: Key, fleet: str, lorry_id: str, route_id: str) -> Placing | None:
    """A new route for the consignment on that lorry, free or not. Its usual drivers are preferred."""
    problem = Problem(situation, 0)
    vehicles, nodes = problem.vehicles, problem.nodes_of(problem.indices[key])
    lorry, usual, others = problem.calendars.lorry_ids.index(lorry_id), list[Route](), list[Route]()
    for vehicle in vehicles.of_fleet[fleet]:
        if tour := least_breach(problem, vehicle, nodes, lorry):
            route = route_of(problem, route_id, tour).model_copy(update={"lorry_id": lorry_id})
            (usual if situation.drivers[str(route.driver_id)].lorry == lorry_id else others).append(route)
    placings = (_best(situation, routes, []) for routes in (usual, others))
    return min(filter(None, placings), key=lambda placing: len(placing.breaches), default=None)


def open_route(situation: Situation, key: Key, fleet: str, route_id: str) -> Placing | None:
    """A new route for the consignment alone; None if the fleet has no lorry and driver free."""
    problem = Problem(situation, 0)
    nodes = problem.nodes_of(problem.indices[key])
    tours = (least_breach(problem, vehicle, nodes, None) for vehicle in problem.vehicles.of_fleet[fleet])
    return _best(situation, [tour and route_of(problem, route_id, tour) for tour in tours], [])


def give_to(situation: Situation, driver_id: str, lorry_id: str) -> Placing | None:
    """The situation's one open route with another crew: at the same times, unless other times break less.

    None if it is under way. A lorry that stands loaded in the yard can have another driver, but stays loaded.
    """
    problem, (opened,) = Problem(situation, 0), situation.open
    route, stretch, known = opened.route, opened.stretches[0], _faults(situation, opened.route)
    if opened.start is not None:
        if opened.start.parked_at is None or lorry_id != route.lorry_id:
            return None
        timeline = list(route.timeline)
        timeline[stretch.first - 1] = timeline[stretch.first - 1].model_copy(update={"driver_id": driver_id})
        return _best(situation, [route.model_copy(update={"timeline": tuple(timeline)})], known)
    lorry = problem.calendars.lorry_ids.index(lorry_id)
    fleet = next(
        situation.fleets[name] for name, lorries in problem.calendars.lorries.items() if lorry in lorries
    )
    same = route.model_copy(update={"driver_id": driver_id, "lorry_id": lorry_id})
    as_it_is = _best(situation, [same], known) if fleet.id == route.fleet else None
    if as_it_is and not as_it_is.breaches:
        return as_it_is
    vehicles, nodes, routes = problem.vehicles, _other_nodes(problem, opened, set()), []
    rows = [vehicles.rows[k] for k in vehicles.of_fleet[fleet.id] if vehicles.driver_of(k) == driver_id]
    for row in rows or [vehicles.crewed(fleet, driver_id, lorry, stretch)]:
        tour = least_breach(problem, problem.bind(opened, row | vehicles.keeping(fleet, lorry)), nodes, lorry)
        routes.append(tour and route_of(problem, route.id, tour))
    retimed = _best(situation, routes, known)
    return min(filter(None, (as_it_is, retimed)), key=lambda placing: len(placing.breaches), default=None)


def _orders(problem: Problem, vehicle: int, others: list[int], index: int) -> Iterator[list[int]]:
    """The load whole in each gap, which never blocks another, and then wherever the planner would put it."""
    for gap in range(len(others) + 1):
        yield [*others[:gap], *problem.nodes_of(index), *others[gap:]]
    space, table = problem.space, problem.space.arrays["consignments"]
    table["singletons"][index], table["worth"][index] = 0, float("inf")
    if others and space.add(vehicle, others) and entries.insert_in_turn(space.state, index, False):
        yield list(space.tours()[0].nodes)
    entries.clear(space.state)


def _faults(situation: Situation, route: Route, scenario: Scenario | None = None) -> list[Fault]:
    checker, given = RouteChecker(scenario or situation.scenario, situation.roads), situation.instructions
    others = [*situation.unchangeable, *given.booked]
    return faults_beside(
        checker, route, others, collect_after=given.collect_after, deliver_by=given.deliver_by
    )


def _best(situation: Situation, routes: Iterable[Route | None], known: list[Fault]) -> Placing | None:
    placings = []
    for route in filter(None, routes):
        breaches = [fault for fault in _faults(situation, route) if not is_known(fault, known)]
        if not any(fault.rule is Rule.NO_ROAD for fault in breaches):
            placings.append(Placing(route, breaches))
    return min(placings, key=lambda placing: (len(placing.breaches), placing.route.cost), default=None)
