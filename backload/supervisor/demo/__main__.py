"""The demo's first planning worker. It plans the missed time itself, so the kernels are loaded only once."""

from backload.app.clock import wall_clock
from backload.app.jobs import PLANNING
from backload.app.settings import Settings
from backload.supervisor.demo.history import catch_up
from backload.supervisor.logs import start_logging
from backload.workers.main import run_worker

if __name__ == "__main__":
    settings = Settings()
    catch_up(settings, wall_clock())
    start_logging()
    run_worker(settings, [PLANNING])
