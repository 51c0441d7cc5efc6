"""Loads the compiled solver into the API, for quotes and changes by hand, without holding up its start."""

import logging
import threading

from backload.app.problems import Problem

log = logging.getLogger(__name__)

PATIENCE_SECONDS = 90
"""Enough for the first compilation on a machine. After that, loading takes about a second."""
_POLL_SECONDS = 2

_loading = threading.Lock()
_loaded = threading.Event()


def require_kernels() -> None:
    """Call before taking any lock in the database, and import the solver only afterwards."""
    if _loaded.is_set():
        return
    if not _loading.acquire(timeout=PATIENCE_SECONDS):
        detail = "The planner is still being compiled. Send the same request again shortly."
        raise Problem(503, detail, headers={"Retry-After": "10"})
    try:
        if not _loaded.is_set():
            from backload.solver.planner import warm_up

            warm_up()
            _loaded.set()
    finally:
        _loading.release()


def preload(stopping: threading.Event) -> None:
    """Waits for a worker to compile them: doing it here would slow every request for a minute."""
    while not (stopping.wait(_POLL_SECONDS) or _loaded.is_set()):
        from backload.solver.planner import is_compiled

        if is_compiled():
            require_kernels()
