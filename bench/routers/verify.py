"""Re-checks any router's routes in exact arithmetic."""

from math import hypot

from backload.solver.li_lim import Instance

_ROUNDING = 1e-9


def distance_of(instance: Instance, routes: list[list[int]], lifo: bool) -> float:
    """The routes' length. Raises ValueError if they break a rule."""
    tasks = instance.tasks
    if sorted(task for route in routes for task in route) != list(range(1, len(tasks))):
        raise ValueError("not every task is served exactly once")
    total = 0.0
    for route in routes:
        here, clock, load = tasks[0], tasks[0].earliest, 0.0
        on_board: list[int] = []
        for task in (tasks[number] for number in [*route, 0]):
            leg = hypot(task.x - here.x, task.y - here.y)
            here, total, load = task, total + leg, load + task.demand
            clock = max(clock + leg, task.earliest)
            if clock > task.latest + _ROUNDING or load > instance.capacity:
                raise ValueError(f"task {task.id} is late or overloads its vehicle")
            clock += task.service
            if task.delivery:
                on_board.append(task.id)
            elif task.pickup:
                if task.pickup not in (on_board[-1:] if lifo else on_board):
                    raise ValueError(f"task {task.id} cannot be unloaded")
                on_board.remove(task.pickup)
    return total
