"""The service's own processes, as children of the supervisor."""

import os
import socket
import sys
from collections.abc import Mapping, Sequence
from contextlib import ExitStack

from backload.app.core.jobs import PLANNING, REPORTS
from backload.app.core.settings import Settings
from backload.cli.supervisor.child import Child

# -P keeps the current folder off the path, so that each child runs the same Backload as we do.
_PYTHON = (sys.executable, "-P")
_BACKLOAD = (*_PYTHON, "-m", "backload")


def compiler() -> Child:
    return Child("The compiler", [*_PYTHON, "-c", "from backload.solver.planner import warm_up; warm_up()"])


def api_processes(count: int, listener: socket.socket, env: Mapping[str, str] | None = None) -> list[Child]:
    """They share the listener, and each connection goes to whichever takes it first."""
    fd, names = listener.fileno(), [f"API process {number}" for number in range(1, count + 1)]
    command = [*_BACKLOAD, "api", "--fd", str(fd)]
    return [Child(name if count > 1 else "The API", command, env, pass_fds=[fd]) for name in names]


def stop_together(children: Sequence[Child]) -> None:
    with ExitStack() as waits:
        for child in children:
            child.ask_to_stop()
            waits.callback(child.finish)


class Processes:
    """The API and the workers."""

    def __init__(self, settings: Settings, listener: socket.socket, planners: int, demo: bool) -> None:
        env = os.environ | {
            f"BACKLOAD_{name.upper()}": getattr(settings, name) or ""
            for name in ("database_url", "redis_url", "operator_key", "secret_key", "travel", "timezone")
        }
        planning = (*_BACKLOAD, "worker", "--queue", PLANNING)
        self.apis = api_processes(settings.api_processes, listener, env)
        demo_planning = (*_PYTHON, "-m", "backload.cli.supervisor.demo")
        self.first_planner = Child("Planning worker 1", demo_planning if demo else planning, env)
        self.other_workers = [
            *(Child(f"Planning worker {number}", planning, env) for number in range(2, planners + 1)),
            Child("The reports worker", [*_BACKLOAD, "worker", "--queue", REPORTS], env),
        ]
        """Started once the first planner is ready, so that they find its compiled kernels."""

    @property
    def all(self) -> Sequence[Child]:
        return [*self.apis, self.first_planner, *self.other_workers]

    def stop(self) -> None:
        stop_together(self.all)
