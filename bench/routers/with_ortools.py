"""OR-Tools' routing library: parallel cheapest insertion, then guided local search."""

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

from backload.solver.li_lim import Instance
from bench.routers.scaled import leg_matrix, scaled


def solve(instance: Instance, seconds: float, lifo: bool, vehicle_cost: float) -> list[list[int]]:
    tasks, legs = instance.tasks, leg_matrix(instance)
    manager = pywrapcp.RoutingIndexManager(len(tasks), instance.vehicles, 0)
    model = pywrapcp.RoutingModel(manager)
    model.SetArcCostEvaluatorOfAllVehicles(model.RegisterTransitMatrix(legs.tolist()))
    model.SetFixedCostOfAllVehicles(scaled(vehicle_cost))
    times = [(row + scaled(task.service)).tolist() for row, task in zip(legs, tasks, strict=True)]
    day = scaled(tasks[0].latest)
    model.AddDimension(model.RegisterTransitMatrix(times), day, day, False, "time")
    loads = model.RegisterUnaryTransitVector([int(task.demand) for task in tasks])
    model.AddDimension(loads, 0, int(instance.capacity), True, "load")
    clock, solver = model.GetDimensionOrDie("time"), model.solver()
    for task in tasks[1:]:
        here = manager.NodeToIndex(task.id)
        clock.CumulVar(here).SetRange(scaled(task.earliest), scaled(task.latest))
        if task.delivery:
            there = manager.NodeToIndex(task.delivery)
            model.AddPickupAndDelivery(here, there)
            solver.Add(model.VehicleVar(here) == model.VehicleVar(there))
            solver.Add(clock.CumulVar(here) <= clock.CumulVar(there))
    if lifo:
        model.SetPickupAndDeliveryPolicyOfAllVehicles(model.PICKUP_AND_DELIVERY_LIFO)
    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.time_limit.FromMilliseconds(round(1000 * seconds))
    found, routes = model.SolveWithParameters(settings), []
    for vehicle in range(instance.vehicles if found else 0):
        route, index = [], model.Start(vehicle)
        while not model.IsEnd(index := found.Value(model.NextVar(index))):
            route.append(manager.IndexToNode(index))
        routes.append(route)
    return [route for route in routes if route]
