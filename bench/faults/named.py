"""Each fault that the service promises to survive, made at the moment when it should hurt most."""

import json
import signal
import sys
import time

import psutil
import psycopg

from backload.app.core.jobs import PLANNING, Jobs
from backload.app.domain.members.plan_requests import PLAN_JOB
from backload.solver.model import Scenario
from bench.rig import BACKLOAD, Broken, Service, end, is_alive, wait_until
from bench.sender import Sender

RESUME_SECONDS = 15
PROMPT_SECONDS = 3
POOL_IS_LOCKED = "SELECT 1 FROM pg_locks WHERE locktype = 'advisory' AND classid = x'BAC2'::int"
PUBLISHING_IS_HELD = "SELECT 1 FROM pg_locks WHERE relation = 'placements'::regclass AND NOT granted"
WORKER_WITH_A_BUG = """
import os, signal
from backload.cli.main import main
from backload.solver.planner import replan
from backload.workers.planning import tasks

def solver(scenario, *others, **options):
    if any(load.reference.startswith("RAISE") for load in scenario.consignments):
        raise ArithmeticError("a bug that one order brings out")
    if any(load.reference.startswith("CRASH") for load in scenario.consignments):
        os.kill(os.getpid(), signal.SIGSEGV)
    return replan(scenario, *others, **options)

tasks.replan = solver
main()
"""


class Faults:
    """Each public method is a fault. It returns the moment from which the service is free to recover."""

    def __init__(self, service: Service, sender: Sender, week: Scenario, timed: bool) -> None:
        self._service, self._sender, self._week, self._timed = service, sender, week, timed

    def solver_raises(self) -> float:
        return self._with_a_bug("RAISE")

    def solver_crashes(self) -> float:
        return self._with_a_bug("CRASH")

    def worker_killed_in_mid_job(self) -> float:
        self._wait_for_a_job()
        end([*self._service.planners(), *self._service.jobs()])
        return time.monotonic()

    def worker_killed_in_mid_publish(self) -> float:
        """A table lock stops it with the version and its routes written, and the placements not."""
        service = self._service
        with psycopg.connect(service.database_url) as connection:
            connection.execute("LOCK TABLE placements IN SHARE MODE")
            wait_until(lambda: service.holds(PUBLISHING_IS_HELD), "a worker to publish")
            end([*service.planners(), *service.jobs()])
        return time.monotonic()

    def worker_killed_and_its_job_orphaned(self) -> float:
        self._wait_for_a_job()
        end(self._service.planners())
        return time.monotonic()

    def api_killed(self) -> float:
        end(self._service.children("backload api"))
        return time.monotonic()

    def redis_flushed(self) -> float:
        with self._service.redis() as redis:
            redis.flushall()
        return time.monotonic()

    def redis_stopped_and_restarted_empty(self) -> float:
        with self._service.unattended():
            end(self._service.children("valkey-server"))
            if not all(answer.acknowledged for answer in self._sender.next_answers(4)):
                raise Broken("An order was refused while Redis was down.")
        return time.monotonic()

    def postgres_restarted(self) -> float:
        return self._without_postgres(signal.SIGINT)

    def postgres_killed(self) -> float:
        return self._without_postgres(signal.SIGKILL)

    def supervisor_killed(self) -> float:
        supervisor = psutil.Process(self._service.up.pid)
        family = supervisor.children(recursive=True)
        end([supervisor])
        killed_at = time.monotonic()
        self._service.start()
        wait_until(lambda: not any(map(is_alive, family)), "the old supervisor's children to stop")
        return killed_at

    def two_workers_on_one_pool(self) -> float:
        """Jobs for the pool are sent over and over, so that both workers keep reaching for it."""
        service, jobs = self._service, Jobs(self._service.redis_url)
        with service.outside_worker("second", *BACKLOAD) as second:
            logs = (service.log, second)
            before = [log.read_text().count("Published") for log in logs]

            def both_have_published() -> bool:
                if jobs.waiting(PLANNING) < 2:
                    for carrier in self._week.carriers[:2]:
                        jobs.send(PLANNING, PLAN_JOB, carrier.id)
                counts = (log.read_text().count("Published") for log in logs)
                return all(now >= then + 2 for now, then in zip(counts, before, strict=True))

            wait_until(both_have_published, "both workers to publish")
        if not any("cost_pounds" in json.loads(line) for line in second.read_text().splitlines()):
            raise Broken("The second worker's log does not show the cost.")
        return time.monotonic()

    def _with_a_bug(self, kind: str) -> float:
        """From the second round, the orders of earlier rounds are on routes, and bring out the bug too."""
        service = self._service
        reference = f"{kind}-{len(self._sender.answers)}"
        order = self._week.consignments[0].model_dump(mode="json") | {"reference": reference}
        with service.outside_worker("buggy", sys.executable, "-c", WORKER_WITH_A_BUG), service.unattended():
            end(service.planners(), signal.SIGTERM)
            posted_at = time.monotonic()
            self._sender.post(order)
            wait_until(lambda: reference in str(service.read("/v1/planner")["failures"]), "it to be blamed")
            wait_for_planning(service, self._sender, time.monotonic())
            if self._timed and (seconds := time.monotonic() - posted_at) > RESUME_SECONDS:
                raise Broken(f"Other orders waited {seconds:.1f} s for the one on which the solver fails.")
            if service.read("/v1/consignments", reference=reference)["items"][0]["status"] != "received":
                raise Broken("The order on which the solver fails was not set aside.")
        return time.monotonic()

    def _wait_for_a_job(self) -> None:
        wait_until(lambda: self._service.holds(POOL_IS_LOCKED) and self._service.jobs(), "a job to start")

    def _without_postgres(self, how: int) -> float:
        with self._service.unattended():
            end(self._service.children("postgres -D"), how)
            time.sleep(0.5)  # after a kill, its backends take a moment to notice
            for answer in self._sender.next_answers(4):
                reply = answer.reply
                if reply is None or reply.status_code != 503 or "retry-after" not in reply.headers:
                    raise Broken(f"With Postgres down the answer was {reply}, not 503 with Retry-After.")
                if self._timed and answer.seconds > PROMPT_SECONDS:
                    raise Broken(f"With Postgres down the answer took {answer.seconds:.1f} s.")
        return time.monotonic()


NAMES = [name for name in vars(Faults) if not name.startswith("_")]
ONLY_IN_FULL = {"solver_crashes", "worker_killed_and_its_job_orphaned", "postgres_killed"}


def wait_for_planning(service: Service, sender: Sender, moment: float) -> None:
    def is_planned() -> bool:
        new = (answer.reply for answer in sender.since(moment) if answer.acknowledged)
        reply = next((reply for reply in new if reply.status_code == 202), None)
        return reply is not None and service.read(reply.headers["location"])["status"] != "received"

    wait_until(is_planned, "a new order to be planned")
