"""PyVRP with its default settings."""

import pyvrp

from backload.solver.li_lim import Instance
from bench.routers.scaled import leg_matrix, scaled


def solve(instance: Instance, seconds: float, lifo: bool, vehicle_cost: float) -> list[list[int]]:
    if lifo:
        raise ValueError("PyVRP has no LIFO")
    tasks, legs = instance.tasks, leg_matrix(instance)
    pairs = [(task, tasks[task.delivery]) for task in tasks if task.delivery]
    shipments = [
        pyvrp.Shipment(
            pickup.id,
            drop.id,
            *(
                scaled(value)
                for task in (pickup, drop)
                for value in (task.earliest, task.latest, task.service)
            ),
            amount=[scaled(pickup.demand)],
        )
        for pickup, drop in pairs
    ]
    fleet = pyvrp.VehicleType(
        instance.vehicles,
        capacity=[scaled(instance.capacity)],
        fixed_cost=scaled(vehicle_cost),
        tw_early=scaled(tasks[0].earliest),
        tw_late=scaled(tasks[0].latest),
    )
    locations = [pyvrp.Location(task.x, task.y) for task in tasks]
    data = pyvrp.ProblemData(locations, [], [pyvrp.Depot(0)], [fleet], [legs], [legs], shipments=shipments)
    best = pyvrp.solve(data, pyvrp.stop.MaxRuntime(seconds), collect_stats=False).best
    return [
        [pairs[visit.idx][visit.is_delivery()].id for visit in route.schedule() if visit.is_shipment()]
        for route in best.routes()
    ]
