"""VROOM at its highest exploration level, with a time-out."""

from datetime import timedelta

import numpy as np
import vroom

from backload.solver.li_lim import Instance, Task
from bench.routers.scaled import leg_matrix, scaled


def _step(task: Task) -> vroom.ShipmentStep:
    window = vroom.TimeWindow(scaled(task.earliest), scaled(task.latest))
    return vroom.ShipmentStep(task.id, task.id, default_service=scaled(task.service), time_windows=[window])


def solve(instance: Instance, seconds: float, lifo: bool, vehicle_cost: float) -> list[list[int]]:
    if lifo:
        raise ValueError("VROOM has no LIFO")
    problem, depot = vroom.Input(), instance.tasks[0]
    problem.set_durations_matrix("car", leg_matrix(instance).astype(np.uint32))
    hours = vroom.TimeWindow(scaled(depot.earliest), scaled(depot.latest))
    costs = vroom.VehicleCosts(fixed=scaled(vehicle_cost))
    for number in range(instance.vehicles):
        problem.add_vehicle(
            vroom.Vehicle(number, 0, 0, capacity=[int(instance.capacity)], time_window=hours, costs=costs)
        )
    for task in instance.tasks:
        if task.delivery:
            problem.add_shipment(
                _step(task), _step(instance.tasks[task.delivery]), vroom.Amount([int(task.demand)])
            )
    steps = problem.solve(exploration_level=5, nb_threads=1, timeout=timedelta(seconds=seconds)).routes
    served = steps[steps["type"].isin(["pickup", "delivery"])]
    return [[int(task) for task in route["id"]] for _, route in served.groupby("vehicle_id")]
