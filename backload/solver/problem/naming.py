"""Turning the search's tours into routes, so that ids last and unchanged routes stay exactly as they were."""

from collections import Counter
from collections.abc import Iterator, Mapping, Sequence

from backload.solver.model import Route
from backload.solver.problem.problem import Problem
from backload.solver.problem.timeline import route_of
from backload.solver.search.workspace import Tour

Known = Mapping[tuple[int, tuple[int, ...]], Route]


def _inherited_ids(problem: Problem, tours: Sequence[Tour], forebears: Sequence[Route]) -> dict[Tour, str]:
    """Each tour takes the id of the route of its own fleet with which it shares most consignments."""
    routes = {key: route for route in forebears for key in route.keys}
    shared: Counter[tuple[Tour, str]] = Counter()
    for tour in tours:
        fleet = problem.fleet_of(tour.vehicle)
        for key, stop in map(problem.stop, tour.nodes):
            if stop == 0 and key in routes and routes[key].fleet == fleet:
                shared[tour, routes[key].id] += 1
    ids: dict[Tour, str] = {}
    taken: set[str] = set()
    for (tour, route_id), _ in shared.most_common():
        if tour not in ids and route_id not in taken:
            ids[tour] = route_id
            taken.add(route_id)
    return ids


def name_routes(problem: Problem, unaltered: Known, before: Sequence[Route], new_ids: Iterator[str]) -> Known:
    """The workspace's plan as routes, by vehicle and nodes. They may inherit the ids of `before`."""
    routes, fresh = {}, []
    for tour in problem.space.tours():
        opened = problem.bound.get(tour.vehicle)
        if same := unaltered.get((tour.vehicle, tour.nodes)):
            routes[tour.vehicle, tour.nodes] = same
        elif opened is None:
            fresh.append(tour)
        elif tour.nodes or opened.start:
            routes[tour.vehicle, tour.nodes] = route_of(problem, opened.route.id, tour.vehicle, tour.nodes)
    taken = {route.id for route in routes.values()}
    ids = _inherited_ids(problem, fresh, [route for route in before if route.id not in taken])
    earliest = problem.space.arrays["nodes"]["earliest"]
    for tour in sorted(fresh, key=lambda tour: earliest[tour.nodes[0]]):
        routes[tour.vehicle, tour.nodes] = route_of(
            problem, ids.get(tour) or next(new_ids), tour.vehicle, tour.nodes
        )
    return routes
