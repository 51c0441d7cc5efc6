"""The process that runs the compiled solver for the API. `kernels.py` is the other end.

It loads the kernels once, and forks a *runner* for each socket that it is sent. A runner answers one call at
a time. If it crashes or overruns, only that call is lost, and another runner is a fork away.
"""

import faulthandler
import os
import pickle
import select
import signal
import socket
import traceback
from collections.abc import Sequence
from contextlib import suppress
from importlib import import_module
from multiprocessing.connection import Connection
from typing import Any, NamedTuple

from backload.solver.model import Overland, Point
from backload.solver.places.gazetteer import town_near
from backload.solver.travel import roads_for

_POLL_SECONDS = 2


class Call(NamedTuple):
    module: str
    function: str
    arguments: bytes
    """Pickled, with `recall` in place of the large objects."""
    new: dict[int, object]
    """Those of the large objects that the runner has not yet been sent."""
    forget: bool
    """Drop the ones that it was sent before."""
    seconds: float


class RoadsQuestion(NamedTuple):
    method: str
    arguments: tuple[object, ...]


class Failure(NamedTuple):
    traceback: str


class _ApiRoads:
    """Asks the API, which alone knows whether its request may wait for the road server."""

    def __init__(self, api: Connection) -> None:
        self._api = api

    def leg(self, origin: Point, destination: Point) -> Any:
        return self._ask("leg", origin, destination)

    def table(self, points: Sequence[Point]) -> Any:
        return self._ask("table", points)

    def _ask(self, method: str, *arguments: object) -> Any:
        seconds_left, _ = signal.setitimer(signal.ITIMER_REAL, 0)
        self._api.send(RoadsQuestion(method, arguments))
        answer = self._api.recv()
        signal.setitimer(signal.ITIMER_REAL, seconds_left)
        return answer


API_ROADS = 0
"""The key by which a call recalls roads that are the API's to answer for."""
_kept: dict[int, object] = {}


def recall(key: int) -> object:
    return _kept[key]


def serve(descriptor: int) -> None:
    """Returns when the API closes the socket with this descriptor, or dies."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the API, which still has requests to finish
    faulthandler.enable()
    with socket.socket(fileno=descriptor) as control:
        if not _load_when_wanted(control):
            return
        signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # so that runners need no reaping
        while sent := socket.recv_fds(control, 1, 1)[1]:
            with Connection(sent[0]) as api:
                if os.fork() == 0:
                    try:
                        control.close()
                        _answer_calls(api)
                    finally:
                        os._exit(0)


def _load_when_wanted(control: socket.socket) -> bool:
    """Unless a request needs them sooner, leave the compiling to a worker. False if the API has gone."""
    while not select.select([control], [], [], _POLL_SECONDS)[0]:
        from backload.solver.planner import is_compiled

        if is_compiled():
            break
    with suppress(BlockingIOError):
        if not control.recv(1, socket.MSG_PEEK | socket.MSG_DONTWAIT):
            return False
    # Whatever is loaded here, each runner inherits.
    from backload.solver import by_hand, planner, quote  # noqa: F401

    roads_for(Overland()).table([])
    town_near(52, 0)
    planner.warm_up()
    return True


def _answer_calls(api: Connection) -> None:
    api.send("ready")
    while True:
        call: Call = api.recv()
        if call.forget:
            _kept.clear()
        _kept.update({**call.new, API_ROADS: _ApiRoads(api)})
        signal.setitimer(signal.ITIMER_REAL, call.seconds)  # with no handler, so it ends compiled code too
        try:
            result = getattr(import_module(call.module), call.function)(*pickle.loads(call.arguments))
        except Exception:
            result = Failure(traceback.format_exc())
        signal.setitimer(signal.ITIMER_REAL, 0)
        api.send(result)
