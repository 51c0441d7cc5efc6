"""The whole service on loopback: the API in a thread, a real worker, and a clock that can be put on."""

import os
import sys
from contextlib import ExitStack, contextmanager
from datetime import UTC, datetime, timedelta

import httpx

from backload.app.core.database import migrate
from backload.app.core.settings import Settings
from backload.app.main import create_app
from backload.cli.supervisor.child import Child
from tests.support.loopback import serving
from tests.support.processes import PATIENCE_SECONDS
from tests.support.service import OPERATOR_KEY, Client, ok
from tests.support.waiting import wait_for

FIRST_MORNING = datetime(2027, 4, 6, 5, tzinfo=UTC)  # 06:00 on a Tuesday in British Summer Time

_WORKER = """
import sys
from datetime import UTC, datetime, timedelta
from pathlib import Path
from backload.app.core import runtime
from backload.app.core.settings import Settings
from backload.workers.main import run_worker
runtime.wall_clock = lambda: datetime.now(UTC) + timedelta(seconds=float(Path(sys.argv[1]).read_text()))
run_worker(Settings())
"""


class Installation:
    def __init__(self, clock_file):
        self._clock_file = clock_file
        self.morning = FIRST_MORNING
        self.set_clock(self.morning)

    def now(self):
        return datetime.now(UTC) + self._ahead

    def set_clock(self, moment):
        self._ahead = moment - datetime.now(UTC)
        draft = self._clock_file.with_suffix(".new")
        draft.write_text(str(self._ahead.total_seconds()))
        draft.replace(self._clock_file)

    def next_week(self):
        """Gives a test days that no other has used. The winter is skipped, as tests count on summer time."""
        self.morning += timedelta(weeks=1 if self.morning.month < 10 else 27)
        self.set_clock(self.morning)

    def local(self, time, days=0):
        return f"{self.morning + timedelta(days):%Y-%m-%d}T{time}"

    def order(self, reference, *postcodes, opens="09:00", days=0, pallets=10, **changes):
        def stop(postcode, closes):
            window = {"earliest": opens, "latest": closes}
            times = {name: f"{self.local(time, days)}+01:00" for name, time in window.items()}
            return {"location": {"postcode": postcode}, "service_minutes": 30, **times}

        origin, *drops = postcodes or ("YO10 5DD", "HU1 1AA")
        goods = {"pallets": pallets, "weight_kg": 500 * pallets}
        deliveries = [stop(postcode, "18:00") | goods for postcode in drops]
        return {"reference": reference, "pickup": stop(origin, opens), "deliveries": deliveries} | changes

    def planned(self, owner, order):
        name = self.operator.send(order | {"carrier": owner})
        self.settle()
        return self.operator.consignment(name)

    def settle(self):
        wait_for(lambda: self.operator.read("/v1/planner")["waiting"] == 0)

    def invite(self, role, carrier=None):
        """A new user's email address and sign-in link."""
        email = f"{role}{len(self.operator.items('/v1/users'))}@example.com"
        body = {"email": email, "name": role.title(), "role": role, "carrier": carrier}
        return email, ok(self.operator.post("/v1/users", body), 201)["link"]

    @classmethod
    @contextmanager
    def open(cls, servers, number, folder):
        site = cls(folder / "clock")
        settings = _settings_apart(servers, number)
        env = os.environ | {f"BACKLOAD_{name.upper()}": str(value) for name, value in settings.items()}
        worker = Child("worker", [sys.executable, "-c", _WORKER, str(folder / "clock")], env=env)
        with ExitStack() as stack:
            worker.start()
            stack.callback(worker.stop)
            app = create_app(Settings(**settings), site.now)
            site.url, site.runtime = stack.enter_context(serving(app, lifespan="on")), app.state.runtime
            stack.callback(worker.ask_to_stop)  # so that the two stop side by side
            http = stack.enter_context(httpx.Client(base_url=site.url, trust_env=False, timeout=120))
            site.operator = Client(http, OPERATOR_KEY)
            wait_for(lambda: not worker.running or http.get("/readyz").is_success, PATIENCE_SECONDS)
            assert worker.running, "the worker could not start"
            yield site


def _settings_apart(servers, number):
    """A database and a Redis that no other test uses."""
    database_url, redis_url = servers.apart(number)
    migrate(database_url)
    return {
        "database_url": database_url,
        "redis_url": redis_url,
        "operator_key": OPERATOR_KEY,
        "travel": "overland",
        "timezone": "Europe/London",
        "distance_unit": "miles",
        "search_iterations": 20,
        "quiet_seconds": 0,
    }
