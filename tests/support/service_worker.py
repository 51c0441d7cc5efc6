"""A real worker process."""

import os
import sys
from contextlib import contextmanager

from backload.cli.supervisor.child import Child

_RUN = """
import logging
from backload.app.core.settings import Settings
from backload.workers.main import run_worker
logging.basicConfig(level=logging.INFO)
run_worker(Settings())
"""


@contextmanager
def worker(database_url, redis_url, **settings):
    settings |= {"database_url": database_url, "redis_url": redis_url, "travel": "great_circle"}
    env = os.environ | {f"BACKLOAD_{name.upper()}": str(value) for name, value in settings.items()}
    child = Child("worker", [sys.executable, "-c", _RUN], env=env)
    child.start()
    try:
        yield child
    finally:
        child.stop()
