"""The compiled solver, for quotes and changes by hand. Call it through `by_hand` and `quoting` here.

It runs in other processes, described in `kernel_server.py`. So a crash or an endless loop costs one request,
and the API never imports Numba.
"""

import io
import logging
import os
import pickle
import socket
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from multiprocessing.connection import Connection
from typing import TYPE_CHECKING, Any

from backload.app.core.errors import RequestError
from backload.app.core.kernel_server import API_ROADS, Call, Failure, RoadsQuestion, recall
from backload.solver.model import Activity, Consignment, Matrix, Osrm, Route
from backload.solver.problem.situation import Situation
from backload.solver.travel import roads_for

__all__ = ["by_hand", "quoting", "require_kernels", "start_kernels"]

log = logging.getLogger(__name__)

LOADING_SECONDS = 90
"""Enough for the first compilation on a machine. After that, loading takes about a second."""
CALL_SECONDS = 10.0
"""Less than others will wait for the pool's lock, which the caller may hold."""
_IDLE_RUNNERS = 2
_OBJECTS_KEPT = 10_000
_SERVE = f"import sys, {recall.__module__} as server; server.serve(int(sys.argv[1]))"


class _Pickler(pickle.Pickler):
    """Leaves out the roads, and the large immutable objects, which one quote mostly shares with the last."""

    def __init__(self, file: io.BytesIO, situation: Situation) -> None:
        super().__init__(file, pickle.HIGHEST_PROTOCOL)
        self._roads, self._travel = situation.roads, situation.scenario.travel
        self.left_out: dict[int, object] = {}

    def reducer_override(self, value: Any) -> Any:
        if type(value) in (Route, Activity, Consignment, Matrix):
            self.left_out[id(value)] = value
            return recall, (id(value),)
        if value is self._roads:
            return (recall, (API_ROADS,)) if isinstance(self._travel, Osrm) else (roads_for, (self._travel,))
        return NotImplemented


class _Runner:
    def __init__(self, connection: Connection) -> None:
        self.connection = connection
        self._sent: dict[int, object] = {}
        """By id. Keeping an object here stops its id from passing to another."""

    def call(self, module: str, function: str, situation: Situation, *others: object) -> Any:
        pickler = _Pickler(arguments := io.BytesIO(), situation)
        pickler.dump((situation, *others))
        if forget := len(self._sent) > _OBJECTS_KEPT + len(pickler.left_out):
            self._sent.clear()
        new = {key: value for key, value in pickler.left_out.items() if key not in self._sent}
        self._sent |= new
        overdue = time.monotonic() + CALL_SECONDS
        reply = self._exchange(
            Call(module, function, arguments.getvalue(), new, forget, CALL_SECONDS), overdue
        )
        while isinstance(reply, RoadsQuestion):
            asked = time.monotonic()
            answer = getattr(situation.roads, reply.method)(*reply.arguments)
            overdue += time.monotonic() - asked
            reply = self._exchange(answer, overdue)
        if isinstance(reply, Failure):
            raise RuntimeError(f"The solver failed in {function}:\n{reply.traceback}")
        return reply

    def _exchange(self, message: object, overdue: float) -> Any:
        with suppress(EOFError, OSError):
            self.connection.send(message)
            if self.connection.poll(max(0, overdue - time.monotonic())):
                return self.connection.recv()
        fate = "crashed" if time.monotonic() < overdue else f"gave no answer within {CALL_SECONDS:g} s"
        log.error("The solver %s on a request.", fate)
        raise RequestError(
            500, f"The solver {fate} on this request, so nothing was changed. Tell the operator."
        )


class _Runners:
    """The kernel server, which is started again if it has died, and the runners that have nothing to do."""

    def __init__(self) -> None:
        self._lock = threading.RLock()
        self._server: subprocess.Popen[bytes] | None = None
        self._idle: list[_Runner] = []

    def start(self) -> None:
        with self._lock:
            if self._server and self._server.poll() is None:
                return
            self._control, theirs = socket.socketpair()
            with theirs:
                self._server = subprocess.Popen(
                    [sys.executable, "-P", "-c", _SERVE, str(theirs.fileno())],
                    stdin=subprocess.DEVNULL,
                    pass_fds=[theirs.fileno()],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(sys.path)},
                )

    def take(self) -> _Runner:
        with self._lock:
            while self._idle:
                if not (runner := self._idle.pop()).connection.poll():  # else it has died
                    return runner
        ours, theirs = socket.socketpair()
        connection = Connection(ours.detach())
        try:
            with self._lock, theirs:
                self.start()
                socket.send_fds(self._control, [b"+"], [theirs.fileno()])
            if not connection.poll(LOADING_SECONDS):
                raise RequestError.shortly("The planner is still being compiled.", 10)
            connection.recv()
        except (EOFError, OSError):
            raise RequestError.shortly(
                "The solver did not start. The cause is in the server's log."
            ) from None
        return _Runner(connection)

    def give_back(self, runner: _Runner) -> None:
        with self._lock:
            self._idle = [*self._idle, runner][-_IDLE_RUNNERS:]


_runners = _Runners()


def start_kernels() -> None:
    """Have the kernels loaded in the background, as soon as a worker has compiled them."""
    _runners.start()


def require_kernels() -> None:
    """Wait until the kernels are loaded. Call this before taking a lock under which they will be needed."""
    _runners.give_back(_runners.take())


def run_apart(module: str, function: str, situation: Situation, *others: object) -> Any:
    """Call a function in a runner. Raises a 500 if it crashes, or takes over `CALL_SECONDS`."""
    runner = _runners.take()
    try:
        result = runner.call(module, function, situation, *others)
    except BaseException:
        runner.connection.close()
        raise
    _runners.give_back(runner)
    return result


class _ModuleApart:
    """Stands in for a module whose functions each take a `Situation`, and then only positional arguments."""

    def __init__(self, module: str) -> None:
        self._module = module

    def __getattr__(self, function: str) -> Callable[..., Any]:
        return partial(run_apart, self._module, function)


if TYPE_CHECKING:
    from backload.solver import by_hand
    from backload.solver import quote as quoting
else:
    by_hand, quoting = _ModuleApart("backload.solver.by_hand"), _ModuleApart("backload.solver.quote")
