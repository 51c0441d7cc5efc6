"""A service of its own on loopback, for a benchmark to measure or to break."""

import argparse
import os
import secrets
import socket
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx
import psutil
import psycopg
from redis import Redis

from backload.cli.client.replay import set_up
from backload.cli.client.service import Service as Client
from backload.cli.supervisor.child import Child
from backload.solver.check import check_history, check_plan
from backload.solver.model import Consignment, Plan, Scenario, Version

PATIENCE_SECONDS = 90
POLL_SECONDS = 0.03
FIRST_START_SECONDS = 400  # the kernels may have to be compiled
BACKLOAD = (sys.executable, "-m", "backload")


class Broken(Exception):
    """The service did not do what it promises."""


def wait_until(condition: Callable[[], object], what: str, seconds: float = PATIENCE_SECONDS) -> None:
    ends = time.monotonic() + seconds
    while time.monotonic() < ends:
        with suppress(httpx.HTTPError, psycopg.OperationalError):
            if condition():
                return
        time.sleep(POLL_SECONDS)
    raise Broken(f"Waited {seconds:.0f} s for {what}.")


def is_alive(process: psutil.Process) -> bool:
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def end(processes: list[psutil.Process], signal: int = 9) -> None:
    if not processes:
        raise Broken("The process to be ended was not running.")
    for process in processes:
        with suppress(psutil.NoSuchProcess):
            process.send_signal(signal)
    wait_until(lambda: not any(map(is_alive, processes)), "a process to end")


class Service:
    """`backload up` on a folder of its own. Every process that it names is a descendant of ours."""

    def __init__(
        self, folder: Path, workers: int = 1, checkout: Path | None = None, **settings: object
    ) -> None:
        """`checkout` is the source of another release, to run in place of this one."""
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.folder, self.url, self.key = folder, f"http://127.0.0.1:{port}", secrets.token_urlsafe()
        self.env = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("BACKLOAD_") or name == "BACKLOAD_CACHE_DIR"
        }
        settings |= {"operator_key": self.key}
        own = {f"BACKLOAD_{name.upper()}": str(value) for name, value in settings.items()}
        own |= {"PYTHONPATH": str(checkout)} if checkout else {}
        flags = ("--data", folder / "data", "--port", str(port), "--workers", str(workers))
        self.log = folder / "up.log"
        self.up = Child("up", [*BACKLOAD, "up", *flags], self.env | own, checkout, self.log)
        self.http = self.client()
        self._starts = 0

    def client(self) -> httpx.Client:
        headers = {"Authorization": f"Bearer {self.key}"}
        return httpx.Client(base_url=self.url, headers=headers, timeout=60, trust_env=False)

    def start(self) -> None:
        self.up.start()
        self._starts += 1
        wait_until(
            lambda: not self.up.running or self.log.read_text().count("is ready at") == self._starts,
            "the service to start",
            FIRST_START_SECONDS,
        )
        if not self.up.running:
            raise Broken("The service did not start.")

    def read(self, path: str, **query: object) -> dict:
        return self.http.get(path, params=query).raise_for_status().json()

    def set_up(self, week: Scenario) -> None:
        with Client(self.url, self.key) as client:
            set_up(client, week, overwrite=True)

    def post(self, consignment: Consignment) -> str:
        """Returns its address."""
        reply = self.http.post("/v1/consignments", json=consignment.model_dump(mode="json"))
        return reply.raise_for_status().headers["location"]

    def seconds_to_plan(self, consignment: Consignment) -> float:
        """From just before the POST until a GET shows it scheduled or unscheduled."""
        began = time.perf_counter()
        address = self.post(consignment)
        wait_until(lambda: self.read(address)["status"] != "received", "an order to be planned")
        return time.perf_counter() - began

    def wait_for_plan(self) -> None:
        wait_until(lambda: self.read("/v1/planner")["waiting"] == 0, "every order to be planned", 600)

    def faults_in_plan(self) -> list[str]:
        """What the checker finds in the latest version and its history, and any plan that failed."""
        published = self.read("/v1/plan")
        plan, moment = Plan.model_validate(published), {"version": published["version"]}
        scenario = Scenario.model_validate(self.read("/v1/scenario", **moment))
        history = map(
            Version.model_validate_json, self.http.get("/v1/history", params=moment).text.splitlines()
        )
        faults = [*check_plan(scenario, plan).faults, *check_history(scenario, history, plan)]
        return [*map(str, faults), *(failure["detail"] for failure in self.read("/v1/planner")["failures"])]

    @property
    def database_url(self) -> str:
        return f"postgresql://backload@/backload?host={(self.folder / 'data/run/postgres').resolve()}"

    @property
    def redis_url(self) -> str:
        return f"unix://{(self.folder / 'data/run/valkey/socket').resolve()}"

    def redis(self) -> Redis:
        return Redis.from_url(self.redis_url)

    def holds(self, query: str) -> bool:
        with psycopg.connect(self.database_url) as connection:
            return connection.execute(query).fetchone() is not None

    def children(self, words: str) -> list[psutil.Process]:
        found = []
        for child in psutil.Process(self.up.pid).children():
            with suppress(psutil.Error):
                command = child.cmdline()
                if command and words in " ".join([child.name(), *command[1:]]) and command[0] != "/bin/sh":
                    found.append(child)
        return found

    def planners(self) -> list[psutil.Process]:
        return self.children("--queue planning")

    def jobs(self) -> list[psutil.Process]:
        return [job for worker in self.planners() for job in worker.children() if job.name() != "sh"]

    @contextmanager
    def unattended(self) -> Iterator[None]:
        """Pauses the supervisor, so that what is ended stays down."""
        supervisor = psutil.Process(self.up.pid)
        supervisor.suspend()
        try:
            yield
        finally:
            supervisor.resume()

    @contextmanager
    def outside_worker(self, name: str, *command: str) -> Iterator[Path]:
        """A worker that is given only the two URLs, as on another machine. Yields its log."""
        env = self.env | {"BACKLOAD_DATABASE_URL": self.database_url, "BACKLOAD_REDIS_URL": self.redis_url}
        env["BACKLOAD_LOG_FORMAT"] = "json"
        log = self.folder / f"{name}.log"
        log.write_text("")
        worker = Child(name, [*command, "worker", "--queue", "planning"], env, log=log)
        worker.start()
        try:
            wait_until(lambda: "Taking jobs" in log.read_text(), "another worker to start")
            yield log
        finally:
            worker.stop()


@contextmanager
def running(workers: int = 1, **settings: object) -> Iterator[Service]:
    with tempfile.TemporaryDirectory() as folder:
        service = Service(Path(folder), workers, **settings)
        try:
            service.start()
            yield service
        except Broken as error:
            sys.exit(f"{error} The service's log ends:\n{service.up.last_words(30)}")
        finally:
            service.up.stop()


def command_line(description: str) -> argparse.ArgumentParser:
    return argparse.ArgumentParser(
        description=description, formatter_class=argparse.RawDescriptionHelpFormatter
    )
