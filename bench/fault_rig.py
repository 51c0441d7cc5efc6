"""What `faults.py` breaks: a service of its own on loopback, and a sender that never stops."""

import itertools
import os
import secrets
import socket
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

import httpx
import psutil
import psycopg
from redis import Redis

from backload.solver.model import Scenario
from backload.supervisor.child import Child

PATIENCE_SECONDS = 90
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
        time.sleep(0.1)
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

    def __init__(self, folder: Path) -> None:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            port = probe.getsockname()[1]
        self.folder, self.url, self.key = folder, f"http://127.0.0.1:{port}", secrets.token_urlsafe()
        self.env = {
            name: value
            for name, value in os.environ.items()
            if not name.startswith("BACKLOAD_") or name == "BACKLOAD_CACHE_DIR"
        } | {"BACKLOAD_OPERATOR_KEY": self.key}
        flags = ("--data", folder / "data", "--port", str(port))
        self.up = Child("up", [*BACKLOAD, "up", *flags], self.env, log=folder / "up.log")
        self.http = self.client()
        self._starts = 0

    def client(self) -> httpx.Client:
        headers = {"Authorization": f"Bearer {self.key}"}
        return httpx.Client(base_url=self.url, headers=headers, timeout=60, trust_env=False)

    def start(self) -> None:
        self.up.start()
        self._starts += 1
        log = self.folder / "up.log"
        wait_until(
            lambda: not self.up.running or log.read_text().count("is ready at") == self._starts,
            "the service to start",
            FIRST_START_SECONDS,
        )
        if not self.up.running:
            raise Broken("The service did not start.")

    def read(self, path: str, **query: object) -> dict:
        return self.http.get(path, params=query).raise_for_status().json()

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
        del env["BACKLOAD_OPERATOR_KEY"]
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


@dataclass(frozen=True)
class Answer:
    reference: str
    sent_at: float
    seconds: float
    reply: httpx.Response | None
    """None if the connection was refused or lost."""

    @property
    def acknowledged(self) -> bool:
        return self.reply is not None and self.reply.is_success


class Sender(threading.Thread):
    """Posts orders at a steady rate. Like a real sender, it repeats one until it is acknowledged."""

    def __init__(self, service: Service, week: Scenario, rate: float) -> None:
        super().__init__(daemon=True)
        self._http, self._week, self._gap = service.client(), week, 1 / rate
        self.answers: list[Answer] = []
        self.stopping = threading.Event()

    def run(self) -> None:
        for number, consignment in enumerate(itertools.cycle(self._week.consignments)):
            order = consignment.model_dump(mode="json") | {"reference": f"ORDER-{number}"}
            acknowledged = False
            while not acknowledged:
                if self.stopping.wait(self._gap):
                    return
                acknowledged = self.post(order).acknowledged

    def post(self, order: dict) -> Answer:
        began, reply = time.monotonic(), None
        with suppress(httpx.TransportError):
            reply = self._http.post("/v1/consignments", json=order)
        answer = Answer(order["reference"], began, time.monotonic() - began, reply)
        self.answers.append(answer)
        return answer

    def since(self, moment: float) -> list[Answer]:
        return [answer for answer in self.answers if answer.sent_at > moment]

    def next_answers(self, count: int) -> list[Answer]:
        now = time.monotonic()
        wait_until(lambda: len(self.since(now)) >= count, "the API to answer")
        return self.since(now)
